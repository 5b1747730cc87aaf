// A team beside busy processes. What that does to its speed is in bench/neighbours.mts.
import fs from 'node:fs';
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { inChild } from '../support/child';

const { allowed, quota } = omp.topology();
const cores = omp.planPlaces({ bind: 'spread' });
const canTell = fs.existsSync('/proc/self/schedstat') && quota === null && cores.length > 1;

async function beside(omp) {
  const x = Float64Array.from({ length: 1 << 19 }, (_, i) => Math.sin(i));
  const bits = async (options) => (await omp.sum(await omp.exp(x, options), options)).toString(2);
  const masksOf = async (team) => (await team.probe()).map(({ cpus }) => cpus);
  const bound = omp.createTeam({ places: 'cores', bind: 'spread' });
  const results = new Set([await bits({ threads: 1 })]);
  // They end with this process, whatever becomes of it.
  const spin = `while kill -0 ${process.pid} 2>/dev/null; do :; done`;
  const hogs = omp
    .topology()
    .allowed.map((cpu) => require('child_process').spawn('taskset', ['-c', cpu, 'sh', '-c', spin]));
  let during;
  while (!during) {
    results.add(await bits()).add(await bits({ team: bound }));
    const [stats, masks] = [omp.stats(), await masksOf(omp)];
    if (stats.contended && omp.stats().contended) during = { stats, masks };
  }
  for (let i = 0; i < 5; i++) results.add(await bits());
  const asked = { stats: bound.stats(), masks: await masksOf(bound) };
  for (const hog of hogs) hog.kill();
  while (omp.stats().contended) await sleep(20);
  return { results: results.size, during, asked, after: await masksOf(omp) };
}

test.runIf(canTell)('a team gives way and comes back, unless binding was asked for', async () => {
  const { results, during, asked, after } = await inChild(beside);
  expect(results).toBe(1);
  expect(during.stats.usableThreads).toBeLessThan(cores.length);
  expect(during.masks).toEqual(cores.map(() => allowed));
  expect(asked).toMatchObject({
    stats: { contended: false, usableThreads: cores.length },
    masks: cores,
  });
  expect(after).toEqual(cores);
});

test.runIf(cores.length > 1)('work on fewer threads than cores is not pinned', async () => {
  const masks = await inChild(async (omp) => {
    const fs = require('fs');
    const primaryMask = () =>
      fs
        .readdirSync('/proc/self/task')
        .map((id) => fs.readFileSync(`/proc/self/task/${id}/status`, 'utf8'))
        .find((status) => status.includes('omp-team'))
        .match(/Cpus_allowed_list:\s*(.*)/)[1];
    const masks = [ownMask()];
    for (const call of [
      () => omp.sum(new Float64Array(1e6), { threads: 1 }),
      () => omp.sum(new Float64Array(3e5)),
      () => (omp.setNumThreads(1), omp.probe()),
    ]) {
      await omp.probe();
      await call();
      masks.push(primaryMask());
    }
    return masks;
  });
  expect(masks).toEqual(Array(4).fill(masks[0]));
});
