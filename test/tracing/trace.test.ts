import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import fs from 'node:fs';
import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { TSX, output } from '../support/child';
import { fixture, scratchFolder } from '../support/files';
import { occupy } from '../support/jobs';

const { name: runtime, capabilities } = omp.runtime();
const x = new Float64Array(40 * 4096);

async function traced(call, options, settings) {
  const trace = new omp.Trace(settings);
  await call({ ...options, trace });
  return trace;
}

describe('a trace', () => {
  const fill = (options) => omp.fill(x, 1, options);

  test("of a built-in shows each thread's share, on the CPU it is pinned to", async () => {
    const places = omp
      .topology()
      .allowed.slice(0, 2)
      .map((cpu) => [cpu]);
    const { threads, wallMs, chunks, truncated } = (
      await traced(fill, { team: omp.createTeam({ places }), threads: 2 })
    ).summary();
    expect([chunks, truncated]).toEqual([2, false]);
    expect(threads).toMatchObject(
      places.map((cpus, thread) => ({ thread, cpus, chunks: 1, iterations: 20 })),
    );
    for (const { busyMs, waitingMs } of threads) expect(busyMs + waitingMs).toBeCloseTo(wallMs, 6);
  });

  test.runIf(capabilities.schedule).each(['static', 'static,7', 'dynamic,9', 'guided'])(
    'of a TypeScript kernel under %s matches what the threads wrote',
    async (schedule) => {
      const { owners } = await omp.compile(fixture('failures.omp.ts'));
      const out = new Int32Array(500);
      const trace = await traced((options) => owners.sync(out, options), { threads: 3, schedule });
      const claimed = new Int32Array(500).fill(-1);
      for (const { thread, begin, end } of trace.chunks()) claimed.fill(thread, begin, end);
      expect(claimed).toEqual(out);
      const count = { static: 3, 'static,7': 72, 'dynamic,9': 56 }[schedule];
      if (count) expect(trace.summary().chunks).toBe(count);
    },
  );

  test.runIf(capabilities.schedule)('keeps to its limit, and says so', async () => {
    const trace = await traced(fill, { threads: 2, schedule: 'dynamic' }, { limit: 25 });
    await fill({ trace, threads: 2, schedule: 'dynamic' });
    expect(trace.summary()).toMatchObject({ chunks: 25, truncated: true, dropped: 55 });
    expect(trace.toSVG()).toContain('truncated: 55');
  });

  test('gives Chrome events, and an SVG in which a title stays text', async () => {
    const trace = await traced(fill, { threads: 2 });
    const slices = JSON.parse(JSON.stringify(trace)).traceEvents.filter(({ ph }) => ph === 'X');
    expect(slices).toEqual(
      trace.chunks().map(({ thread, start, begin }) =>
        expect.objectContaining({
          name: 'fill',
          tid: thread + 1,
          ts: 1000 * start,
          args: expect.objectContaining({ begin }),
        }),
      ),
    );
    expect(trace.toSVG({ title: '<script>&\0' })).toContain('>&#60;script&#62;&#38; </text>');
    expect(new omp.Trace().toSVG()).not.toContain('NaN');
    await expect(fill({ trace: {} })).rejects.toThrow(/trace must be a Trace/);
  });
});

test('stats() and the channels follow every job', async () => {
  const team = omp.createTeam({ threads: 2 });
  const events = [];
  const listener = ({ kernel, team, threads, error }, name) =>
    events.push([name.split(':')[2], kernel, team, threads, error?.name].join());
  for (const name of ['start', 'end']) subscribe(`node-openmp:job:${name}`, listener);
  await omp.sum(x.subarray(0, 4), { team });
  const controller = new AbortController();
  const busy = await occupy({ team, signal: controller.signal });
  const queued = omp.sum(x, { team, threads: 2 });
  expect(team.stats()).toMatchObject({ jobs: 1, queueDepth: 2, runMs: 0 });
  controller.abort();
  await Promise.allSettled([busy.done, queued]);
  for (const name of ['start', 'end']) unsubscribe(`node-openmp:job:${name}`, listener);

  const { id, waitMs, runMs, jobs, failed, queueDepth } = team.stats();
  expect({ jobs, failed, queueDepth }).toEqual({ jobs: 3, failed: 1, queueDepth: 0 });
  expect(Math.min(waitMs, runMs)).toBeGreaterThan(0);
  expect(events).toEqual([
    `start,sum,${id},1,`,
    `end,sum,${id},1,`,
    `start,hold,${id},2,`,
    `start,sum,${id},2,`,
    `end,hold,${id},2,AbortError`,
    `end,sum,${id},2,`,
  ]);
});

// The units are counted from iterations. A stalled thread shifts a few, so the best of three runs counts.
test.runIf(capabilities.schedule)('the textbook case', { retry: 2 }, async () => {
  const folder = scratchFolder();
  const table = await output([process.execPath, TSX, 'examples/schedules/main.mts', folder]);
  const [onTime, late, dynamic, guided, dynamic25, guided25] = [
    ...table.matchAll(/(\d+) \| (\d+) \|$/gm),
  ].map(([, units, chunks]) => [+units, +chunks]);
  expect([onTime, late, dynamic[1], dynamic25]).toEqual([[125, 8], [225, 8], 1000, [150, 40]]);
  for (const [units] of [dynamic, guided]) expect(Math.abs(units - 141)).toBeLessThanOrEqual(3);
  if (runtime === 'libgomp') {
    expect(guided25[0]).toBe(150);
    expect(Math.max(Math.abs(guided[1] - 41), Math.abs(guided25[1] - 20))).toBeLessThanOrEqual(3);
  }
  expect(fs.readdirSync(folder).length).toBe(5);
});
