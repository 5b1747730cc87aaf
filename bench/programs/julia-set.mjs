import { report } from './common.mjs';

report(() => {
  const size = 1500;
  const image = new Uint8Array(size * size);
  // #pragma omp parallel for
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < size; column++) {
      let [x, y, steps] = [(3 * column) / size - 1.5, (3 * row) / size - 1.5, 0];
      for (; steps < 500 && x * x + y * y < 4; steps++) {
        const next = x * x - y * y - 0.123;
        y = 2 * x * y + 0.745;
        x = next;
      }
      image[row * size + column] = steps;
    }
  }
  return image.reduce((sum, shade) => sum + shade, 0);
});
