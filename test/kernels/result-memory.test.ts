import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { inChild } from '../support/child';
import { JOBS } from '../support/jobs';
import { workloads } from '../support/workloads';

test('results can be transferred at every size, and keep their values', async () => {
  const seen = await inChild(
    async (omp, file) => {
      const { sevens } = await omp.compile(file);
      const copied = (length) => omp.copy(new Float64Array(length).fill(7));
      const seen = new Set();
      for (const length of [1, 1 << 14, (1 << 17) + 1, 1 << 21]) {
        for (const make of [sevens, sevens.sync, copied]) {
          const x = await make(length);
          const moved = structuredClone(x, { transfer: [x.buffer] });
          gc();
          await omp.copy(new Float64Array(length));
          seen.add(
            [x.length, moved.buffer.byteLength / length, omp.sum.sync(moved) / length].join(),
          );
        }
      }
      return [...seen];
    },
    { data: JOBS },
  );
  expect(seen).toEqual(['0,8,7']);
});

test('a result outlives the Worker that made it', async () => {
  const total = await inChild(async (omp) => {
    const worker = startWorker(async (omp, _, port) => {
      const { buffer } = await omp.copy(new Float64Array(1 << 20).fill(2));
      port.postMessage(buffer, [buffer]);
    });
    const { once } = require('events');
    const [[buffer]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
    await omp.copy(new Float64Array(1 << 20));
    return omp.sum(new Float64Array(buffer));
  });
  expect(total).toBe(2 << 20);
});

test('no result shows what its memory held before', async () => {
  const { checked, stale } = await inChild(
    async (omp, source) => {
      const MARK = 0x5a5a5a5a;
      const x = Float64Array.from({ length: 380 ** 2 }, (_, i) => Math.sin(i * i));
      const indices = Int32Array.from(x.keys());
      const pair = x.subarray(0, 2);
      const calls = {
        ...(0, eval)(`(${source})`)(omp, x, indices),
        'gemm with gaps': () => omp.gemm(pair, pair, { m: 2, n: 2, k: 1, ldc: 50_000 }),
        'sums of nothing': () => omp.sum(x.subarray(0, 0), { shape: [0, 50_000], axis: 0 }),
        'unused keys': () => omp.bincount(indices.subarray(0, 9), { length: 50_000 }),
        'empty bins': () => omp.histogram(pair, { bins: 50_000 }),
      };
      const arraysOf = (result) =>
        ArrayBuffer.isView(result) ? [result] : Object.values(result).filter(ArrayBuffer.isView);
      const wordsOf = ({ buffer }) => new Int32Array(buffer, 0, buffer.byteLength >> 2);
      const found = { checked: 0, stale: [] };
      for (const [name, call] of Object.entries(calls)) {
        const spoil = async () =>
          arraysOf(await call({})).map((one) => wordsOf(one).fill(MARK)).length;
        if ((await spoil()) === 0) continue;
        // The second collection waits for the first one's sweep.
        gc({ type: 'minor' });
        gc({ type: 'minor' });
        found.checked++;
        if (arraysOf(await call({})).some((one) => wordsOf(one).includes(MARK)))
          found.stale.push(name);
      }
      return found;
    },
    { data: String(workloads) },
  );
  expect(checked).toBeGreaterThan(20);
  expect(stale).toEqual([]);
});

test('nor does one whose input a Worker changes during the call', async () => {
  const stale = await inChild(async (omp) => {
    const MARK = 0x5a5a5a5a;
    const length = 400_000;
    const [mask, keys] = [length, 30_000].map(
      (size) => new Int32Array(new SharedArrayBuffer(4 * size)),
    );
    const worker = startWorker(
      (_, { mask, keys }, port) => {
        port.postMessage('changing');
        for (let turn = 0; ; turn++) {
          mask.fill(1).fill(0, 0.9 * mask.length);
          for (let i = 0; i < keys.length; i++) keys[i] = turn % 2 ? i : keys.length - (i >> 1);
        }
      },
      { mask, keys },
    );
    await require('events').once(worker, 'message');
    const [ones, marks] = [1, MARK].map((value) => new Int32Array(length).fill(value));
    const stale = new Set();
    for (let round = 0; round < 40; round++) {
      // These leave marks in the memory of results, and in scratch memory.
      omp.copy.sync(marks);
      omp.sort.sync(marks.slice(0, 2 * keys.length).map((mark, i) => mark + ((i * i) % 1009)));
      gc({ type: 'minor' });
      gc({ type: 'minor' });
      if (omp.compress.sync(ones, mask).includes(MARK)) stale.add('compress');
      if (omp.argsort.sync(keys).some((index) => index >= keys.length)) stale.add('argsort');
    }
    await worker.terminate();
    return [...stale];
  });
  expect(stale).toEqual([]);
});

// A sanitizer keeps freed memory for itself.
test.runIf(process.platform === 'linux' && !process.env.TEST_SANITIZER)(
  'memory is reused, within a bound, and given back when idle',
  async () => {
    const { faultsEach, kept, idle } = await inChild((omp) => {
      const MIB = 1 << 20;
      const x = new Float64Array(MIB / 8).fill(1);
      const large = new Float64Array(4 * MIB).fill(1);
      const faults = () => process.resourceUsage().minorPageFault;
      const repeat = (count) => Array.from({ length: count }, () => omp.add.sync(x, x).length);
      repeat(200);
      const before = faults();
      repeat(400);
      const faultsEach = (faults() - before) / 400;

      const start = process.memoryUsage.rss();
      const grown = () => (gc(), gc(), (process.memoryUsage.rss() - start) / MIB);
      Array.from({ length: 24 }, () => omp.copy.sync(large));
      const kept = grown();
      return (async () => {
        for (let i = 0; i < 200 && grown() > 32; i++) await sleep(100);
        return { faultsEach, kept, idle: grown() };
      })();
    });
    // A new mebibyte has 256 pages.
    expect(faultsEach).toBeLessThan(64);
    expect(kept).toBeLessThan(512 + 32);
    expect(idle).toBeLessThanOrEqual(32);
  },
);

test('the buffer of a result is exactly the result', async () => {
  const { buffer, byteOffset } = await omp.copy(new Float32Array(100_001));
  expect([buffer.byteLength, byteOffset]).toEqual([400_004, 0]);
});
