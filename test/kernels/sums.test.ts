import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { inChild } from '../support/child';
import { exact, fromExact, randomArray } from '../support/data';
import { packagesByIsa, splits } from '../support/isa';

function pairwise(x, from = 0, to = x.length) {
  if (to - from <= 1) return x[from] ?? 0;
  const middle = (from + to) >>> 1;
  return pairwise(x, from, middle) + pairwise(x, middle, to);
}

const exactSum = (x) => x.reduce((total, value) => total + exact(value), 0n);
const errorOf = (value, truth) => Math.abs(fromExact(exact(value) - truth));

describe.each(packagesByIsa())('%s', (_, omp) => {
  describe.each([Float64Array, Float32Array])('%o', (Type) => {
    test('sum and dot are exact on integers, at any length and offset', () =>
      fc.assert(
        fc.asyncProperty(
          fc.oneof(fc.nat(140), fc.nat(30_000)),
          fc.nat(17),
          async (length, offset) => {
            const [x, y] = [1, 2].map((seed) =>
              randomArray(Type, length, seed, { offset: offset * seed }),
            );
            for (const array of [x, y]) array.set(array.map((value) => Math.round(1000 * value)));
            expect(await omp.sum(x)).toBe(x.reduce((total, value) => total + value, 0));
            expect(await omp.dot(x, y, { threads: 3 })).toBe(
              x.reduce((total, value, i) => total + value * y[i], 0),
            );
          },
        ),
        { seed: 2, numRuns: 60 },
      ));

    test('sum and dot are at least as accurate as pairwise summation', async () => {
      const errors = { sum: 0, dot: 0, pairwiseSum: 0, pairwiseDot: 0 };
      for (let seed = 1; seed <= 12; seed++) {
        const x = randomArray(Type, 20_011, seed).map((value) =>
          seed % 2 ? value : 0.1 + Math.abs(value) * (seed % 4),
        );
        const squares = Float64Array.from(x, (value) => value * value);
        const [total, totalOfSquares] = [exactSum(x), exactSum(squares)];
        errors.sum += errorOf(await omp.sum(x), total);
        errors.dot += errorOf(await omp.dot(x, x), totalOfSquares);
        errors.pairwiseSum += errorOf(pairwise(x), total);
        errors.pairwiseDot += errorOf(pairwise(squares), totalOfSquares);
      }
      expect(errors.sum).toBeLessThanOrEqual(errors.pairwiseSum);
      expect(errors.dot).toBeLessThanOrEqual(errors.pairwiseDot);
    });

    test('the bits do not depend on threads, schedule or alignment', async () => {
      const results = new Set();
      for (const [offset, options] of splits(omp).entries()) {
        const x = randomArray(Type, 300_007, 5, { offset });
        const y = randomArray(Type, 300_007, 6, { offset: 2 * offset });
        results.add(`${await omp.sum(x, options)} ${omp.dot.sync(x, y, options)}`);
      }
      expect(results.size).toBe(1);
    });

    test.each([
      [[], 0],
      [[1, Infinity, 2], Infinity],
      [[-Infinity, 1], -Infinity],
      [[Infinity, -Infinity], NaN],
      [[1, NaN], NaN],
    ])('the sum of %j is %d', async (values, expected) => {
      expect(await omp.sum(Type.from(values))).toBe(expected);
    });
  });
});

test.each([
  [{ OMP_THREAD_LIMIT: '3' }],
  [{ OMP_DYNAMIC: 'true' }],
  [{ OMP_MAX_ACTIVE_LEVELS: '0' }],
])('kernels are right when %j grants fewer threads than asked', async (env) => {
  const [granted, sum] = await inChild(
    async (omp) => {
      const options = { threads: 64 };
      const x = await omp.fill(await omp.alloc(Float64Array, 1e6 + 1, options), 1, options);
      return [
        (await omp.probe(options)).length,
        await omp.sum(await omp.add(x, x, options), options),
      ];
    },
    { env },
  );
  expect(granted).toBeLessThan(64);
  expect(sum).toBe(2e6 + 2);
});
