// Finds the binaries and opens them.
import fs from 'node:fs';
import path from 'node:path';
import type findBuild from 'node-gyp-build';
import type { Addon, Preloader } from './addon.js';
import { OpenMPError, messageOf } from '../support/errors.js';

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

/** The binaries return their failures. binding/node/convert.h says why. */
function throwingFailures(call: (...args: unknown[]) => unknown): typeof call {
  return (...args) => {
    const result = call(...args);
    if (typeof result === 'object' && result !== null && 'failure' in result)
      throw result as unknown;
    return result;
  };
}

function open(file: string): unknown {
  const module = { exports: {} };
  process.dlopen(module, file);
  return Object.fromEntries(
    Object.entries(module.exports).map(([name, value]) => [
      name,
      typeof value === 'function' ? throwingFailures(value as () => unknown) : value,
    ]),
  );
}

/** This loads no OpenMP runtime. */
export function binaries(): Binaries {
  if (found !== undefined) return found;
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- it reads files as it loads, which may fail
    const addonPath = (require('node-gyp-build') as typeof findBuild).resolve(PACKAGE_ROOT);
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
