// For `node --import node-openmp/register`: loops under a directive run natively where they stand.
import { isMainThread, parentPort } from 'node:worker_threads';
import { hookCommonJs } from './loops/hooks/common-js.js';
import { hookImports } from './loops/hooks/imports.js';
import { modeOfLoops } from './loops/mode.js';
import { withOriginals } from './support/originals.js';
import { LOOPS_GLOBAL } from './support/recipes.js';

/** The package loads when the first loop runs, and then takes this place. */
function awaitFirstLoop(): void {
  const define = (source: unknown): unknown =>
    withOriginals(() => {
      // eslint-disable-next-line @typescript-eslint/no-require-imports
      require('./index.js');
      return (Reflect.get(globalThis, LOOPS_GLOBAL) as typeof standIn).define(source);
    });
  const standIn = { byKey: {}, define, isStandIn: true };
  if (!(LOOPS_GLOBAL in globalThis))
    Object.defineProperty(globalThis, LOOPS_GLOBAL, { value: standIn, configurable: true });
}

// `--require` also runs on the thread that Node keeps for hooks.
if (modeOfLoops() !== 'off' && (isMainThread || parentPort !== null)) {
  awaitFirstLoop();
  hookCommonJs();
  hookImports();
}
