// Why a folder cannot hold compiled code, in the same words for kernels and for loops.
import fs from 'node:fs';
import path from 'node:path';
import { OpenMPError, messageOf } from '../support/errors.js';
import { readableFolders, shippingFolder, writableFolder } from './cache-folders.js';

/** No build fits in less. */
const LEAST_BYTES = 128 << 10;
const [FULL, NOEXEC] = ['is full', 'is mounted noexec'];

function faultOf(where: string, folder: string, problem: string, cause?: unknown): OpenMPError {
  const variable = folder === shippingFolder() ? 'LOOPS' : 'CACHE';
  const message = `${where}: the folder for compiled code, ${folder}, ${problem}. Set NODE_OPENMP_${variable}_DIR to another`;
  return new OpenMPError('ERR_OMP_FILE', message, { cause });
}

/** Of mounts on one point, the last is the one that shows. */
function isNoexec(folder: string): boolean {
  try {
    const real = fs.realpathSync(folder) + path.sep;
    const mounts = fs
      .readFileSync('/proc/self/mounts', 'utf8')
      .split('\n')
      .map((line) => line.split(' '))
      .map(([, point = '\0', , options = '']) => ({
        point: point.replace(/\\(\d{3})/g, (_, code: string) =>
          String.fromCharCode(parseInt(code, 8)),
        ),
        options: options.split(','),
      }))
      .filter(({ point }) => real.startsWith(path.join(point, path.sep)));
    const innermost = mounts.sort((a, b) => a.point.length - b.point.length).at(-1);
    return innermost?.options.includes('noexec') ?? false;
  } catch {
    return false;
  }
}

/** Some file systems report no size at all. */
function isFull(folder: string): boolean {
  try {
    const { blocks, bavail, bfree, bsize } = fs.statfsSync(folder);
    return blocks > 0 && (process.getuid?.() === 0 ? bfree : bavail) * bsize < LEAST_BYTES;
  } catch {
    return false;
  }
}

/** What to throw for a failure of the compiler or of a write in `folder`. */
export function blamingFolder(where: string, folder: string, error: unknown): unknown {
  const text = messageOf(error);
  if (/\b(ENOSPC|EDQUOT)\b|No space left on device|Disk quota exceeded/i.test(text))
    return faultOf(where, folder, FULL, error);
  const [, code] = /\b(EROFS|EACCES|EPERM|ENOTDIR|ENOENT)\b/.exec(text) ?? [];
  return code && text.includes(folder)
    ? faultOf(where, folder, `cannot be written (${code})`, error)
    : error;
}

/** Where to build. It fails before the build if the result could not be kept or loaded. */
export function usableFolder(where: string, named?: string): string {
  let folder: string;
  try {
    folder = named ?? writableFolder();
  } catch (error) {
    const { path: first = '', code = '' } = error as NodeJS.ErrnoException;
    const problem = /ENOSPC|EDQUOT/.test(code) ? FULL : `cannot be written (${code})`;
    throw faultOf(where, first, problem, error);
  }
  if (isFull(folder)) throw faultOf(where, folder, FULL);
  if (isNoexec(folder)) throw faultOf(where, folder, NOEXEC);
  return folder;
}

/** For a library that has failed to load. */
export function refuseNoexec(where: string, library: string): void {
  const folder = [shippingFolder(), ...readableFolders()].find(
    (one) => one !== undefined && library.startsWith(one + path.sep),
  );
  if (folder !== undefined && isNoexec(folder)) throw faultOf(where, folder, NOEXEC);
}
