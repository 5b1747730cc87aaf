// Prints how many microseconds one form of a tiny loop takes more than another.
const omp = require('node-openmp');

/** @param {Float64Array} x */
function inPlace(x) {
  let sum = 0;
  // #pragma omp parallel for
  for (let i = 0; i < x.length; i++) sum += x[i];
  return sum;
}

/** @param {Float64Array} x */
function plain(x) {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i];
  return sum;
}

/** @param {Float64Array} x @param {(value: number) => number} change */
function withCallback(x, change) {
  let sum = 0;
  // #pragma omp parallel for
  for (let i = 0; i < x.length; i++) sum += change(x[i]);
  return sum;
}

/** @param {{ value: number }[]} cells */
function withObjects(cells) {
  let sum = 0;
  // #pragma omp parallel for
  for (let i = 0; i < cells.length; i++) sum += cells[i].value;
  return sum;
}

/** @param {string} what @param {Float64Array} x */
async function pairFor(what, x) {
  if (what === 'js') return [() => inPlace(x), () => plain(x)];
  const cells = Array.from(x, (value) => ({ value }));
  if (what === 'objects') return [() => withObjects(cells), () => inPlace(x)];
  const factor = x.length;
  const scaled = (/** @type {number} */ value) => value * factor;
  if (what === 'closure') return [() => withCallback(x, scaled), () => inPlace(x)];
  const source = `export ${String(plain).replace('(x)', '(x: Float64Array)').replace('for', '// #pragma omp parallel for\nfor')}`;
  const kernels = await omp.compile({ source, language: 'ts' });
  return [() => inPlace(x), () => kernels.plain.sync(x)];
}

void pairFor(process.argv[2], new Float64Array(4)).then((pair) => {
  const count = process.argv[2] === 'js' ? 1e6 : 1000;
  const gaps = Array.from({ length: 31 }, () => {
    const [first, second] = pair.map((call) => {
      const start = performance.now();
      for (let i = 0; i < count; i++) call();
      return (1000 * (performance.now() - start)) / count;
    });
    return first - second;
  });
  console.log(gaps.sort((a, b) => a - b)[15]);
});
