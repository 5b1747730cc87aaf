// Seeded random programs of objects, lists and closures. These also run under ASan.
import { test } from 'vitest';
import '../support/quick-builds';
import { TIMEOUT, expectNoFaults } from '../support/random-programs';

test('random programs do what Node does', () => expectNoFaults('language'), TIMEOUT);
