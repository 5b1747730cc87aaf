// Mixed jobs with random aborts across teams and Workers, every result checked:
// node soak.cjs JOBS [huge]. Memory, threads and file descriptors must stay flat.
'use strict';
const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const { Worker, isMainThread, parentPort, workerData } = require('node:worker_threads');
const omp = require('..');

const STAGES = 10;
const LANES = 4;
const WORKERS = 2;

async function lane(jobs, seed, lock, counter) {
  const random = (below) =>
    (((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32) * below) | 0;
  const own = omp.createTeam({ threads: 1 + random(3) });
  for (let job = 0; job < jobs; job++) {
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
    const kinds = [
      async () => assert.equal(await omp.sum(x, options), n * value),
      async () => assert.equal(omp.dot.sync(x, x, options), n * value * value),
      async () =>
        assert.ok((await omp.triad(x, 2, x, options)).every((element) => element === 3 * value)),
      async () => assert.equal((await omp.sort(x.fill(0, n - 1), options)).lastIndexOf(0), 0),
      async () => assert.equal((await omp.alloc(Int32Array, n, options)).findIndex(Boolean), -1),
      () =>
        lock
          .run(() => void (counter[1] = ++counter[0]), { signal: controller.signal })
          .then(() => Atomics.add(counter, 2, 1)),
    ];
    const running = kinds[random(kinds.length)]();
    if (random(10) === 0) setImmediate(() => controller.abort());
    await running.catch((error) =>
      assert.ok(error.name === 'AbortError' && controller.signal.aborted, error),
    );
  }
  await own.close();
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

function usage() {
  globalThis.gc?.();
  const count = (folder) => fs.readdirSync(`/proc/self/${folder}`).length;
  return {
    megabytes: Math.round(process.memoryUsage.rss() / 1e6),
    threads: count('task'),
    descriptors: count('fd'),
  };
}

async function main([total, huge]) {
  const shared = {
    handle: new omp.Lock().handle,
    counter: new Int32Array(new SharedArrayBuffer(12)),
    jobs: Math.ceil(total / STAGES / LANES / (WORKERS + 1)),
  };
  const usages = [];
  for (let stage = 0; stage < STAGES; stage++) {
    const data = (i) => ({ ...shared, seed: 1000 * stage + 10 * i });
    await Promise.all([
      lanes(data(0)),
      ...Array.from({ length: WORKERS }, (_, i) => inWorker(data(i + 1))),
    ]);
    await new Promise((resolve) => setTimeout(resolve, 50));
    usages.push(usage());
  }
  const [early, last] = [usages[2], usages.at(-1)];
  console.log(
    `${total} jobs; after 30% ${JSON.stringify(early)}; at the end ${JSON.stringify(last)}`,
  );
  assert.equal(shared.counter[0], shared.counter[2]);
  // libomp keeps idle threads for reuse, so its count settles at the most that were ever at work.
  assert.ok(
    last.threads <= early.threads + (omp.runtime().name === 'libomp' ? 12 : 0) &&
      last.descriptors <= early.descriptors,
  );
  if (globalThis.gc) assert.ok(last.megabytes < 1.25 * early.megabytes + 50);

  if (huge) {
    const x = await omp.fill(await omp.alloc(Uint8Array, 2 ** 31 + 1000), 1);
    x[x.length - 2] = 9;
    assert.deepEqual(
      [await omp.sum(x), await omp.argmax(x), await omp.indexOf(x, 9)],
      [x.length + 8, x.length - 2, x.length - 2],
    );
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
