// Plain JavaScript with one comment. Run it with and without `--import node-openmp/register`.
import { loops } from 'node-openmp';

/** @param {Uint8Array} data @param {number} at */
const brightness = (data, at) => 0.3 * data[at] + 0.6 * data[at + 1] + 0.1 * data[at + 2];

/**
 * How sharp each pixel's edge is.
 * @param {{ data: Uint8Array, width: number, height: number }} image
 */
function edges({ data, width, height }, { reach = 2 } = {}) {
  const out = new Uint8ClampedArray(width * height);
  // #pragma omp parallel for
  for (let y = reach; y < height - reach; y++) {
    for (let x = reach; x < width - reach; x++) {
      let [across, down] = [0, 0];
      for (let k = -reach; k <= reach; k++) {
        across += k * brightness(data, 4 * (y * width + x + k));
        down += k * brightness(data, 4 * ((y + k) * width + x));
      }
      out[y * width + x] = Math.hypot(across, down) / 8;
    }
  }
  return out;
}

const [width, height] = [2000, 1500];
const data = new Uint8Array(4 * width * height).map((_, i) => (i * i) >> 9);
const times = [];
let checksum = 0;
// The first calls run as JS while the compiler works.
const end = performance.now() + 4000;
while (times.length < 8 || (times.length < 60 && performance.now() < end)) {
  const before = performance.now();
  const out = edges({ data, width, height });
  times.push(performance.now() - before);
  checksum = out.reduce((sum, value) => sum + value, 0);
}
const [median] = times
  .slice(-5)
  .sort((a, b) => a - b)
  .slice(2);
console.log(
  `  ${median.toFixed(1)} ms a call, checksum ${checksum}, ${loops()[0]?.state ?? 'plain JS'}`,
);
