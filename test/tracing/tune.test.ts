// The clock is ours here, so that each setting costs exactly what the test says.
import * as omp from 'node-openmp';
import { afterEach, expect, test, vi } from 'vitest';

afterEach(() => vi.restoreAllMocks());

function costing(cost) {
  let now = 0;
  const calls = [];
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  const run = async (options) => {
    calls.push(options);
    await omp.sum(new Float64Array(8), options);
    now += cost(options, calls.length);
  };
  return { run, calls };
}

test('finds the best setting, in turns, and gives options that work', async () => {
  const { run, calls } = costing(({ threads, team }) => (threads === 3 && team ? 5 : 10));
  const fractions = [];
  const settings = {
    threads: [1, 3],
    schedules: [],
    binds: ['spread'],
    budgetMs: 300,
    onProgress: (fraction) => fractions.push(fraction),
  };
  const { ranking, options, withinNoise, table } = await omp.tune(run, settings);
  expect(ranking.map(({ medianMs, withinNoise }) => [medianMs, withinNoise])).toEqual([
    [5, true],
    ...Array(3).fill([10, false]),
  ]);
  expect([ranking[0], withinNoise]).toMatchObject([
    { threads: 3, schedule: null, bind: 'spread' },
    false,
  ]);
  expect(calls.slice(1, 9).map(({ threads }) => threads)).toEqual([
    undefined,
    1,
    3,
    3,
    undefined,
    1,
    3,
    3,
  ]);
  expect(calls.length).toBeLessThan(40);
  expect((await omp.probe(options)).map(({ cpus }) => cpus)).toEqual(
    omp.planPlaces({ threads: 3, bind: 'spread' }),
  );
  expect(fractions.at(-1)).toBe(1);
  expect(table).toMatch(/3 +default +spread +5\.00.*beats the defaults/s);
});

test('says so when the differences are noise, and then keeps the defaults', async () => {
  const { run } = costing((_, call) => 10 + ((call * 7) % 5));
  const { options, withinNoise, table } = await omp.tune(run, {
    threads: [1, 2, 3],
    schedules: [],
    binds: [],
    budgetMs: 900,
  });
  expect([options, withinNoise]).toEqual([{}, true]);
  expect(table).toContain('No setting beats the defaults');
});

test('says what the budget left untried', async () => {
  const { table, ranking } = await omp.tune(costing(() => 100).run, {
    threads: [1, 2],
    schedules: [],
    binds: [],
    budgetMs: 50,
  });
  expect([ranking.length, table]).toEqual([1, expect.stringContaining('2 settings untried')]);
});

test('stops at a signal or an error, and closes its teams', async () => {
  const controller = new AbortController();
  const { run, calls } = costing(({ team }) => (team && controller.abort(), 5));
  await expect(omp.tune(run, { signal: controller.signal })).rejects.toThrow(omp.AbortError);
  await expect(calls.at(-1).team.probe()).rejects.toMatchObject({ code: 'ERR_OMP_TEAM_CLOSED' });
  await expect(omp.tune(() => omp.sum([]))).rejects.toThrow(TypeError);
});
