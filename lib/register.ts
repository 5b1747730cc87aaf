// For `node --import node-openmp/register`: loops under a directive run natively where they stand.
import type * as threads from 'node:worker_threads';
import { hookCommonJs } from './loops/hooks/common-js.js';
import { hookImports } from './loops/hooks/imports.js';
import { modeOfLoops } from './loops/mode.js';
import { receiveLoops } from './loops/registry.js';

/** `--require` also runs on the thread that Node keeps for hooks. Off the main one, `chdir` is disabled. */
const isHooksThread = (): boolean =>
  'disabled' in Reflect.get(process, 'chdir') &&
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it would slow every start
  (require('node:worker_threads') as typeof threads).parentPort === null;

if (modeOfLoops() !== 'off' && !isHooksThread()) {
  receiveLoops();
  hookCommonJs();
  hookImports();
}
