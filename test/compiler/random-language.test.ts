// Seeded random programs of objects, lists and closures. These also run under ASan.
import { expect, test } from 'vitest';
import { TSX, output } from '../support/child';
import { COUNT, TIMEOUT, expectNoFaults } from '../support/random-programs';

test('random programs do what Node does', () => expectNoFaults('language', 1, []), TIMEOUT);

test.each(['sharing', 'language'])(
  'so do random %s programs with their loops in place',
  async (kind) => {
    const command = [
      process.execPath,
      TSX,
      'test/programs/in-place.ts',
      kind,
      1,
      Math.ceil(COUNT / 4),
    ];
    const { states, faults } = JSON.parse(await output(command, { timeout: TIMEOUT }));
    expect(faults).toEqual([]);
    expect((states.parallel ?? 0) + (states.serial ?? 0)).toBeGreaterThan(0);
  },
  TIMEOUT,
);
