// 1000 equal iterations on 8 threads, one of them 100 units late, under each schedule:
// npx tsx examples/schedules/main.mts [folder for the timelines]
import fs from 'node:fs';
import path from 'node:path';
import * as omp from 'node-openmp';

const [ITERATIONS, THREADS, LATE, UNIT_MS] = [1000, 8, 100, 4];
const { late_thread } = await omp.compile(new URL('late-thread.cc', import.meta.url));
const team = omp.createTeam({ threads: THREADS, bind: false });
const folder = process.argv.at(2);
await team.probe();

console.log('| Schedule | Late by | Units | Chunks |\n| --- | --- | --- | --- |');
for (const [schedule, lateness] of [
  ['static', 0],
  ...['static', 'dynamic', 'guided', 'dynamic,25', 'guided,25'].map(
    (name) => [name, LATE] as const,
  ),
] as const) {
  const trace = new omp.Trace();
  await late_thread(ITERATIONS, lateness, UNIT_MS, { team, schedule, trace });
  const { threads, chunks } = trace.summary();
  // Counted, not clocked: a thread ends after its iterations, plus its lateness.
  const units = Math.max(
    ...threads.map(
      ({ thread, iterations }) => iterations + (thread === THREADS - 1 ? lateness : 0),
    ),
  );
  console.log(`| ${schedule} | ${lateness} | ${units} | ${chunks} |`);
  if (folder !== undefined && lateness > 0) {
    const picture = trace.toSVG({
      title: `${schedule}: ${units} units`,
      durationMs: 230 * UNIT_MS,
    });
    fs.writeFileSync(path.join(folder, `schedule-${schedule.replace(',', '-')}.svg`), picture);
  }
}
await team.close();
