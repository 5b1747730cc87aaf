// For `node --import node-openmp/register`: loops under a directive run natively where they stand.
import { isMainThread, parentPort } from 'node:worker_threads';
import { hookCommonJs } from './loops/hooks/common-js.js';
import { hookImports } from './loops/hooks/imports.js';
import { modeOfLoops } from './loops/mode.js';
import { receiveLoops } from './loops/registry.js';

// `--require` also runs on the thread that Node keeps for hooks.
if (modeOfLoops() !== 'off' && (isMainThread || parentPort !== null)) {
  receiveLoops();
  hookCommonJs();
  hookImports();
}
