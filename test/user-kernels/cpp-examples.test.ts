import path from 'node:path';
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { ROOT, TSX, inChild, output } from '../support/child';
import { randomArray } from '../support/data';

const file = (name) => path.join(ROOT, `examples/cpp/${name}.cc`);
const example = (name) => omp.compile(file(name));
const options = { threads: 3 };

test('pi, under each schedule and in a target region', async () => {
  const { pi, pi_on_target } = await example('pi');
  for (const schedule of omp.runtime().capabilities.schedule
    ? ['static', 'dynamic,4', 'guided', 'auto']
    : [undefined]) {
    expect(await pi(100, 1e-15, { ...options, schedule })).toBeCloseTo(Math.PI, 11);
  }
  expect(await pi_on_target(1e5)).toBeCloseTo(Math.PI, 9);
});

test('a histogram with a lock for each bin', async () => {
  const x = randomArray(Float64Array, 50_000, 1).map((value) => Math.round(value * 1024) / 1024);
  const [counts, sums] = [new Int32Array(5), new Float64Array(5)];
  const outside = await (
    await example('histogram')
  ).bin_values(x, counts, sums, new omp.LockArray(5), options);
  const bins = [0, 1, 2, 3, 4].map((bin) => x.filter((value) => Math.floor(value * 5) === bin));
  expect([...counts]).toEqual(bins.map((values) => values.length));
  expect([...sums]).toEqual(bins.map((values) => values.reduce((a, b) => a + b)));
  expect(outside).toBe(x.filter((value) => value < 0 || value >= 1).length);
});

test('a wavefront', async () => {
  const [a, b] = [1, 2].map((seed) =>
    Array.from(
      randomArray(Float64Array, 300 * seed + 7, seed),
      (value) => 'abc'[Math.floor(Math.abs(value) * 3)],
    ).join(''),
  );
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (const letter of a) {
    const next = [row[0] + 1];
    for (let j = 0; j < b.length; j++)
      next.push(Math.min(row[j] + (letter === b[j] ? 0 : 1), row[j + 1] + 1, next[j] + 1));
    row = next;
  }
  expect(await (await example('wavefront')).edit_distance(a, b, options)).toBe(row.at(-1));
});

test('sums with tasks', async () => {
  const { tree_sum, taskloop_sum } = await example('tree-sum');
  const x = Float64Array.from({ length: 100_001 }, (_, i) => i);
  expect([await tree_sum(x, options), await taskloop_sum(x, options)]).toEqual([
    5000050000, 5000050000,
  ]);
});

test('the smallest factor, with far fewer tries under cancellation', async () => {
  const factor = async (omp, file) => [
    ...(await (await omp.compile(file)).smallest_factor(2999 * 3001, { threads: 2 })),
  ];
  const [plain, cancelled] = await Promise.all(
    ['false', 'true'].map((OMP_CANCELLATION) =>
      inChild(factor, { data: file('factor'), env: { OMP_CANCELLATION } }),
    ),
  );
  expect([plain[0], cancelled[0]]).toEqual([2999, 2999]);
  expect(cancelled[1]).toBeLessThan(plain[1]);
});

test('a random stream for each thread', async () => {
  const out = new Uint32Array(12);
  expect(await (await example('random-streams')).fill_random(out, 42, options)).toBe(3);
  const stream = (thread) => {
    let state = (42 + Math.imul(0x9e3779b9, thread)) | 1;
    return Array.from(
      { length: 4 },
      () => ((state ^= state << 13), (state ^= state >>> 17), (state ^= state << 5) >>> 0),
    );
  };
  expect([...out]).toEqual([0, 1, 2].flatMap(stream));
});

test('false sharing and its cure count the same', async () => {
  const { count_packed, count_padded } = await example('false-sharing');
  const x = Int32Array.from({ length: 10_001 }, (_, i) => i);
  expect([await count_packed(x, options), await count_padded(x, options)]).toEqual([5000n, 5000n]);
});

test('collapse, ordered and nested sections', async () => {
  const { make_table, squares_in, summarise } = await example('table');
  const table = await make_table(20, options);
  expect(table).toEqual(
    Int32Array.from({ length: 400 }, (_, i) => (Math.floor(i / 20) + 1) * ((i % 20) + 1)),
  );
  expect(await squares_in(table, options)).toEqual(
    table.filter((value) => Number.isInteger(Math.sqrt(value))),
  );
  const team = omp.createTeam({ threads: 3, nested: true });
  expect([...(await summarise(table.subarray(0, 399), { team }))]).toEqual([
    210 ** 2 - 400,
    380,
    380,
  ]);
  await team.close();
});

test.runIf(omp.runtime().capabilities.schedule)('their driver runs', async () => {
  // libomp's usual lock is fair, so beside other tests each turn waits for a thread that has no core.
  const env = { KMP_LOCK_KIND: 'tas' };
  expect(await output([process.execPath, TSX, 'examples/cpp/main.mts'], { env })).toMatch(
    /pi, guided: 3\.14159.*tried: 2999,/s,
  );
});
