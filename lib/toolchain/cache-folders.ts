// Where the cache lives. It holds code that we load, so another user's folder will not do,
// and neither will one that everybody can write to.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

let lastResort: string | undefined;

function userCache(): string | undefined {
  const given =
    process.platform === 'win32' ? process.env.LOCALAPPDATA : process.env.XDG_CACHE_HOME;
  if (given !== undefined && path.isAbsolute(given)) return given;
  try {
    const home = os.homedir();
    return path.isAbsolute(home)
      ? path.join(home, process.platform === 'darwin' ? 'Library/Caches' : '.cache')
      : undefined;
  } catch {
    return undefined;
  }
}

function candidates(): string[] {
  const named = process.env.NODE_OPENMP_CACHE_DIR;
  const user = userCache();
  const first = named ? path.resolve(named) : user && path.join(user, 'node-openmp');
  const temporary = path.join(os.tmpdir(), `node-openmp-${process.getuid?.() ?? 'cache'}`);
  return [first, temporary, lastResort].filter((folder) => folder !== undefined);
}

function isTrusted(folder: string): boolean {
  const me = process.getuid?.();
  try {
    const { uid, mode } = fs.statSync(folder);
    if (me === undefined) return true;
    return (
      [uid, fs.lstatSync(folder).uid].every((owner) => owner === me || owner === 0) &&
      (mode & 0o002) === 0
    );
  } catch {
    return false;
  }
}

/** A read-only folder counts: an image may have been built with a warm cache. */
export function readableFolders(): string[] {
  return candidates().filter(isTrusted);
}

/** Node's own recursive mkdir never returns for a path under /proc. */
function makeFolder(folder: string): void {
  if (fs.existsSync(folder) || path.dirname(folder) === folder) return;
  makeFolder(path.dirname(folder));
  try {
    fs.mkdirSync(folder, { mode: 0o700 });
  } catch (error) {
    if (!fs.existsSync(folder)) throw error;
  }
}

/** If there is none, it throws why the first choice would not do, with that as the error's `path`. */
export function writableFolder(): string {
  let failure: unknown;
  for (const folder of candidates()) {
    try {
      makeFolder(folder);
      fs.rmdirSync(fs.mkdtempSync(path.join(folder, 'node-openmp-build-')));
      if (isTrusted(folder)) return folder;
    } catch (error) {
      failure ??= Object.assign(error as Error, { path: folder });
    }
  }
  try {
    return (lastResort = fs.mkdtempSync(path.join(os.tmpdir(), 'node-openmp-')));
  } catch (error) {
    throw failure ?? error;
  }
}

/** Where loops are kept in place of the cache, to be shipped. */
export function shippingFolder(): string | undefined {
  const named = process.env.NODE_OPENMP_LOOPS_DIR;
  return named ? path.resolve(named) : undefined;
}

/** A warm-up run must not count on what would not be shipped. */
export function parentsOfLoops(): string[] {
  const shipping = shippingFolder();
  return shipping === undefined ? readableFolders() : [shipping];
}

export const loopFolder = (parent: string, key: string): string => path.join(parent, `loop-${key}`);

export const mayBeStored = (key: string): boolean =>
  parentsOfLoops().some((parent) => fs.existsSync(loopFolder(parent, key)));
