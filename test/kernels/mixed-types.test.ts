// Integers, mixed types, numbers as operands, and cast.
import vm from 'node:vm';
import { describe, expect, test } from 'vitest';
import {
  ALL_TYPES,
  INTEGER_TYPES,
  firstDifference,
  holdsBigints,
  randomBits,
  randomValues,
  toNumbers,
  worstError,
} from '../support/data';
import { coded } from '../support/errors';
import { packagesByIsa } from '../support/isa';

const OPERATIONS = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
};
const EDGES = [0, 0.5, 1.5, 2.5, 127.9, 254.5, 255.5, 65519.99, 65520, 2 ** -25, 1e-40, 1e300]
  .concat([31, 32, 53, 63, 64, 70].flatMap((bits) => [2 ** bits - 1, 2 ** bits, 2 ** bits + 4096]))
  .flatMap((value) => [value, -value])
  .concat(NaN, Infinity, -Infinity);

const packages = packagesByIsa();

function expectSame(actual, expected) {
  expect([actual.constructor.name, firstDifference(actual, expected)]).toEqual([
    expected.constructor.name,
    null,
  ]);
}

describe.each(packages)('%s', (_, omp) => {
  test.each(ALL_TYPES)('arithmetic of a %o with every type has the bits of the JS loop', (Type) => {
    const x = randomBits(Type, 1043, 1);
    const u = toNumbers(x);
    for (const Other of ALL_TYPES) {
      const y = randomBits(Other, x.length, 2);
      const v = toNumbers(y);
      const Result = Type === Float32Array && Other === Type ? Float32Array : Float64Array;
      const loop = (operation) => new Result(u.map((a, i) => operation(a, v[i])));
      for (const [name, operation] of Object.entries(OPERATIONS))
        expectSame(omp[name].sync(x, y), loop(operation));
      expectSame(
        omp.triad.sync(x, 0.1, y),
        loop((a, b) => a + 0.1 * b),
      );
    }
    const y = new Float32Array(x.length).fill(3);
    expectSame(omp.axpy.sync(0.1, x, y), new Float32Array(u.map((a) => 3 + 0.1 * a)));
  });

  test.each(ALL_TYPES)('either side of a %o may be a number', async (Type) => {
    const Result = Type === Float32Array ? Float32Array : Float64Array;
    for (const length of [0, 1, 7, 9001]) {
      const x = randomBits(Type, length, 3);
      const loop = (operation) => new Result(toNumbers(x).map(operation));
      for (const [name, operation] of Object.entries(OPERATIONS)) {
        expectSame(
          await omp[name](x, 0.1, { threads: 2 }),
          loop((a) => operation(a, 0.1)),
        );
        expectSame(
          omp[name].sync(-0, x),
          loop((b) => operation(-0, b)),
        );
      }
    }
  });

  test.each(INTEGER_TYPES)('functions and statistics of a %o are those of its numbers', (Type) => {
    const x = randomValues(Type, 9001, 4);
    const u = toNumbers(x);
    for (const name of ['sqrt', 'exp', 'log', 'sin', 'cos', 'tanh'])
      expectSame(omp[name].sync(x), omp[name].sync(u));
    const total = (term) => u.reduce((sum, value, i) => sum + term(value, i), 0);
    const mean = total((value) => value) / u.length;
    const y = randomValues(Float32Array, x.length, 5).map(Math.abs);
    const shares = [
      omp.mean.sync(x) / mean,
      omp.norm.sync(x) / Math.sqrt(total((value) => value ** 2)),
      omp.variance.sync(x, { ddof: 1 }) / (total((value) => (value - mean) ** 2) / 9000),
      omp.dot.sync(x, x) / total((value) => value ** 2),
      omp.dot.sync(x, y) / total((value, i) => value * y[i]),
    ];
    expect(worstError(shares, [1, 1, 1, 1, 1])).toBeLessThan(1e-11);
    const none = new Type(0);
    expect([omp.mean.sync(none), omp.norm.sync(none), omp.dot.sync(none, none)]).toEqual([
      NaN,
      0,
      0,
    ]);
  });

  test.each(ALL_TYPES)('cast to a %o converts as a JS store does', (Type) => {
    const sources = ALL_TYPES.map((From) => randomBits(From, 1100, 6));
    for (const all of [...sources, Float64Array.from(EDGES), randomValues(Float64Array, 700, 7)]) {
      const isWhole = (value) => typeof value === 'bigint' || Number.isInteger(value);
      const x = holdsBigints(Type) ? all.filter(isWhole) : all;
      expectSame(omp.cast.sync(x, Type), Type.from(x, holdsBigints(Type) ? BigInt : Number));
    }
  });

  test('large results, which bypass the cache, are right at any offset', async () => {
    const x = randomBits(Int16Array, 2_600_001, 8);
    const out = new Float64Array(x.length + 4).subarray(3, -1);
    expectSame(await omp.cast(x, Float64Array, { out }), new Float64Array(x));
    expectSame(await omp.cast(out, Int16Array), x);
    expectSame(await omp.cast(out, Float32Array), new Float32Array(x));
    expectSame(await omp.sub(x, 0, { out: out.fill(1) }), new Float64Array(x));
    expect([...new Float64Array(out.buffer, 0, 3), new Float64Array(out.buffer).at(-1)]).toEqual([
      0, 0, 0, 0,
    ]);
  });

  test.runIf(globalThis.Float16Array)('cast converts every half, and rounds once', () => {
    const halves = new Float16Array(Uint16Array.from({ length: 65536 }, (_, i) => i).buffer);
    const wide = new Float64Array(halves);
    expectSame(omp.cast.sync(halves, Float64Array), wide);
    for (const nudge of [1, 1 + 2 ** -40, 1 - 2 ** -40]) {
      const middles = wide.map((value, i) => ((value + (wide[i + 1] ?? 0)) / 2) * nudge);
      expectSame(omp.cast.sync(middles, Float16Array), new Float16Array(middles));
    }
    expectSame(omp.cast.sync(Float64Array.from(EDGES), Float16Array), Float16Array.from(EDGES));
    expect(() => omp.sum.sync(halves)).toThrow(/got a Float16Array.*cast\(x, Float64Array\)/);
  });
});

const [[, omp]] = packages;

test('Buffers are bytes that do not wrap, and may be divided into a Float32Array', () => {
  const bytes = Buffer.from([255, 200, 0]);
  expectSame(omp.add.sync(bytes, bytes), Float64Array.of(510, 400, 0));
  expectSame(omp.sub.sync(0, bytes), Float64Array.of(-255, -200, 0));
  const out = new Float32Array(3);
  expect(omp.div.sync(bytes, 255, { out })).toBe(out);
  expectSame(out, Float32Array.of(1, 200 / 255, 0));
});

test("cast works in place between types of one width, and takes another realm's type", () => {
  const x = randomValues(Int32Array, 5000, 9);
  const expected = new Float32Array(x);
  const out = new Float32Array(x.buffer, x.byteOffset, x.length);
  expectSame(omp.cast.sync(x, vm.runInNewContext('Float32Array'), { out }), expected);
});

test.each([0.5, NaN, Infinity])('cast of %d to a bigint rejects before it writes', async (bad) => {
  const [x, out] = [new Float64Array(9000).fill(1), new BigInt64Array(9000)];
  await expect(omp.cast(x.fill(bad, -1), BigInt64Array, { out })).rejects.toMatchObject(
    coded('RangeError', 'ERR_OMP_OUT_OF_RANGE', /x\[8999\] must be a whole number/),
  );
  expect(new Set(out)).toEqual(new Set([0n]));
});
