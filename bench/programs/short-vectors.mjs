// A loop that is entered very often, and is always brief.
import { random, report } from './common.mjs';

const vectors = Array.from({ length: 4000 }, () => Float64Array.from({ length: 32 }, random));

/** @param {Float64Array} a @param {Float64Array} b @returns {number} */
function dot(a, b) {
  let sum = 0;
  // #pragma omp parallel for
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

report(() => {
  let total = 0;
  for (const a of vectors) for (const b of vectors) total += dot(a, b);
  return total;
});
