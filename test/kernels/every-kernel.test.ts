// What holds for all the built-in kernels alike.
import { createHash } from 'node:crypto';
import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { inChild } from '../support/child';
import { FLOAT_TYPES, randomArray } from '../support/data';
import { splits } from '../support/isa';
import { workloads } from '../support/workloads';

const LENGTH = 610 ** 2;
const indices = Int32Array.from({ length: LENGTH }, (_, i) => i);

function bitsOf(result) {
  if (typeof result === 'number') return result;
  if (!ArrayBuffer.isView(result)) return Object.values(result).map(bitsOf).join();
  return createHash('sha1').update(result).digest('hex');
}

test('the list of workloads is complete', () => {
  const names = omp.registry.list().map(({ name }) => name);
  expect(Object.keys(workloads(omp, new Float64Array(1), indices)).sort()).toEqual(names.sort());
});

describe.each(FLOAT_TYPES)('%o', (Type) => {
  test.each(Object.entries(workloads(omp, randomArray(Type, LENGTH, 9), indices)))(
    '%s gives the same bits however it is split',
    async (_, call) => {
      const results = new Set([bitsOf(await call({}))]);
      for (const options of splits(omp)) results.add(bitsOf(await call(options)));
      expect(results.size).toBe(1);
    },
  );
});

describe('a long kernel reports progress and stops when aborted', () => {
  const x = randomArray(Float64Array, 2000 ** 2, 10);
  const { gemm, lu, solve, sort, argsort } = workloads(omp, x, indices);
  const heat = (options) => omp.heat(x, { shape: [2000, 2000], steps: 2000, alpha: 0.1 }, options);
  const topK = (options) => omp.topK(x, x.subarray(0, 1e5), { dims: 100, k: 3 }, options);

  test.each(Object.entries({ gemm, lu, solve, sort, argsort, heat, topK }))(
    '%s',
    async (_, call) => {
      const controller = new AbortController();
      const seen = [];
      const onProgress = (fraction) => (seen.push(fraction), controller.abort());
      await expect(call({ signal: controller.signal, onProgress })).rejects.toThrow(omp.AbortError);
      expect(seen.length).toBeGreaterThan(0);
    },
  );
});

test('arrays that a Worker scrambles during the job cause no access out of bounds', async () => {
  const outcomes = await inChild(
    async (omp, source) => {
      const length = 500 ** 2;
      // The kernels get the middle third. The rest must stay zero.
      const whole = new Float64Array(new SharedArrayBuffer(3 * 8 * length));
      const x = whole.subarray(length, 2 * length);
      const shared = new Int32Array(new SharedArrayBuffer(4 * length));
      shared.set(shared.map((_, i) => i));
      const worker = startWorker(
        (_, { x, shared }, port) => {
          const words = new Int32Array(x.buffer, x.byteOffset, 2 * x.length);
          port.postMessage('scrambling');
          for (let state = 1; ; state = (Math.imul(state, 1664525) + 1013904223) | 0) {
            words[(state >>> 8) % words.length] = state;
            const at = (state >>> 8) % shared.length;
            shared[at] = state;
            Atomics.store(shared, at, at);
          }
        },
        { x, shared },
      );
      await require('events').once(worker, 'message');
      const calls = eval(`(${source})`)(omp, x, shared);
      const outcomes = new Set();
      for (const name of [
        ...Object.keys(calls),
        ...Array(30).fill(['sort', 'argsort', 'spmv', 'histogram']).flat(),
        ...Array(10).fill(['take', 'compress', 'bincount', 'quantile']).flat(),
      ]) {
        outcomes.add(await outcome(() => calls[name]({ threads: 2 })));
      }
      await worker.terminate();
      return [...outcomes, x.fill(0) && whole.some((value) => value !== 0)];
    },
    { data: String(workloads) },
  );
  expect(outcomes.pop()).toBe(false);
  expect(['ok', 'ERR_OMP_OUT_OF_RANGE', 'ERR_OMP_SINGULAR']).toEqual(
    expect.arrayContaining(outcomes),
  );
});
