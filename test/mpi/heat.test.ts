import { expect, test } from 'vitest';
import { output } from '../support/child';

async function solve(count) {
  const launcher = [
    'mpirun',
    '-n',
    String(count),
    '--bind-to',
    'core',
    '--host',
    `localhost:${count}`,
  ];
  const loopbackOnly = [
    'pml ob1',
    'btl self,tcp',
    'btl_tcp_if_include lo',
    'oob_tcp_if_include lo',
  ].flatMap((setting) => ['--mca', ...setting.split(' ')]);
  const env = { OMPI_ALLOW_RUN_AS_ROOT: '1', OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1' };
  const printed = await output(
    [...launcher, ...loopbackOnly, process.execPath, '--import', 'tsx', 'examples/mpi/heat.mts'],
    { env },
  );
  return printed
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .sort((a, b) => a.rank - b.rank);
}

function plainSolution(rows = 66, columns = 128) {
  let grid = new Float64Array(rows * columns).fill(100, 0, columns);
  for (let step = 0; step < 401; step++) {
    grid = grid.map((value, i, old) => {
      const isBorder = i < columns || i >= old.length - columns || (i + 1) % columns < 2;
      return isBorder
        ? value
        : value + 0.2 * (old[i - 1] + old[i + 1] + old[i - columns] + old[i + columns] - 4 * value);
    });
  }
  return Array.from({ length: rows - 2 }, (_, row) =>
    grid.subarray((row + 1) * columns, (row + 2) * columns).reduce((a, b) => a + b),
  );
}

test('two ranks give what one process and a plain loop do, each inside its own CPUs', async () => {
  const [single] = await solve(1);
  const ranks = await solve(2);
  expect(ranks.flatMap(({ heat }) => heat)).toEqual(single.heat);
  plainSolution().forEach((expected, row) =>
    expect(single.heat[row] / expected).toBeCloseTo(1, 10),
  );
  for (const { seats, allowed } of ranks) expect(seats.flat()).toEqual(allowed);
  expect(ranks[0].allowed.filter((cpu) => ranks[1].allowed.includes(cpu))).toEqual([]);
});
