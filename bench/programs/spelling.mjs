import { report, word } from './common.mjs';

const dictionary = Array.from({ length: 3000 }, (_, i) => word(5 + (i % 6)));
const typed = Array.from({ length: 500 }, () => word(8));

/** @param {string} a @param {string} b @returns {number} */
function editDistance(a, b) {
  /** @type {number[]} */
  const row = [];
  for (let j = 0; j <= b.length; j++) row.push(j);
  for (let i = 1; i <= a.length; i++) {
    let diagonal = row[0]++;
    for (let j = 1; j <= b.length; j++) {
      const changed = diagonal + (a[i - 1] === b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = Math.min(changed, row[j] + 1, row[j - 1] + 1);
    }
  }
  return row[b.length];
}

report(() => {
  let total = 0;
  // #pragma omp parallel for
  for (const text of typed)
    total += dictionary.reduce((least, known) => Math.min(least, editDistance(text, known)), 99);
  return total;
});
