import fs from 'node:fs';
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { inChild } from '../support/child';
import { coded } from '../support/errors';
import { buildProgram } from '../support/files';
import { jobs } from '../support/jobs';

test.each([0, 1, 1001, 3e6])('gives %d zeroed elements on a 64-byte boundary', async (length) => {
  const arrays = [
    await omp.alloc(Float64Array, length),
    omp.alloc.sync(Float64Array, length),
    await omp.alloc(Float64Array, length, { shared: true }),
  ];
  for (const x of arrays) {
    expect([x.length, x.some((value) => value !== 0)]).toEqual([length, false]);
    if (length > 0) expect((await jobs.address_of(x)) % 64n).toBe(0n);
  }
  expect(arrays[2].buffer).toBeInstanceOf(SharedArrayBuffer);
});

test.each([Int8Array, Uint8ClampedArray, Uint16Array, Float32Array, BigInt64Array])(
  'makes a %o',
  async (Type) => {
    expect(await omp.alloc(Type, 3)).toEqual(new Type(3));
  },
);

test('a kernel sees the very memory of the array', async () => {
  const x = new Float64Array(100);
  expect((await jobs.address_of(x.subarray(7))) - jobs.address_of.sync(x)).toBe(56n);
});

test.runIf(fs.existsSync('/sys/kernel/mm/transparent_hugepage'))(
  'asks for huge pages, and touches every page',
  async () => {
    const x = await omp.alloc(Float64Array, 1 << 24);
    const address = (await jobs.address_of(x)).toString(16);
    const mapping = fs.readFileSync('/proc/self/smaps', 'utf8').split(`\n${address}-`)[1];
    expect(/VmFlags:.*/.exec(mapping)[0]).toMatch(/ hg/);
    expect(Number(/Rss: *(\d+)/.exec(mapping)[1]) * 1024).toBeGreaterThanOrEqual(x.byteLength);
  },
);

test.each(['alloc', 'alloc.sync', 'copy.sync'])(
  'the garbage collector frees what a loop of %s drops',
  async (data) => {
    const peak = await inChild(
      async (omp, how) => {
        const model = new Float64Array(1 << 23);
        let peak = 0;
        for (let i = 0; i < 48; i++) {
          if (how === 'alloc') await omp.alloc(Float64Array, model.length);
          else if (how === 'alloc.sync') omp.alloc.sync(Float64Array, model.length);
          else omp.copy.sync(model);
          peak = Math.max(peak, process.memoryUsage.rss());
        }
        return peak;
      },
      { data },
    );
    expect(peak).toBeLessThan(24 * 2 ** 26);
  },
);

test.each([
  [[Array, 4], 'TypeError', 'ERR_OMP_INVALID_TYPE'],
  [[Float64Array, -1], 'RangeError', 'ERR_OMP_OUT_OF_RANGE'],
  [[Float64Array, 1.5], 'RangeError', 'ERR_OMP_OUT_OF_RANGE'],
  [[Float64Array, 2 ** 45], 'OpenMPError', 'ERR_OMP_OUT_OF_MEMORY'],
  [[Float64Array, 4, { node: 999 }], 'RangeError', 'ERR_OMP_OUT_OF_RANGE'],
  [[Float64Array, 4, { policy: 'node' }], 'TypeError', 'ERR_OMP_INVALID_TYPE'],
  [[Float64Array, 4, { policy: 'interleave', node: 0 }], 'RangeError', 'ERR_OMP_INVALID_VALUE'],
])('alloc(...%o) rejects', async (args, name, code) => {
  await expect(omp.alloc(...args)).rejects.toMatchObject(coded(name, code, /^alloc: /));
});

test('where the NUMA calls are forbidden, the default works and a policy says why it cannot', async () => {
  const [length, ...messages] = await inChild(
    async (omp) => {
      const x = await omp.alloc(Float64Array, 1e6);
      const calls = [
        () => omp.alloc(Float64Array, 1e6, { policy: 'interleave' }),
        async () => omp.pageNodes(x),
      ];
      return [
        x.length,
        ...(await Promise.all(
          calls.map((call) => call().catch((error) => `${error.code} ${error.message}`)),
        )),
      ];
    },
    { launcher: [await buildProgram('without-numa.cc')] },
  );
  expect(length).toBe(1e6);
  expect(messages[0]).toMatch(
    /^ERR_OMP_UNSUPPORTED .*'interleave'.*mbind: Operation not permitted.*SYS_NICE/,
  );
  expect(messages[1]).toMatch(/^ERR_OMP_UNSUPPORTED pageNodes.*move_pages/);
});
