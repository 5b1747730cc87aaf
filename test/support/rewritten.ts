// Runs a rewritten file with every loop left in JS.
import vm from 'node:vm';
import { LOOPS_GLOBAL } from '../../lib/support/recipes';

/** With a package that never takes a loop over, and lets it run `budget` iterations at a time. */
export async function logOf(code, budget) {
  const [log, sources] = [[], []];
  const entry = { budget, offer: () => undefined, leave: () => undefined };
  const define = (source) => (
    sources.push(source),
    { enter: () => 0, mustAsk: () => true, begin: () => entry, isIndexed: Array.isArray }
  );
  const context = {
    log: (...values) => log.push(String(values)),
    [LOOPS_GLOBAL]: budget && { byKey: {}, define },
  };
  try {
    await vm.runInNewContext(code, context, 'a.js');
  } catch (error) {
    log.push(error.message, /a\.js:\d+/.exec(error.stack)[0]);
  }
  return { log, sources };
}
