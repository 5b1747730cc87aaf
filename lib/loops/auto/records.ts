// Small files in the cache, by which one run tells the next what it has learnt. The loader reads them
// at start-up, so they need neither node:crypto nor the addon. Losing one costs only time.
import fs from 'node:fs';
import path from 'node:path';
import { readableFolders, writableFolder } from '../../toolchain/cache-folders.js';

const FOLDER = 'records';
/** Past this many, the older half goes. */
const MOST_RECORDS = 4000;

/** 64 bits of two multiplicative hashes. It tells texts apart, and resists no attack. */
export function fingerprint(text: string): string {
  let [a, b] = [0x811c9dc5, text.length];
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    a = Math.imul(a ^ code, 0x01000193);
    b = Math.imul(b ^ (b >>> 15) ^ code, 0x2c1b3c6d);
  }
  return [a, b].map((half) => (half >>> 0).toString(16).padStart(8, '0')).join('');
}

/** It changes when the file does. */
export function stampOf(file: string): string {
  try {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    return stats ? `${file} ${stats.size} ${stats.mtimeMs}` : '';
  } catch {
    return '';
  }
}

let release: string | undefined;

/** A record holds for one build of the package, under one Node. */
const checksumOf = (text: string): string =>
  fingerprint(
    (release ??= ['pipeline.js', 'rewrite.js', 'loop.js', '../package.json']
      .map((name) => stampOf(path.join(__dirname, name)))
      .join(process.version)) + text,
  );

/** Undefined if it is missing, damaged or of another release. */
export function readRecord(name: string): unknown {
  for (const folder of readableFolders()) {
    try {
      const text = fs.readFileSync(path.join(folder, FOLDER, fingerprint(name)), 'utf8');
      if (text.startsWith(checksumOf(text.slice(16)))) return JSON.parse(text.slice(16));
    } catch {
      // The next folder may have it.
    }
  }
  return undefined;
}

function prune(folder: string): void {
  const files = fs.readdirSync(folder).map((name) => path.join(folder, name));
  if (files.length <= MOST_RECORDS) return;
  const dated = files.map((file) => ({ file, time: fs.statSync(file).mtimeMs }));
  for (const { file } of dated.sort((a, b) => b.time - a.time).slice(MOST_RECORDS / 2))
    fs.rmSync(file, { force: true });
}

/** Where to write it. It throws if the cache cannot be written. */
export function recordFile(name: string): string {
  const folder = path.join(writableFolder(), FOLDER);
  fs.mkdirSync(folder, { recursive: true });
  return path.join(folder, fingerprint(name));
}

/** With undefined, it is removed. */
export function writeRecord(name: string, value: object | undefined): void {
  let draft: string | undefined;
  try {
    const [file, text] = [recordFile(name), JSON.stringify(value ?? '')];
    if (file.endsWith('00') && !fs.existsSync(file)) prune(path.dirname(file));
    if (value === undefined) fs.rmSync(file);
    else {
      fs.writeFileSync(
        (draft = `${file}.${process.pid}-${Math.random()}`),
        checksumOf(text) + text,
      );
      fs.renameSync(draft, file);
    }
  } catch {
    if (draft !== undefined) fs.rm(draft, () => undefined);
  }
}
