// npm run bench -- [--only PATTERN] [--peers PATTERN] [--rounds N] [--publish]
// Results go to bench/results. --publish also rewrites the figures and the chart in docs/.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import * as omp from 'node-openmp';
import type { Peer } from './case.mjs';
import { chart } from './chart.mjs';
import { checkedLoops } from './checked-loops.mjs';
import { compileGrowth } from './compile-time.mjs';
import { EVERYDAY_CASES } from './everyday-cases.mjs';
import { KERNEL_CASES } from './kernel-cases.mjs';
import { languageCosts } from './language.mjs';
import { copyingCosts, loopCosts } from './loops.mjs';
import { neighbourCosts } from './neighbours.mjs';
import { measureOverheads } from './overheads.mjs';
import { jsPeer } from './peers/javascript.mjs';
import { onnxPeer, polarsPeer, usearchPeer } from './peers/packages.mjs';
import { nativePeer, pythonPeer } from './peers/programs.mjs';
import { wasmPeer } from './peers/webassembly.mjs';
import { programTable } from './programs.mjs';
import { type Result, US, runRace } from './race.mjs';
import {
  figureTable,
  machineLimits,
  raceRow,
  raceTable,
  serverTable,
  short,
  speedOver,
} from './report.mjs';
import { serverResults } from './server.mjs';
import { USER_CASES } from './user-cases.mjs';

const { values: flags } = parseArgs({
  options: {
    only: { type: 'string', default: '' },
    peers: { type: 'string', default: '' },
    rounds: { type: 'string', default: '15' },
    publish: { type: 'boolean' },
  },
});
const only = new RegExp(flags.only);
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'node-openmp-bench-'));
process.on('exit', () => {
  fs.rmSync(scratch, { recursive: true });
});

/** Each peer, with how to get it. */
const PEERS: [string, string, (name: string) => Peer | Promise<Peer>][] = [
  ['read limit', 'apt install g++', (name) => nativePeer(name, 'read-limit.cc', [], scratch)],
  ['FMA limit', 'apt install g++', (name) => nativePeer(name, 'fma-limit.cc', [], scratch)],
  ['C OpenMP', 'apt install g++', (name) => nativePeer(name, 'plain-openmp.cc', [], scratch)],
  [
    'OpenBLAS',
    'apt install libopenblas-openmp-dev',
    (name) => nativePeer(name, 'openblas.cc', ['-lopenblas'], scratch),
  ],
  [
    'vqsort, 1 thread',
    'apt install libhwy-dev',
    (name) => nativePeer(name, 'vqsort.cc', ['-lhwy_contrib', '-lhwy'], scratch),
  ],
  [
    'NumPy',
    'apt install python3-numpy python3-scipy',
    (name) => pythonPeer(name, 'with_numpy', scratch),
  ],
  ['Numba', 'apt install python3-numba', (name) => pythonPeer(name, 'with_numba', scratch)],
  ['JS loop', '', (name) => jsPeer(name, false, scratch)],
  ['piscina', 'node bench/peers/install.cjs', (name) => jsPeer(name, true, scratch)],
  ['numpy-ts', 'node bench/peers/install.cjs', wasmPeer],
  ['onnxruntime', 'node bench/peers/install.cjs', onnxPeer],
  ['usearch', 'node bench/peers/install.cjs', usearchPeer],
  ['polars', 'node bench/peers/install.cjs', polarsPeer],
];

const peers = [...US];
const missing: string[] = [];
for (const [name, fix, start] of PEERS.filter(([name]) => new RegExp(flags.peers).test(name))) {
  try {
    peers.push(await start(name));
  } catch {
    missing.push(`${name} (${fix})`);
    console.error(`Missing peer: ${name}. To get it: ${fix}`);
  }
}

const hasPiscina = peers.some(({ name }) => name === 'piscina');
const figures = only.test('overheads') ? await measureOverheads(scratch, hasPiscina) : [];
if (only.test('compile time')) figures.push(...(await compileGrowth()));
const neighbours = only.test('neighbours') ? await neighbourCosts() : [];
const servers = only.test('server') ? await serverResults(scratch, hasPiscina) : [];
const checks = only.test('checked loops') ? await checkedLoops() : [];
const language = only.test('language') ? await languageCosts() : [];
const loops = only.test('loops in place') ? loopCosts() : [];
const programs = only.test('programs') ? await programTable() : '';
const copying = only.test('copying') ? copyingCosts() : [];
const results: Result[] = [];
for (const race of [...KERNEL_CASES, ...EVERYDAY_CASES, ...USER_CASES].filter(({ label }) =>
  only.test(label),
)) {
  results.push(await runRace(race, peers, Number(flags.rounds)));
  console.error(raceRow(results[results.length - 1], machineLimits(results)).join(' | '));
}
for (const peer of peers) peer.stop?.();

const { name, compiler, isa } = omp.runtime();
const limits = machineLimits(results);
const isUsers = ({ label }: Result): boolean => USER_CASES.some((race) => race.label === label);
const overNumba = results
  .filter(isUsers)
  .map((result) => speedOver(result, ['Numba']))
  .filter(Number.isFinite);
const machine = `${os.cpus()[0].model}, ${omp.getMaxThreads()} threads, ${isa}; Node ${process.versions.node}, ${compiler}, ${name}`;
const versions = peers.slice(US.length).map((peer) => `${peer.name} (${peer.version})`);
const report = [
  `Measured on ${machine}. The machine read memory at ${short(limits.bandwidth / 1e9)} GB/s and did ${short(limits.flops / 1e9)} GFLOP/s of double multiply-adds. Missing peers: ${missing.join(', ') || 'none'}.`,
  `Peers: ${versions.join('; ')}.`,
  '### Everyday programs',
  'Whole programs with one comment, in `auto` mode, as a speed over plain Node.',
  programs,
  '### Built-in kernels',
  raceTable(
    results.filter((result) => !isUsers(result)),
    results,
  ),
  '### Your own kernels',
  raceTable(results.filter(isUsers), results),
  `The geometric mean over Numba is ${short(overNumba.reduce((product, ratio) => product * ratio, 1) ** (1 / overNumba.length))}×.`,
  '### Checked loops',
  'The time of a [checked loop](sharing.md#the-run-time-check), over that of the same loop under `shared()`.',
  figureTable(checks),
  '### Objects and plain arrays',
  'Each is a time over that of the same work in numbers and typed arrays. Copying is part of the time.',
  figureTable(language),
  '### Copying',
  'A whole entry of a light loop in place, for each of a million elements.',
  figureTable(copying),
  '### Entering a loop in place',
  figureTable(loops),
  '### A server',
  'An HTTP server on loopback, alone and under `cluster`. [Method](#method) describes its load.',
  serverTable(servers),
  '### Contention, queues and new results',
  figureTable(neighbours),
  '### Overheads',
  figureTable(figures),
].join('\n\n');

fs.mkdirSync('bench/results', { recursive: true });
fs.writeFileSync(
  'bench/results/results.json',
  JSON.stringify(
    { machine, versions, missing, limits, results, figures, neighbours, servers },
    null,
    2,
  ),
);
fs.writeFileSync('bench/results/results.md', `${report}\n`);
fs.writeFileSync('bench/results/chart.svg', chart(results));
if (flags.publish) {
  const page = fs.readFileSync('docs/performance.md', 'utf8');
  fs.writeFileSync(
    'docs/performance.md',
    page.replace(/(?<=## Results\n\n).*?(?=\n\n## )/s, () => report),
  );
  fs.copyFileSync('bench/results/chart.svg', 'docs/images/performance.svg');
}
console.log(report);
