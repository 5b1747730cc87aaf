// Seeded random programs with their loops in place, against Node. These also run under ASan.
import { beforeAll, expect, test } from 'vitest';
import '../support/quick-builds';
import { COUNT, TIMEOUT, summaryOf } from '../support/random-programs';

/** The least shares of the programs with a loop that ran natively, and in parallel unless they race. */
const FLOORS = {
  sharing: { native: 0.45, parallel: 0.7 },
  hazards: { native: 0.7, parallel: 0.6 },
  language: { native: 0.45, parallel: 0.45 },
};

/** The random kernels reach the constructs of the others, so in place only a long run does. */
const isWhole = (kind) =>
  kind === 'hazards' || Boolean(process.env.TEST_THOROUGH ?? process.env.TEST_PROGRAMS);

let summaries;

beforeAll(async () => {
  const counts = Object.keys(FLOORS).map(
    (kind) => `${kind}=${COUNT + 2}${isWhole(kind) ? '+' : ''}`,
  );
  summaries = await summaryOf('in-place.ts', 1, ...counts);
}, TIMEOUT);

test.each(Object.entries(FLOORS))('random %s programs do what Node does', (kind, floors) => {
  const { faults, missing, withLoops, racy, native, parallel } = summaries[kind];
  expect(faults).toEqual([]);
  if (isWhole(kind)) expect(missing).toEqual([]);
  expect(native / withLoops).toBeGreaterThan(floors.native);
  expect(parallel / (withLoops - racy)).toBeGreaterThan(floors.parallel);
});
