// Calls each C++ example: npx tsx examples/cpp/main.mts
import * as omp from 'node-openmp';

omp.configure({ cancellation: true });
const compile = (name: string): Promise<omp.Kernels> =>
  omp.compile(new URL(`${name}.cc`, import.meta.url));

async function show(label: string, call: () => Promise<unknown>): Promise<void> {
  const start = performance.now();
  const result = await call();
  console.log(`${label}: ${String(result)} (${(performance.now() - start).toFixed(1)} ms)`);
}

const { pi, pi_on_target } = await compile('pi');
for (const schedule of ['static', 'dynamic', 'guided', 'auto'])
  await show(`pi, ${schedule}`, () => pi(1000, 1e-18, { schedule }));
await show('pi, target', () => pi_on_target(1e6));

const x = Float64Array.from({ length: 1e6 }, Math.random);
const { bin_values } = await compile('histogram');
const counts = new Int32Array(4);
await show('histogram', () =>
  bin_values(x, counts, new Float64Array(4), new omp.LockArray(4)).then(() => counts),
);

const { edit_distance } = await compile('wavefront');
await show('edit distance', () => edit_distance('kitten'.repeat(300), 'sitting'.repeat(300)));

const { tree_sum, taskloop_sum } = await compile('tree-sum');
await show('tree sum', () => tree_sum(x));
await show('taskloop sum', () => taskloop_sum(x));

const { smallest_factor } = await compile('factor');
await show('factor, candidates tried', () => smallest_factor(2999 * 3001));

const { fill_random } = await compile('random-streams');
const random = new Uint32Array(4);
await show('random', () => fill_random(random, 42).then(() => random));

const { count_packed, count_padded } = await compile('false-sharing');
const ones = new Int32Array(2e7).fill(1);
await show('slots packed', () => count_packed(ones));
await show('slots padded', () => count_padded(ones));

const { make_table, squares_in, summarise } = await compile('table');
const table = await make_table(4);
await show('squares', () => squares_in(table));
await show('sum, largest, last', () =>
  summarise(table, { team: omp.createTeam({ nested: true }) }),
);
