import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { ROOT, inChild } from '../support/child';
import { coded } from '../support/errors';
import { buildProgram } from '../support/files';
import { jobs, occupy } from '../support/jobs';

const KINDS = ['static', 'dynamic', 'guided', 'auto'];
const { schedule: hasSchedules } = omp.runtime().capabilities;

test.runIf(hasSchedules)('every getter agrees with the C routine inside the next job', async () => {
  const team = omp.createTeam();
  const getters = () => [
    ...[team.getMaxThreads(), +team.getDynamic(), team.getMaxActiveLevels()],
    ...[
      KINDS.indexOf(team.getSchedule().kind) + 1,
      team.getSchedule().chunk,
      team.getThreadLimit(),
    ],
    ...[team.getNumPlaces(), +team.getCancellation(), team.getMaxTaskPriority()],
    ...[team.getDefaultDevice(), team.getNumDevices(), team.getNumProcs()],
  ];
  const changes = [
    () => {},
    () => team.setNumThreads(7),
    () => team.setSchedule('guided', 5),
    () => team.setSchedule('auto'),
    () => team.setNested(true),
    () => team.setMaxActiveLevels(3),
    () => team.setDynamic(true),
    () => jobs.meddle.sync({ team }),
  ];
  for (const change of changes) {
    change();
    expect([...(await jobs.icvs({ team }))]).toEqual(getters());
  }
  await team.close();
});

test('a job keeps the ICVs of its submission, and setters do not wait', async () => {
  const team = omp.createTeam({ threads: 2 });
  const busy = await occupy({ team });
  const before = team.probe();
  team.setNumThreads(3);
  const after = team.probe();
  await busy.finish();
  expect([(await before).length, (await after).length]).toEqual([2, 3]);
  await team.close();
});

test.runIf(hasSchedules)(
  'call options beat the team, and nothing leaks between teams',
  async () => {
    const [a, b] = [
      omp.createTeam({ threads: 3, schedule: 'guided,4' }),
      omp.createTeam({ threads: 2 }),
    ];
    const initial = b.getSchedule();
    a.setNested(true);
    const [[plain], [overridden], [other]] = await Promise.all([
      a.probe(),
      a.probe({ threads: 5, schedule: 'static,9' }),
      b.probe(),
    ]);
    expect(plain).toMatchObject({
      numThreads: 3,
      nested: true,
      schedule: { kind: 'guided', chunk: 4 },
    });
    expect(overridden).toMatchObject({ numThreads: 5, schedule: { kind: 'static', chunk: 9 } });
    expect(other).toMatchObject({ numThreads: 2, nested: false, schedule: initial });
    expect([a.getMaxThreads(), omp.getNested()]).toEqual([3, false]);
    await Promise.all([a.close(), b.close()]);
  },
);

test('setNested gives real inner teams, and prints nothing', async () => {
  const [off, on] = await inChild(async (omp) => {
    omp.setNumThreads(2);
    const off = await omp.probe({ depth: 2 });
    omp.setNested(!omp.getNested());
    return [off, await omp.probe({ depth: 2 })];
  });
  expect(off.map(({ teamSizes, activeLevel }) => [teamSizes, activeLevel])).toEqual(
    Array(2).fill([[2, 1], 1]),
  );
  expect(on.map(({ ancestors }) => ancestors.join())).toEqual(['0,0', '0,1', '1,0', '1,1']);
  expect(on[3]).toMatchObject({
    level: 2,
    activeLevel: 2,
    inParallel: true,
    threadNum: 1,
    nested: true,
  });
});

test('getWtime follows the clock', async () => {
  const [start, clock] = [omp.getWtime(), performance.now()];
  await new Promise((resolve) => setTimeout(resolve, 20));
  const least = (performance.now() - clock) / 1000;
  expect(omp.getWtime() - start).toBeGreaterThan(0.9 * least);
  expect(omp.getWtick()).toBeGreaterThan(0);
});

describe.runIf(hasSchedules)('schedules', () => {
  /** Which thread a built-in loop gives each of 12 blocks to. */
  async function owners(team, schedule) {
    const trace = new omp.Trace();
    await omp.fill(new Int32Array(12 * 4096), 1, { team, schedule, trace, threads: 3 });
    const blocks = Array(12).fill('-');
    for (const { thread, begin, end } of trace.chunks()) blocks.fill(thread, begin, end);
    return blocks.join('');
  }

  test.each(
    KINDS.slice(0, 3).flatMap((kind) =>
      [false, true].map((monotonic) => ({ kind, chunk: 64, monotonic })),
    ),
  )('%o reads back', async (schedule) => {
    const team = omp.createTeam();
    team.setSchedule(schedule);
    expect(team.getSchedule()).toEqual(schedule);
    expect((await team.probe())[0].schedule).toEqual(schedule);
    await team.close();
  });

  test("built-ins split evenly until the user chooses, whatever the runtime's default", async () => {
    const team = omp.createTeam({ threads: 3 });
    const initial = {
      libgomp: { kind: 'dynamic', chunk: 1 },
      libomp: { kind: 'static', chunk: 0 },
    };
    expect(team.getSchedule()).toMatchObject(initial[omp.runtime().name]);
    expect(await owners(team)).toBe('000011112222');
    expect(await owners(team, { kind: 'static', chunk: 2, monotonic: false })).toBe('001122001122');
    team.setSchedule('static', 1);
    expect(await owners(team)).toBe('012012012012');
    for (const kind of ['dynamic', 'guided']) {
      team.setSchedule(kind, 12);
      expect(await owners(team)).toMatch(/^(\d)\1{11}$/);
    }
    await team.close();
  });
});

test.each([
  [() => omp.setNumThreads(0), 'RangeError', 'ERR_OMP_OUT_OF_RANGE'],
  [() => omp.setNumThreads(1e6), 'RangeError', 'ERR_OMP_OUT_OF_RANGE'],
  [() => omp.setNumThreads('2'), 'TypeError', 'ERR_OMP_INVALID_TYPE'],
  [() => omp.setNested(1), 'TypeError', 'ERR_OMP_INVALID_TYPE'],
  [() => omp.setSchedule('fast'), 'RangeError', 'ERR_OMP_INVALID_VALUE'],
  [() => omp.setSchedule('static', -1), 'RangeError', 'ERR_OMP_OUT_OF_RANGE'],
  [() => omp.setSchedule({ kind: 'static', size: 1 }), 'TypeError', 'ERR_OMP_UNKNOWN_OPTION'],
  [() => omp.getPlaceProcIds(99), 'RangeError', 'ERR_OMP_OUT_OF_RANGE'],
  [() => omp.createTeam({ threads: 2.5 }), 'RangeError', 'ERR_OMP_OUT_OF_RANGE'],
])('%s throws', (call, name, code) => {
  expect(call).toThrow(expect.objectContaining(coded(name, code)));
});

const flags = ['-shared', '-fPIC', `-I${ROOT}/node_modules/node-api-headers/include`];
const neighbour = await buildProgram('neighbour.cc', undefined, flags);

test.runIf(omp.runtime().name === 'libgomp' && omp.runtime().capabilities.places)(
  "under our binding, another library's region does not pin the JS thread",
  async () => {
    const [before, ...after] = await inChild(
      async (omp, file) => {
        const before = ownMask();
        omp.configure({ places: 'cores', bind: 'close' });
        const visit = async (omp, file) => {
          await omp.probe();
          const module = { exports: {} };
          process.dlopen(module, file);
          return [module.exports.region(), ownMask()];
        };
        return [before, await visit(omp, file), await inWorker(visit, file)];
      },
      { data: neighbour },
    );
    expect(after).toEqual(Array(2).fill([2, before]));
  },
);

test("another library's OpenMP state and ours stay apart", async () => {
  const data = neighbour;
  const alone = await inChild(
    async (omp, file) => {
      const module = { exports: {} };
      process.dlopen(module, file);
      return [module.exports.state(), await outcome(() => omp.configure({ cancellation: true }))];
    },
    { data },
  );
  const shared = await inChild(
    async (omp, file) => {
      omp.configure({ threads: 5 });
      omp.setNested(true);
      await omp.probe(omp.runtime().capabilities.schedule ? { schedule: 'guided,33' } : {});
      const module = { exports: {} };
      process.dlopen(module, file);
      const state = module.exports.state();
      module.exports.meddle();
      return [state, (await omp.probe()).length];
    },
    { data },
  );
  expect(shared).toEqual([alone[0], 5]);
  expect(alone[1]).toBe('ERR_OMP_ALREADY_LOADED');
});
