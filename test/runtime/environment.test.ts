import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { inChild, output } from '../support/child';
import { buildProgram } from '../support/files';
import { JOBS } from '../support/jobs';

const { levels: hasOpenmp3 } = omp.runtime().capabilities;
const plainProgram = await buildProgram('plain-icvs.cc');

async function readIcvs(omp) {
  const [{ maxThreads: inner }] = await omp.probe();
  return {
    threads: omp.getMaxThreads(),
    inner,
    dynamic: +omp.getDynamic(),
    levels: omp.getMaxActiveLevels(),
    supported: omp.getSupportedActiveLevels(),
    cancellation: +omp.getCancellation(),
    priority: omp.getMaxTaskPriority(),
    device: omp.getDefaultDevice(),
    devices: omp.getNumDevices(),
    procs: omp.getNumProcs(),
    bind: ['false', 'true', 'primary', 'close', 'spread'].indexOf(omp.getProcBind()),
    schedule: omp.getSchedule(),
  };
}

// What people type, and where it differs the strict spelling that the C program gets.
test.runIf(hasOpenmp3).each([
  [{}],
  [{ OMP_NUM_THREADS: ' 4 , 2 ' }, { OMP_NUM_THREADS: '4,2' }],
  [
    { OMP_NESTED: 'TRUE', OMP_DYNAMIC: ' True ' },
    { OMP_NESTED: 'true', OMP_DYNAMIC: 'true' },
  ],
  [
    {
      OMP_MAX_ACTIVE_LEVELS: '3',
      OMP_CANCELLATION: 'true',
      OMP_MAX_TASK_PRIORITY: '9',
      OMP_DEFAULT_DEVICE: '1',
    },
  ],
  [{ OMP_SCHEDULE: '"static,100"' }, { OMP_SCHEDULE: 'static,100' }],
  [{ OMP_SCHEDULE: 'nonmonotonic:dynamic,4' }],
  [{ OMP_SCHEDULE: ' MONOTONIC : Guided , 7\r' }, { OMP_SCHEDULE: 'monotonic:guided,7' }],
  [{ OMP_SCHEDULE: 'auto' }],
  [{ OMP_PROC_BIND: 'SPREAD, close' }, { OMP_PROC_BIND: 'spread,close' }],
  [{ OMP_PROC_BIND: 'master', OMP_WAIT_POLICY: 'PASSIVE' }],
  [{ OMP_SCHEDULE: '', OMP_PLACES: ' ', OMP_DYNAMIC: '' }, {}],
])('%j means what it does in a C program', async (typed, strict = typed) => {
  const base = { OMP_NUM_THREADS: '3' };
  const expected = JSON.parse(await output([plainProgram], { env: { ...base, ...strict } }));
  expect(await inChild(readIcvs, { env: { ...base, ...typed } })).toEqual(expected);
});

test.each([
  ['OMP_NUM_THREADS', 'many'],
  ['OMP_NUM_THREADS', '4,0'],
  ['OMP_NUM_THREADS', '1000000'],
  ['OMP_SCHEDULE', 'fastest'],
  ['OMP_SCHEDULE', 'static,-1'],
  ['OMP_DYNAMIC', 'maybe'],
  ['OMP_STACKSIZE', '3 parsecs'],
  ['OMP_PROC_BIND', 'true,close'],
  ['OMP_PLACES', '{0,1'],
  ['OMP_PLACES', '{60000}'],
  ['OMP_WAIT_POLICY', 'lazy'],
  ['OMP_THREAD_LIMIT', '0'],
  ['GOMP_CPU_AFFINITY', '0-2000000000'],
  ['NODE_OPENMP_ISA', 'mmx'],
])('%s=%s is refused by name, and works once removed', async (name, value) => {
  const [error, sum] = await inChild(
    async (omp, name) => {
      const { code, message } = await omp.sum(new Float64Array(1)).catch((error) => error);
      delete process.env[name];
      return [{ code, message }, await omp.sum(Float64Array.of(2))];
    },
    { env: { [name]: value }, data: name },
  );
  expect(error).toEqual({ code: 'ERR_OMP_INVALID_ENV', message: expect.stringContaining(name) });
  expect(sum).toBe(2);
});

test.each([
  ['3000 k', 3000 << 10],
  ['20000', 20000 << 10],
  [' 32M ', 32 << 20],
])('OMP_STACKSIZE=%s sizes the stacks', async (OMP_STACKSIZE, bytes) => {
  const left = await inChild(async (omp, file) => (await omp.compile(file)).worker_stack(), {
    env: { OMP_STACKSIZE },
    data: JOBS,
  });
  expect(left / bytes).toBeCloseTo(1, 1);
});

test.runIf(hasOpenmp3)('a setter beats configure(), which beats the variable', async () => {
  const env = { OMP_NUM_THREADS: '3', OMP_SCHEDULE: 'guided,2', OMP_MAX_TASK_PRIORITY: '1' };
  const seen = await inChild(
    async (omp) => {
      omp.configure({ threads: 4, maxTaskPriority: 6, cancellation: true, threadLimit: 9 });
      const configured = [
        (await omp.probe()).length,
        omp.getMaxTaskPriority(),
        omp.getCancellation(),
        omp.getThreadLimit(),
      ];
      omp.setNumThreads(5);
      omp.setSchedule('dynamic', 8);
      const [{ numThreads, schedule }] = await omp.probe();
      return [...configured, numThreads, schedule.kind];
    },
    { env },
  );
  expect(seen).toEqual([4, 6, true, 9, 5, 'dynamic']);
});

describe('configure()', () => {
  test('takes only the same values once the runtime has loaded', async () => {
    const outcomes = await inChild(async (omp) => {
      omp.configure({ threads: 3, stackSize: '4M' });
      omp.runtime();
      const tries = [
        { threads: 3 },
        { stackSize: 4 << 20 },
        { cancellation: false },
        { threads: 2 },
        { bind: 'close' },
        { cancellation: true },
      ];
      return Promise.all(tries.map((settings) => outcome(() => omp.configure(settings))));
    });
    expect(outcomes).toEqual([...Array(3).fill('ok'), ...Array(3).fill('ERR_OMP_ALREADY_LOADED')]);
  });

  test.runIf(hasOpenmp3)('works from a Worker, and then holds for the main thread', async () => {
    const seen = await inChild(async (omp) => [
      await inWorker(
        (omp) => (omp.configure({ cancellation: true, threads: 3 }), omp.getCancellation()),
      ),
      omp.getCancellation(),
      omp.getMaxThreads(),
    ]);
    expect(seen).toEqual([true, true, 3]);
  });

  test('leaves nothing in the environment, and nor do our defaults', async () => {
    const [before, after, child] = await inChild(
      async (omp) => {
        const before = { ...process.env };
        omp.configure({ waitPolicy: 'passive', bind: 'close' });
        await omp.probe();
        const printed = require('child_process').execFileSync(process.execPath, [
          '-p',
          'JSON.stringify(process.env)',
        ]);
        return [before, { ...process.env }, JSON.parse(printed)];
      },
      // In the child of a fork, libomp would abort at the first and print a notice at the second.
      { env: { OMP_SCHEDULE: ' Guided ', OMP_NESTED: 'true' } },
    );
    expect(after).toEqual(before);
    expect(child).toEqual(before);
  });
});

describe('idle threads', () => {
  // Whether any of our threads is still runnable a while after a job.
  async function stillSpinning(omp) {
    const fs = require('fs');
    await omp.probe({ threads: 2 });
    await sleep(100);
    return fs
      .readdirSync('/proc/self/task')
      .some((id) => /\(omp-team\) R/.test(fs.readFileSync(`/proc/self/task/${id}/stat`, 'utf8')));
  }

  test('sleep by default', async () => {
    expect(await inChild(stillSpinning)).toBe(false);
  });

  test.each([
    [{ OMP_WAIT_POLICY: 'active' }],
    [{ GOMP_SPINCOUNT: 'infinite', KMP_BLOCKTIME: 'infinite' }],
  ])('spin under %j', async (env) => {
    expect(await inChild(stillSpinning, { env })).toBe(true);
  });
});
