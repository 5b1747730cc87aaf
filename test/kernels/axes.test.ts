// Reductions and arithmetic along the columns or the rows of a matrix.
import { describe, expect, test } from 'vitest';
import {
  ALL_TYPES,
  firstDifference,
  holdsBigints,
  linesOf,
  randomValues,
  toNumbers,
} from '../support/data';
import { packagesByIsa, splits } from '../support/isa';

const total = (line, term = Number) => line.reduce((sum, value, i) => sum + term(value, i), 0);
const mean = (line) => total(line) / line.length;
const least = (line) => line.reduce((a, b) => Math.min(a, b), Infinity);
const most = (line) => line.reduce((a, b) => Math.max(a, b), -Infinity);
const placeOf = (line, sought) => line.findIndex((value) => value === sought || value !== value);

const EXACT = {
  min: least,
  max: most,
  argmin: (line) => placeOf(line, least(line)),
  argmax: (line) => placeOf(line, most(line)),
};
const ROUNDED = {
  sum: total,
  mean,
  norm: (line) => Math.sqrt(total(line, (value) => value * value)),
  variance(line, centre = mean(line)) {
    return total(line, (value) => (value - centre) ** 2) / line.length;
  },
};

const packages = packagesByIsa();
const [, best] = packages.at(-1);

/** The first result that differs by more than rounding can explain. */
function firstError(actual, expected, sizes) {
  const isNear = (value, i) => Math.abs(value - expected[i]) <= 1e-12 * sizes[i];
  return firstDifference(
    toNumbers(actual).map((value, i) => (isNear(value, i) ? expected[i] : value)),
    expected,
  );
}

function checkReductions(x, shape) {
  const y = randomValues(Int8Array, x.length, 2);
  for (const axis of [0, 1]) {
    const options = { shape, axis, threads: 2 };
    const lines = linesOf(toNumbers(x), shape, axis);
    const sizes = lines.map((line) => total(line, (v) => (Number.isFinite(v) ? Math.abs(v) : 0)));
    for (const [name, reduce] of Object.entries({ ...EXACT, ...ROUNDED })) {
      const expected = lines.map((line) => reduce(line));
      const room = sizes.map((size, i) =>
        name in EXACT ? -1 : name === 'variance' ? Math.min(expected[i], 1e300) : size,
      );
      for (const [isa, omp] of packages) {
        const error = firstError(omp[name].sync(x, options), expected, room);
        expect(error, `${name} along ${axis} on ${isa}`).toBeNull();
      }
    }
    const others = linesOf(y, shape, axis);
    const dots = lines.map((line, at) => total(line, (value, i) => value * others[at][i]));
    const room = sizes.map((size) => 128 * size);
    for (const [, omp] of packages)
      expect(firstError(omp.dot.sync(x, y, options), dots, room)).toBeNull();
  }
}

test.each([
  [0, 0],
  [0, 3],
  [3, 0],
  [1, 1],
  [1, 700],
  [700, 1],
  [33, 17],
  [9, 1031],
  [530, 37],
  [45_001, 3],
  [2, 70_003],
])('reductions of %d × %d doubles match plain loops', (...shape) => {
  checkReductions(randomValues(Float64Array, shape[0] * shape[1], 1), shape);
});

test.each(ALL_TYPES)('reductions of a %o match plain loops, with ties', (Type) => {
  const x = randomValues(Type, 41 * 75, 3);
  checkReductions(x.copyWithin(1500, 0).copyWithin(40, 0, 35), [41, 75]);
  const options = { shape: [41, 75], axis: 0 };
  const own = holdsBigints(Type) ? Type.name : 'Float64Array';
  expect(
    ['sum', 'min', 'mean', 'argmin'].map((name) => best[name].sync(x, options).constructor.name),
  ).toEqual([own, own, 'Float64Array', 'Int32Array']);
});

test('NaN, infinities and signed zeros stay within their own line', () => {
  const x = randomValues(Float64Array, 45 * 70, 4).fill(0, 70, 210);
  Object.assign(x, { 75: -0, 300: NaN, 330: NaN, 1000: Infinity, 2001: -Infinity, 3149: NaN });
  checkReductions(x.fill(Infinity, 2800, 2870), [45, 70]);
});

test.each(packages)('%s keeps its digits far from zero and at the ends of the range', (_, omp) => {
  const rows = (...values) => [Float64Array.from(values.flat()), { shape: [2, 2], axis: 1 }];
  expect([
    ...omp.norm.sync(...rows([3 * 2 ** 600, 2 ** 602], [3 / 2 ** 600, 4 / 2 ** 600])),
  ]).toEqual([5 * 2 ** 600, 5 / 2 ** 600]);
  expect([...omp.mean.sync(...rows([1.5e308, 1.5e308], [1, 2]))]).toEqual([1.5e308, 1.5]);
  const [x, options] = rows([1e15 + 1, 1e15 + 3], [5, 5]);
  expect([...omp.variance.sync(x, { ...options, ddof: 1 })]).toEqual([2, 0]);
  expect([...omp.variance.sync(x, { ...options, ddof: 2 })]).toEqual([NaN, NaN]);
});

test('64-bit integers are summed and compared exactly, and a sum does not wrap', async () => {
  const big = 2n ** 62n;
  const x = BigInt64Array.of(big, big + 1n, -big, -big, 1n, 0n);
  const rows = { shape: [2, 3], axis: 1 };
  expect([...best.sum.sync(x, rows)]).toEqual([big + 1n, 1n - big]);
  expect([...best.argmax.sync(x, rows), ...best.max.sync(x, rows)]).toEqual([1, 1, big + 1n, 1n]);
  await expect(best.sum(x, { shape: [3, 2], axis: 1 })).rejects.toThrow(/does not fit in 64 bits/);
});

test.each([
  [40_000, 5],
  [5, 40_000],
  [300, 700],
])('results for %d × %d keep their bits however they are split', async (...shape) => {
  const x = randomValues(Float32Array, shape[0] * shape[1], 5);
  for (const axis of [0, 1]) {
    for (const name of ['sum', 'variance', 'argmax', 'median']) {
      const expected = await best[name](x, { shape, axis });
      for (const options of splits(best))
        expect(firstDifference(await best[name](x, { shape, axis }, options), expected)).toBeNull();
    }
  }
});

describe.each([0, 1])('arithmetic repeats y along axis %d', (axis) => {
  test.each([
    [0, 4],
    [4, 0],
    [1, 9],
    [9, 1],
    [3001, 3],
    [37, 511],
    [9, 1300],
  ])('of %d × %d, also in place', async (...shape) => {
    const [rows, columns] = shape;
    const y = randomValues(Int16Array, axis === 0 ? columns : rows, 6);
    for (const Type of [Float64Array, Float32Array, Uint8Array]) {
      const x = randomValues(Type, rows * columns, 7);
      const expected = toNumbers(x).map(
        (value, i) => value - y[axis === 0 ? i % columns : Math.floor(i / columns)],
      );
      for (const [, omp] of packages) {
        const options = { shape, axis, threads: 3 };
        expect(firstDifference(await omp.sub(x, y, options), expected)).toBeNull();
        if (Type === Uint8Array) continue;
        const out = x.slice();
        await omp.sub(out, y, { ...options, out });
        expect(firstDifference(out, new Type(expected))).toBeNull();
      }
    }
  });
});
