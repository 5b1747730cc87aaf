// Loops in place that native code starts and cannot finish, against plain Node.
import { expect, test } from 'vitest';
import { output } from '../support/child';
import { fixture, scratchFolder } from '../support/files';
import '../support/quick-builds';

test('undoing a loop takes back what it wrote, and nothing else', async () => {
  const env = { NODE_OPENMP_EXPLAIN: scratchFolder(), OMP_NUM_THREADS: '3' };
  const [plain, ours] = await Promise.all(
    [[], ['--import', 'node-openmp/register']].map(async (flags) => {
      const command = [process.execPath, ...flags, fixture('loops/run.mjs'), 'undone.mjs'];
      return JSON.parse(await output(command, { env, timeout: 240_000 }));
    }),
  );
  expect(ours.results).toEqual(plain.results);
  expect(ours.loops).toHaveLength(Object.keys(plain.results).length);
  const refused = ours.loops.filter(({ nativeEntries }) => nativeEntries === 0);
  expect(refused.map(({ reason }) => reason)).toEqual([expect.stringContaining('another name')]);
}, 300_000);
