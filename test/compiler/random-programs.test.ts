// Seeded random programs against Node. `npm run test:programs` runs many more.
import { test } from 'vitest';
import { COUNT, TIMEOUT, expectNoFaults } from '../support/random-programs';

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
  (kind, flags, seed) => expectNoFaults(kind, seed, flags.split(' ').filter(Boolean)),
  TIMEOUT,
);
