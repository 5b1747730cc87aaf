import { random, report } from './common.mjs';

const size = 400;

/** @param {Float64Array} from @param {Float64Array} to */
function step(from, to) {
  // #pragma omp parallel for
  for (let y = 1; y < size - 1; y++)
    for (let i = y * size + 1; i < (y + 1) * size - 1; i++)
      to[i] = (from[i - 1] + from[i + 1] + from[i - size] + from[i + size]) / 4;
}

report(() => {
  const plates = [0, 1].map(() => Float64Array.from({ length: size * size }, random));
  for (let time = 0; time < 2000; time++) step(plates[time % 2], plates[1 - (time % 2)]);
  return plates[0].reduce((sum, heat) => sum + heat, 0);
});
