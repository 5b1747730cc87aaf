// Two OpenMP runtimes in one process do not share ICVs, pins or locks, and may abort. Loading
// cannot be undone, so the file is examined first.
import fs from 'node:fs';
import path from 'node:path';
import { binaries } from '../runtime/loader.js';
import { started } from '../runtime/runtime.js';
import { type ElfLinks, readElfLinks } from './elf.js';

const RUNTIME_FILE =
  /(?:lib(?:gomp|omp|iomp5)|vcomp)(?:\d|md|[.-])[\w.-]*?(?:\.?so[.\d]*|\.?dll|\.?dylib)(?![\w.])/gi;
const SYSTEM_LIBRARY = /^(?:ld-|lib(?:c|m|dl|rt|pthread|gcc_s|stdc\+\+|c\+\+)\.)/;
/** Text that only a runtime's own code has. */
const STATIC_COPIES = { libgomp: '\nlibgomp: ', libomp: 'LLVM OMP version' };

function isForeignRuntime(name: string): boolean {
  const ours = binaries().preloader.runtimeFile.toLowerCase();
  return (
    path.basename(name).match(RUNTIME_FILE)?.[0] === path.basename(name) &&
    path.basename(name).toLowerCase() !== ours
  );
}

function locate(name: string, user: string, { searchPaths }: ElfLinks): string | undefined {
  const triple = `${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux-gnu`;
  return [
    ...searchPaths.map((folder) => folder.replace(/\$\{?ORIGIN\}?/g, () => path.dirname(user))),
    ...(process.env.LD_LIBRARY_PATH?.split(':') ?? []),
    path.dirname(started().facts.path),
    ...['/usr/local/lib', `/usr/lib/${triple}`, '/usr/lib64', '/usr/lib'],
  ]
    .map((folder) => path.resolve(folder, name))
    .find((file) => fs.existsSync(file));
}

function searchElf(file: string, links: ElfLinks, seen: Set<string>): string | undefined {
  for (const name of links.needed) {
    if (isForeignRuntime(name)) return name;
    if (seen.has(name) || SYSTEM_LIBRARY.test(name)) continue;
    seen.add(name);
    const next = locate(name, file, links);
    let found: string | undefined;
    try {
      found = next && searchElf(next, readElfLinks(next), seen);
    } catch {
      // The system's loader skips such a file too, or says what is wrong with it.
    }
    if (found !== undefined) return `${found}, through ${name}`;
  }
  return undefined;
}

/** Names the second runtime that loading `file` would bring in. Throws if the file is unsound. */
export function findSecondRuntime(file: string): string | undefined {
  const links = process.platform === 'linux' ? readElfLinks(file) : undefined;
  const bytes = fs.readFileSync(file);
  for (const [name, text] of Object.entries(STATIC_COPIES)) {
    if (bytes.includes(text)) return `a statically linked ${name}`;
  }
  if (links !== undefined)
    return searchElf(file, links, new Set([binaries().preloader.runtimeFile]));
  // Windows and macOS libraries hold the names of their imports as plain text.
  return bytes.toString('latin1').match(RUNTIME_FILE)?.find(isForeignRuntime);
}
