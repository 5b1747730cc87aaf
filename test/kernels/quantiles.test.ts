import { expect, test } from 'vitest';
import {
  ALL_TYPES,
  firstDifference,
  linesOf,
  randomArray,
  randomValues,
  toNumbers,
  worstError,
} from '../support/data';
import { packagesByIsa } from '../support/isa';

const QS = [0, 1e-4, 0.25, 0.5, 0.99, 0.99999, 1];
const MANY_QS = Array.from({ length: 21 }, (_, i) => i / 20);
const packages = packagesByIsa();

function plainQuantiles(x, qs) {
  const sorted = toNumbers(x).sort();
  return qs.map((q) => {
    const place = q * (sorted.length - 1);
    const [low, high] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
    return low + (high - low) * (place % 1);
  });
}

async function check(x, qs = QS) {
  const before = x.slice();
  const expected = plainQuantiles(x, qs);
  const size = Math.max(...expected.map(Math.abs), 1);
  for (const [, omp] of packages) {
    const found = await omp.quantile(x, qs, { threads: 3 });
    expect(worstError(found, expected, size)).toBeLessThan(1e-15);
    expect(omp.median.sync(x)).toBe(found[qs.indexOf(0.5)]);
  }
  expect(firstDifference(x, before)).toBeNull();
}

test.each(ALL_TYPES)('quantiles of a %o lie between its sorted neighbours', async (Type) => {
  for (const length of [1, 2, 5, 1000, 16_386]) await check(randomValues(Type, length, length));
});

const LENGTH = 100_000;
test.each(
  Object.entries({
    random: (value) => value,
    rising: (_, i) => i,
    falling: (_, i) => -i,
    constant: () => 7,
    'two halves': (_, i) => i % 2,
    'few values': (value) => Math.round(3 * value),
    'a long tail': (value) => Math.exp(20 * value),
    periodic: (_, i) => i % 32,
    'one outlier': (_, i) => Number(i === 777),
  }),
)('quantiles of %s data', async (_, make) => {
  const x = randomArray(Float64Array, LENGTH, 1).map(make);
  await check(x);
  await check(x, MANY_QS);
});

test('data that misleads the sample is still right', async () => {
  const x = randomArray(Float64Array, LENGTH, 2);
  // The places that binding/kernels/quantile.cc looks at.
  for (let i = 0n; i < LENGTH / 32; i++) {
    const random = BigInt.asUintN(64, i * i * 0x9e3779b97f4a7c15n) >> 24n;
    x[Number(32n * i + (random % 32n))] += 10;
  }
  await check(x);
});

test.each(packages)('%s gives NaN for no data or a NaN, and keeps infinities', (_, omp) => {
  for (const x of [
    new Float64Array(0),
    Float32Array.of(1, NaN, 3),
    randomArray(Float64Array, LENGTH, 3).fill(NaN, 54_321, 54_322),
  ]) {
    for (const qs of [[0, 1], MANY_QS])
      expect(new Set(omp.quantile.sync(x, qs))).toEqual(new Set([NaN]));
  }
  const wide = Float64Array.of(-Infinity, -1e308, 1e308, Infinity);
  expect([...omp.quantile.sync(wide, [0, 0.1, 0.5, 1])]).toEqual([
    -Infinity,
    -Infinity,
    0,
    Infinity,
  ]);
  expect(omp.quantile.sync(wide, [])).toHaveLength(0);
});

test.each([
  [7, 30],
  [17_000, 2],
  [2, 17_000],
])('along an axis of %d × %d, each q in turn has one value a line', async (...shape) => {
  const x = randomValues(Int16Array, shape[0] * shape[1], 4);
  for (const axis of [0, 1]) {
    const lines = linesOf(x, shape, axis).map((line) => plainQuantiles(line, [0.5, 0.9]));
    const expected = [0, 1].flatMap((q) => lines.map((line) => line[q]));
    for (const [, omp] of packages) {
      const found = await omp.quantile(x, [0.5, 0.9], { shape, axis, threads: 2 });
      expect(worstError(found, expected)).toBeLessThan(1e-10);
    }
  }
});
