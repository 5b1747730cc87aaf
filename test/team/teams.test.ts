import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { inChild } from '../support/child';
import { coded } from '../support/errors';
import { JOBS, jobs, occupy } from '../support/jobs';

const large = () => new Float64Array(1 << 20).fill(1);

test('runtime() names the library that the OS has mapped', () => {
  const { name, path, openmp, compiler } = omp.runtime();
  expect(fs.readFileSync('/proc/self/maps', 'utf8')).toContain(fs.realpathSync(path));
  expect(path).toContain(name);
  expect(compiler).toMatch(name === 'libgomp' ? /^gcc \d+/ : /^clang \d+/);
  expect(openmp).toBeGreaterThanOrEqual(200203);
});

test('import and require give one instance', () => {
  expect(createRequire(__filename)('node-openmp').sum).toBe(omp.sum);
});

describe('the queue', () => {
  test('runs and settles jobs in order, small and large alike', async () => {
    const x = large();
    const settled = [];
    const calls = [
      omp.scale(x, 2),
      omp.fill(x.subarray(0, 4), 5),
      omp.scale(x, 3),
      omp.sum(x.subarray(0, 5)),
    ];
    const results = await Promise.all(calls.map((call, i) => call.finally(() => settled.push(i))));
    expect(results[3]).toBe(4 * 15 + 6);
    expect(settled).toEqual([0, 1, 2, 3]);
  });

  test('makes a sync call wait its turn', async () => {
    const x = large();
    const first = omp.fill(x, 7);
    expect(omp.sum.sync(x.subarray(-2))).toBe(14);
    await first;
  });

  test('is skipped by a small call on an idle team only', async () => {
    const x = new Float64Array(8);
    const direct = omp.fill(x, 1);
    expect(x[0]).toBe(1);
    await direct;
    const busy = await occupy();
    const queued = omp.fill(x, 2);
    expect(x[0]).toBe(1);
    await Promise.all([busy.finish(), queued]);
    expect(x[0]).toBe(2);
  });

  test('lets timers run during a loop of small calls', async () => {
    const finished = await inChild(async (omp) => {
      let rang = false;
      setTimeout(() => (rang = true), 5);
      while (!rang) await omp.sum(new Float64Array(4));
      return rang;
    });
    expect(finished).toBe(true);
  });

  test('refuses a job past its limit, and takes one again later', async () => {
    const team = omp.createTeam({ threads: 1 });
    const busy = await occupy({ team });
    const x = Float64Array.of(1);
    const queued = Array.from({ length: 99_999 }, () => omp.sum(x, { team }));
    await expect(omp.sum(x, { team })).rejects.toMatchObject(
      coded('OpenMPError', 'ERR_OMP_QUEUE_FULL', /100000/),
    );
    await Promise.all([busy.finish(), ...queued]);
    expect(await omp.sum(x, { team })).toBe(1);
    await team.close();
  });
});

describe('teams', () => {
  test('run at once', async () => {
    const teams = [omp.createTeam({ threads: 2 }), omp.createTeam({ threads: 1 })];
    const running = await Promise.all(teams.map((team) => occupy({ team })));
    expect(await omp.sum(large())).toBe(1 << 20);
    await Promise.all([
      ...running.map((job) => job.finish()),
      ...teams.map((team) => team.close()),
    ]);
  });

  test('finish queued work on close, and then refuse more', async () => {
    const team = omp.createTeam({ threads: 2 });
    const x = large();
    const sums = [omp.sum(x, { team }), omp.sum(x, { team })];
    const closed = team[Symbol.asyncDispose]();
    await expect(omp.sum(x, { team })).rejects.toMatchObject(
      coded('OpenMPError', 'ERR_OMP_TEAM_CLOSED'),
    );
    await closed;
    expect(await Promise.all(sums)).toEqual([1 << 20, 1 << 20]);
    await team.close();
  });

  test('keep the process alive while a job is pending, and only then', async () => {
    const value = await inChild((omp) =>
      omp.sum(new Float64Array(1 << 24).fill(1), { team: omp.createTeam() }),
    );
    expect(value).toBe(1 << 24);
  });

  test('use neither the JS thread nor the libuv pool', async () => {
    const busy = await occupy();
    const names = fs
      .readdirSync('/proc/self/task')
      .map((id) => fs.readFileSync(`/proc/self/task/${id}/comm`, 'utf8').trim());
    expect(names.filter((name) => name === 'omp-team').length).toBeGreaterThanOrEqual(
      omp.getMaxThreads(),
    );
    expect(names[0]).not.toBe('omp-team');
    await busy.finish();
  });
});

describe('a signal', () => {
  test('that has fired stops the call before it writes', async () => {
    const x = new Float64Array(4);
    const signal = AbortSignal.abort('why');
    const error = await omp.fill(x, 1, { signal }).catch((error) => error);
    expect(error).toBeInstanceOf(omp.AbortError);
    expect(error).toMatchObject({ code: 'ERR_OMP_ABORTED', cause: 'why' });
    expect(() => omp.fill.sync(x, 1, { signal })).toThrow(omp.AbortError);
    expect(x[0]).toBe(0);
  });

  test('removes queued jobs without waiting for the running one', async () => {
    const busy = await occupy();
    const x = new Float64Array(4);
    const controller = new AbortController();
    const queued = Array.from({ length: 20 }, () => omp.fill(x, 1, { signal: controller.signal }));
    controller.abort();
    for (const result of await Promise.allSettled(queued))
      expect(result.reason.name).toBe('AbortError');
    await busy.finish();
    expect(x[0]).toBe(0);
  });

  test('stops a running built-in part way, and nothing is written after it settles', async () => {
    const x = new Float64Array(1 << 26);
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    await expect(omp.fill(x, 1, options)).rejects.toThrow(omp.AbortError);
    const before = omp.sum.sync(x, { team: omp.createTeam({ threads: 1 }) });
    expect(before).toBeGreaterThan(0);
    expect(before).toBeLessThan(x.length);
    expect(await omp.sum(x)).toBe(before);
  });

  test('waits for a kernel that ignores it', async () => {
    const x = new Float64Array(1000);
    const controller = new AbortController();
    const call = jobs.scribble(x, 200, { signal: controller.signal });
    while (x[0] === 0) await new Promise(setImmediate);
    controller.abort();
    await expect(call).rejects.toThrow(omp.AbortError);
    expect(new Set(x).size).toBe(1);
  });
});

describe.each(['async', 'sync'])('onProgress, %s', (mode) => {
  const call = async (...args) =>
    mode === 'sync' ? jobs.count_steps.sync(...args) : jobs.count_steps(...args);

  test("rises to 1, in the caller's async context", async () => {
    const storage = new AsyncLocalStorage();
    const seen = [];
    const after = await storage.run('mine', async () => {
      await call(200, { onProgress: (fraction) => seen.push([fraction, storage.getStore()]) });
      return storage.getStore();
    });
    const fractions = seen.map(([fraction]) => fraction);
    expect(fractions.length).toBeGreaterThan(2);
    expect(fractions).toEqual([...new Set(fractions)].sort((a, b) => a - b));
    expect(fractions.at(-1)).toBe(1);
    expect(new Set([after, ...seen.map(([, store]) => store)])).toEqual(new Set(['mine']));
  });

  test('that throws stops the job, which fails with that error', async () => {
    const error = new Error('mine');
    const onProgress = () => {
      throw error;
    };
    await expect(call(1e5, { onProgress })).rejects.toBe(error);
  });

  test('may call back in', async () => {
    const sums = [];
    await call(20, { onProgress: () => sums.push(omp.sum.sync(large())) });
    expect(new Set(sums)).toEqual(new Set([1 << 20]));
  });
});

test("the end of a job is published in its caller's async context", async () => {
  const [storage, stores] = [new AsyncLocalStorage(), []];
  const listener = () => stores.push(storage.getStore());
  subscribe('node-openmp:job:end', listener);
  await Promise.all(['a', 'b'].map((store) => storage.run(store, () => omp.probe())));
  unsubscribe('node-openmp:job:end', listener);
  expect(stores).toEqual(['a', 'b']);
});

test('an async onProgress that throws fails the job too, or warns if it has ended', async () => {
  const seen = await inChild(
    async (omp, file) => {
      const { count_steps } = await omp.compile(file);
      const failAt = (least) => ({
        async onProgress(fraction) {
          if (fraction >= least) await sleep(5).then(() => Promise.reject(new Error('mine')));
        },
      });
      const warned = require('events').once(process, 'warning');
      return [
        await outcome(() => count_steps(1e5, failAt(0))),
        await outcome(() => count_steps.sync(3, failAt(1))),
        (await warned)[0].message,
      ];
    },
    { data: JOBS, env: { NODE_OPTIONS: '--disable-warning=OpenMPWarning' } },
  );
  expect(seen).toEqual(['mine', 'ok', expect.stringMatching(/onProgress failed .*: mine/)]);
});
