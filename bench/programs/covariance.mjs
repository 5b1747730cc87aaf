import { random, report } from './common.mjs';

const series = Array.from({ length: 420 }, () => Array.from({ length: 1500 }, random));

report(() => {
  const matrix = series.map(() => series.map(() => 0));
  // #pragma omp parallel for
  for (let a = 0; a < series.length; a++) {
    for (let b = 0; b < series.length; b++) {
      let sum = 0;
      for (let t = 0; t < series[a].length; t++) sum += (series[a][t] - 0.5) * (series[b][t] - 0.5);
      matrix[a][b] = sum;
    }
  }
  return matrix.flat().reduce((sum, value) => sum + value, 0);
});
