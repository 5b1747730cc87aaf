// mpirun -n 2 node --import tsx examples/mpi/heat.mts
// Each rank prints one line of JSON: its rows, the heat in each, and where its threads sat.
import { execFileSync } from 'node:child_process';
import * as omp from 'node-openmp';

interface Solver {
  start(): Int32Array;
  diffuse(slab: Float64Array, columns: number, steps: number, alpha: number): void;
  finish(): void;
}

const [ROWS, COLUMNS, STEPS, ALPHA] = [64, 128, 401, 0.2];

const askMpi = (what: string): string[] =>
  execFileSync('mpicxx', [`--showme:${what}`], { encoding: 'utf8' })
    .trim()
    .split(/\s+/);
const solver = await omp.compile<Solver>(new URL('heat.cc', import.meta.url), {
  flags: ['-DOMPI_SKIP_MPICXX'],
  includePaths: askMpi('incdirs'),
  libraryPaths: askMpi('libdirs'),
  libraries: ['mpi'],
});

const [rank, ranks] = await solver.start();
const [first, end] = [rank, rank + 1].map((part) => Math.floor((ROWS * part) / ranks));
const slab = await omp.alloc(Float64Array, (end - first + 2) * COLUMNS);
// The top border is hot.
if (rank === 0) slab.fill(100, 0, COLUMNS);
await solver.diffuse(slab, COLUMNS, STEPS, ALPHA);

const heat = Array.from({ length: end - first }, (_, row) =>
  omp.sum.sync(slab.subarray((row + 1) * COLUMNS, (row + 2) * COLUMNS)),
);
const seats = (await omp.probe()).map(({ cpus }) => cpus);
console.log(JSON.stringify({ rank, first, heat, seats, allowed: omp.topology().allowed }));
await solver.finish();
