import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { inChild } from '../support/child';
import { JOBS } from '../support/jobs';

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

test.runIf(canLimitMemory).each([100, 140, 200, 270, 340])(
  'with %d MiB of address space left, eight threads run or are refused',
  async (data) => {
    const seen = await inChild(
      async (omp, room) => {
        const x = new Float64Array(1e5);
        await omp.sum(x, { threads: 2 });
        const status = require('fs').readFileSync('/proc/self/status', 'utf8');
        const limit = /VmSize:\s+(\d+)/.exec(status)[1] * 1024 + room * 2 ** 20;
        require('child_process').execSync(`prlimit --pid ${process.pid} --as=${limit}`);
        return [await outcome(() => omp.sum(x, { threads: 8 })), await omp.sum(x, { threads: 2 })];
      },
      { data },
    );
    expect(seen).toEqual([expect.stringMatching(/^(ok|ERR_OMP_NO_THREADS)$/), 0]);
  },
);

test('with no file descriptor left, calls work or give a coded error', async () => {
  const codes = await inChild(
    async (omp, file) => {
      const fs = require('fs');
      omp.runtime();
      const taken = [];
      await outcome(() => {
        for (;;) taken.push(fs.openSync('/dev/null'));
      });
      const calls = [
        () => omp.alloc(Uint8Array, 2 ** 28),
        () => omp.compile(file),
        () => omp.compile({ source: '', language: 'ts' }),
        () => omp.load(file),
      ];
      const codes = await Promise.all(calls.map(outcome));
      taken.forEach((descriptor) => fs.closeSync(descriptor));
      return [...codes, await outcome(calls[1])];
    },
    { launcher: ['prlimit', '--nofile=64'], data: JOBS },
  );
  expect(codes).toEqual(['ok', 'ERR_OMP_FILE', 'ERR_OMP_FILE', 'ERR_OMP_LOAD', 'ok']);
});

// The limit counts all of a user's threads and spares root, so the child becomes a user of its own.
describe.runIf(process.getuid() === 0)('under a limit of 40 threads', () => {
  const limited = (body) =>
    inChild(
      async (omp, { file, body }) => {
        const kernels = await omp.compile(file);
        // Node aborts if it cannot start its own pool.
        await require('fs/promises').stat('/');
        process.setuid(2 ** 30 + process.pid);
        return eval(`(${body})`)(omp, kernels);
      },
      { launcher: ['prlimit', '--nproc=40'], data: { file: JOBS, body: String(body) } },
    );

  test('a team that cannot be had rejects, and a smaller one works', async () => {
    const seen = await limited(async (omp, { masks }) => [
      await outcome(() => omp.createTeam({ threads: 64 }).probe()),
      await outcome(() => masks.sync({ threads: 64 })),
      (await omp.probe({ threads: 8 })).length,
    ]);
    expect(seen).toEqual(['ERR_OMP_NO_THREADS', 'ERR_OMP_NO_THREADS', 8]);
  });

  test('teams are refused once they have taken them all, and the first still works', async () => {
    const seen = await limited(async (omp) => {
      const teams = Array.from({ length: 40 }, () => omp.createTeam({ threads: 2 }));
      const codes = [];
      for (const team of teams) codes.push(await outcome(() => team.probe()));
      return [...new Set(codes), (await teams[0].probe()).length];
    });
    expect(seen).toEqual(['ok', 'ERR_OMP_NO_THREADS', 2]);
  });

  test('threads that a smaller region let go are not counted on', async () => {
    const seen = await limited(async (omp, { meddle }) => {
      const [first, second] = [0, 1].map(() => omp.createTeam({ threads: 20, bind: false }));
      await meddle({ team: first });
      await sleep(200);
      const taking = await outcome(() => second.probe());
      return [taking, await outcome(() => first.probe())].sort();
    });
    expect(seen).toEqual(['ERR_OMP_NO_THREADS', 'ok']);
  });

  test("threads that a kernel's own regions made are not in the way for good", async () => {
    const seen = await limited(async (omp, { shrink_and_grow }) => {
      const team = omp.createTeam({ threads: 20, bind: false });
      await shrink_and_grow({ team });
      await outcome(() => team.probe());
      await sleep(200);
      return (await team.probe()).length;
    });
    expect(seen).toBe(20);
  });
});
