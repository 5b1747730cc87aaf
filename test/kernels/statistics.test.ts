import { describe, expect, test } from 'vitest';
import {
  ALL_TYPES,
  FLOAT_TYPES,
  INTEGER_TYPES,
  exact,
  firstDifference,
  fromExact,
  randomArray,
  randomBits,
  seeded,
} from '../support/data';
import { packagesByIsa } from '../support/isa';

const LENGTHS = [1, 7, 130, 4097, 20_011];
const options = { threads: 3 };
const isBig = (Type) => Type.name.startsWith('Big');

function exactVariance(x) {
  const count = BigInt(x.length);
  const total = x.reduce((sum, value) => sum + exact(value), 0n);
  const squares = x.reduce((sum, value) => sum + (count * exact(value) - total) ** 2n, 0n);
  return fromExact((squares / count ** 3n) >> 200n);
}

describe.each(packagesByIsa())('%s', (_, omp) => {
  test.each(ALL_TYPES)(
    'min, max, their indices and indexOf agree with plain loops on a %o',
    async (Type) => {
      for (const length of LENGTHS) {
        const x = randomBits(Type, length, length).map((value) => (value === value ? value : 1));
        const [least, most] = [
          x.reduce((a, b) => (b < a ? b : a)),
          x.reduce((a, b) => (b > a ? b : a)),
        ];
        const found = await Promise.all([
          omp.min(x, options),
          omp.max(x),
          omp.argmin(x),
          omp.argmax(x, options),
          omp.indexOf(x, x.at(-1), options),
        ]);
        expect(found).toEqual([
          least,
          most,
          x.indexOf(least),
          x.indexOf(most),
          x.indexOf(x.at(-1)),
        ]);
      }
    },
  );

  test.each(INTEGER_TYPES)('sum, fill and copy are exact on a %o', async (Type) => {
    for (const length of LENGTHS) {
      const x = randomBits(Type, length, length);
      const total = x.reduce((sum, value) => sum + BigInt(value), 0n);
      expect(await omp.sum(x, options)).toBe(isBig(Type) ? total : Number(total));
      expect(firstDifference(await omp.copy(x, options), x)).toBeNull();
      const value = isBig(Type) ? -3n : 300.5;
      expect(
        firstDifference(await omp.fill(x, value, options), new Type(length).fill(value)),
      ).toBeNull();
    }
  });

  test('indexOf finds the first of several, wherever they lie', async () => {
    const [x, random] = [new Float32Array(200_003), seeded(5)];
    for (let i = 0; i < 200; i++) {
      const places = Array.from({ length: i % 5 }, () => Math.floor(random() * x.length));
      for (const at of places) x[at] = 1;
      expect(await omp.indexOf(x, 1, { threads: 1 + (i % 3) })).toBe(x.indexOf(1));
      for (const at of places) x[at] = 0;
    }
  });

  test('indexOf finds nothing that the array cannot hold', async () => {
    const cases = [
      [Uint8Array.of(0, 1), 257],
      [Int32Array.of(0, 1), 1.5],
      [Float32Array.of(0.1), 0.1],
      [Float64Array.of(NaN), NaN],
      [Float64Array.of(1, -0), 0],
      [BigInt64Array.of(0n), 0],
      [Int8Array.of(0), 0n],
    ];
    for (const [x, value] of cases) expect(await omp.indexOf(x, value)).toBe(x.indexOf(value));
  });

  describe.each(FLOAT_TYPES)('%o', (Type) => {
    test.each([0, 0x80])(
      'a NaN with sign bit %d wins min and max, and the first one their indices',
      async (sign) => {
        const x = randomArray(Type, 20_000, 1);
        x[9000] = x[15_000] = NaN;
        new Uint8Array(x.buffer)[9001 * Type.BYTES_PER_ELEMENT - 1] |= sign;
        expect(
          await Promise.all(
            ['min', 'max', 'argmin', 'argmax'].map((name) => omp[name](x, options)),
          ),
        ).toEqual([NaN, NaN, 9000, 9000]);
      },
    );

    test('-0 is below 0, and empty arrays have their stated results', async () => {
      expect([
        await omp.min(Type.of(0, -0, 0)),
        await omp.max(Type.of(-0, 0)),
        await omp.argmin(Type.of(0, -0)),
      ]).toEqual([-0, 0, 0]);
      const names = ['sum', 'min', 'max', 'argmin', 'argmax', 'mean', 'variance', 'norm'];
      expect(names.map((name) => omp[name].sync(new Type(0)))).toEqual([
        0,
        Infinity,
        -Infinity,
        -1,
        -1,
        NaN,
        NaN,
        0,
      ]);
      expect([omp.min.sync(new BigUint64Array(0)), omp.max.sync(new BigInt64Array(0))]).toEqual([
        2n ** 64n - 1n,
        -(2n ** 63n),
      ]);
    });

    test.each([0, 1e4, 1e12])('mean, variance and norm hold at an offset of %d', async (offset) => {
      for (const length of LENGTHS.slice(1)) {
        const x = randomArray(Type, length, 3, { offset: 1 }).map(
          (value, i) => offset + (i % 4096 ? value : 1e3) * (Type === Float32Array ? 1e6 : 1),
        );
        const variance = exactVariance(x);
        expect((await omp.variance(x, options)) / variance).toBeCloseTo(1, 13);
        expect((await omp.variance(x, { ddof: 1 })) / variance).toBeCloseTo(
          length / (length - 1),
          13,
        );
        const mean = fromExact(x.reduce((sum, value) => sum + exact(value), 0n)) / length;
        expect((await omp.mean(x, options)) / mean).toBeCloseTo(1, 12);
        expect(
          (await omp.norm(x, options)) / Math.sqrt(length * (variance + mean ** 2)),
        ).toBeCloseTo(1, 13);
      }
    });

    test('they pass on NaN and infinity', async () => {
      const results = [NaN, Infinity].flatMap((value) =>
        ['mean', 'variance', 'norm'].map((name) => omp[name].sync(Type.of(1, value))),
      );
      expect(results).toEqual([NaN, NaN, NaN, Infinity, NaN, Infinity]);
    });
  });

  test('they survive magnitudes whose squares or sums overflow or vanish', async () => {
    for (const scale of [2 ** 1020, 2 ** -600, 2 ** -1070])
      expect(await omp.norm(Float64Array.of(3 * scale, -4 * scale))).toBe(5 * scale);
    expect(await omp.norm(Float32Array.of(3 * 2 ** 125, 4 * 2 ** 125))).toBe(5 * 2 ** 125);
    const huge = new Float64Array(1024).fill(2 ** 1023);
    expect([await omp.mean(huge), await omp.variance(huge)]).toEqual([2 ** 1023, 0]);
    expect(await omp.variance(huge.map((_, i) => (i % 2 ? 1 : -1) * 2 ** 511))).toBe(2 ** 1022);
  });
});
