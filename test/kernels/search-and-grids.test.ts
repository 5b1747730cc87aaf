import { describe, expect, test } from 'vitest';
import {
  FLOAT_TYPES,
  epsilonOf,
  firstDifference,
  randomArray,
  randomBits,
  worstError,
} from '../support/data';
import { packagesByIsa } from '../support/isa';

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const SCORES = {
  dot,
  cosine: (a, b) => dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)) || 0,
  l2: (a, b) => Math.sqrt(a.reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0)),
};
const rowsOf = (x, dims) =>
  Array.from({ length: x.length / dims }, (_, i) => x.subarray(i * dims, (i + 1) * dims));

function plainTopK(matrix, queries, { dims, k, metric }) {
  const best = rowsOf(queries, dims).flatMap((query) =>
    rowsOf(matrix, dims)
      .map((row, index) => ({ index, score: SCORES[metric](row, query) }))
      .sort((a, b) => (metric === 'l2' ? a.score - b.score : b.score - a.score))
      .slice(0, k),
  );
  return { indices: best.map(({ index }) => index), scores: best.map(({ score }) => score) };
}

function plainHeat(grid, { shape, steps, alpha }) {
  const round = grid instanceof Float32Array ? Math.fround : Number;
  const columns = shape.at(-1);
  for (let step = 0; step < steps; step++) {
    const old = grid;
    grid = old.slice();
    for (
      let i = shape.length === 2 ? columns : 0;
      i < old.length - (shape.length === 2 ? columns : 0);
      i++
    ) {
      if (i % columns === 0 || (i + 1) % columns === 0) continue;
      let around = round(old[i - 1] + old[i + 1]);
      if (shape.length === 2) around = round(round(around + old[i - columns]) + old[i + columns]);
      grid[i] = old[i] + round(round(alpha) * round(around - 2 * shape.length * old[i]));
    }
  }
  return grid;
}

const packages = packagesByIsa();

test.each(Object.keys(SCORES).flatMap((metric) => [3, 100].map((dims) => [metric, dims])))(
  'topK of an Int8Array by %s in %d dimensions is exact',
  async (metric, dims) => {
    const settings = { dims, k: 7, metric };
    const matrix = randomBits(Int8Array, 803 * dims, 5).fill(0, dims, 2 * dims);
    matrix.copyWithin(402 * dims, 0);
    const queries = randomBits(Int8Array, 9 * dims, 6).fill(-128, 0, dims);
    const expected = plainTopK(matrix, queries, settings);
    for (const [, omp] of packages) {
      const { indices, scores } = await omp.topK(matrix, queries, { ...settings, threads: 3 });
      expect({ indices: [...indices], scores: [...scores] }).toEqual(expected);
    }
  },
);

test.each(packages)('scores of an Int8Array on %s do not wrap at 32 bits', (_, omp) => {
  const dims = 300_001;
  const x = new Int8Array(dims).fill(-128);
  expect([...omp.topK.sync(x, x, { dims, k: 1 }).scores]).toEqual([dims * 128 * 128]);
});

describe.each(FLOAT_TYPES)('%o', (Type) => {
  test.each(packages)('a cosine on %s is never past 1 or -1', (_, omp) => {
    const rows = randomArray(Type, 300 * 2, 7);
    rows.set([1, 4]);
    for (const queries of [rows, rows.subarray(0, 2), rows.map((value) => -value)]) {
      const { scores } = omp.topK.sync(rows, queries, { dims: 2, k: 300, metric: 'cosine' });
      expect(scores.findIndex((score) => Number.isNaN(Math.acos(score)))).toBe(-1);
    }
  });

  test.each([1, 9])('distances for %d queries hold where squares overflow or vanish', (count) => {
    for (const unit of Type === Float32Array ? [1e-25, 1e20] : [1e-200, 1e200]) {
      const rows = Type.of(3 * unit, 2 * unit, unit);
      for (const [, omp] of packages) {
        const found = omp.topK.sync(rows, new Type(count), { dims: 1, k: 3, metric: 'l2' });
        expect([...found.indices.slice(-3)]).toEqual([2, 1, 0]);
        expect(firstDifference(found.scores.slice(-3), rows.toReversed())).toBeNull();
      }
    }
  });

  test.each([1, 9])(
    'cosines for %d queries hold where squares overflow or vanish',
    async (count) => {
      const big = 2 ** (Type === Float32Array ? 100 : 900);
      const matrix = Type.of(big, 0, 3, 4, 4 / big, 3 / big, 0, 0, -big, 0);
      for (const size of [1, big, 1 / big]) {
        const queries = Type.from({ length: 2 * count }, (_, i) => (i % 2 ? 0 : size));
        for (const [, omp] of packages) {
          const found = await omp.topK(matrix, queries, { dims: 2, k: 5, metric: 'cosine' });
          expect([...found.indices.slice(-5)]).toEqual([0, 2, 1, 3, 4]);
          expect(
            worstError(found.scores.slice(-5), [1, 0.8, 0.6, 0, -1], epsilonOf(Type)),
          ).toBeLessThan(2);
        }
      }
    },
  );

  test.each(Object.keys(SCORES).flatMap((metric) => [1, 3, 70].map((count) => [metric, count])))(
    'topK by %s for %d queries',
    async (metric, count) => {
      const settings = { dims: 19, k: 6, metric };
      const matrix = randomArray(Type, 1003 * 19, 1, { offset: 1 }).fill(0, 19, 38);
      // The second half repeats the first, so every score is a tie.
      matrix.copyWithin(502 * 19, 0, 501 * 19);
      const queries = randomArray(Type, count * 19, 2);
      const expected = plainTopK(matrix, queries, settings);
      for (const [, omp] of packages) {
        const { indices, scores } = await omp.topK(matrix, queries, { ...settings, threads: 3 });
        expect([...indices]).toEqual(expected.indices);
        expect(worstError(scores, expected.scores, epsilonOf(Type))).toBeLessThan(20);
      }
    },
  );

  test.each(packages)(
    'topK on %s ranks NaN last, and finds an exact match far from the origin',
    async (_, omp) => {
      const all = await omp.topK(Type.of(NaN, 2, -Infinity, NaN, 5), Type.of(1), { dims: 1, k: 5 });
      expect([[...all.indices], [...all.scores]]).toEqual([
        [4, 1, 2, 0, 3],
        [5, 2, -Infinity, NaN, NaN],
      ]);
      const far = randomArray(Type, 5000 * 4, 3).map((value) => 1e4 + 10 * value);
      const { indices, scores } = await omp.topK(far, far, { dims: 4, k: 1, metric: 'l2' });
      expect([indices.every((index, i) => index === i), new Set(scores)]).toEqual([
        true,
        new Set([0]),
      ]);
      await expect(omp.topK(far, far, { dims: 4, k: 5001 })).rejects.toThrow(
        /k must be an integer from 0 to 5000/,
      );
      await expect(omp.topK(far, far, { dims: 7, k: 1 })).rejects.toThrow(/a multiple of dims/);
    },
  );

  test.each([
    [[0], 3],
    [[2], 3],
    [[9], 0],
    [[5003], 150],
    [[1, 9], 2],
    [[3, 3], 1],
    [[17, 40], 16],
    [[270, 530], 19],
    [[40, 31], 37],
  ])(
    'heat on %j for %d steps has the bits of the plain loop, also in place',
    async (shape, steps) => {
      const settings = { shape, steps, alpha: 0.2 };
      const grid = randomArray(
        Type,
        shape.reduce((a, b) => a * b),
        4,
        { offset: 1 },
      );
      const expected = plainHeat(grid, settings);
      for (const [, omp] of packages) {
        expect(
          firstDifference(await omp.heat(grid, settings, { threads: 3 }), expected),
        ).toBeNull();
        const copy = grid.slice();
        expect(
          firstDifference(await omp.heat(copy, { ...settings, out: copy }), expected),
        ).toBeNull();
      }
    },
  );
});
