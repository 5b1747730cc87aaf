// It leaves its loop early, so native code gives the work back.
import { report } from './common.mjs';

/** @param {number} nonce @returns {number} */
function hash(nonce) {
  let h = nonce;
  for (let round = 0; round < 100; round++) h = Math.imul(h ^ (h >>> 15), 0x2c1b3c6d) + round;
  return h >>> 0;
}

report(() => {
  const target = hash(3_000_000);
  let found = -1;
  // #pragma omp parallel for
  for (let nonce = 0; nonce < 4_000_000; nonce++) {
    if (hash(nonce) === target && nonce > 2_000_000) {
      found = nonce;
      break;
    }
  }
  return found;
});
