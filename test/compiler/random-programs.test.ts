// Seeded random programs against Node. `npm run test:programs` runs many more.
import { test } from 'vitest';
import { TIMEOUT, expectNoFaults } from '../support/random-programs';

// A trap needs no sanitizer runtime, so UBSan works inside an ordinary Node.
const UBSAN =
  '-O1 -fsanitize=undefined,float-cast-overflow -fno-sanitize=vptr -fsanitize-undefined-trap-on-error';
const OLDER_CPUS = process.arch === 'x64' ? ['-mno-avx512f', '-march=x86-64'] : [];

test.each([
  ['arithmetic', ['', UBSAN, ...OLDER_CPUS]],
  ['sharing', ['', UBSAN]],
])('%s does what Node does, with each set of flags', expectNoFaults, TIMEOUT);
