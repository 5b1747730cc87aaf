// `npm start`: a loop in place, the runtime in use, where each thread sits, and some kernels.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import * as omp from 'node-openmp';
import * as primes from './primes.omp.js';

async function milliseconds(run: () => unknown): Promise<number> {
  const times: number[] = [];
  for (let round = 0; round < 5; round++) {
    const start = performance.now();
    await run();
    times.push(performance.now() - start);
  }
  return times.sort((a, b) => a - b)[2];
}

function sum(x: Float64Array): number {
  let total = 0;
  for (let i = 0; i < x.length; i++) total += x[i];
  return total;
}

function dot(x: Float64Array, y: Float64Array): number {
  let total = 0;
  for (let i = 0; i < x.length; i++) total += x[i] * y[i];
  return total;
}

function triad(x: Float64Array, a: number, y: Float64Array, out: Float64Array): Float64Array {
  for (let i = 0; i < x.length; i++) out[i] = x[i] + a * y[i];
  return out;
}

const example = fileURLToPath(new URL('in-place.mjs', import.meta.url));
console.log('$ node examples/in-place.mjs');
execFileSync(process.execPath, [example], { stdio: 'inherit' });
// By default the loop stays in JS until the compiler is done, which a short run may not see.
console.log('$ NODE_OPENMP_LOOPS=strict node --import node-openmp/register examples/in-place.mjs');
execFileSync(process.execPath, ['--import', 'node-openmp/register', example], {
  stdio: 'inherit',
  env: { ...process.env, NODE_OPENMP_LOOPS: 'strict' },
});

const { name, compiler, isa } = omp.runtime();
console.log(`\n${name}, built with ${compiler}, ${isa} kernels\n`);
for (const { threadNum, cpus } of await omp.probe())
  console.log(`thread ${threadNum} sits on CPU ${cpus.join(', ')}`);

const length = 1 << 24;
const x = await omp.fill(await omp.alloc(Float64Array, length), 1.5);
const y = await omp.fill(await omp.alloc(Float64Array, length), 2);
const out = await omp.alloc(Float64Array, length);
const compiled = await omp.compile<typeof primes>(new URL('primes.omp.ts', import.meta.url));
const races: Record<string, [() => Promise<number>, () => number]> = {
  sum: [() => omp.sum(x), () => sum(x)],
  dot: [() => omp.dot(x, y), () => dot(x, y)],
  triad: [async () => (await omp.triad(x, 3, y, { out }))[0], () => triad(x, 3, y, out)[0]],
  primes: [() => compiled.countPrimes(2e6), () => primes.countPrimes(2e6)],
};

console.log(`\nThree built-ins over ${length} doubles, then primes.omp.ts. Median of 5.`);
for (const [kernel, [ours, plain]] of Object.entries(races)) {
  if ((await ours()) !== plain()) throw new Error(`${kernel} disagrees with the JS loop`);
  const [fast, slow] = [await milliseconds(ours), await milliseconds(plain)];
  console.log(
    `${kernel.padEnd(6)} ${fast.toFixed(1)} ms, JS loop ${slow.toFixed(1)} ms: ${(slow / fast).toFixed(1)}x`,
  );
}
