import path from 'node:path';
import {
  type Options,
  checkFunction,
  checkOptions,
  checkSignal,
  checkString,
  wrongType,
  wrongValue,
} from '../support/check.js';
import { abortError } from '../support/errors.js';
import type { BuildRequest } from '../toolchain/build.js';
import { type CacheEntry, cachedBuild, cachedBuildSync } from '../toolchain/cached-build.js';
import { checkPath, withCode } from '../toolchain/files.js';
import { findCompiler } from '../toolchain/find-compiler.js';
import type { Declaration } from './declarations.js';
import { type Kernels, type Origin, declarationsIn, openLibrary } from './load.js';
import { compiledName, programOf } from './program.js';
import { type Source, type Sources, isNative, readSources } from './source.js';
import { emitWarning } from './warnings.js';

export interface CompileOptions {
  /** One argument of the compiler each. They come after ours, so they win. */
  flags?: readonly string[];
  includePaths?: readonly (string | URL)[];
  /** Searched when linking and again when loading. */
  libraryPaths?: readonly (string | URL)[];
  /** Names such as `'mpi'`, or paths of library files. */
  libraries?: readonly string[];
  /** By default `NODE_OPENMP_CXX`, `CXX`, or the usual compiler for the addon's runtime. */
  compiler?: string;
  signal?: AbortSignal;
  /** Hears each warning about a TypeScript kernel, also those of its calls.
   * By default they go to `process.emitWarning`. */
  onWarning?: (message: string) => void;
}

function checkList(
  where: string,
  name: string,
  value: unknown,
  check: (where: string, name: string, item: unknown) => string,
): string[] {
  if (value === undefined) return [];
  if (!Array.isArray(value)) throw wrongType(where, name, 'an array', value);
  return Array.from(value, (item: unknown, i) => check(where, `${name}[${i}]`, item));
}

function checkArgument(where: string, name: string, value: unknown): string {
  const text = checkString(where, name, value);
  if (text === '' || text.includes('\0'))
    throw wrongValue(where, name, 'text that is not empty and has no NUL', text);
  return text;
}

export function requestFor(
  where: string,
  source: Source,
  given: Options<keyof CompileOptions>,
  native: boolean,
): BuildRequest {
  const libraries = checkList(where, 'libraries', given.libraries, checkArgument);
  return {
    where,
    file: compiledName(source),
    signal: checkSignal(where, given.signal),
    settings: {
      flags: checkList(where, 'flags', given.flags, checkArgument),
      includePaths: checkList(where, 'includePaths', given.includePaths, checkPath),
      libraryPaths: checkList(where, 'libraryPaths', given.libraryPaths, checkPath),
      libraries: libraries.map((name) =>
        path.basename(name) === name ? name : checkPath(where, 'libraries', name),
      ),
      native,
      exactFloats: !isNative(source),
    },
    compiler: findCompiler(
      where,
      given.compiler === undefined ? undefined : checkArgument(where, 'compiler', given.compiler),
    ),
  };
}

async function libraryFor(request: BuildRequest, sources: Sources): Promise<CacheEntry> {
  try {
    return await cachedBuild(request, programOf(request.where, sources));
  } catch (error) {
    throw withCode(request.where, `build ${sources[0].file}`, error);
  }
}

function originOf(request: BuildRequest, source: Source, { identity }: CacheEntry): Origin {
  return {
    identity,
    specialiser: (warn) => (name, layouts) => {
      try {
        const program = programOf(name, [source], { only: { name, layouts } });
        const { library, warnings } = cachedBuildSync(
          { ...request, where: name, signal: undefined },
          program,
        );
        warnings.forEach(warn);
        return declarationsIn(`${name}: ${source.file}`, library)[0] as Declaration;
      } catch (error) {
        throw withCode(name, `build ${source.file}`, error);
      }
    },
  };
}

export async function compileKernels(input: unknown, options: unknown): Promise<Kernels> {
  const where = 'compile';
  const given = checkOptions(where, options, [
    'flags',
    'includePaths',
    'libraryPaths',
    'libraries',
    'compiler',
    'signal',
    'onWarning',
  ]);
  const warn = checkFunction(where, 'onWarning', given.onWarning ?? emitWarning);
  const sources = readSources(where, input);
  const source = sources.find(({ language }) => language !== 'c') ?? sources[0];
  const request = requestFor(where, source, given, true);
  if (request.signal?.aborted) throw abortError(where, request.signal);
  const entry = await libraryFor(request, sources);
  for (const warning of entry.warnings) warn(warning);
  const opened = openLibrary(
    `${where}: ${source.file}`,
    entry.library,
    originOf(request, source, entry),
  );
  opened.warnings.listen(warn);
  return opened.kernels;
}
