import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { firstDifference, randomArray } from '../support/data';
import { packagesByIsa } from '../support/isa';

const A = 1 / 3;
// Each kernel as a call and as the JS expression whose bits it must have.
const KERNELS = {
  copy: [(omp, x, y, options) => omp.copy(x, options), (x) => x],
  add: [(omp, x, y, options) => omp.add(x, y, options), (x, y) => x + y],
  sub: [(omp, x, y, options) => omp.sub(x, y, options), (x, y) => x - y],
  mul: [(omp, x, y, options) => omp.mul(x, y, options), (x, y) => x * y],
  div: [(omp, x, y, options) => omp.div(x, y, options), (x, y) => x / y],
  triad: [(omp, x, y, options) => omp.triad(x, A, y, options), (x, y) => x + A * y],
  fill: [(omp, x, y, { threads }) => omp.fill(x, A, { threads }), () => A],
  scale: [(omp, x, y, { threads }) => omp.scale(x, A, { threads }), (x) => x * A],
  axpy: [(omp, x, y, { threads }) => omp.axpy(A, x, y, { threads }), (x, y) => y + A * x],
};

const cases = fc.record({
  length: fc.oneof(fc.nat(70), fc.nat(20_000)),
  offsets: fc.tuple(fc.nat(17), fc.nat(17), fc.nat(17)),
  Buffer: fc.constantFrom(ArrayBuffer, SharedArrayBuffer),
  threads: fc.constantFrom(undefined, 2, 5),
  target: fc.constantFrom('new', 'out', 'x'),
});

async function check(omp, Type, name, { length, offsets, Buffer, threads, target }) {
  const [call, reference] = KERNELS[name];
  const [x, y, spare] = offsets.map((offset, i) =>
    randomArray(Type, length, i + 1, { offset, Buffer }),
  );
  x.set([NaN, -0, Infinity, 1e-40, 5e-324].slice(0, length));
  const expected = new Type(length);
  for (let i = 0; i < length; i++) expected[i] = reference(x[i], y[i]);
  const result = await call(omp, x, y, { threads, out: { out: spare, x }[target] });
  expect(result).toBeInstanceOf(Type);
  expect(firstDifference(result, expected)).toBeNull();
  const whole = new Type(result.buffer);
  const start = result.byteOffset / Type.BYTES_PER_ELEMENT;
  expect(
    [...whole.subarray(0, start), ...whole.subarray(start + length)].filter((value) => value !== 0),
  ).toEqual([]);
}

describe.each(packagesByIsa())('%s', (isa, omp) => {
  test('is the ISA in use', () => {
    expect(omp.runtime().isa).toBe(process.arch === 'arm64' ? 'neon' : isa);
  });

  describe.each([Float64Array, Float32Array])('%o', (Type) => {
    test.each(Object.keys(KERNELS))('%s has the bits of the JS loop, and stays in bounds', (name) =>
      fc.assert(
        fc.asyncProperty(cases, (given) => check(omp, Type, name, given)),
        { seed: 1, numRuns: 40 },
      ),
    );

    test.each(['triad', 'fill'])('%s is right at a size that streams', (name) =>
      check(omp, Type, name, {
        length: (26 << 20) / Type.BYTES_PER_ELEMENT + 3,
        offsets: [1, 2, 3],
        Buffer: ArrayBuffer,
        target: 'out',
      }),
    );
  });
});
