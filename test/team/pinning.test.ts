// What two CPUs can show. test/numa has the rest, on an emulated server.
import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { inChild } from '../support/child';
import { jobs } from '../support/jobs';

const { allowed, cores, quota } = omp.topology();
const [A, B] = allowed;
const { name: runtime, capabilities } = omp.runtime();
const masksOf = async (team, options) => (await team.probe(options)).map(({ cpus }) => cpus);
const defaultMasks = async (omp) => (await omp.probe()).map(({ cpus }) => cpus);

describe('the default team', () => {
  test.runIf(quota === null)('has one thread on each allowed core', async () => {
    const usable = cores
      .map((core) => core.filter((cpu) => allowed.includes(cpu)))
      .filter((core) => core.length > 0);
    expect((await inChild(defaultMasks)).sort(([a], [b]) => a - b)).toEqual(usable);
  });

  test('is unpinned under OMP_PROC_BIND=false, with the size of OMP_NUM_THREADS', async () => {
    expect(
      await inChild(defaultMasks, { env: { OMP_PROC_BIND: 'FALSE', OMP_NUM_THREADS: '3' } }),
    ).toEqual(Array(3).fill(allowed));
  });

  test.each([[{}], [{ OMP_PLACES: `{${A}},{${B}}` }], [{ GOMP_CPU_AFFINITY: `${A} ${B}` }]])(
    'stays inside taskset under %j',
    async (env) => {
      expect(await inChild(defaultMasks, { env, launcher: ['taskset', '-c', String(B)] })).toEqual([
        [B],
      ]);
    },
  );
});

describe.each([[{}], [{ OMP_PROC_BIND: 'close', OMP_PLACES: 'threads' }]])(
  'a team with places, under %j',
  (env) => {
    test('keeps its pins across jobs of different sizes', async () => {
      const seen = await inChild(
        async (omp, places) => {
          const team = omp.createTeam({ threads: 4, places, bind: 'close' });
          const seen = [];
          for (const threads of [4, 2, 4, 1, 3, 4]) {
            await omp.sum(new Float64Array(9), { team, threads });
            seen.push((await team.probe({ threads })).map(({ cpus }) => cpus.join()).join(' '));
          }
          return seen;
        },
        { env, data: [[B], [A]] },
      );
      const four = `${B} ${B} ${A} ${A}`;
      expect(seen).toEqual([four, `${B} ${A}`, four, `${B}`, `${B} ${B} ${A}`, four]);
    });

    // Without the routines of 4.5, the addon cannot see or undo a runtime's own binding.
    test.runIf(capabilities.places || env.OMP_PROC_BIND === undefined)(
      'leaves no pin on threads that another team gets',
      async () => {
        const masks = await inChild(
          async (omp, cpu) => {
            const pinned = omp.createTeam({ threads: 4, places: [[cpu]] });
            await pinned.probe();
            await pinned.close();
            return (await omp.createTeam({ threads: 4, bind: false }).probe()).map(
              ({ cpus }) => cpus,
            );
          },
          { env, data: B },
        );
        expect(masks).toEqual(Array(4).fill(allowed));
      },
    );
  },
);

test("a user's kernel runs on the team's pins, even after one that changed the team's size", async () => {
  const team = omp.createTeam({ threads: 4, places: [[A], [B]], bind: 'spread' });
  for (let round = 0; round < 2; round++) {
    expect([...(await jobs.masks({ team }))]).toEqual([A, A, B, B].map((cpu) => 1 << cpu));
    await jobs.meddle({ team });
  }
  expect(await masksOf(team)).toEqual([[A], [A], [B], [B]]);
  await team.close();
});

describe.runIf(capabilities.places)("the runtime's own binding", () => {
  async function bound(omp, settings) {
    const before = ownMask();
    if (settings) omp.configure(settings);
    const seats = [];
    for (const team of [omp, omp.createTeam(), omp.createTeam()]) {
      seats.push(
        (await team.probe({ threads: 2 }))
          .map(({ placeNum, cpus }) => `${placeNum}@${cpus}`)
          .join(' '),
      );
    }
    await new omp.Lock().run(() => {});
    const child = /Cpus_allowed_list:\s*(.*)/.exec(
      require('child_process').execFileSync('cat', ['/proc/self/status']),
    )[1];
    return {
      seats,
      masks: [before, ownMask(), await inWorker(() => ownMask()), child],
      first: omp.getPlaceProcIds(0),
    };
  }

  test.each([
    [{ env: { OMP_PLACES: `{${B}},{${A}}`, OMP_PROC_BIND: 'close' } }],
    [{ env: { OMP_PLACES: `{${B}}:2:${A - B}` } }],
    [{ env: { GOMP_CPU_AFFINITY: `${B} ${A}` } }],
    [{ env: { OMP_PLACES: 'sockets' }, data: { places: [[B], [A]], bind: 'spread' } }],
    ...(runtime === 'libomp'
      ? [[{ env: { KMP_AFFINITY: `granularity=fine,proclist=[${B},${A}],explicit` } }]]
      : []),
  ])('%j starts each team on the first place, and pins no JS thread or child', async (options) => {
    const { seats, masks, first } = await inChild(bound, options);
    expect(seats[0]).toBe(`0@${B} 1@${A}`);
    // KMP_AFFINITY numbers the threads of all teams in one sequence.
    if (!options.env.KMP_AFFINITY) expect(new Set(seats).size).toBe(1);
    expect(new Set(masks).size).toBe(1);
    expect(first).toEqual([B]);
  });

  test('places nested teams', async () => {
    const env = {
      OMP_PLACES: `{${A}},{${A}},{${B}},{${B}}`,
      OMP_PROC_BIND: 'spread,close',
      OMP_NUM_THREADS: '2,2',
    };
    const seats = await inChild(
      async (omp) =>
        (await omp.probe({ depth: 2 })).map(({ placeNum, cpus }) => `${placeNum}@${cpus}`),
      { env },
    );
    expect(seats).toEqual([`0@${A}`, `1@${A}`, `2@${B}`, `3@${B}`]);
  });
});
