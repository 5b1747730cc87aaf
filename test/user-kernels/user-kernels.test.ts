import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { ALL_TYPES } from '../support/data';
import { coded } from '../support/errors';
import { fixture } from '../support/files';
import { jobs } from '../support/jobs';

const kernels = await omp.compile(fixture('types.cc'));

test.each(ALL_TYPES)('a %o goes in and a new one comes out', async (Type) => {
  const x = Type.from([9, 1, -2, 3], Type.name.startsWith('Big') ? BigInt : Number).subarray(1);
  const reverse = kernels[`reverse${Type.name}`];
  expect(await reverse(x)).toStrictEqual(x.slice().reverse());
  expect(reverse.sync(new Type(0))).toStrictEqual(new Type(0));
});

test('a Buffer or a Uint8ClampedArray serves as bytes', async () => {
  expect([...(await kernels.reverseUint8Array(Buffer.from('ab')))]).toEqual([98, 97]);
  expect([...(await kernels.reverseUint8Array(Uint8ClampedArray.of(1, 2)))]).toEqual([2, 1]);
});

test('a large result arrives whole, or in out', async () => {
  const x = Float64Array.from({ length: 1 << 19 }, (_, i) => i);
  const out = new Float64Array(x.length);
  expect(await kernels.reverseFloat64Array(x, { out })).toBe(out);
  for (const result of [
    out,
    await kernels.reverseFloat64Array(x),
    kernels.reverseFloat64Array.sync(x),
  ]) {
    expect(result.every((value, i) => value === x.length - 1 - i)).toBe(true);
  }
  await expect(kernels.reverseFloat64Array(x, { out: out.subarray(1) })).rejects.toMatchObject(
    coded('RangeError', 'ERR_OMP_LENGTH_MISMATCH'),
  );
});

test.each([
  ['int8', -128, -128],
  ['uint32', 2 ** 32 - 1, 2 ** 32 - 1],
  ['int64', -(2n ** 63n), -(2n ** 63n)],
  ['int64', 5, 5n],
  ['uint64', 2n ** 64n - 1n, 2n ** 64n - 1n],
  ['float32', 0.1, Math.fround(0.1)],
  ['float64', -0, -0],
  ['boolean', true, true],
])('%s carries %s', async (name, value, expected) => {
  expect(await kernels[name](value)).toBe(expected);
});

test.each([
  ['int8', 128, 'RangeError'],
  ['uint32', -1, 'RangeError'],
  ['uint32', 1.5, 'RangeError'],
  ['int64', 2n ** 63n, 'RangeError'],
  ['int64', 2 ** 53, 'RangeError'],
  ['uint64', -1n, 'RangeError'],
  ['float64', 1n, 'TypeError'],
  ['boolean', 1, 'TypeError'],
  ['reverseInt8Array', new Uint8Array(1), 'TypeError'],
])('%s refuses %s', async (kernel, value, name) => {
  await expect(kernels[kernel](value)).rejects.toMatchObject({
    name,
    message: expect.stringMatching(`^${kernel}: argument1 must be`),
  });
});

test('strings arrive as UTF-8, around a context in any position', async () => {
  expect(Buffer.from(await kernels.joined('é', 'a\0b', '😀')).toString()).toBe('éa\0b😀');
  expect(omp.registry.list().find(({ name }) => name === 'joined').signature).toBe(
    '(a: string, b: string, c: string) => Uint8Array',
  );
});

test.each([
  [() => kernels.throws(0), 'ERR_OMP_KERNEL_FAILED', /^throws: no good$/],
  [() => kernels.throws(1), 'ERR_OMP_OUT_OF_MEMORY', /out of memory/],
  [() => kernels.throws(2), 'ERR_OMP_KERNEL_FAILED', /not a std::exception/],
  [() => jobs.fail_in_region({ threads: 4 }), 'ERR_OMP_KERNEL_FAILED', /row 77 is bad/],
])('%s rejects, and the next job runs', async (call, code, message) => {
  const [failed, next] = [call(), kernels.int8(3)];
  await expect(failed).rejects.toMatchObject(coded('OpenMPError', code, message));
  expect(await next).toBe(3);
});

test('a namesake never replaces a kernel in the registry', async () => {
  const source = (value) =>
    `#include <node_openmp.h>\nint sum() { return ${value}; }\nNODE_OPENMP_KERNEL(sum);`;
  const [first, second] = [
    await omp.compile({ source: source(1), language: 'c++' }),
    await omp.compile({ source: source(2), language: 'c++' }),
  ];
  expect([await first.sum(), await second.sum()]).toEqual([1, 2]);
  expect(['sum', 'sum#2', 'sum#3'].map((name) => omp.registry.get(name))).toEqual([
    omp.sum,
    first.sum,
    second.sum,
  ]);
});
