// Plain arrays, objects, strings and bigints on their way into a kernel and back.
import vm from 'node:vm';
import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { inChild } from '../support/child';
import { coded } from '../support/errors';
import { fixture } from '../support/files';
import '../support/quick-builds';

const file = fixture('values.omp.ts');
const kernels = await omp.compile(file);
const { total, addInto, pushBoth, move, fillPart, brighten } = kernels;
const misfit = (message) => coded('TypeError', 'ERR_OMP_INVALID_TYPE', message);

describe('identity', () => {
  test('one array under two names is one array', async () => {
    const list = [1, 2, 3, 4];
    expect(await addInto(list, list)).toBe(list);
    expect(list).toEqual([1, 3, 6, 10]);
    expect(await pushBoth(list, list)).toBe(6);
    expect(list.slice(4)).toEqual([1, 2]);
  });

  test('so is an object, and a result holds the same ones', async () => {
    const [a, b] = [{ x: 1, other: new Map() }, { x: 5 }];
    const result = await move(a, a, [b, a, b]);
    expect(a).toStrictEqual({ x: 2, y: 2, other: new Map() });
    expect(result.map((point) => point === b)).toEqual([true, true]);
  });

  test('two types for one written object are refused', async () => {
    const both = { x: 1, name: '' };
    await expect(kernels.shift(both, both)).rejects.toMatchObject(misfit(/b is also passed as/));
    expect(both.x).toBe(1);
  });

  test('typed arrays inside are not copied', async () => {
    const [image, layer] = [{ data: Uint8ClampedArray.of(100) }, new Float64Array(3)];
    const result = await brighten(image, [layer]);
    expect([image.data[0], layer[0]]).toEqual([255, 5]);
    expect(result.image).toBe(image);
    expect(result.first).toBe(layer);
    expect(result.all).not.toBe(layer);
    expect([result.all.buffer === layer.buffer, result.all.byteOffset]).toEqual([true, 0]);
    expect(result.part.buffer).toBe(layer.buffer);
    expect([result.own.length, result.own.at(-1), result.own.buffer.byteLength]).toEqual([
      1 << 18,
      7,
      1 << 20,
    ]);
  });
});

describe('copying back', () => {
  test('touches only what the kernel changed', async () => {
    const out = new Array(6);
    const calls = [fillPart(out, 0, 2), fillPart(out, 4)];
    out[2] = 99;
    await Promise.all(calls);
    expect(out).toStrictEqual([0, 1, 99, , 4, 5]); // eslint-disable-line no-sparse-arrays
  });

  test('does not happen when the call fails', async () => {
    const list = [0, 0];
    await expect(kernels.complain(list, 'é😀', -(2n ** 70n))).rejects.toMatchObject(
      coded(
        'RangeError',
        'ERR_OMP_OUT_OF_RANGE',
        `é😀 has 2, true and ${-(2n ** 70n)} .values.omp.ts:\\d+`,
      ),
    );
    expect(list).toEqual([0, 0]);
  });
});

test('call options may take the place of arguments that are left out', async () => {
  const [out, image] = [[9, 9], { data: new Uint8ClampedArray(1) }];
  await expect(fillPart(out, 0, { signal: AbortSignal.abort() })).rejects.toThrow('aborted');
  await fillPart(out, 0, { threads: 1 });
  await brighten(image, [new Float64Array(1)], { threads: 3 });
  expect([out, image.data[0]]).toEqual([[0, 1], 3]);
});

test('arrays of another realm and proxies are read as JS reads them', () => {
  const doubling = new Proxy([1, 2], {
    get: (list, key) => (key === 'length' ? 2 : 2 * list[key]),
  });
  expect(total.sync([vm.runInNewContext('[1, 2]'), doubling])).toBe(9);
});

test.each([
  [() => total([[1], [1, 2, '3']]), /rows\[1\]\[2\] must be a number; got "3"/],
  [() => total([new Array(2)]), /rows\[0\]\[0\] must be a number; got undefined/],
  [() => total([new Float64Array(1)]), /rows\[0\] must be an Array; got a Float64Array/],
  [() => move({ x: 1 }, { x: 1 }, [{ x: 1 }, { x: 1, y: 2n }]), /all\[1\].y must be a number/],
  [() => move(null, { x: 1 }, []), /a must be an object; got null/],
  [() => brighten({ data: [1] }, []), /image.data must be a Uint8Array or Uint8ClampedArray/],
  [() => kernels.spread({ x: 1, z: 2 }), /point must be without "z"/],
])('wrong shape %# is refused with its path', async (call, message) => {
  await expect(call()).rejects.toMatchObject(misfit(message));
});

test('a bigint is exact or rejects', async () => {
  expect(await kernels.power(-3n, 119n)).toBe((-3n) ** 119n);
  for (const args of [
    [3n, 121n],
    [2n ** 191n, 1n],
    [2n, 2n ** 100n],
  ])
    await expect(kernels.power(...args)).rejects.toMatchObject(
      coded('RangeError', 'ERR_OMP_OUT_OF_RANGE', /192 bits/),
    );
});

test('getters and proxies cannot make a kernel touch memory that is gone', async () => {
  const outcomes = await inChild(
    async (omp, data) => {
      const { brighten, total } = await omp.compile(data);
      const taking = (take, buffer) => {
        const layers = Object.defineProperty([], 0, {
          get: () => (take(buffer), new Float64Array(1)),
        });
        return outcome(() =>
          brighten.sync({ data: new Uint8ClampedArray(buffer, 1 << 20) }, layers),
        );
      };
      const lying = (length) => new Proxy([], { get: (_, key) => (key === 'length' ? length : 1) });
      return [
        await taking(
          (buffer) => structuredClone(buffer, { transfer: [buffer] }),
          new ArrayBuffer(1 << 21),
        ),
        await taking(
          (buffer) => buffer.resize(0),
          new ArrayBuffer(1 << 21, { maxByteLength: 1 << 21 }),
        ),
        ...(await Promise.all(
          [2 ** 32 - 1, -1, 0.5, 3].map((length) => outcome(() => total([lying(length)]))),
        )),
      ];
    },
    { data: file },
  );
  expect(outcomes).toEqual([
    ...Array(2).fill('ERR_OMP_KERNEL_FAILED'),
    ...Array(3).fill('ERR_OMP_OUT_OF_RANGE'),
    'ok',
  ]);
});

// ASan holds freed memory back.
test.skipIf(process.env.TEST_SANITIZER)('memory does not grow with the trip count', async () => {
  const [sum, growth] = await inChild(
    async (omp, data) => {
      const { churn } = await omp.compile(data);
      await churn(3000);
      const before = process.resourceUsage().maxRSS;
      return [await churn(900_000), process.resourceUsage().maxRSS - before];
    },
    { data: file },
  );
  expect(sum).toBe(900_000 * 101);
  expect(growth).toBeLessThan(10_000);
});

describe('what is not plain data', () => {
  const withGetter = (object, key) => Object.defineProperty(object, key, { get: () => 1 });

  test.each([
    [[{ x: 1 }, Object.freeze({ x: 1 })], /points\[1\].x is read-only/],
    [[Object.seal({ x: 1 })], /points\[0\].y cannot be added/],
    [[{ x: 1 }, withGetter({ x: 1 }, 'y')], /points\[1\].y has a getter or a setter/],
    [[{ x: 1, __proto__: withGetter({}, 'y') }], /points\[0\].y has a getter or a setter/],
    [[new Proxy({ x: 1 }, {})], /points\[0\] is a Proxy/],
  ])('%# is refused before even a typed array is written', async (points, message) => {
    const marks = new Uint8Array(2);
    await expect(kernels.raise(points, marks)).rejects.toMatchObject(misfit(message));
    expect([points[0].x, ...marks]).toEqual([1, 0, 0]);
  });

  test('may be an input beside an output of its type, but takes no change', async () => {
    const [a, b, frozen] = [{ x: 1 }, { x: 5 }, Object.freeze({ x: 9 })];
    expect(await move(a, b, [frozen])).toEqual([frozen]);
    await expect(move(a, frozen, [])).rejects.toMatchObject(misfit(/x is read-only/));
    await expect(fillPart(Object.freeze([7]), 0)).rejects.toMatchObject(misfit(/is read-only/));
    expect(a.x).toBe(2);
  });

  test('a spread takes keys only in the order of their type', async () => {
    await expect(kernels.spread({ y: 1, x: 2 })).rejects.toMatchObject(
      misfit(/point must have its keys in the order x, y; got y, x/),
    );
  });
});

test('a long list of objects that has one twice writes it twice', async () => {
  const points = Array.from({ length: 2000 }, (_, i) => ({ x: i - 2 ** 30 }));
  points.push(points[7]);
  await kernels.raise(points, new Uint8Array(2001));
  expect(points.map(({ x }, i) => x + 2 ** 30 - i).filter((by) => by !== 1)).toEqual([2, -1991]);
});

test('an array with a method of its own is refused, if the kernel calls the built-in', async () => {
  const list = Object.assign([1], { push: () => 0 });
  await expect(pushBoth(list, list)).rejects.toMatchObject(misfit(/has its own "push"/));
});

describe('a frozen list', () => {
  const deeply = (value) =>
    typeof value === 'object'
      ? (Object.values(value).forEach(deeply), Object.freeze(value))
      : value;
  const tableOf = (by) =>
    Array.from({ length: 300 }, (_, i) => ({ name: `row ${i}`, cells: [i * by, 1] }));

  test('serves many calls, beside other values of any size', async () => {
    const tables = [deeply(tableOf(1)), deeply(tableOf(2))];
    for (let call = 0; call < 16; call++) {
      const table = tables[(call >> 3) & 1];
      const picks = Array.from({ length: call % 4 === 3 ? 20_000 * call : 2 }, () => call);
      if (call === 5) await expect(kernels.lookUp(table, [999])).rejects.toThrow('out of range');
      const results = await Promise.all([0, 1].map(() => kernels.lookUp(table, picks)));
      for (const [sum, row, rest] of [...results, kernels.lookUp.sync(table, picks)]) {
        expect([sum, rest]).toEqual([picks.length * table[call].cells[0], ` ${call}`]);
        expect(row).toBe(table[call]);
      }
    }
  });

  test('is copied again while any part of it can change', () => {
    const table = tableOf(1);
    Object.freeze(table).forEach((row, i) => (i === 200 ? Object.freeze(row) : deeply(row)));
    for (let call = 0; call < 5; call++) {
      table[200].cells[0] = call;
      expect(kernels.lookUp.sync(table, [200])[0]).toBe(call);
    }
  });

  test.skipIf(process.env.TEST_SANITIZER)('has a copy that goes when it does', async () => {
    const [kept, left, reads] = await inChild(
      async (omp, data) => {
        const { total } = await omp.compile(data);
        const held = async () => {
          for (let i = 0; i < 3; i++) await sleep(20).then(globalThis.gc);
          return process.memoryUsage().arrayBuffers;
        };
        const before = await held();
        // An element's getter is called at each copy, and nothing else shows that there was one.
        let reads = 0;
        const row = Object.defineProperty(Array(1e3).fill(1), 500, { get: () => (reads++, 1) });
        const holder = {
          rows: Array.from({ length: 999 }, () => Array(1e3).fill(1)).concat([row]),
        };
        Object.freeze(holder.rows).forEach(Object.freeze);
        for (let call = 0; call < 4; call++) total.sync(holder.rows);
        const [kept, early] = [(await held()) - before, reads];
        for (let call = 0; call < 4; call++) total.sync(holder.rows);
        holder.rows = undefined;
        return [kept, (await held()) - before, reads - early];
      },
      { data: file },
    );
    expect(reads).toBe(0);
    expect(kept).toBeGreaterThan(8e6);
    expect(left).toBeLessThan(1e6);
  });
});

test('a spread takes keys in any order where that cannot be seen', async () => {
  expect(await kernels.scaledWidth({ scale: 2, width: 3 })).toBe(6);
});
