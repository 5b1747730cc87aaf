// Seeded random programs with their loops in place, against Node. These also run under ASan.
import { beforeAll, expect, test } from 'vitest';
import { COUNT, TIMEOUT, summaryOf } from '../support/random-programs';

/** The least shares of the programs with a loop that ran natively, and in parallel unless they race. */
const FLOORS = {
  sharing: { native: 0.6, parallel: 0.85 },
  language: { native: 0.6, parallel: 0.7 },
};

let summaries;

beforeAll(async () => {
  const counts = Object.keys(FLOORS).map((kind) => `${kind}=${COUNT}`);
  // The random kernels test the optimiser of C++, which takes most of a build's time.
  summaries = await summaryOf('in-place.ts', 1, ...counts, '-O0');
}, TIMEOUT);

test.each(Object.entries(FLOORS))('random %s programs do what Node does', (kind, floors) => {
  const { faults, missing, withLoops, racy, native, parallel } = summaries[kind];
  expect(faults).toEqual([]);
  expect(missing).toEqual([]);
  expect(native / withLoops).toBeGreaterThan(floors.native);
  expect(parallel / (withLoops - racy)).toBeGreaterThan(floors.parallel);
});
