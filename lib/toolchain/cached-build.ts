import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import { binaries } from '../runtime/loader.js';
import {
  type BuildRequest,
  type Built,
  type Unit,
  build,
  buildSync,
  mostFilesFor,
} from './build.js';
import { readableFolders } from './cache-folders.js';
import { type Dependency, describeDependencies, isUnchanged } from './dependencies.js';
import { dialectOf } from './dialects.js';
import { sha256 } from './files.js';
import { blamingFolder, usableFolder } from './folder-faults.js';
import { lookUp, prune, store } from './store.js';

export interface CacheEntry {
  library: string;
  warnings: string[];
  /** Differs whenever the request or one of its files does. */
  identity: string;
}

interface Manifest {
  dependencies: Dependency[];
  /** The files that would have gone into it, if they were there. */
  absent: string[];
  warnings: string[];
}

export interface Program {
  /** Differs whenever the C++ would. */
  identity: string;
  /** Called only on a miss. It gives no more than so many files, and names those that it read. */
  generate(files: number): { units: Unit[]; warnings: string[]; imports: string[] };
}

const COMPILER_VARIABLES = [
  'CPATH',
  'C_INCLUDE_PATH',
  'CPLUS_INCLUDE_PATH',
  'LIBRARY_PATH',
  'LD_RUN_PATH',
  'COMPILER_PATH',
  'GCC_EXEC_PREFIX',
  'SDKROOT',
  'DEVELOPER_DIR',
  'MACOSX_DEPLOYMENT_TARGET',
  'INCLUDE',
  'LIB',
  'CL',
  '_CL_',
  'LINK',
  '_LINK_',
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
  const blank = { inputs: [], output: '', folder: '', sourceFolder: '' };
  return sha256(
    JSON.stringify([
      program.identity,
      file,
      compiler.identity,
      dialectOf(compiler).arguments(settings, { ...blank, step: 'link', language: 'c++' }),
      // Flags may hold relative paths.
      settings.flags.length > 0 ? process.cwd() : '',
      COMPILER_VARIABLES.map((name) => process.env[name]),
      (cpu ??= describeCpu()),
      [process.platform, process.arch, binaries().preloader.runtimeFile],
    ]),
  );
}

const identityOf = (key: string, dependencies: Dependency[] | undefined): string =>
  key + (dependencies?.map(({ hash }) => hash).join() ?? randomUUID());

function cached(key: string): CacheEntry | undefined {
  const entry = lookUp<Manifest>(
    readableFolders(),
    { request: key },
    ({ absent, dependencies, warnings }) =>
      Array.isArray(warnings) &&
      !absent.some((file) => fs.existsSync(file)) &&
      dependencies.every(isUnchanged),
  );
  return entry && { ...entry, identity: identityOf(key, entry.dependencies) };
}

const underWay = new Map<string, Promise<CacheEntry>>();

interface Draft {
  units: Unit[];
  folder: string;
  keep: (built: Built) => CacheEntry;
}

function draftOf({ where }: BuildRequest, program: Program, key: string, files: number): Draft {
  const startedAt = Date.now();
  const { units, warnings, imports } = program.generate(files);
  const folder = usableFolder(where);
  function keep({ library: bytes, dependencies: included, absent }: Built): CacheEntry {
    const dependencies = describeDependencies([...included, ...imports], startedAt);
    const manifest: Manifest | undefined = dependencies && { dependencies, absent, warnings };
    prune(folder);
    const library = store(folder, { request: key }, bytes, manifest);
    return { library, warnings, identity: identityOf(key, dependencies) };
  }
  return { units, folder, keep };
}

export function cachedBuildSync(request: BuildRequest, program: Program): CacheEntry {
  const key = keyOf(request, program);
  const known = cached(key);
  if (known !== undefined) return known;
  const { units, folder, keep } = draftOf(request, program, key, 1);
  const parts = units.map(({ code }) => code);
  try {
    return keep(buildSync(request, parts, folder));
  } catch (error) {
    throw blamingFolder(request.where, folder, error);
  }
}

export async function cachedBuild(request: BuildRequest, program: Program): Promise<CacheEntry> {
  const key = keyOf(request, program);
  const known = cached(key) ?? (request.signal ? undefined : underWay.get(key));
  if (known !== undefined) return known;
  const { units, folder, keep } = draftOf(request, program, key, mostFilesFor(request));
  const building = build(request, units, folder)
    .then(keep)
    .catch((error: unknown) => {
      throw blamingFolder(request.where, folder, error);
    });
  // A build that one caller may abort is not shared.
  if (request.signal) return building;
  underWay.set(key, building);
  return building.finally(() => underWay.delete(key));
}
