import { setImmediate as turn, setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import * as omp from 'node-openmp';
import { afterEach, describe, expect, test } from 'vitest';
import { inChild } from '../support/child';
import { JOBS, jobs, makeGate, occupy } from '../support/jobs';

const teams = [];
const concurrentTeam = (options = {}) =>
  teams[teams.push(omp.createTeam({ threads: 2, concurrent: true, ...options })) - 1];
afterEach(() => Promise.all(teams.splice(0).map((team) => team.close())));

const ones = (length) => new Float64Array(length).fill(1);
const isPending = async (promise) => (await Promise.race([promise, sleep(30, 'late')])) === 'late';

describe('behind a job that has every thread', () => {
  test.each([1e3, 3e5, 2e6])('a sum of %d elements overtakes', async (length) => {
    const team = concurrentTeam();
    const long = await occupy({ team });
    const x = ones(length);
    expect([await omp.sum(x, { team }), omp.sum.sync(x, { team })]).toEqual([length, length]);
    await long.finish();
  });

  test("a user's kernel overtakes if it asks for one thread", async () => {
    const team = concurrentTeam();
    const long = await occupy({ team });
    const wide = jobs.sevens(1, { team });
    expect([...(await jobs.sevens(2, { team, threads: 1 }))]).toEqual([7, 7]);
    expect(await isPending(wide)).toBe(true);
    await long.finish();
  });

  test('nothing overtakes on an ordinary team', async () => {
    const team = concurrentTeam({ concurrent: false });
    const long = await occupy({ team });
    expect(await isPending(omp.sum(ones(9), { team }))).toBe(true);
    await long.finish();
  });

  test('a job waits if it reads what that one writes, even through another buffer object', async () => {
    const team = concurrentTeam();
    const gate = makeGate();
    const held = jobs.hold(gate.flags, { team });
    await gate.reached();
    const controller = new AbortController();
    const dropped = omp.fill(gate.flags, 5, { team, signal: controller.signal });
    const total = omp.sum(structuredClone(gate.flags).subarray(1), { team });
    controller.abort();
    await expect(dropped).rejects.toMatchObject({ name: 'AbortError' });
    expect(await isPending(total)).toBe(true);
    gate.open();
    expect(await Promise.all([total, held])).toEqual([1, undefined]);
  });
});

test('random jobs on overlapping parts of one buffer give what they would in order', async () => {
  const team = concurrentTeam({ threads: 3 });
  const UNIT = 1 << 15;
  const place = fc.integer({ min: 0, max: 23 });
  const job = fc.tuple(place, place, fc.constantFrom(1, 4, 8), fc.constantFrom(undefined, 1, 2));
  const property = fc.asyncProperty(fc.array(job, { minLength: 30 }), async (list) => {
    const memory = new Float64Array(32 * UNIT);
    const model = Array.from({ length: 32 }, (_, i) => i);
    model.forEach((value, i) => memory.fill(value, i * UNIT, (i + 1) * UNIT));
    const [calls, expected] = [[], []];
    for (const [from, to, units, threads] of list) {
      const part = (start) => memory.subarray(start * UNIT, (start + units) * UNIT);
      if (Math.abs(from - to) < units) {
        calls.push(omp.sum(part(from), { team, threads }));
        expected.push(model.slice(from, from + units).reduce((a, b) => a + b) * UNIT);
      } else {
        calls.push(omp.axpy(1, part(from), part(to), { team, threads }).then(() => 0));
        expected.push(0);
        for (let i = 0; i < units; i++) model[to + i] += model[from + i];
      }
    }
    expect(await Promise.all(calls)).toEqual(expected);
    expect(model.map((_, i) => memory[(i + 1) * UNIT - 1])).toEqual(model);
  });
  await fc.assert(property, { seed: 17, numRuns: 25 });
});

test('jobs that share written memory settle in order', async () => {
  const [team, x, order] = [concurrentTeam(), ones(8), []];
  const calls = Array.from({ length: 300 }, (_, i) =>
    omp.scale(x, 1, { team, threads: i % 3 || undefined }).then(() => order.push(i)),
  );
  await Promise.all(calls);
  expect(order).toEqual([...calls.keys()]);
});

test('a deep queue runs side by side, and a lone job gets every thread', async () => {
  const team = concurrentTeam({ threads: 4 });
  const first = await occupy({ team });
  const gates = Array.from({ length: 4 }, makeGate);
  const held = gates.map(({ flags }) => jobs.hold(flags, { team }));
  await first.finish();
  await Promise.all(gates.map((gate) => gate.reached()));
  for (const gate of gates) gate.open();
  await Promise.all(held);
  expect((await jobs.icvs({ team }))[0]).toBe(4);
});

test('a job that needs every thread is not starved by a stream of small ones', async () => {
  const [team, x] = [concurrentTeam(), ones(3e5)];
  let isDone = false;
  const streams = Array.from({ length: 8 }, async () => {
    while (!isDone) await omp.sum(x, { team });
  });
  await turn();
  expect(await team.probe().finally(() => (isDone = true))).toHaveLength(2);
  await Promise.all(streams);
});

test.each([
  [{}, true],
  ...(omp.runtime().capabilities.places ? [[{ OMP_PROC_BIND: 'close' }, false]] : []),
])('jobs that run side by side sit on different places, under %j', async (env, hasOwnPlaces) => {
  const cpus = omp.topology().allowed.slice(0, 2);
  const masks = await inChild(
    async (omp, { file, places }) => {
      const { hold, masks } = await omp.compile(file);
      const team = omp.createTeam({ threads: 2, places, concurrent: true });
      const gate = new Int32Array(new SharedArrayBuffer(8));
      const alone = await masks({ team, threads: 1 });
      const held = hold(gate, { team, threads: 1 });
      const beside = await masks({ team });
      Atomics.store(gate, 1, 1);
      await held;
      return [...alone, ...beside];
    },
    {
      env: { ...env, ...(!hasOwnPlaces && { OMP_PLACES: `{${cpus.join('},{')}}` }) },
      data: { file: JOBS, places: hasOwnPlaces ? cpus.map((cpu) => [cpu]) : undefined },
    },
  );
  expect(masks).toEqual(cpus.map((cpu) => 1 << cpu));
});

test('configure() makes the default team concurrent, and the process may exit in mid-job', async () => {
  const seen = await inChild(async (omp) => {
    omp.configure({ concurrent: true });
    for (let i = 0; i < 4; i++)
      void omp.heat(new Float64Array(1e5), { shape: [1e5], steps: 1e9, alpha: 0 });
    const total = await omp.sum(new Float64Array(3e5).fill(1));
    setImmediate(() => process.exit());
    return [total, await outcome(() => omp.configure({ concurrent: false }))];
  }, {});
  expect(seen).toEqual([3e5, 'ERR_OMP_ALREADY_LOADED']);
});

test('the option must be a boolean', () => {
  expect(() => omp.createTeam({ concurrent: 'yes' })).toThrow(/concurrent must be/);
});
