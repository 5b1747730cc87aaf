// The copying of arguments and results, on random types. The sanitizers run this too.
import { expect, test } from 'vitest';
import '../support/quick-builds';
import { TSX, output } from '../support/child';

const BATCH = 12;
const batches = Math.ceil(Number(process.env.TEST_PROGRAMS ?? BATCH) / BATCH);

test.each(Array.from({ length: batches }, (_, i) => 1 + i * BATCH))(
  'the values of the types from seed %d come back as Node leaves them, or are refused',
  async (first) => {
    const command = [process.execPath, TSX, 'test/programs/values.ts', first, BATCH].map(String);
    const { calls, refused, faults, missing } = JSON.parse(
      await output(command, { timeout: 110_000 }),
    );
    expect(faults).toEqual([]);
    expect(missing).toEqual([]);
    expect(calls).toBeGreaterThanOrEqual(50 * BATCH);
    expect(refused).toBeGreaterThan(20 * BATCH);
  },
);
