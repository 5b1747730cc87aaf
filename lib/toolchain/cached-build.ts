import fs from 'node:fs';
import os from 'node:os';
import { binaries } from '../runtime/loader.js';
import { type BuildRequest, type Built, build, buildSync, mostFilesFor } from './build.js';
import { writableFolder } from './cache-folders.js';
import { type CacheEntry, lookUp, store } from './cache.js';
import { GNU, MICROSOFT } from './dialects.js';
import { fileError, sha256 } from './files.js';

export interface Program {
  /** Differs whenever the C++ would. */
  identity: string;
  /** Called only on a miss. It gives no more than so many files, and names those that it read. */
  generate(files: number): { code: Uint8Array[]; warnings: string[]; imports: string[] };
}

const COMPILER_VARIABLES = [
  'CPATH',
  'CPLUS_INCLUDE_PATH',
  'LIBRARY_PATH',
  'INCLUDE',
  'LIB',
  'CL',
  '_CL_',
];
let cpu: string | undefined;

/** Machines with different CPUs may share a home folder. */
export function describeCpu(): string {
  try {
    // The first CPU's record is enough, and reading them all is slow on a large machine.
    const head = Buffer.alloc(4096);
    const descriptor = fs.openSync('/proc/cpuinfo', 'r');
    fs.readSync(descriptor, head);
    fs.closeSync(descriptor);
    const [first = ''] = head.toString().split('\n\n');
    return (
      first.match(/^(?:model|cpu family|flags|Features|CPU (?:implementer|part)).*$/gm)?.join() ??
      ''
    );
  } catch {
    return os.cpus()[0]?.model ?? '';
  }
}

/** The header, and so the ABI, is among the included files that the manifest covers. */
function keyOf({ file, compiler, settings }: BuildRequest, program: Program): string {
  const blank = { input: '', output: '', dependencies: '', sourceFolder: '' };
  return sha256(
    JSON.stringify([
      program.identity,
      file,
      compiler.identity,
      (compiler.isMicrosoft ? MICROSOFT : GNU).arguments(settings, blank),
      // Flags may hold relative paths.
      settings.flags.length > 0 ? process.cwd() : '',
      COMPILER_VARIABLES.map((name) => process.env[name]),
      (cpu ??= describeCpu()),
      [process.platform, process.arch, binaries().preloader.runtimeFile],
    ]),
  );
}

const underWay = new Map<string, Promise<CacheEntry>>();

interface Draft {
  code: Uint8Array[];
  folder: string;
  keep: (built: Built) => CacheEntry;
}

function draftOf(request: BuildRequest, program: Program, key: string, files: number): Draft {
  const writing = <T>(step: () => T): T => {
    try {
      return step();
    } catch (cause) {
      throw fileError(
        request.where,
        'write to the cache; set NODE_OPENMP_CACHE_DIR to a writable folder',
        cause,
      );
    }
  };
  const startedAt = Date.now();
  const { code, warnings, imports } = program.generate(files);
  const folder = writing(writableFolder);
  const keep = ({ library, dependencies }: Built): CacheEntry =>
    writing(() =>
      store(
        folder,
        key,
        { library, dependencies: [...dependencies, ...imports] },
        warnings,
        startedAt,
      ),
    );
  return { code, folder, keep };
}

export function cachedBuildSync(request: BuildRequest, program: Program): CacheEntry {
  const key = keyOf(request, program);
  const cached = lookUp(key);
  if (cached !== undefined) return cached;
  const { code, folder, keep } = draftOf(request, program, key, 1);
  return keep(buildSync(request, code, folder));
}

export async function cachedBuild(request: BuildRequest, program: Program): Promise<CacheEntry> {
  const key = keyOf(request, program);
  const cached = lookUp(key) ?? (request.signal ? undefined : underWay.get(key));
  if (cached !== undefined) return cached;
  const { code, folder, keep } = draftOf(request, program, key, mostFilesFor(request));
  const building = build(request, code, folder).then(keep);
  // A build that one caller may abort is not shared.
  if (request.signal) return building;
  underWay.set(key, building);
  return building.finally(() => underWay.delete(key));
}
