// Finds the binaries and opens them.
import path from 'node:path';
import findBuild from 'node-gyp-build';
import type { Addon, Preloader } from './addon.js';
import { OpenMPError, messageOf } from './errors.js';

export const PACKAGE_ROOT = path.join(__dirname, '..');

let found: { addonPath: string; preloader: Preloader } | undefined;

export function loadError(cause: unknown): OpenMPError {
  const lines = [
    'node-openmp cannot load its addon.',
    messageOf(cause).trim(),
    `Tried build/Release, build/Debug and prebuilds/${process.platform}-${process.arch} in ${PACKAGE_ROOT}.`,
    'To build it, install CMake and a C++ compiler with OpenMP, and run "npm run build:addon" there.',
  ];
  return new OpenMPError('ERR_OMP_LOAD', lines.join('\n'), { cause });
}

function open(file: string): unknown {
  const module = { exports: {} };
  process.dlopen(module, file);
  return module.exports;
}

/** This loads no OpenMP runtime. */
export function binaries(): { addonPath: string; preloader: Preloader } {
  if (found !== undefined) return found;
  try {
    const addonPath = findBuild.resolve(PACKAGE_ROOT);
    const preloader = open(path.join(path.dirname(addonPath), 'node_openmp_preloader.bin'));
    return (found = { addonPath, preloader: preloader as Preloader });
  } catch (cause) {
    throw loadError(cause);
  }
}

/** Call this once the preloader has started the runtime. */
export function openAddon(): Addon {
  return open(binaries().addonPath) as Addon;
}
