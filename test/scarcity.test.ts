import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { inChild } from './support/child';
import { JOBS } from './support/jobs';

// A sanitizer needs terabytes of address space.
const canLimitMemory = !process.env.TEST_SANITIZER;
const launcher = ['prlimit', `--as=${4 * 2 ** 30}`];

test.runIf(canLimitMemory)(
  'threads that cannot be had reject the job, and the next one works',
  async () => {
    const seen = await inChild(
      async (omp, file) => {
        const { masks } = await omp.compile(file);
        const x = new Float64Array(100).fill(1);
        const outcomes = [
          await outcome(() => omp.sum(x, { threads: 1000 })),
          await outcome(() => masks.sync({ threads: 1000 })),
        ];
        omp.setNested(true);
        outcomes.push(await outcome(() => omp.probe({ threads: 30, depth: 2 })));
        return [...outcomes, await omp.sum(x, { threads: 2 })];
      },
      { launcher, env: { OMP_STACKSIZE: '64M' }, data: JOBS },
    );
    expect(seen).toEqual([...Array(3).fill('ERR_OMP_NO_THREADS'), 100]);
  },
);

test.runIf(canLimitMemory)('a stack size that no thread can have is an error', async () => {
  expect(
    await inChild((omp) => outcome(() => omp.probe()), {
      launcher,
      env: { OMP_STACKSIZE: '100G' },
    }),
  ).toBe('ERR_OMP_NO_THREADS');
});

test.runIf(canLimitMemory)(
  'memory that cannot be had rejects, and the next call works',
  async () => {
    const seen = await inChild(
      async (omp) => [
        await outcome(() => omp.alloc(Float64Array, 5e8)),
        await outcome(() => omp.alloc.sync(Float64Array, 5e8)),
        (await omp.alloc(Float64Array, 1e6)).length,
      ],
      { launcher },
    );
    expect(seen).toEqual(['ERR_OMP_OUT_OF_MEMORY', 'ERR_OMP_OUT_OF_MEMORY', 1e6]);
  },
);

test.runIf(omp.runtime().capabilities.levels)(
  'deep nesting stays within the limit on threads',
  async () => {
    const [probe, peak] = await inChild(
      async (omp, file) => {
        const team = omp.createTeam({ threads: 8, nested: true });
        return [
          await outcome(() => team.probe({ depth: 6 })),
          await (await omp.compile(file)).nested_peak(4, { team }),
        ];
      },
      { data: JOBS },
    );
    expect(probe).toBe('ERR_OMP_OUT_OF_RANGE');
    expect(peak).toBeGreaterThan(8);
    expect(peak).toBeLessThanOrEqual(1024);
  },
);
