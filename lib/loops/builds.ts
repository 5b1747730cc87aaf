// A loop's libraries: for which targets they are built, and which of them this machine can load.
import fs from 'node:fs';
import path from 'node:path';
import type { RegionReport } from '../compiler/report.js';
import { binaries } from '../runtime/loader.js';
import { started } from '../runtime/runtime.js';
import type { Recipe } from '../support/recipes.js';
import { buildSync } from '../toolchain/build.js';
import { loopFolder, parentsOfLoops, shippingFolder } from '../toolchain/cache-folders.js';

import { describeCpu } from '../toolchain/cached-build.js';
import { flagsForIsa } from '../toolchain/dialects.js';
import { sha256 } from '../toolchain/files.js';
import { findCompiler } from '../toolchain/find-compiler.js';
import { blamingFolder, usableFolder } from '../toolchain/folder-faults.js';
import { type Entry, lookUp, prune, store, versionsIn } from '../toolchain/store.js';

/** Users ship these, so the format may only grow. */
export interface Manifest {
  format: 1;
  /** The hash of the translator that made it. */
  translator: string;
  recipe: Recipe;
  isLenient: boolean;
  warnings: string[];
  regions: RegionReport[];
}

export type Stored = Entry<Manifest>;

/** All that a build needs, so that another process can do it. */
export interface Order {
  where: string;
  /** The loop's. */
  key: string;
  code: string;
  manifest: Manifest;
  /** The path of its files, without their endings. */
  stem: string;
}

const thisCpu = (): string => sha256(describeCpu()).slice(0, 12);

const targetFor = (cpu: string): string =>
  [process.platform, process.arch, binaries().preloader.runtime, cpu].join('-');

/** Each version for the best target that this CPU can run. */
export function storedVersions(key: string): Map<string, Stored> {
  const { isa, addon } = started();
  const isas = ['avx512', 'avx2', 'baseline'];
  const usable = isas.slice(isas.indexOf(isa)).filter((one) => addon.usableIsas().includes(one));
  const [all, targets] = [parentsOfLoops(), [thisCpu(), ...usable].map(targetFor)];
  const isKnown = ({ format }: { format: number }): boolean => format === 1;
  const found = new Map<string, Stored>();
  for (const version of versionsIn(all, key)) {
    for (const target of targets) {
      const stored =
        found.get(version) ?? lookUp<Manifest>(all, { loop: key, version, target }, isKnown);
      if (stored) found.set(version, stored);
    }
  }
  return found;
}

export function orderFor(where: string, key: string, code: string, manifest: Manifest): Order {
  const parent = usableFolder(where, shippingFolder());
  const folder = loopFolder(parent, key);
  try {
    if (!shippingFolder()) prune(parent);
    fs.mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw blamingFolder(where, parent, error);
  }
  const name = sha256(code + JSON.stringify(manifest)).slice(0, 32);
  return { where, key, code, manifest, stem: path.join(folder, name) };
}

/** What is to be shipped is built for every level of this architecture. */
export function fulfil({ where, key: loop, code, manifest, stem }: Order): void {
  const compiler = findCompiler(where, undefined);
  const folder = path.dirname(stem);
  const parent = path.dirname(folder);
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
    const key = { loop, version: path.basename(stem), target: targetFor(isa ?? thisCpu()) };
    try {
      store(parent, key, buildSync(request, [Buffer.from(code)], folder).library, manifest);
    } catch (error) {
      throw blamingFolder(where, parent, error);
    }
  }
}
