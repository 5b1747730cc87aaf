import fs from 'node:fs';
import os from 'node:os';
import { binaries } from '../runtime/loader.js';
import { type BuildRequest, build, mostFilesFor } from './build.js';
import { writableFolder } from './cache-folders.js';
import { type CacheEntry, lookUp, store } from './cache.js';
import { GNU, MICROSOFT } from './dialects.js';
import { fileError, sha256 } from './files.js';

export interface Program {
  /** Differs whenever the C++ would. */
  identity: string;
  /** Called only on a miss. It gives no more than so many files. */
  generate(files: number): { code: Uint8Array[]; warnings: string[] };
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
function describeCpu(): string {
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

async function buildAndStore(
  request: BuildRequest,
  program: Program,
  key: string,
): Promise<CacheEntry> {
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
  const { code, warnings } = program.generate(mostFilesFor(request));
  const folder = writing(writableFolder);
  const startedAt = Date.now();
  const built = await build(request, code, folder);
  return writing(() => store(folder, key, built, warnings, startedAt));
}

export async function cachedBuild(request: BuildRequest, program: Program): Promise<CacheEntry> {
  const key = keyOf(request, program);
  const cached = lookUp(key) ?? (request.signal ? undefined : underWay.get(key));
  if (cached !== undefined) return cached;
  const building = buildAndStore(request, program, key);
  // A build that one caller may abort is not shared.
  if (request.signal) return building;
  underWay.set(key, building);
  return building.finally(() => underWay.delete(key));
}
