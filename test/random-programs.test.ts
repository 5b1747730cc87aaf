// TEST_PROGRAM_BATCHES sets how many batches run; `npm run test:programs` runs many.
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { firstDifference, randomArray } from './support/data';
import { ARRAYS, LENGTH, asKernel, asOracle, randomBody } from './support/random-programs';

const BATCH = 20;
const ARGUMENTS = [
  [3, 4],
  [0, 1],
  [2.5, -0],
  [-1, NaN],
  [5, 2],
];
const makeArrays = () =>
  Object.values(ARRAYS).map((Type, i) =>
    Type.from(randomArray(Float64Array, LENGTH, i + 1), (value, j) => value * 10 ** (j % 11)),
  );
// A trap needs no sanitizer runtime, so UBSan works inside an ordinary Node.
const UBSAN = [
  '-O1',
  '-fsanitize=undefined,float-cast-overflow',
  '-fno-sanitize=vptr',
  '-fsanitize-undefined-trap-on-error',
];

function outcomeOf(call, ...numbers) {
  const arrays = makeArrays();
  try {
    call(...arrays, ...numbers);
    return arrays.flatMap((array) => [...array]);
  } catch (error) {
    if (error instanceof RangeError) return [];
    throw error;
  }
}

test.each(
  Array.from({ length: Number(process.env.TEST_PROGRAM_BATCHES ?? 2) }, (_, batch) => batch),
)('batch %d does what JS does', async (batch) => {
  const bodies = Array.from({ length: BATCH }, (_, i) => randomBody(1 + batch * BATCH + i));
  const source = bodies.map((body, i) => asKernel(`program${i}`, body)).join('\n');
  const kernels = await omp.compile({ source, language: 'ts' }, { flags: batch % 2 ? UBSAN : [] });
  let completed = 0;
  bodies.forEach((body, i) => {
    for (const numbers of ARGUMENTS) {
      const expected = outcomeOf(asOracle(body), ...numbers);
      completed += Number(expected.length > 0);
      expect(
        firstDifference(outcomeOf(kernels[`program${i}`].sync, ...numbers), expected),
        `${numbers}\n${body}`,
      ).toBeNull();
    }
  });
  expect(completed).toBeGreaterThan(BATCH);
});
