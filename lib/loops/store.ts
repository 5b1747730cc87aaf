// The compiled versions of loops, on disk. A loop has a folder, named by its key, with a manifest and
// a library for each version and target. Users ship these, so the format may only grow.
import fs from 'node:fs';
import path from 'node:path';
import type { RegionReport } from '../compiler/report.js';
import { binaries } from '../runtime/loader.js';
import { started } from '../runtime/runtime.js';
import type { Recipe } from '../support/recipes.js';
import { buildSync } from '../toolchain/build.js';
import { readableFolders, writableFolder } from '../toolchain/cache-folders.js';
import { prune } from '../toolchain/cache.js';
import { describeCpu } from '../toolchain/cached-build.js';
import { LIBRARY_EXTENSION, flagsForIsa } from '../toolchain/dialects.js';
import { sha256, writeAtomically } from '../toolchain/files.js';
import { findCompiler } from '../toolchain/find-compiler.js';

export interface Manifest {
  format: 1;
  /** The hash of the translator that made it. */
  translator: string;
  recipe: Recipe;
  isLenient: boolean;
  warnings: string[];
  regions: RegionReport[];
}

export interface Stored extends Manifest {
  library: string;
}

/** All that a build needs, so that another process can do it. */
export interface Order {
  where: string;
  code: string;
  manifest: Manifest;
  /** The path of its files, without their endings. */
  stem: string;
}

function shippingFolder(): string | undefined {
  const named = process.env.NODE_OPENMP_LOOPS_DIR;
  return named ? path.resolve(named) : undefined;
}

const foldersOf = (key: string): string[] =>
  [shippingFolder() ?? [], readableFolders()]
    .flat()
    .map((parent) => path.join(parent, `loop-${key}`));

const thisCpu = (): string => sha256(describeCpu()).slice(0, 12);

const targetFor = (cpu: string): string =>
  [process.platform, process.arch, binaries().preloader.runtime, cpu].join('-');

export const mayBeStored = (key: string): boolean =>
  foldersOf(key).some((folder) => fs.existsSync(folder));

function read(stem: string): Stored | undefined {
  try {
    const manifest = JSON.parse(fs.readFileSync(`${stem}.json`, 'utf8')) as Manifest & {
      libraryHash: string;
    };
    const library = stem + LIBRARY_EXTENSION;
    const isWhole =
      (manifest.format as number) === 1 &&
      sha256(fs.readFileSync(library)) === manifest.libraryHash;
    return isWhole ? { ...manifest, library } : undefined;
  } catch {
    return undefined;
  }
}

/** Each version for the best target that this CPU can run. */
export function storedVersions(key: string): Map<string, Stored> {
  const { isa, addon } = started();
  const isas = ['avx512', 'avx2', 'baseline'];
  const usable = isas.slice(isas.indexOf(isa)).filter((one) => addon.usableIsas().includes(one));
  // A warm-up run must not count on what would not be shipped.
  const isWarmUp = shippingFolder() !== undefined;
  const cpus = [thisCpu(), ...usable];
  const found = new Map<string, Stored>();
  for (const folder of foldersOf(key)
    .slice(0, isWarmUp ? 1 : undefined)
    .filter((one) => fs.existsSync(one))) {
    for (const name of new Set(fs.readdirSync(folder).map((file) => file.replace(/\..*/, '')))) {
      for (const cpu of cpus) {
        const stored = found.get(name) ?? read(path.join(folder, `${name}.${targetFor(cpu)}`));
        if (stored) found.set(name, stored);
      }
    }
  }
  return found;
}

export function orderFor(where: string, key: string, code: string, manifest: Manifest): Order {
  const parent = shippingFolder() ?? writableFolder();
  const folder = path.join(parent, `loop-${key}`);
  if (!shippingFolder()) prune(parent);
  fs.mkdirSync(folder, { recursive: true });
  const name = sha256(code + JSON.stringify(manifest)).slice(0, 32);
  return { where, code, manifest, stem: path.join(folder, name) };
}

/** What is to be shipped is built for every level of this architecture. */
export function fulfil({ where, code, manifest, stem }: Order): void {
  const compiler = findCompiler(where, undefined);
  const levels = process.arch === 'x64' ? ['avx512', 'avx2', 'baseline'] : ['baseline'];
  for (const isa of shippingFolder() ? levels : [undefined]) {
    const settings = {
      flags: flagsForIsa(isa, compiler.isMicrosoft),
      includePaths: [],
      libraryPaths: [],
      libraries: [],
      native: isa === undefined,
      exactFloats: true,
    };
    const request = { where, file: `${stem}.cc`, compiler, settings, signal: undefined };
    const { library } = buildSync(request, [Buffer.from(code)], path.dirname(stem));
    const own = `${stem}.${targetFor(isa ?? thisCpu())}`;
    writeAtomically(own + LIBRARY_EXTENSION, library);
    writeAtomically(`${own}.json`, JSON.stringify({ ...manifest, libraryHash: sha256(library) }));
  }
}
