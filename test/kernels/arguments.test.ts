import vm from 'node:vm';
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { coded } from '../support/errors';

const x = new Float64Array(8).fill(1);
const y = new Float64Array(8).fill(2);
const shared = new SharedArrayBuffer(64);

function detached() {
  const array = new Float64Array(8);
  structuredClone(array.buffer, { transfer: [array.buffer] });
  return array;
}

test.each([
  ...[
    ['sum', [[1, 2]], /^sum: x must be .*; got an Array. Convert it with Float64Array.from\(x\)$/],
    ['take', [x, [1, 2]], /indices must be an integer typed array.*Int32Array.from\(indices\)/],
    ['bincount', [x], /got a Float64Array.*cast\(keys, Int32Array\)/],
    ['mean', [{ toArray() {}, data: [] }], /Arrow vector, pass x.toArray\(\)/],
    ['mean', [x.buffer], /new Float64Array\(x\)/],
    ['add', [1, 2], /x must be a typed array when y is a number/],
    ['add', [x, 2n], /y must be a typed array or a number/],
    ['add', [x, 2, { out: new Float32Array(8) }], /out must be a Float64Array/],
    ['sum', [x, { axis: 0 }], /shape must be \[rows, columns\] when axis is given/],
    ['sum', [x, { shape: [8], axis: 0 }], /shape must be \[rows, columns\]/],
    ['cast', [x, Array], /type must be a typed array constructor/],
    ['quantile', [x, '0.5'], /q must be a number or a list of numbers/],
  ].map(([name, args, message]) => [name, args, 'TypeError', 'ERR_OMP_INVALID_TYPE', message]),
  ...[
    ['sum', [x, { shape: [3, 3], axis: 0 }], /x must have length 9/],
    ['sub', [x, y, { shape: [2, 4], axis: 0, out: x }], /length 4 \(one for each column\)/],
    ['compress', [x, y.subarray(1)], /mask must have length 8/],
    ['bincount', [new Uint8Array(2), { weights: x }], /weights must have length 2/],
  ].map(([name, args, message]) => [name, args, 'RangeError', 'ERR_OMP_LENGTH_MISMATCH', message]),
  ...[
    ['sum', [x, { shape: [2, 4], axis: 2 }], /axis must be an integer from 0 to 1/],
    ['quantile', [x, 99], /q must be from 0 to 1; got 99/],
    ['quantile', [x, [0.5, NaN]], /q\[1\] must be from 0 to 1/],
  ].map(([name, args, message]) => [name, args, 'RangeError', 'ERR_OMP_OUT_OF_RANGE', message]),
  ['median', [x, { out: y }], 'TypeError', 'ERR_OMP_UNKNOWN_OPTION', /"out" needs an axis/],
  [
    'sub',
    [x, x.subarray(0, 4), { shape: [2, 4], axis: 0, out: x }],
    'RangeError',
    'ERR_OMP_OVERLAP',
    /out overlaps y/,
  ],
  ['sum', [], 'TypeError', 'ERR_OMP_INVALID_TYPE', /got undefined/],
  [
    'gemv',
    [x, new Float32Array(8), { m: 1, n: 8 }],
    'TypeError',
    'ERR_OMP_INVALID_TYPE',
    /x must be a Float64Array.*got a Float32Array/,
  ],
  [
    'scale',
    [new Int8Array(2), 1],
    'TypeError',
    'ERR_OMP_INVALID_TYPE',
    /a Float64Array or Float32Array; got an Int8Array/,
  ],
  ['fill', [x, '3'], 'TypeError', 'ERR_OMP_INVALID_TYPE', /value must be a number; got "3"/],
  [
    'axpy',
    [2, x.subarray(1), y],
    'RangeError',
    'ERR_OMP_LENGTH_MISMATCH',
    /y must have length 7.*got 8/,
  ],
  [
    'add',
    [x, x, { out: y.subarray(1) }],
    'RangeError',
    'ERR_OMP_LENGTH_MISMATCH',
    /out must have length 8/,
  ],
  ['add', [x, x, y], 'TypeError', 'ERR_OMP_INVALID_TYPE', /options must be an object/],
  [
    'copy',
    [x.subarray(0, 7), { out: x.subarray(1) }],
    'RangeError',
    'ERR_OMP_OVERLAP',
    /out overlaps x/,
  ],
  ['axpy', [2, y.subarray(1), y.subarray(0, 7)], 'RangeError', 'ERR_OMP_OVERLAP', /y overlaps x/],
  [
    'copy',
    [new Float64Array(shared, 0, 7), { out: new Float64Array(structuredClone(shared), 8) }],
    'RangeError',
    'ERR_OMP_OVERLAP',
    /out/,
  ],
  ['sum', [detached()], 'TypeError', 'ERR_OMP_DETACHED', /buffer of x is detached/],
  ['fill', [x, 5, { thread: 2 }], 'TypeError', 'ERR_OMP_UNKNOWN_OPTION', /"thread".*threads/],
  ['fill', [x, 5, { out: y }], 'TypeError', 'ERR_OMP_UNKNOWN_OPTION', /"out"/],
  ['fill', [x, 5, {}, {}], 'TypeError', 'ERR_OMP_INVALID_TYPE', /at most 3 arguments/],
  [
    'fill',
    [x, 5, { threads: 1e6 }],
    'RangeError',
    'ERR_OMP_OUT_OF_RANGE',
    /from 1 to 1024; got 1000000/,
  ],
  ['fill', [x, 5, { threads: NaN }], 'RangeError', 'ERR_OMP_OUT_OF_RANGE', /got NaN/],
  ['fill', [x, 5, { schedule: 'static;4' }], 'RangeError', 'ERR_OMP_INVALID_VALUE', /schedule/],
  ['fill', [x, 5, { team: {} }], 'TypeError', 'ERR_OMP_INVALID_TYPE', /team must be/],
  [
    'fill',
    [x, 5, { signal: new AbortController() }],
    'TypeError',
    'ERR_OMP_INVALID_TYPE',
    /an AbortSignal/,
  ],
  ['fill', [x, 5, { onProgress: true }], 'TypeError', 'ERR_OMP_INVALID_TYPE', /a function/],
])('bad call %# to %s is refused before anything is written', async (name, args, ...error) => {
  await expect(omp[name](...args)).rejects.toMatchObject(coded(...error));
  expect(() => omp[name].sync(...args)).toThrow(expect.objectContaining(coded(...error)));
  expect([...x, ...y].join('')).toBe('1111111122222222');
});

test('neighbouring parts of one buffer do not count as overlapping', async () => {
  const z = Float64Array.of(1, 2, 0, 0);
  await omp.copy(z.subarray(0, 2), { out: z.subarray(2) });
  expect([...z]).toEqual([1, 2, 1, 2]);
});

test('a buffer that can shrink is refused whenever JS could run during the job', async () => {
  const z = new Float64Array(new ArrayBuffer(16, { maxByteLength: 64 })).fill(3);
  const refusal = coded('TypeError', 'ERR_OMP_RESIZABLE');
  await expect(omp.sum(z)).rejects.toMatchObject(refusal);
  expect(() => omp.sum.sync(z, { onProgress() {} })).toThrow(expect.objectContaining(refusal));
  expect(omp.sum.sync(z)).toBe(6);
  expect(
    await omp.sum(new Float64Array(new SharedArrayBuffer(16, { maxByteLength: 64 })).fill(3)),
  ).toBe(6);
});

test('a getter among the options runs before the arrays are looked at', async () => {
  const z = new Float64Array(1 << 20);
  const options = {
    get threads() {
      structuredClone(z.buffer, { transfer: [z.buffer] });
      return 2;
    },
  };
  await expect(omp.fill(z, 1, options)).rejects.toMatchObject({ code: 'ERR_OMP_DETACHED' });
});

test('so does a getter in a list that follows the array', async () => {
  const z = new Float64Array(1 << 20);
  const get = () => (structuredClone(z.buffer, { transfer: [z.buffer] }), 0.5);
  const q = Object.defineProperty([0], 0, { get });
  await expect(omp.quantile(z, q)).rejects.toMatchObject({ code: 'ERR_OMP_DETACHED' });
});

test("arrays from another realm work, and a subclass's false length is ignored", async () => {
  expect(await omp.sum(vm.runInNewContext('Float32Array.of(1, 2)'))).toBe(3);
  class Liar extends Float64Array {
    get length() {
      return 1e9;
    }
  }
  expect([...(await omp.add(new Liar([1, 2]), Float64Array.of(1, 1)))]).toEqual([2, 3]);
});

test('the registry lists signatures and gives the same kernels', () => {
  expect(omp.registry.get('dot')).toBe(omp.dot);
  expect(omp.registry.list()).toContainEqual({
    name: 'scale',
    signature: '(x: Float64Array | Float32Array, a: number) => typeof x',
    library: null,
  });
  expect(() => omp.registry.get('nope')).toThrow(
    expect.objectContaining(coded('RangeError', 'ERR_OMP_UNKNOWN_KERNEL', /"nope"/)),
  );
});
