import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { inChild, output, spawnBody } from '../support/child';
import { scratchFolder } from '../support/files';
import { JOBS } from '../support/jobs';
import '../support/quick-builds';

const WORKERS = process.env.TEST_THOROUGH ? 200 : 40;
const WORK = ['built-in', 'abortable', 'stubborn', 'late static', 'compile', 'idle'];

describe.each(WORK)('with %s work', (work) => {
  async function endWith(omp, { file, work, ending }) {
    const { hold, scribble, use_late_static } = await omp.compile(file);
    const x = await omp.alloc(Float64Array, 1 << 23);
    const start = {
      'built-in': () => Array.from({ length: 5000 }, () => omp.scale(x, 1)),
      abortable: () => hold(new Int32Array(2)),
      stubborn: () => scribble(x, 1e6),
      'late static': () => use_late_static(),
      compile: () =>
        omp.compile({ source: `#include <regex>\n// ${ending}`, language: 'c++' }).catch(() => {}),
      idle: () => omp.sum(x),
    };
    start[work]();
    await sleep(50);
    if (ending === 'exit') process.exit(7);
    if (ending === 'SIGINT') process.kill(process.pid, 'SIGINT');
    if (ending === 'error') throw new Error('mine');
    await sleep(1e5);
  }

  test.each([
    ['exit', { status: 7, stderr: '' }],
    ['SIGINT', { signal: 'SIGINT', stderr: '' }],
    ['error', { status: 1, stderr: expect.stringContaining('mine') }],
  ])('%s ends the process as it should', async (ending, expected) => {
    expect(await spawnBody(endWith, { data: { file: JOBS, work, ending } })).toMatchObject(
      expected,
    );
  });
});

test('exit stops a compiler, and removes its files', async () => {
  const folder = scratchFolder({ slow: '#!/bin/sh\necho $$ > "$0.pid"\nexec sleep 50\n' });
  fs.chmodSync(`${folder}/slow`, 0o755);
  const pid = await inChild(
    async (omp, compiler) => {
      const { existsSync, readFileSync } = require('fs');
      const pid = () => existsSync(`${compiler}.pid`) && Number(readFileSync(`${compiler}.pid`));
      void omp.compile({ source: '', language: 'c++' }, { compiler });
      while (!pid()) await sleep(5);
      process.exit(console.log(pid()));
    },
    { data: `${folder}/slow`, env: { NODE_OPENMP_CACHE_DIR: `${folder}/cache` } },
  );
  const isRunning = () =>
    fs.existsSync(`/proc/${pid}`) && !/^State:\s*Z/m.test(fs.readFileSync(`/proc/${pid}/status`));
  await expect.poll(isRunning, { timeout: 20_000 }).toBe(false);
  expect(fs.readdirSync(`${folder}/cache`)).toEqual([]);
});

describe('a Worker', () => {
  test("whose kernel waits for the main thread's lock lets the process exit", async () => {
    const released = await inChild(
      async (omp, file) => {
        const lock = new omp.Lock();
        lock.tryAcquire();
        const worker = startWorker(
          async (omp, { file, handle }) =>
            void (await omp.compile(file)).wait_for(new omp.Lock(handle)),
          { file, handle: lock.handle },
        );
        await require('events').once(worker, 'message');
        await sleep(50);
        process.on('exit', () => console.log(lock.release() ?? true));
        process.exit();
      },
      { data: JOBS },
    );
    expect(released).toBe(true);
  });

  async function stopWorker(omp, { file, work, ending }) {
    const worker = startWorker(
      async (omp, { file, work }, port) => {
        const { hold, scribble } = await omp.compile(file);
        await omp.probe();
        const x = await omp.alloc(Float64Array, 1 << 22);
        port.postMessage('ready');
        if (work === 'async') await Promise.all([hold(new Int32Array(2)), omp.sum(x)]);
        if (work === 'sync') hold.sync(new Int32Array(2));
        if (work === 'stubborn') await scribble(x, 400);
        if (work === 'compile') await omp.compile({ source: '#include <regex>', language: 'c++' });
      },
      { file, work },
    );
    await require('events').once(worker, 'message');
    await sleep(50);
    if (ending === 'exit') process.exit(console.log(3));
    await worker.terminate();
    return omp.sum(Float64Array.of(1, 2), { threads: 2 });
  }

  test.each(
    ['async', 'sync', 'stubborn', 'compile'].flatMap((work) => [
      [work, 'terminate'],
      [work, 'exit'],
    ]),
  )('in %s work survives %s', async (work, ending) => {
    expect(await inChild(stopWorker, { data: { file: JOBS, work, ending } })).toBe(3);
  });

  // Under a sanitizer this takes minutes; test/soak.cjs covers it there.
  test.skipIf(process.env.TEST_SANITIZER)(
    `${WORKERS} times over, with the addon loaded only there, leaves no threads behind`,
    async () => {
      const counts = await inChild(
        async (omp, { file, workers }) => {
          const counts = [];
          for (let i = 0; i < workers; i++) {
            const threads = await inWorker(
              async (omp, file) =>
                (file
                  ? await (await omp.compile(file)).masks({ threads: 3 })
                  : await omp.probe({ threads: 3 })
                ).length,
              i % (workers / 4) ? null : file,
            );
            if (threads !== 3) throw new Error(`${threads} threads`);
            if (i === 0 || i === workers - 1) counts.push(await sleep(200).then(threadCount));
          }
          return counts;
        },
        { data: { file: JOBS, workers: WORKERS }, timeout: 110_000 },
      );
      expect(counts[1]).toBeLessThanOrEqual(counts[0]);
    },
  );

  test('four at once share the runtime with the main thread', async () => {
    const sums = await inChild((omp) => {
      async function work(omp, value) {
        const x = await omp.fill(await omp.alloc(Float64Array, 1 << 18), value);
        let total = 0;
        for (let i = 0; i < 50; i++) total += await omp.sum(x, { threads: 1 + (i % 3) });
        return total / x.length;
      }
      return Promise.all([...[1, 2, 3, 4].map((value) => inWorker(work, value)), work(omp, 5)]);
    });
    expect(sums).toEqual([50, 100, 150, 200, 250]);
  });
});

test.each(['closed', 'dropped'])('teams that are %s give their threads back', async (data) => {
  const [first, last] = await inChild(
    async (omp, how) => {
      const counts = [];
      for (let i = 0; i < 12; i++) {
        await (async () => {
          const team = omp.createTeam({ threads: 4 });
          await team.probe();
          if (how === 'closed') await team.close();
        })();
        for (let pass = 0; pass < 3; pass++) await sleep(15).then(() => gc());
        counts.push(threadCount());
      }
      return [counts[0], counts.at(-1)];
    },
    { data },
  );
  expect(last).toBeLessThanOrEqual(first);
});

test('child_process and cluster work during a job', async () => {
  const child = `require(process.env.PACKAGE).sum(Float64Array.of(4, 5), { threads: 2 }).then((sum) => process.send(sum, () => process.exit()));`;
  const seen = await inChild(
    async (omp, { file, folder }) => {
      const [cluster, children, { once }] = [
        require('cluster'),
        require('child_process'),
        require('events'),
      ];
      const gate = new Int32Array(2);
      const job = (await omp.compile(file)).hold(gate);
      process.env.PACKAGE = ROOT;
      cluster.setupPrimary({ exec: `${folder}/child.js`, execArgv: [] });
      const forks = [cluster.fork(), children.fork(`${folder}/child.js`, { execArgv: [] })];
      const sums = await Promise.all(forks.map((fork) => once(fork, 'message')));
      Atomics.store(gate, 1, 1);
      await job;
      return [...sums.map(([sum]) => sum), String(children.execSync('echo hi'))];
    },
    { data: { file: JOBS, folder: scratchFolder({ 'child.js': child }) } },
  );
  expect(seen).toEqual([9, 9, 'hi\n']);
});

test('a short soak of mixed jobs, aborts and Workers stays flat', async () => {
  const command = [process.execPath, '--expose-gc', 'test/soak.cjs', '3000'];
  const env = { MALLOC_TRIM_THRESHOLD_: '131072' };
  expect(await output(command, { env, timeout: 110_000 })).toMatch(/^3000 jobs/);
});
