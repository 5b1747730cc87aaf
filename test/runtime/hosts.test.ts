// Processes that are set up in unusual ways: by flags, test runners and package managers.
import fs from 'node:fs';
import path from 'node:path';
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { ROOT, inChild, run, spawnBody } from '../support/child';
import { scratchFolder } from '../support/files';
import { JOBS } from '../support/jobs';

const ADDON_FOLDER = process.env.NODE_OPENMP_PREBUILD ?? ROOT;

test('under --abort-on-uncaught-exception, caught errors end nothing', async () => {
  const codes = await inChild(
    async (omp, file) => {
      const { fail_in_region } = await omp.compile(file);
      // V8 also aborts at a throw inside an async function that has yet to await.
      const codeOf = (call) => {
        try {
          return call().catch(({ code }) => code);
        } catch ({ code }) {
          return code;
        }
      };
      return Promise.all(
        [
          () => omp.solve(new Float64Array(4), new Float64Array(2), { n: 2 }),
          () => fail_in_region.sync(),
          () => fail_in_region(),
          () => new omp.Lock().release(),
          () => omp.load(file),
          () => omp.sum('x'),
        ].map(codeOf),
      );
    },
    { data: JOBS, env: { NODE_OPTIONS: '--abort-on-uncaught-exception' } },
  );
  expect(codes.join(' ').replaceAll('ERR_OMP_', '')).toBe(
    'SINGULAR KERNEL_FAILED KERNEL_FAILED LOCK_NOT_HELD LOAD INVALID_TYPE',
  );
});

test('calls settle under fake timers, and after them', async () => {
  const total = await inChild(
    async (omp) => {
      const { timers } = require('node:test').mock;
      const [x, lock] = [new Float64Array(1e5).fill(1), new omp.Lock()];
      let total = 0;
      for (const change of [() => timers.enable(), () => timers.reset()]) {
        change();
        for (let i = 0; i < 300; i++) total += await lock.run(() => omp.sum(x));
      }
      return total;
    },
    { env: { NODE_NO_WARNINGS: '1' } },
  );
  expect(total).toBe(6e7);
});

test('a new copy of the package ends the idle threads of older ones, which go on working', async () => {
  const { counts, sizes } = await inChild(async () => {
    const [copies, counts] = [[], []];
    for (let i = 0; i < 10; i++) {
      await copies[copies.push(freshCopy()) - 1].probe({ threads: 3 });
      counts.push(threadCount());
    }
    const reports = await Promise.all(copies.map((copy) => copy.probe({ threads: 2 })));
    return { counts, sizes: reports.map(({ length }) => length) };
  });
  expect(Math.min(...counts.slice(-3))).toBeLessThanOrEqual(counts[0] + 3);
  expect(sizes).toEqual(Array(10).fill(2));
});

test('a dropped copy of the package does not hold the async context of its first call', async () => {
  const alive = await inChild(async () => {
    const storage = new (require('async_hooks').AsyncLocalStorage)();
    const stores = [];
    for (let i = 0; i < 10; i++) {
      stores.push(new WeakRef({}));
      await storage.run(stores[i].deref(), () => freshCopy().probe());
    }
    for (let pass = 0; pass < 3; pass++) await sleep(15).then(() => gc());
    return stores.filter((store) => store.deref()).length;
  });
  expect(alive).toBeLessThanOrEqual(2);
});

test('a lock may be released through a second copy of the package', async () => {
  const isFree = await inChild((omp) => {
    const lock = new omp.Lock();
    lock.tryAcquire();
    const same = new (freshCopy().Lock)(lock.handle);
    same.release();
    return same.tryAcquire();
  });
  expect(isFree).toBe(true);
});

test("two installed copies work side by side, and refuse each other's lock handles", async () => {
  const other = scratchFolder();
  fs.cpSync(path.join(ADDON_FOLDER, 'build/Release'), `${other}/build/Release`, {
    recursive: true,
  });
  const seen = await inChild(
    async (omp, other) => {
      const { handle } = new omp.Lock();
      process.env.NODE_OPENMP_PREBUILD = other;
      const second = freshCopy();
      void new second.Lock().handle;
      const x = new Float64Array(9).fill(1);
      return [
        ...(await Promise.all([omp, second].map(({ sum }) => sum(x, { threads: 2 })))),
        await outcome(() => new second.Lock(handle)),
      ];
    },
    { data: other },
  );
  expect(seen).toEqual([9, 9, 'ERR_OMP_LOCK_DESTROYED']);
});

test.each([
  ['queued', { threads: 2 }],
  ['small', {}],
])("%s calls at the end of the caller's stack leave no job counted", async (_, data) => {
  async function overflow(omp, given) {
    const team = omp.createTeam({ threads: 2 });
    const [x, options] = [new Float64Array(4), { ...given, team }];
    await omp.sum(x, options);
    let tries = 0;
    (function dive() {
      try {
        dive();
      } catch {
        tries = 0;
      }
      try {
        if (tries++ < 300) omp.sum(x, options).catch(() => {});
      } catch {
        // Even that took too much stack.
      }
    })();
    await team.close();
    return team.stats().queueDepth;
  }
  // Node itself complains on stderr of rejections that it has no stack to track.
  expect(await spawnBody(overflow, { data })).toMatchObject({ status: 0, stdout: '0\n' });
});

test('a deleted working folder gives coded errors', async () => {
  const codes = await inChild(
    async (omp, folder) => {
      process.chdir(folder);
      require('fs').rmdirSync(folder);
      return Promise.all(
        [
          () => omp.compile({ source: '', language: 'ts' }),
          () => omp.compile('k.cc'),
          () => omp.load('k.so'),
          () => omp.probe(),
        ].map(outcome),
      );
    },
    { data: scratchFolder() },
  );
  expect(codes).toEqual(['ERR_OMP_FILE', 'ERR_OMP_FILE', 'ERR_OMP_FILE', 'ok']);
});

test("under Node's permission model, built-in kernels need only what the manual lists", async () => {
  const manual = fs.readFileSync(`${ROOT}/docs/platforms.md`, 'utf8');
  const flags = manual
    .match(/--allow-(addons|fs-)[^\s`]*/g)
    .map((flag) => flag.replace('$PWD', ROOT));
  const script = `const omp = require(${JSON.stringify(ROOT)});
    omp.probe({ threads: 2 }).then(({ length }) => console.log(length, JSON.stringify(omp.topology())));`;
  const enable = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  const { stdout, stderr } = await run([
    ...[process.execPath, enable, ...flags, `--allow-fs-read=${ADDON_FOLDER}/build`],
    ...['-e', script],
  ]);
  expect(stdout, stderr).toBe(`2 ${JSON.stringify(omp.topology())}\n`);
});
