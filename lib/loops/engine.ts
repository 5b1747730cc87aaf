// All of a loop in place that needs the addon. A loop that stays in JS does without it.
import { blamingFolder, usableFolder } from '../toolchain/folder-faults.js';

export { Trace } from '../tracing/trace.js';
export { runNative } from './native.js';
export { Versions } from './versions.js';
export { usableFolder };

/** What to say of a failure to write to the cache. */
export function folderFault(where: string, error: unknown): Error {
  try {
    return blamingFolder(where, usableFolder(where), error) as Error;
  } catch (fault) {
    return fault as Error;
  }
}
