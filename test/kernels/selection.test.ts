// take, compress and bincount.
import { describe, expect, test } from 'vitest';
import {
  ALL_TYPES,
  INTEGER_TYPES,
  firstDifference,
  holdsBigints,
  randomArray,
  randomBits,
  worstError,
} from '../support/data';
import { coded } from '../support/errors';
import { packagesByIsa, splits } from '../support/isa';

const from = (Type, numbers) => Type.from(numbers, holdsBigints(Type) ? BigInt : Number);
const keysBelow = (limit, length) => randomBits(Uint32Array, length, 1).map((key) => key % limit);

function plainBincount(keys, length, weights) {
  const totals = new Float64Array(length);
  for (let i = 0; i < keys.length; i++) totals[keys[i]] += weights ? weights[i] : 1;
  return totals;
}

const packages = packagesByIsa();

describe.each(packages)('%s', (_, omp) => {
  test.each(ALL_TYPES)('take and compress keep the elements of a %o', async (Type) => {
    const x = randomBits(Type, 9001, 2);
    const indices = keysBelow(x.length, 5003);
    const taken = await omp.take(x, indices, { threads: 2 });
    expect(
      firstDifference(
        taken,
        Array.from(indices, (i) => x[i]),
      ),
    ).toBeNull();
    for (const share of [0, 0.01, 0.5, 1]) {
      const mask = Uint8Array.from(keysBelow(100, x.length), (key) => (key < 100 * share) * 128);
      const kept = await omp.compress(x, mask, { threads: 3 });
      expect([kept.constructor.name, kept.buffer.byteLength]).toEqual([Type.name, kept.byteLength]);
      expect(
        firstDifference(
          kept,
          x.filter((_, i) => mask[i]),
        ),
      ).toBeNull();
    }
  });

  test.each(INTEGER_TYPES)('keys, indices and masks may be a %o', (Type) => {
    const [keys, x] = [from(Type, [3, 0, 3, 1]), Float64Array.of(10, 20, 30, 40)];
    expect([...omp.take.sync(x, keys)]).toEqual([40, 10, 40, 20]);
    expect([...omp.compress.sync(x, keys)]).toEqual([10, 30, 40]);
    expect([...omp.bincount.sync(keys)]).toEqual([1, 1, 0, 2]);
    expect([...omp.bincount.sync(keys, { weights: keys, length: 5 })]).toEqual([0, 1, 0, 6, 0]);
  });

  test.each([1, 100, 5000, 200_000])('bincount of %d keys matches the loop', async (length) => {
    const keys = keysBelow(length, 150_001).fill(length - 1, -1);
    const weights = randomArray(Float32Array, keys.length, 3).map((value) => value ** 9);
    const counts = plainBincount(keys, length);
    const sums = await omp.bincount(keys, { weights });
    expect(worstError(sums, plainBincount(keys, length, weights))).toBeLessThan(1e-10);
    for (const options of splits(omp).slice(0, 4)) {
      expect(firstDifference(await omp.bincount(keys, options), counts)).toBeNull();
      expect(
        firstDifference(await omp.bincount(keys, { weights, length }, options), sums),
      ).toBeNull();
    }
  });
});

const [, omp] = packages.at(-1);

test('a mask keeps NaN and fractions, and drops both zeros', () => {
  const mask = Float64Array.of(0, -0, NaN, 1e-320, -1);
  expect([...omp.compress.sync(Int8Array.of(1, 2, 3, 4, 5), mask)]).toEqual([3, 4, 5]);
});

test('compress gives the start of a longer out, and refuses a shorter one', async () => {
  const [x, mask, out] = [Int32Array.of(1, 2, 3), Uint8Array.of(1, 0, 1), Int32Array.of(9, 9, 9)];
  await expect(omp.compress(x, mask, { out: out.subarray(2) })).rejects.toMatchObject(
    coded('RangeError', 'ERR_OMP_LENGTH_MISMATCH', /at least 2 .*got 1/),
  );
  expect([[...(await omp.compress(x, mask, { out }))], [...out]]).toEqual([
    [1, 3],
    [1, 3, 9],
  ]);
});

test('a large result of compress can be transferred', async () => {
  const x = new Float64Array(300_000).fill(2).fill(0, 0, 1000);
  const kept = await omp.compress(x, x);
  const moved = structuredClone(kept, { transfer: [kept.buffer] });
  expect([kept.length, moved.buffer.byteLength, omp.sum.sync(moved)]).toEqual([
    0,
    8 * 299_000,
    598_000,
  ]);
});

test('no elements give an empty result, and a NaN weight spoils only its own key', () => {
  const none = new Int32Array(0);
  const results = [omp.take.sync(none, none), omp.compress.sync(none, none)];
  results.push(omp.bincount.sync(none), omp.bincount.sync(none, { length: 2 }));
  results.push(omp.bincount.sync(Uint8Array.of(0, 1), { weights: Float32Array.of(NaN, 2) }));
  expect(results.map((result) => [...result])).toEqual([[], [], [], [0, 0], [NaN, 2]]);
});

test.each([
  [Int8Array, -1],
  [Uint8Array, 50],
  [Int32Array, -(2 ** 31)],
  [Uint32Array, 2 ** 32 - 1],
  [BigInt64Array, 2n ** 32n],
  [BigInt64Array, -(2n ** 63n)],
  [BigUint64Array, 2n ** 64n - 1n],
])('a %o that holds %s is refused by name, before anything is written', async (Type, bad) => {
  const keys = from(Type, keysBelow(50, 70_000)).fill(bad, 69_000, 69_001);
  const refusal = (name) =>
    coded('RangeError', 'ERR_OMP_OUT_OF_RANGE', new RegExp(`${name}\\[69000\\] .*got ${bad}$`));
  const out = new Float64Array(keys.length);
  await expect(omp.take(new Float64Array(50).fill(1), keys, { out })).rejects.toMatchObject(
    refusal('indices'),
  );
  await expect(omp.take(new Float64Array(50), keys)).rejects.toMatchObject(refusal('indices'));
  await expect(omp.bincount(keys, { out: out.subarray(0, 50) })).rejects.toMatchObject(
    refusal('keys'),
  );
  if (bad !== 50) await expect(omp.bincount(keys)).rejects.toMatchObject(refusal('keys'));
  expect(out.some(Boolean)).toBe(false);
});
