// Finds the binaries and opens them.
import fs from 'node:fs';
import path from 'node:path';
import findBuild from 'node-gyp-build';
import type { Addon, Preloader } from './addon.js';
import { OpenMPError, messageOf } from './errors.js';

export const PACKAGE_ROOT = path.join(__dirname, '..');

interface Binaries {
  addonPath: string;
  /** The package's own copy of the runtime, for systems that have none. '' if there is none. */
  bundledRuntime: string;
  preloader: Preloader;
}

let found: Binaries | undefined;

export function loadError(cause: unknown): OpenMPError {
  const lines = [
    'node-openmp cannot load its addon.',
    messageOf(cause).trim(),
    found === undefined
      ? `Tried build/Release, build/Debug and prebuilds/${process.platform}-${process.arch} in ${PACKAGE_ROOT}.`
      : `Tried ${found.addonPath} with the system's ${found.preloader.runtimeFile}${found.bundledRuntime && `, and with ${found.bundledRuntime}`}.`,
    'If a bundler packed node-openmp, mark it as external. Otherwise build it from source: install',
    `CMake and a C++ compiler with OpenMP, and run: node "${path.join(PACKAGE_ROOT, 'scripts', 'install.cjs')}"`,
  ];
  return new OpenMPError('ERR_OMP_LOAD', lines.join('\n'), { cause });
}

function open(file: string): unknown {
  const module = { exports: {} };
  process.dlopen(module, file);
  return module.exports;
}

/** This loads no OpenMP runtime. */
export function binaries(): Binaries {
  if (found !== undefined) return found;
  try {
    const addonPath = findBuild.resolve(PACKAGE_ROOT);
    const stem = addonPath.replace(/\.node$/, '');
    const preloader = open(`${stem}.preloader`) as Preloader;
    const bundled = path.join(`${stem}.runtime`, preloader.runtimeFile);
    // On macOS the addon's own search path ends at that folder.
    const bundledRuntime = process.platform !== 'darwin' && fs.existsSync(bundled) ? bundled : '';
    return (found = { addonPath, bundledRuntime, preloader });
  } catch (cause) {
    throw loadError(cause);
  }
}

/** Call this once the preloader has started the runtime. */
export function openAddon(): Addon {
  return open(binaries().addonPath) as Addon;
}
