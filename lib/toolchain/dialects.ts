// The command lines of gcc and clang, and of cl.
import path from 'node:path';
import { PACKAGE_ROOT, binaries } from '../runtime/loader.js';
import { started } from '../runtime/runtime.js';

export interface BuildSettings {
  flags: string[];
  includePaths: string[];
  libraryPaths: string[];
  /** Names such as `m`, or absolute paths. */
  libraries: string[];
  /** Whether to use every instruction of this CPU. */
  native: boolean;
  /** Whether each operation must round as JS's does. */
  exactFloats: boolean;
}

export interface BuildFiles {
  input: string;
  output: string;
  dependencies: string;
  /** Where the user's `#include "…"` looks first. */
  sourceFolder: string;
}

export interface Dialect {
  arguments(settings: BuildSettings, files: BuildFiles): string[];
  /** The included files, from what the compiler wrote to `files.dependencies`. */
  parseDependencies(text: string): string[];
}

export const LIBRARY_EXTENSION =
  { win32: '.dll', darwin: '.dylib' }[process.platform as string] ?? '.so';
const HEADER_FOLDER = path.join(PACKAGE_ROOT, 'binding', 'include');

/** Without it gcc copies a double on each trip of some loops, by a move that is slow with AVX-512. */
const UNROLLING = ['-funroll-loops', '--param=max-unroll-times=2'];

/** Apple's clang knows OpenMP but ships no runtime, so it links the addon's. */
function openmpFlags(): string[] {
  if (process.platform !== 'darwin') return ['-fopenmp'];
  const headers = ['/opt/homebrew', '/usr/local'].map((prefix) => `-I${prefix}/opt/libomp/include`);
  return ['-Xpreprocessor', '-fopenmp', ...headers, started().facts.path];
}

export const GNU: Dialect = {
  arguments({ flags, includePaths, libraryPaths, libraries, native, exactFloats }, files) {
    const isWindows = process.platform === 'win32';
    const runPaths = [
      ...libraryPaths,
      ...libraries.filter((name) => path.isAbsolute(name)).map((file) => path.dirname(file)),
    ];
    return [
      ...['-std=c++17', '-O3', '-shared', '-fvisibility=hidden', '-fno-math-errno', '-pipe'],
      ...(isWindows ? ['-static-libstdc++', '-static-libgcc'] : ['-fPIC']),
      ...(native ? [process.arch === 'arm64' ? '-mcpu=native' : '-march=native'] : []),
      ...(exactFloats ? ['-ffp-contract=off', '-fno-trapping-math', '-fno-strict-aliasing'] : []),
      ...(exactFloats && binaries().preloader.runtime === 'libgomp' ? UNROLLING : []),
      ...[
        '-iquote',
        files.sourceFolder,
        ...[HEADER_FOLDER, ...includePaths].map((folder) => `-I${folder}`),
      ],
      ...['-MD', '-MT', 'kernel', '-MF', files.dependencies, '-o', files.output, files.input],
      ...openmpFlags(),
      ...flags,
      ...libraryPaths.map((folder) => `-L${folder}`),
      ...(isWindows
        ? []
        : runPaths.flatMap((folder) => ['-Xlinker', '-rpath', '-Xlinker', folder])),
      ...libraries.map((name) => (path.isAbsolute(name) ? name : `-l${name}`)),
    ];
  },

  parseDependencies(text) {
    const words = text.replace(/\\\r?\n/g, ' ').match(/(?:\\[ \t]|[^ \t\r\n])+/g) ?? [];
    return words.slice(1).map((word) => word.replace(/\\([ \t#])/g, '$1').replaceAll('$$', '$'));
  },
};

export const MICROSOFT: Dialect = {
  arguments({ flags, includePaths, libraryPaths, libraries, native }, files) {
    const { isa } = started();
    return [
      ...[
        '/nologo',
        '/std:c++17',
        '/O2',
        '/EHsc',
        '/MD',
        '/LD',
        '/utf-8',
        '/fp:precise',
        binaries().preloader.runtime === 'vcomp' ? '/openmp:experimental' : '/openmp:llvm',
      ],
      ...(native && isa !== 'baseline' ? [`/arch:${isa.toUpperCase()}`] : []),
      ...[files.sourceFolder, HEADER_FOLDER, ...includePaths].map((folder) => `/I${folder}`),
      ...[
        '/sourceDependencies',
        files.dependencies,
        `/Fo${files.output}.obj`,
        `/Fe${files.output}`,
      ],
      ...[...flags, files.input, '/link'],
      ...libraryPaths.map((folder) => `/LIBPATH:${folder}`),
      ...libraries.map((name) => (/\.lib$/i.test(name) ? name : `${name}.lib`)),
    ];
  },

  parseDependencies(text) {
    return (JSON.parse(text) as { Data: { Includes: string[] } }).Data.Includes;
  },
};

/** For a level of x86-64 that cmake/Kernels.cmake also has. */
export function flagsForIsa(isa: string | undefined, isMicrosoft: boolean): string[] {
  if (isa === undefined || isa === 'baseline') return [];
  if (isMicrosoft) return [`/arch:${isa.toUpperCase()}`];
  const wide = isa === 'avx512' ? ['f', 'cd', 'dq', 'bw', 'vl'].map((part) => `avx512${part}`) : [];
  return ['avx2', 'fma', 'bmi', 'bmi2', 'popcnt', ...wide].map((name) => `-m${name}`);
}
