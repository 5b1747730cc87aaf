// Kernels whose memory has a second name, or a second writer.
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { asSource } from '../programs/program';
import { translated } from '../support/cases';
import '../support/quick-builds';
import { inNode } from '../support/language';

const loop = (name, body, bound = 'k.length') =>
  `export function ${name}(a: Float64Array, k: Int32Array, out: Float64Array) {
    @parallel for@ for (let i = 0; i < ${bound}; i++) { ${body} }
  }`;

const SHARING = {
  counts: 'a[k[i]]++;',
  extremes: 'a[k[i]] = Math.max(a[k[i]], i);',
  scratch: 'a[0] = i; a[1] = k[i]; out[i] = a[0] * a[1];',
  races: 'a[k[i]] = a[k[i]] / 2 + i;',
};
const source = asSource(
  [
    ...Object.entries(SHARING).map(([name, body]) => loop(name, body)),
    loop('bounded', 'out[i] = 3;', 'a[0]'),
    loop('reaching', 'out[i] = new Float64Array(a.buffer)[i] + 1;'),
  ].join('\n'),
);
const kernels = await omp.compile({ source, language: 'ts' }, { onWarning() {} });
const serial = inNode(source);
const keys = Int32Array.from({ length: 50_000 }, (_, i) => i % 31);

test.each(Object.keys(SHARING))('%s leave the rest of a SharedArrayBuffer alone', async (name) => {
  const [a, expected] = [new Float64Array(new SharedArrayBuffer(8 * 9000)), new Float64Array(9000)];
  const out = new Float64Array(keys.length);
  for (let round = 0; round < 10; round++) {
    let isDone = false;
    const job = kernels[name](a, keys, out, { threads: 2 }).finally(() => (isDone = true));
    for (; !isDone; await new Promise(setImmediate)) for (const one of [a, expected]) one[8999]++;
    await job;
    serial[name](expected, keys, out.slice());
  }
  expect(a.slice()).toEqual(expected);
});

test('a read through .buffer counts for the whole buffer', async () => {
  const [ours, expected] = [0, 1].map(() => new Float64Array(keys.length + 1));
  await kernels.reaching(ours.subarray(0, 1), keys, ours.subarray(1), { threads: 2 });
  serial.reaching(expected.subarray(0, 1), keys, expected.subarray(1));
  expect(ours.at(-1)).toBe(expected.at(-1));
});

test('a bound that lies in an array that is written rejects, with nothing written', async () => {
  const out = new Float64Array(9).fill(8);
  await expect(kernels.bounded(out.subarray(1), keys, out)).rejects.toThrow('bound or step');
  await kernels.bounded(Float64Array.of(2), keys, out);
  expect(out.join('')).toBe('338888888');
});

test.each([
  'const o = { n }; $keep(o); @parallel for@ for (let i = 0; i < o.n; i++) o.n--; § function $keep(o: { n: number }) {}',
  'const cut = () => { n--; }; @parallel for@ for (let i = 0; i < n; i++) cut();',
  '@parallel for@ for (let i = 0; i < $some(n); i++) y[i] = 1; § function $some(n: number): number { return n * Math.random(); }',
])('a bound that changes is refused: %s', (body) => {
  expect(() => translated(body)).toThrow('bound or step may change');
});
