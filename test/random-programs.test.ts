// Seeded random programs against Node. `npm run test:programs` runs many more.
import { expect, test } from 'vitest';
import { TSX, output } from './support/child';

const COUNT = Number(process.env.TEST_PROGRAMS ?? 20);
const TIMEOUT = 120_000 + 3000 * COUNT;
// A trap needs no sanitizer runtime, so UBSan works inside an ordinary Node.
const UBSAN =
  '-O1 -fsanitize=undefined,float-cast-overflow -fno-sanitize=vptr -fsanitize-undefined-trap-on-error';
const OLDER_CPUS = process.arch === 'x64' ? ['-mno-avx512f', '-march=x86-64'] : [];
const RUNS = [
  ...['', UBSAN, ...OLDER_CPUS].map((flags) => ['arithmetic', flags]),
  ...['', UBSAN].map((flags) => ['sharing', flags]),
];

test.each(RUNS.map((run, i) => [...run, 1 + i * COUNT]))(
  '%s with the flags "%s" does what Node does',
  async (kind, flags, seed) => {
    const args = [kind, seed, COUNT, ...flags.split(' ').filter(Boolean)];
    const summary = JSON.parse(
      await output([process.execPath, TSX, 'test/programs/compare.ts', ...args], {
        timeout: TIMEOUT,
      }),
    );
    expect(summary.faults).toEqual([]);
    expect(summary.completed).toBeGreaterThan(2 * COUNT);
  },
  TIMEOUT,
);
