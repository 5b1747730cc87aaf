// Builds many loops in place with one run of the compiler, whose headers cost far more than a loop.
//
// The package's call of the compiler gets a stub at once, which names the C++. A stub fails to load
// until `build()` has compiled all that is waiting, each loop in a namespace of its own. So a program
// is run until `misses` stays the same. Everything else is as users have it, the flags too.
import childProcess from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

const { spawnSync } = childProcess;
const SOURCE = 'node-openmp-kernels.cc';
const HASH_LENGTH = 32;
const hashOf = (text) => createHash('sha256').update(text).digest('hex').slice(0, HASH_LENGTH);

export class Batches {
  /** How often a loop was needed that is still waiting. */
  misses = 0;
  /** The compiler's errors for the loops that were needed. The caller takes them. */
  errors = [];
  /** The hashes of the loops that were loaded. */
  loaded = [];
  waiting = new Map();
  #libraries = new Map();
  command;
  #stub;

  /** Call it before the addon loads. `folder` keeps the builds, for one version of the headers. */
  constructor(folder, flags = []) {
    Object.assign(this, { folder, flags });
    fs.mkdirSync(folder, { recursive: true });
    childProcess.spawnSync = (program, words, options) =>
      words?.some((word) => word.endsWith(SOURCE))
        ? this.#postpone([program, ...words])
        : spawnSync(program, words, options);
    const { dlopen } = process;
    process.dlopen = (module, ...rest) => {
      dlopen.call(process, module, ...rest);
      const { exports } = module;
      if (exports.loadLibrary)
        module.exports = { ...exports, loadLibrary: (file) => this.#load(exports, file) };
    };
  }

  build() {
    const groups = new Map();
    for (const [hash, code] of this.waiting) {
      const includes = code.match(/^#include .*\n/gm).join('');
      groups.set(includes, [...(groups.get(includes) ?? []), hash]);
    }
    // A set of headers may join a larger one, which saves a run.
    const sets = [...groups.keys()].sort((a, b) => a.length - b.length);
    for (const [i, includes] of sets.entries()) {
      const lines = includes.split('\n');
      const larger = sets.slice(i + 1).find((one) => lines.every((line) => one.includes(line)));
      if (larger) groups.get(larger).push(...groups.get(includes));
      else this.#buildGroup(includes, groups.get(includes));
    }
    this.waiting.clear();
  }

  #fileOf(name) {
    return path.join(this.folder, name);
  }

  #compile(code, library) {
    const source = `${library}-${SOURCE}`;
    fs.writeFileSync(source, code);
    const [program, ...words] = this.command.map((word, i, all) =>
      word.endsWith(SOURCE)
        ? source
        : ({ '-o': library, '-MF': `${library}.d` }[all[i - 1]] ?? word),
    );
    return spawnSync(program, [...words, ...this.flags], { encoding: 'utf8', maxBuffer: Infinity });
  }

  #postpone(command) {
    this.command = command;
    if (!this.#stub) {
      this.#compile('int stub;', this.#fileOf('stub'));
      this.#stub = fs.readFileSync(this.#fileOf('stub'));
    }
    const source = command.find((word) => word.endsWith(SOURCE));
    const code = fs.readFileSync(source, 'utf8').replace(/^#line .*\n/, '');
    const hash = hashOf(code + this.flags.join());
    if (!fs.existsSync(this.#fileOf(hash))) this.waiting.set(hash, code);
    const output = command[command.indexOf('-o') + 1];
    fs.writeFileSync(output, Buffer.concat([this.#stub, Buffer.from(hash)]));
    return { status: 0, signal: null, stdout: '', stderr: '' };
  }

  #buildGroup(includes, hashes) {
    if (hashes.length === 0) return;
    const note = (hash, outcome) => fs.writeFileSync(this.#fileOf(hash), JSON.stringify(outcome));
    const parts = hashes.map((hash, index) => {
      // A library remembers the watched loops that were sound by their numbers, so those must differ.
      const code = this.waiting
        .get(hash)
        .replace(/^#include .*/gm, '')
        .replace(/js::Watch\((?:[^,]+, ){2}[^,]+/g, `$& + ${index / hashes.length}`);
      return `#line 1 "loop_${hash}"\nnamespace loop_${hash} {${code}}\n`;
    });
    const library = this.#fileOf(`${hashOf(hashes.join())}.so`);
    const { status, stderr } = this.#compile(includes + parts.join(''), library);
    if (status === 0) {
      hashes.forEach((hash, index) => note(hash, { library, index }));
    } else if (hashes.length === 1) {
      note(hashes[0], { error: stderr });
    } else {
      const named = hashes.filter((hash) => stderr.includes(`loop_${hash}:`));
      const suspects = named.length > 0 ? named : hashes;
      const rest = hashes.filter((hash) => !suspects.includes(hash));
      for (const some of [...suspects.map((hash) => [hash]), rest])
        this.#buildGroup(includes, some);
    }
  }

  #load(addon, file) {
    const hash = fs.readFileSync(file).subarray(-HASH_LENGTH).toString();
    if (!fs.existsSync(this.#fileOf(hash))) {
      this.misses++;
      throw new Error('it is waiting for its batch');
    }
    const { library, index, error } = JSON.parse(fs.readFileSync(this.#fileOf(hash), 'utf8'));
    if (error) {
      this.errors.push(error);
      throw new Error(error);
    }
    if (!this.#libraries.has(library)) this.#libraries.set(library, addon.loadLibrary(library));
    this.loaded.push(hash);
    return [this.#libraries.get(library)[index]];
  }
}
