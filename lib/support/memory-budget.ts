import os from 'node:os';
import { OpenMPError } from './errors.js';

/** Smaller requests are not worth the look. */
const LARGE = 256 << 20;

/** Reading it takes a file descriptor, and there may be none left. */
function residentBytes(): number {
  try {
    return process.memoryUsage.rss();
  } catch {
    return 0;
  }
}

const memoryLimit = (): number => Math.min(os.totalmem(), process.constrainedMemory() || Infinity);

/** The most memory of collected results that is kept for the next ones. */
export const poolBytes = (): number => (pool ??= Math.min(512 << 20, memoryLimit() / 16));
let pool: number | undefined;

/** Linux promises memory that it does not have, and kills the process that touches it. */
export function refuseOversize(where: string, bytes: number): void {
  if (bytes < LARGE) return;
  const limit = memoryLimit();
  const room = Math.max(0, limit - residentBytes());
  if (bytes <= room) return;
  const mebibytes = (count: number): string => `${Math.round(count / 2 ** 20)} MiB`;
  const message = `${where}: needs ${mebibytes(bytes)}, and only ${mebibytes(room)} of this process's ${mebibytes(limit)} are left`;
  throw new OpenMPError('ERR_OMP_OUT_OF_MEMORY', message);
}
