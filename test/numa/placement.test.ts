import path from 'node:path';
import fc from 'fast-check';
import * as omp from 'node-openmp';
import { beforeAll, describe, expect, test } from 'vitest';
import { resolvePlaces } from '../../lib/topology/places';
import { ROOT } from '../support/child';
import { COMPILERS, buildProgram, scratchFolder } from '../support/files';
import { boot } from './guest';
import * as scenarios from './scenarios';

const { PLACES, POLICIES, SIZES } = scenarios;
const RUNTIMES = { libgomp: 'build', libomp: 'build-clang/build' };
const SOCKETS = [
  [0, 1, 2, 3],
  [4, 5, 6, 7],
];
const CORES = [
  [0, 1],
  [2, 3],
  [4, 5],
  [6, 7],
];
const THREADS = CORES.flat().map((cpu) => [cpu]);
const SETS = { cores: CORES, threads: THREADS, sockets: SOCKETS };
const machine = {
  sockets: SOCKETS,
  numaDomains: SOCKETS,
  llCaches: SOCKETS,
  cores: CORES,
  allowed: THREADS.flat(),
};
const CASES = PLACES.flatMap((places) => POLICIES.map((bind) => [places, bind]));

/** By the specification's words. Undefined where it leaves the choice to the runtime. */
function specified(name, bind, threads) {
  const places = SETS[name];
  const each = (placeOf) => Array.from({ length: threads }, (_, thread) => places[placeOf(thread)]);
  if (bind === 'primary') return each(() => 0);
  if (bind === 'close' && threads <= places.length) return each((thread) => thread);
  const divides = Math.max(threads, places.length) % Math.min(threads, places.length) === 0;
  return divides ? each((thread) => Math.floor((thread * places.length) / threads)) : undefined;
}

function placeTexts() {
  const cpu = fc.nat(11);
  const tail = fc.oneof(
    fc.constant(''),
    fc
      .tuple(fc.integer({ min: 1, max: 5 }), fc.option(fc.integer({ min: -2, max: 4 })))
      .map(([length, stride]) => `:${length}${stride === null ? '' : ` : ${stride}`}`),
  );
  const interval = (item) =>
    fc.oneof(
      { weight: 7, arbitrary: fc.tuple(item, tail).map((parts) => parts.join('')) },
      { weight: 1, arbitrary: item.map((text) => `!${text}`) },
    );
  const list = (item) =>
    fc.array(interval(item), { minLength: 1, maxLength: 3 }).map((items) => items.join(', '));
  const place = fc.oneof(
    list(cpu).map((text) => `{${text}}`),
    fc.nat(3).map(String),
  );
  // ll_caches is left out: libgomp 12 finds only the first cache.
  const named = fc
    .tuple(
      fc.constantFrom('threads', 'Cores', 'SOCKETS', 'numa_domains'),
      fc.constantFrom('', '(1)', ' ( 3 )'),
    )
    .map((parts) => parts.join(''));
  return [
    ...new Set([
      ...fc.sample(list(place), { seed: 4, numRuns: 300 }),
      ...fc.sample(named, { seed: 4, numRuns: 30 }),
    ]),
  ];
}

const TEXTS = placeTexts();
let results;

beforeAll(async () => {
  const lines = [];
  const record = (name, command) => lines.push(`echo "${name}=$(${command})"`);
  const scenario = (runtime, name, label, before = '') =>
    record(
      `${runtime} ${label}`,
      `${before} env NODE_OPENMP_PREBUILD=/${runtime} node /scenario.js ${name}`,
    );
  const enter = (group, file, value) =>
    `mkdir -p /sys/fs/cgroup/${group}/inner; echo ${value} > /sys/fs/cgroup/${group}/${file}; echo 0 > /sys/fs/cgroup/${group}/inner/cgroup.procs;`;
  const copies = {
    'package/package.json': `${ROOT}/package.json`,
    'package/dist': `${ROOT}/dist`,
    'package/node_modules/node-gyp-build': `${ROOT}/node_modules/node-gyp-build`,
  };

  for (const [runtime, build] of Object.entries(RUNTIMES)) {
    copies[`${runtime}/build/Release`] = path.join(ROOT, build, 'Release');
    copies[`${runtime}/plain`] = await buildProgram('plain-places.cc', COMPILERS[runtime]);
    for (const name of ['defaults', 'teamBinding', 'memory']) scenario(runtime, name, name);
    scenario(
      runtime,
      'nested',
      'nested',
      'OMP_PLACES=cores OMP_PROC_BIND=spread,close OMP_NUM_THREADS=2,2',
    );
    scenario(runtime, 'defaults', 'quota', enter('quota', 'cpu.max', '250000 100000'));
    scenario(
      runtime,
      'defaults',
      'cpuset',
      `${enter('cpuset', 'cpuset.cpus', '1-4')} OMP_PLACES={0:2}:12:2`,
    );
    for (const [places, bind] of CASES) {
      const variables = `OMP_PLACES=${places} OMP_PROC_BIND=${bind}`;
      scenario(runtime, 'processBinding', `${places} ${bind}`, variables);
      record(
        `${runtime} plain ${places} ${bind}`,
        `echo "[$(${variables} /${runtime}/plain ${SIZES.join(' ')} | paste -sd,)]"`,
      );
    }
  }
  // libgomp 12 refuses a space before a '!' inside braces.
  TEXTS.forEach((text, i) =>
    record(`text ${i}`, `OMP_PLACES='${text.replaceAll(' !', '!')}' /libgomp/plain 2>/dev/null`),
  );

  const functions = Object.values(scenarios).filter((value) => typeof value === 'function');
  const script = `${scenarios.PRELUDE}\nconst run = { ${functions.map((body) => `${body.name}: ${body}`).join(',\n')} }[process.argv[2]];
    run(${JSON.stringify({ PLACES, POLICIES, SIZES })}).then((value) => console.log(JSON.stringify(value)));`;
  copies['scenario.js'] = path.join(scratchFolder({ script }), 'script');
  const guest = await boot(lines.join('\n'), copies);
  const entries = guest.results
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(/=(.*)/));
  expect(
    entries.filter(([, value]) => !value),
    guest.console,
  ).toEqual([]);
  results = Object.fromEntries(entries.map(([name, value]) => [name, JSON.parse(value)]));
}, 700_000);

describe.each(Object.keys(RUNTIMES))('%s', (runtime) => {
  const result = (name) => results[`${runtime} ${name}`];

  test('the default team has one thread on each core', () => {
    const { topology, seats, kernel, own } = result('defaults');
    expect(topology).toMatchObject({ ...machine, quota: null });
    expect([seats, kernel.sort(), own]).toEqual([CORES, ['0-1', '2-3', '4-5', '6-7'], '0-7']);
  });

  test.each(CASES)(
    '%s, %s: the variables, a team, the plan and a C program agree',
    (places, bind) => {
      const bound = result(`${places} ${bind}`);
      SIZES.forEach((threads, i) => {
        const plan = omp.planPlaces({ places, bind, threads, topology: machine });
        expect(result('teamBinding')[`${places} ${bind}`][i]).toEqual(plan);
        for (const { placeNum, cpus } of bound.teams[i])
          expect(bound.places[placeNum]).toEqual(cpus);
        const expected = specified(places, bind, threads);
        if (expected === undefined) return;
        const seen = [
          plan,
          bound.teams[i].map(({ cpus }) => cpus),
          result(`plain ${places} ${bind}`)[i],
        ];
        expect(seen).toEqual([expected, expected, expected]);
      });
      expect([bound.second, bound.own]).toEqual([specified(places, bind, 2), '0-7']);
    },
  );

  test('spread,close gives each socket an inner team', () => {
    expect(result('nested')).toEqual(CORES);
  });

  test("alloc puts pages on their threads' nodes, where JS does not", () => {
    const { alloc, small, sync, plain } = result('memory');
    expect(Math.min(alloc, small, sync)).toBeGreaterThanOrEqual(0.95);
    expect(plain).toBeLessThan(0.6);
  });

  test('the interleave and node policies', () => {
    const { interleaved, bound, numaMaps } = result('memory');
    expect(Math.abs(interleaved - 0.5)).toBeLessThan(0.06);
    expect(bound).toBeCloseTo(1, 2);
    expect(numaMaps).toMatch(/ N1=\d+/);
    expect(numaMaps).not.toMatch(/ N0=/);
  });

  test('one team for each socket', () => {
    expect(result('memory').sockets).toEqual(
      SOCKETS.map((cpus, node) => ({ seats: [cpus, cpus], onNodeOne: node, sum: 2 ** 21 })),
    );
  });

  test("under a parent cgroup's quota the default team shrinks and is unpinned", () => {
    expect(result('quota')).toMatchObject({ topology: { quota: 2.5 }, kernel: ['0-7', '0-7'] });
  });

  test('places are trimmed to a cpuset', () => {
    expect(result('cpuset')).toMatchObject({ seats: [[1], [2, 3], [4]], own: '1-4' });
  });
});

test('our parser reads places as libgomp does', () => {
  const ours = (text) => {
    try {
      return resolvePlaces('', '', text, machine);
    } catch (error) {
      if (error.code !== 'ERR_OMP_INVALID_PLACES') throw error;
      return [];
    }
  };
  const differences = TEXTS.map((text, i) => ({
    text,
    ours: ours(text),
    libgomp: results[`text ${i}`],
  })).filter(({ ours, libgomp }) => JSON.stringify(ours) !== JSON.stringify(libgomp));
  expect(differences).toEqual([]);
  expect(TEXTS.filter((text) => ours(text).length > 0).length).toBeGreaterThan(100);
});
