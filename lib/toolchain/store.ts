// Built libraries, kept between runs. Each has a manifest with its hash. Both appear by rename and are
// verified when read, so no lock is needed. Users ship loops' folders, so their format may only grow.
import fs from 'node:fs';
import path from 'node:path';
import { loopFolder } from './cache-folders.js';
import { LIBRARY_EXTENSION } from './dialects.js';
import { sha256, writeAtomically } from './files.js';

/**
 * A kernel file's build is found by the hash of its request. A loop is entered before its types are
 * known, so it has a folder that can be listed, with a library for each version and target.
 */
export type Key = { request: string } | { loop: string; version: string; target: string };

export type Entry<Manifest> = Manifest & { library: string };

const DAY_MS = 24 * 60 * 60 * 1000;
const KEPT_DAYS = 30;

const stemOf = (folder: string, key: Key): string =>
  'request' in key
    ? path.join(folder, key.request)
    : path.join(loopFolder(folder, key.loop), `${key.version}.${key.target}`);

/** One request gives another library when a header changes, and a process may have the old one loaded. */
const libraryOf = (folder: string, key: Key, hash: string): string =>
  ('request' in key ? path.join(folder, hash) : stemOf(folder, key)) + LIBRARY_EXTENSION;

export const hasHash = (file: string, hash: string): boolean =>
  fs.existsSync(file) && sha256(fs.readFileSync(file)) === hash;

/** The first that is whole and current. One that is missing or damaged is a miss. */
export function lookUp<Manifest>(
  folders: string[],
  key: Key,
  isCurrent: (manifest: Manifest) => boolean,
): Entry<Manifest> | undefined {
  for (const folder of folders) {
    try {
      const text = fs.readFileSync(`${stemOf(folder, key)}.json`, 'utf8');
      const manifest = JSON.parse(text) as Manifest & { libraryHash: string };
      const library = libraryOf(folder, key, manifest.libraryHash);
      if (isCurrent(manifest) && hasHash(library, manifest.libraryHash))
        return { ...manifest, library };
    } catch {
      // The next folder may have it.
    }
  }
  return undefined;
}

/** The names of a loop's versions. Some may be unfinished. */
export function versionsIn(folders: string[], loop: string): Set<string> {
  const own = folders.map((folder) => loopFolder(folder, loop)).filter((one) => fs.existsSync(one));
  return new Set(own.flatMap((one) => fs.readdirSync(one)).map((file) => file.replace(/\..*/, '')));
}

/** Gives the library's file. With no manifest, no later run finds it. */
export function store(folder: string, key: Key, bytes: Uint8Array, manifest?: object): string {
  const libraryHash = sha256(bytes);
  const library = libraryOf(folder, key, libraryHash);
  if (!hasHash(library, libraryHash)) writeAtomically(library, bytes);
  if (manifest)
    writeAtomically(`${stemOf(folder, key)}.json`, JSON.stringify({ ...manifest, libraryHash }));
  return library;
}

/** Removes old entries, and what killed builds left behind. */
export function prune(folder: string): void {
  for (const name of fs.readdirSync(folder)) {
    const isLeftover = /^node-openmp-build-|^[\da-f]{64}\..*\.tmp$/.test(name);
    if (!isLeftover && !/^[\da-f]{64}\.\w+$|^loop-[\da-f]{32}$/.test(name)) continue;
    try {
      const { atimeMs, mtimeMs } = fs.statSync(path.join(folder, name));
      const age = Date.now() - Math.max(atimeMs, mtimeMs);
      if (age > DAY_MS * (isLeftover ? 1 : KEPT_DAYS))
        fs.rmSync(path.join(folder, name), { recursive: true });
    } catch {
      // Another process was faster, or has it open.
    }
  }
}
