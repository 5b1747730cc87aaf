// Every Math function has the bits of the running Node, in a loop that vectorises and in one that does not.
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { asSource } from '../programs/program';
import { firstDifference } from '../support/data';
import { inNode } from '../support/language';

const ODD = [0, 1, 2, 0.5, 3, 10, 308, 1024, 1075, 2 ** 31 + 4096, 2 ** 53, 1 + 2 ** -40, 1e-310];
const SPECIAL = [...ODD, 1.7e308, Infinity, NaN].flatMap((x) => [x, -x]);
const usual = (i) => Math.sin(i * i) * [1, 3, 40, 700][i % 4];
const [x, y] = [(i) => i % SPECIAL.length, (i) => Math.floor(i / SPECIAL.length)].map((pick, k) =>
  Float64Array.from({ length: 20_000 }, (_, i) =>
    i < SPECIAL.length ** 2 ? SPECIAL[pick(i)] : usual(i + 7 * k),
  ),
);

const ONE = `acos acosh asin asinh atan atanh cbrt cos cosh expm1 log10 log1p log2 sin sinh tan tanh`;
const CALLED = [
  ...ONE.split(' ').map((name) => `Math.${name}(a)`),
  ...['Math.atan2(a, b)', 'Math.hypot(a, b)', 'Math.hypot(a, b, 3)', 'Math.exp(a)', 'Math.log(a)'],
  ...['a ** b', 'a ** 0.5', 'a ** 2', '(a | 0) ** (b | 0)', '10 ** 308', '1.1 ** 2.2'],
];
const VECTORISED = ['a ** b', 'Math.pow(a, 2.2)', 'Math.exp(a)', 'Math.log(a)', 'Math.round(a)'];
const cases = [...CALLED, ...VECTORISED];

const source = asSource(`
  function called(which: number, a: number, b: number): number {
    ${CALLED.map((text, i) => `if (which === ${i}) return ${text};`).join('\n')}
    throw new Error('no such case');
  }
  export function apply(which: number, x: Float64Array, y: Float64Array): Float64Array {
    const out = new Float64Array(x.length);
    if (which < ${CALLED.length}) for (let i = 0; i < x.length; i++) out[i] = called(which, x[i], y[i]);
    ${VECTORISED.map(
      (text, i) => `if (which === ${CALLED.length + i}) {
        @parallel for@ for (let i = 0; i < x.length; i++) { const a = x[i], b = y[i]; out[i] = ${text}; }
      }`,
    ).join('\n')}
    return out;
  }`);

// Elsewhere Node does not export its routines.
test.runIf(process.platform === 'linux')('Math has the bits of Node', async () => {
  const { apply } = await omp.compile({ source, language: 'ts' });
  const serial = inNode(source);
  for (const [i, text] of cases.entries())
    expect(firstDifference(await apply(i, x, y), serial.apply(i, x, y)), text).toBeNull();
});
