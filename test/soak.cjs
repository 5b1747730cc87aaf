// Mixed jobs and loops in place, with random aborts across teams and Workers, every result checked:
// node --expose-gc soak.cjs JOBS [huge]. Memory, threads and file descriptors must stay flat.
'use strict';
const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { Worker, isMainThread, parentPort, workerData } = require('node:worker_threads');
const omp = require('..');
require('../dist/register.js');
process.env.NODE_OPENMP_LOOPS = 'strict';
const loops = require('./fixtures/soak-loops.cjs');

const STAGES = 10;
const LANES = 4;
const WORKERS = 2;
const KERNELS = path.join(__dirname, 'fixtures/soak.cc');

async function lane(jobs, seed, lock, counter) {
  const { doubled, count_under, refuse } = await omp.compile(KERNELS);
  const random = (below) =>
    (((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32) * below) | 0;
  const newTeam = () => omp.createTeam({ threads: 1 + random(3), concurrent: random(2) === 0 });
  let own = newTeam();
  for (let job = 0; job < jobs; job++) {
    if (random(500) === 0) {
      await own.close();
      own = newTeam();
    }
    const [n, value, controller] = [
      1 + random(random(50) ? 3000 : 200_000),
      1 + random(9),
      new AbortController(),
    ];
    const options = {
      team: random(2) ? own : undefined,
      threads: random(3) ? undefined : 2,
      signal: controller.signal,
    };
    if (random(8) === 0) Object.assign(options, { onProgress() {}, trace: new omp.Trace() });
    const x = new Float64Array(n).fill(value);
    const allAre = (wanted, array) =>
      assert.ok(array.length === n && array.every((element) => element === wanted));
    const kinds = [
      async () => assert.equal(await omp.sum(x, options), n * value),
      async () => assert.equal(omp.dot.sync(x, x, { ...options, team: own }), n * value * value),
      async () => allAre(3 * value, await omp.triad(x, 2, x, options)),
      async () => assert.equal((await omp.sort(x.fill(0, n - 1), options)).lastIndexOf(0), 0),
      async () => {
        const burst = Array.from({ length: 5 }, () => omp.add(x, x, { ...options, team: own }));
        await Promise.allSettled(burst);
        for (const result of await Promise.all(burst)) allAre(2 * value, result);
      },
      async () => assert.equal(loops.total(x), n * value),
      async () => allAre(value + 1, await loops.raised(x)),
      async () => {
        const rows = Array.from({ length: 1 + (n % 40) }, () => ({ values: [value, n], sum: 0 }));
        loops.sumRows(rows);
        assert.ok(rows.every(({ sum }) => sum === value + n));
        rows.at(-1).values[0] = -1;
        assert.throws(() => loops.sumRows(rows), /a negative value/);
      },
      async () => allAre(0, await omp.alloc(Int32Array, n, options)),
      async () => allAre(2 * value, await doubled(x, options)),
      async () => assert.match(String(await refuse(options).catch(unlessAborted)), /refused/),
      // An aborted count would not say how far it got.
      async () =>
        Atomics.add(
          counter,
          1,
          await count_under(lock, counter, { ...options, signal: undefined }),
        ),
      () =>
        lock
          .run(() => void counter[0]++, { signal: controller.signal })
          .then(() => Atomics.add(counter, 1, 1)),
    ];
    const running = kinds[random(kinds.length)]();
    if (random(10) === 0) setImmediate(() => controller.abort());
    await running.catch((error) =>
      assert.ok(error.name === 'AbortError' && controller.signal.aborted, error),
    );
  }
  await own.close();
}

function unlessAborted(error) {
  if (error.name === 'AbortError') throw error;
  return error;
}

function lanes({ jobs, seed, handle, counter }) {
  const lock = new omp.Lock(handle);
  return Promise.all(Array.from({ length: LANES }, (_, i) => lane(jobs, seed + i, lock, counter)));
}

async function inWorker(data) {
  const worker = new Worker(__filename, { workerData: data });
  await once(worker, 'message');
  await worker.terminate();
}

async function usage() {
  // The memory of old results is given back after an idle second.
  for (const pause of [1100, 30, 30]) {
    gc();
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
  const { allocated_bytes } = await omp.compile(KERNELS);
  const megabytes = (bytes) => Math.round(bytes / 1e5) / 10;
  const count = (folder) => fs.readdirSync(`/proc/self/${folder}`).length;
  return {
    mallocMB: megabytes(await allocated_bytes()),
    heapMB: megabytes(process.memoryUsage().heapUsed),
    residentMB: megabytes(process.memoryUsage.rss()),
    threads: count('task'),
    descriptors: count('fd'),
  };
}

function assertFlat(usages) {
  const [early, late] = [usages.slice(2, 5), usages.slice(-3)];
  // libomp keeps idle threads for reuse, so its count settles at the most that were ever at work.
  const threads = omp.runtime().name === 'libomp' ? 2 * LANES * (WORKERS + 1) : 0;
  // A sanitizer has an allocator of its own, which holds back what is freed.
  const memory = process.env.TEST_SANITIZER ? {} : { mallocMB: 3, heapMB: 2, residentMB: 25 };
  for (const [name, slack] of Object.entries({ threads, descriptors: 0, ...memory })) {
    const least = (some) => Math.min(...some.map((usage) => usage[name]));
    console.log(`${name}: ${usages.map((usage) => usage[name]).join(' ')}`);
    assert.ok(least(late) <= least(early) + slack, `${name} has grown`);
  }
}

async function main([total, huge]) {
  const shared = {
    handle: new omp.Lock().handle,
    counter: new Int32Array(new SharedArrayBuffer(8)),
    jobs: Math.ceil(total / STAGES / LANES / (WORKERS + 1)),
  };
  // Or each thread of the first stage would compile the same things.
  await omp.compile(KERNELS);
  loops.total(new Float64Array(1));
  await loops.raised(new Float64Array(1));
  loops.sumRows([{ values: [1, 2], sum: 0 }]);
  const usages = [];
  for (let stage = 0; stage < STAGES; stage++) {
    const data = (i) => ({ ...shared, seed: 1000 * stage + 10 * i });
    await Promise.all([
      lanes(data(0)),
      ...Array.from({ length: WORKERS }, (_, i) => inWorker(data(i + 1))),
    ]);
    usages.push(await usage());
  }
  console.log(`${total} jobs on ${omp.runtime().name}, in ${STAGES} stages`);
  assert.equal(shared.counter[0], shared.counter[1]);
  assert.deepEqual(
    omp.loops().map(({ nativeEntries }) => nativeEntries > 1),
    [true, true, true],
  );
  assertFlat(usages);

  if (huge) {
    const x = await omp.fill(await omp.alloc(Uint8Array, 2 ** 31 + 1000), 1);
    x[x.length - 2] = 9;
    assert.deepEqual(
      [await omp.sum(x), await omp.argmax(x), await omp.indexOf(x, 9)],
      [x.length + 8, x.length - 2, x.length - 2],
    );
    console.log(`sum, argmax and indexOf of ${x.length} elements`);
  }
  // A Worker is still at work when the process exits.
  await once(new Worker(__filename, { workerData: { ...shared, jobs: 1e9, seed: 7 } }), 'online');
  setTimeout(() => process.exit(), 300);
}

if (isMainThread) void main(process.argv.slice(2));
else
  void lanes(workerData).then(() =>
    parentPort.postMessage(
      omp.heat(new Float64Array(1e5), { shape: [1e5], steps: 1e9, alpha: 0 }) && 'busy',
    ),
  );
