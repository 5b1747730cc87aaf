// It needs both libgomp and libomp, for which the unit tests have a stand-in.
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { CLI, output } from '../support/child';

test('info works with the other runtime preloaded, and advises against it', async () => {
  const LD_PRELOAD = omp.runtime().name === 'libgomp' ? 'libomp.so.5' : 'libgomp.so.1';
  const env = { LD_PRELOAD, OMP_NUM_THREADS: '3' };
  const { advice, seats } = JSON.parse(
    await output([process.execPath, CLI, 'info', '--json'], { env }),
  );
  expect(seats).toHaveLength(3);
  expect(advice).toContainEqual(expect.stringMatching(/Two OpenMP runtimes.*libomp/));
});
