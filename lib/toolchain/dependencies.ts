// The files that went into a build, and whether they are still the same.
import fs from 'node:fs';
import { sha256 } from './files.js';
import { hasHash } from './store.js';

export interface Dependency {
  file: string;
  stamp: string;
  hash: string;
}

const stampOf = ({ ino, size, mtimeMs, ctimeMs }: fs.Stats): string =>
  [ino, size, mtimeMs, ctimeMs].join();

/** It throws if the file is gone. */
export const isUnchanged = ({ file, stamp, hash }: Dependency): boolean =>
  stampOf(fs.statSync(file)) === stamp || hasHash(file, hash);

/** Undefined if one of them changed after `since`: the compiler may have read either version. */
export function describeDependencies(files: string[], since: number): Dependency[] | undefined {
  try {
    return files.map((file) => {
      const hash = sha256(fs.readFileSync(file));
      const stats = fs.statSync(file);
      if (Math.floor(stats.ctimeMs) > since) throw new Error('changed');
      return { file, stamp: stampOf(stats), hash };
    });
  } catch {
    return undefined;
  }
}
