import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import {
  FLOAT_TYPES,
  epsilonOf,
  firstDifference,
  randomArray,
  seeded,
  worstError,
} from '../support/data';
import { coded } from '../support/errors';
import { packagesByIsa } from '../support/isa';

/** Small integers, so that every product is exact in either type. */
const integers = (Type, length, seed) => {
  const x = randomArray(Type, length, seed, { offset: seed });
  for (let i = 0; i < length; i++) x[i] = Math.round(8 * x[i]);
  return x;
};

function product(m, n, k, a, b) {
  const [c, right] = [new Float64Array(m * n), new Float64Array(k * n)];
  for (let p = 0; p < k; p++) for (let j = 0; j < n; j++) right[p * n + j] = b(p, j);
  for (let i = 0; i < m; i++) {
    for (let p = 0; p < k; p++) {
      const factor = a(i, p);
      for (let j = 0; j < n; j++) c[i * n + j] += factor * right[p * n + j];
    }
  }
  return c;
}

const rowsOf = (x, stride) => (i, j) => x[i * stride + j];

async function checkGemm(
  omp,
  Type,
  { m, n, k, transposeA, transposeB, alpha = 1, beta = 0, gap = 0, threads },
) {
  const [lda, ldb, ldc] = [(transposeA ? m : k) + gap, (transposeB ? k : n) + gap, n + gap];
  const [a, b] = [
    integers(Type, (transposeA ? k : m) * lda, 1),
    integers(Type, (transposeB ? n : k) * ldb, 2),
  ];
  const out = beta === 0 ? new Type(m * ldc).fill(NaN) : integers(Type, m * ldc, 3);
  const plain = product(
    m,
    n,
    k,
    (i, p) => a[transposeA ? p * lda + i : i * lda + p],
    (p, j) => b[transposeB ? j * ldb + p : p * ldb + j],
  );
  const expected = out.map(
    (old, i) =>
      (i % ldc < n
        ? alpha * plain[Math.floor(i / ldc) * n + (i % ldc)] + (beta && beta * old)
        : old) + 0,
  );
  await omp.gemm(a, b, {
    m,
    n,
    k,
    transposeA,
    transposeB,
    alpha,
    beta,
    lda,
    ldb,
    ldc,
    out,
    threads,
  });
  expect(
    firstDifference(
      out.map((value) => value + 0),
      expected,
    ),
  ).toBeNull();
}

describe.each(packagesByIsa())('%s', (_, omp) => {
  describe.each(FLOAT_TYPES)('%o', (Type) => {
    test('gemm is exact for any shape, transpose, scale and stride', () => {
      const cases = fc.record({
        ...{
          m: fc.nat(70),
          n: fc.nat(140),
          k: fc.nat(40),
          gap: fc.nat(3),
          transposeA: fc.boolean(),
          transposeB: fc.boolean(),
        },
        ...{
          alpha: fc.constantFrom(1, -0.5, 0),
          beta: fc.constantFrom(0, 1, 2),
          threads: fc.constantFrom(undefined, 3),
        },
      });
      return fc.assert(
        fc.asyncProperty(cases, (given) => checkGemm(omp, Type, given)),
        { seed: 5, numRuns: 60 },
      );
    });

    test.each([
      { m: 31, n: 530, k: 600, beta: 2 },
      { m: 1601, n: 9, k: 530, transposeA: true },
      ...[false, true].flatMap((transposeA) =>
        [false, true].flatMap((transposeB) => [
          { m: 1, n: 4201, k: 19, transposeA, transposeB, threads: 3 },
          { m: 1100, n: 4, k: 43, transposeA, transposeB, alpha: -0.5, beta: 2, gap: 1 },
        ]),
      ),
    ])('gemm is exact across blocks: %j', (shape) => checkGemm(omp, Type, shape));

    test.each([
      [0, 3],
      [3, 0],
      [1, 1],
      [7, 13],
      [130, 67],
      [64, 1000],
      [2048, 1601],
    ])('gemv and transpose of %d × %d', async (m, n) => {
      const [a, x] = [integers(Type, m * n, 1), integers(Type, n, 2)];
      expect(
        worstError(
          await omp.gemv(a, x, { m, n, threads: 3 }),
          product(m, 1, n, rowsOf(a, n), rowsOf(x, 1)),
        ),
      ).toBe(0);
      const expected = new Type(m * n);
      for (let i = 0; i < m; i++) for (let j = 0; j < n; j++) expected[j * m + i] = a[i * n + j];
      expect(
        firstDifference(await omp.transpose(a, { m, n }, { threads: 3 }), expected),
      ).toBeNull();
    });

    test.each([0, 1, 5, 37, 129, 300])(
      'lu of order %d multiplies back, with no multiplier above 1',
      async (n) => {
        const a = randomArray(Type, n * n, n + 1, { offset: 1 });
        if (n > 1) a[0] = 0;
        const { lu, pivots } = await omp.lu(a, { n, threads: 3 });
        const rows = Array.from({ length: n }, (_, i) => i);
        pivots.forEach((pivot, i) => ([rows[i], rows[pivot]] = [rows[pivot], rows[i]]));
        const lower = (i, j) => (j < i ? lu[i * n + j] : +(i === j));
        const back = product(n, n, n, lower, (i, j) => (j >= i ? lu[i * n + j] : 0));
        expect(
          worstError(
            back,
            a.map((_, i) => a[rows[Math.floor(i / n)] * n + (i % n)]),
            epsilonOf(Type),
          ),
        ).toBeLessThanOrEqual(4 * n);
        expect(lu.every((_, i) => Math.abs(lower(Math.floor(i / n), i % n)) <= 1)).toBe(true);
      },
    );

    test.each([
      [1, 1],
      [9, 1],
      [270, 1],
      [50, 3],
      [140, 131],
    ])('solve of order %d with %d sides leaves a small residual', async (n, sides) => {
      const [a, b] = [randomArray(Type, n * n, 4), randomArray(Type, n * sides, 5)];
      const x = await omp.solve(a, b, { n, threads: 2 });
      const size = x.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
      expect(
        worstError(product(n, sides, n, rowsOf(a, n), rowsOf(x, sides)), b, size * epsilonOf(Type)),
      ).toBeLessThan(4 * n);
    });

    test('solve reports a singular matrix and leaves out alone, but takes a badly scaled one', async () => {
      const repeated = randomArray(Type, 200 * 200, 6);
      repeated.copyWithin(150 * 200, 3 * 200, 4 * 200);
      for (const a of [
        Type.of(1, 2, 2, 4),
        Type.of(1, 2, 3, 4, 5, 6, 7, 8, 9),
        new Type(1),
        repeated,
      ]) {
        const out = new Type(Math.sqrt(a.length)).fill(7);
        await expect(omp.solve(a, out, { n: out.length, out })).rejects.toMatchObject(
          coded('OpenMPError', 'ERR_OMP_SINGULAR', /singular/),
        );
        expect(new Set(out)).toEqual(new Set([7]));
      }
      expect([...(await omp.solve(Type.of(1, 0, 0, 2 ** -100), Type.of(1, 1), { n: 2 }))]).toEqual([
        1,
        2 ** 100,
      ]);
    });

    test('solve rejects or warns if a row repeats, and is silent on a sound matrix', () => {
      const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
      const outcomeOf = (a) => {
        const n = Math.sqrt(a.length);
        warn.mockClear();
        try {
          omp.solve.sync(a, randomArray(Type, n, 1), { n });
        } catch (error) {
          return error.code;
        }
        return warn.mock.calls[0]?.[1].code ?? 'silent';
      };
      const [singular, sound] = [new Set(), new Set()];
      for (let seed = 1; seed <= 400; seed++) {
        const n = [11, 11, 5, 30][seed % 4];
        const a = integers(Type, n * n, seed);
        // Rows and columns in very different units are no fault.
        const scaled = a.map(
          (value, i) =>
            (value + (i % (n + 1) ? 0 : 9 * n)) * 2 ** ((i % n) - Math.floor(i / n) / 2),
        );
        sound.add(outcomeOf(scaled));
        singular.add(outcomeOf(a.copyWithin(n * (n - 1), 0, n)));
      }
      expect([[...singular], [...sound]]).toEqual([['ERR_OMP_SINGULAR'], ['silent']]);

      // No pivot is small here, yet the condition number is 60 · 2^59.
      const steep = Type.from({ length: 3600 }, (_, i) =>
        i % 61 ? -Number(i % 60 > Math.floor(i / 60)) : 1,
      );
      outcomeOf(steep);
      expect(warn.mock.calls).toEqual([
        [expect.stringMatching(/singular to working precision/), expect.anything()],
      ]);
      warn.mockRestore();
    });

    test.each([Int32Array, Uint32Array, BigInt64Array])(
      'spmv with %o indices has the bits of the JS loop',
      async (Index) => {
        const random = seeded(8);
        const starts = [0];
        for (let row = 0; row < 9000; row++)
          starts.push(starts[row] + Math.floor(random() ** 4 * 40));
        const cols = Array.from({ length: starts.at(-1) }, () => Math.floor(random() * 500));
        const [values, x] = [randomArray(Type, cols.length, 1), randomArray(Type, 500, 2)];
        const expected = Type.from({ length: 9000 }, (_, row) =>
          cols
            .slice(starts[row], starts[row + 1])
            .reduce((sum, col, i) => sum + values[starts[row] + i] * x[col], 0),
        );
        const indices = [starts, cols].map((list) =>
          Index.from(list, Index === BigInt64Array ? BigInt : Number),
        );
        for (const out of [undefined, new Type(9000)])
          expect(
            firstDifference(await omp.spmv(...indices, values, x, { out, threads: 3 }), expected),
          ).toBeNull();
      },
    );
  });

  test.each([
    [[0, 1, 2], [0, 2], /cols\[1\] must be an index into x, which has length 2; got 2/],
    [[0, 1, 2], [0, -1], /cols\[1\].*got -1/],
    [[0, 2, 1], [0, 1], /rowPtr\[2\].*got 1/],
    [[0, 1, 3], [0, 1], /rowPtr\[2\].*got 3/],
    [[-1, 1, 2], [0, 1], /rowPtr\[0\].*got -1/],
  ])('spmv refuses rowPtr %j with cols %j before it writes', async (rowPtr, cols, message) => {
    const [ones, out] = [Float64Array.of(1, 1), new Float64Array(2)];
    await expect(
      omp.spmv(Int32Array.from(rowPtr), Int32Array.from(cols), ones, ones, { out }),
    ).rejects.toMatchObject(coded('RangeError', 'ERR_OMP_OUT_OF_RANGE', message));
    expect([...out]).toEqual([0, 0]);
  });

  test.each([0, 3, 6, 8])('spmv names a bad index at entry %d of a long row', async (at) => {
    const [cols, values] = [new Int32Array(9).fill(1, at, at + 1), new Float64Array(9)];
    await expect(omp.spmv(Int32Array.of(0, 9), cols, values, new Float64Array(1))).rejects.toThrow(
      `cols[${at}] must be an index`,
    );
  });

  test('shapes that do not fit are refused', async () => {
    const a = new Float64Array(6);
    await expect(omp.gemm(a, a, { m: 2, n: 2, k: 2 })).rejects.toThrow(
      'gemm: a must have length 4 (2 × 2); got 6',
    );
    await expect(omp.gemm(a, a, { m: 2, n: 2, k: 3, lda: 4 })).rejects.toThrow(/at least 7/);
    await expect(omp.gemm(a, a, { m: 2, n: 2, k: 3, beta: 1 })).rejects.toThrow(
      /out must be given when beta/,
    );
    await expect(omp.gemm(a, a, { m: 2, n: 3 })).rejects.toThrow(/k must be an integer/);
    await expect(omp.transpose(a, { m: 2, n: 3, out: a })).rejects.toMatchObject({
      code: 'ERR_OMP_OVERLAP',
    });
    await expect(omp.solve(a.subarray(2), a.subarray(3), { n: 2 })).rejects.toThrow(
      /a multiple of n/,
    );
  });
});
