import { describe, expect, test } from 'vitest';
import {
  ALL_TYPES,
  FLOAT_TYPES,
  firstDifference,
  randomArray,
  randomBits,
  seeded,
  worstError,
} from '../support/data';
import { coded } from '../support/errors';
import { packagesByIsa } from '../support/isa';

const packages = packagesByIsa();
const random = seeded(11);
const SHAPES = {
  uniform: () => random(),
  sorted: (i) => i,
  reversed: (i) => -i,
  'reversed, with ties': (i) => -(i >> 1),
  'sorted but for one': (i) => (i === 4097 ? 0 : i),
  'reversed but for one': (i) => (i === 256 ? 0 : -i),
  'sorted but for NaN and -0': (i) => [NaN, 0, -0][i] ?? i,
  equal: () => 3,
  '256 values': () => Math.floor(random() * 256) - 99.5,
  '257 values, two of them rare': (i) => ([777, 199_999].includes(i) ? -i : i % 255),
  'few-valued': () => [-0, 0, NaN, 1, -Infinity][Math.floor(random() * 5)],
  'nearly all one value': () => (random() < 0.999 ? 5 : random()),
  'tight clusters': (i) => (i % 3) * 1e6 + Math.floor(random() * 50) * 2 ** -30,
  'ever smaller gaps': () => 1 + 2 ** (-52 * random()),
};

async function checkSorts(x, options) {
  const expected = x.slice().sort();
  for (const [isa, omp] of packages) {
    const order = await omp.argsort(x, options);
    const inOrder = new x.constructor(x.length);
    let unstable = -1;
    for (let i = 0; i < x.length; i++) {
      inOrder[i] = x[order[i]];
      if (i > 0 && order[i] <= order[i - 1] && Object.is(inOrder[i], inOrder[i - 1])) unstable = i;
    }
    const sorted = await omp.sort(x.slice(), options);
    expect([
      isa,
      firstDifference(sorted, expected),
      firstDifference(inOrder, expected),
      unstable,
    ]).toEqual([isa, null, null, -1]);
  }
}

describe('sort and argsort order as TypedArray.prototype.sort does, and stably', () => {
  test.each(ALL_TYPES)('random bits in a %o', async (Type) => {
    for (const length of [0, 1, 2, 3, 24, 25, 1000, 8193, 70_001])
      await checkSorts(randomBits(Type, length, length), length % 2 ? { threads: 3 } : {});
  });

  test.each(ALL_TYPES)('a %o that is already in order, or reversed', async (Type) => {
    const x = randomBits(Type, 9001, 1).sort();
    for (const given of [x, x.toReversed()]) await checkSorts(given, { threads: 2 });
  });

  test.each(Object.keys(SHAPES))('%s doubles', async (shape) => {
    const sizes = [
      [5000, 1],
      [300_001, 1],
      [200_003, 4],
    ];
    for (const [length, threads] of / but |ties/.test(shape) ? [[9001, 2]] : sizes) {
      await checkSorts(
        Float64Array.from({ length }, (_, i) => SHAPES[shape](i)),
        { threads },
      );
    }
  });
});

/** By comparing with every edge, as numpy.histogram is defined. */
function plainHistogram(x, bins, [low, high]) {
  const round = x instanceof Float32Array ? Math.fround : Number;
  const edges = Array.from({ length: bins + 1 }, (_, i) =>
    round(i === bins ? high : i * ((high - low) / bins) + low),
  );
  const counts = new Float64Array(bins);
  for (const value of x) {
    if (value >= edges[0] && value <= edges[bins])
      counts[
        Math.min(
          bins - 1,
          edges.findLastIndex((edge) => edge <= Number(value)),
        )
      ]++;
  }
  return counts;
}

describe.each(packages)('%s', (_, omp) => {
  test.each(ALL_TYPES)('cumsum of a %o is exact on integers', async (Type) => {
    const convert = Type.name.startsWith('Big') ? BigInt : Number;
    for (const length of [0, 1, 5, 4096, 20_011]) {
      const x = Type.from({ length }, () =>
        convert(Math.floor(random() * 250) - (/Uint/.test(Type.name) ? 0 : 125)),
      );
      let total = convert(0);
      expect(
        firstDifference(
          await omp.cumsum(x, { threads: 3 }),
          Array.from(x, (value) => (total += value)),
        ),
      ).toBeNull();
    }
  });

  test('cumsum works in place, never falls on positive values, and does not wrap', async () => {
    const x = randomArray(Float64Array, 50_000, 2).map((value, i) =>
      i % 4096 < 3 ? 0 : Math.abs(value),
    );
    let total = 0;
    const expected = x.map((value) => (total += value));
    expect(worstError(await omp.cumsum(x, { out: x, threads: 2 }), expected, total)).toBeLessThan(
      1e-13,
    );
    expect(x.findIndex((value, i) => value < x[i - 1])).toBe(-1);
    expect([...(await omp.cumsum(Uint32Array.of(2 ** 32 - 1, 2)))]).toEqual([
      2 ** 32 - 1,
      2 ** 32 + 1,
    ]);
    for (const wide of [
      BigInt64Array.of(2n ** 62n, 2n ** 62n),
      new BigUint64Array(9000).fill(2n ** 51n),
    ]) {
      await expect(omp.cumsum(wide)).rejects.toMatchObject(
        coded('RangeError', 'ERR_OMP_OUT_OF_RANGE', /64 bits/),
      );
    }
  });

  test.each(FLOAT_TYPES)(
    'histogram puts a %o on and beside the edges where they belong',
    async (Type) => {
      for (const [bins, range] of [
        [10, [0, 1]],
        [7, [-0.3, 0.9]],
        [1, [2, 3]],
        [300, [1e6, 1e6 + 1]],
        [49, [0, 49]],
      ]) {
        const [low, high] = range;
        const near = (i) =>
          (low + ((i % (bins + 3)) - 1) * ((high - low) / bins)) *
          (1 + ((i % 5) - 2) * (i % 2 ? 2 ** -52 : 2 ** -24));
        const x = Type.from({ length: 9001 }, (_, i) =>
          i % 7 ? near(i) : low + (random() * 1.2 - 0.1) * (high - low),
        );
        x.set([NaN, Infinity, -Infinity, low, high]);
        expect(await omp.histogram(x, { bins, range, threads: 3 })).toEqual(
          plainHistogram(x, bins, range),
        );
      }
    },
  );

  test.each(ALL_TYPES)("histogram takes a %o's own range by default", async (Type) => {
    const x = Type.from({ length: 999 }, (_, i) =>
      (Type.name.startsWith('Big') ? BigInt : Number)(3 + ((i * i) % 101)),
    );
    expect(await omp.histogram(x)).toEqual(plainHistogram(x, 10, [3, 103]));
  });

  test('the edges of a Float32Array are worked out in doubles, and then rounded', async () => {
    const tenths = Float32Array.from({ length: 11 }, (_, i) => i / 10);
    expect([...(await omp.histogram(tenths))]).toEqual([1, 1, 1, 1, 1, 1, 1, 1, 1, 2]);
  });

  test('histogram of no range, no elements, and more bins than threads can each have', async () => {
    expect([...(await omp.histogram(Float64Array.of(5, 5), { bins: 3 }))]).toEqual([0, 2, 0]);
    expect([...(await omp.histogram(new Float64Array(0), { bins: 2 }))]).toEqual([0, 0]);
    await expect(omp.histogram(Float64Array.of(1, NaN))).rejects.toMatchObject(
      coded('RangeError', 'ERR_OMP_OUT_OF_RANGE', /not finite/),
    );
    await expect(omp.histogram(new Int8Array(1), { range: [2, 1] })).rejects.toThrow(
      /range must be finite, with low at most high/,
    );
    const x = Int32Array.from({ length: 40_000 }, (_, i) => i % 4);
    const counts = await omp.histogram(x, { bins: 1 << 21, range: [0, 1 << 21] }, { threads: 4 });
    expect([...counts.subarray(0, 5)]).toEqual([1e4, 1e4, 1e4, 1e4, 0]);
  });
});
