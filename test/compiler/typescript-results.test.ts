// Race-free loops at the places where C++ and JS part ways.
import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { EACH, ROWS, compileCases } from '../support/cases';
import { firstDifference, randomArray, randomBits } from '../support/data';

const each = (body) => `@parallel for@ ${EACH} { ${body} }`;
const count = (header) =>
  `let c = 0, last = 0; @parallel for@ for (${header}) { c++; last = v; } return Float64Array.of(c, last);`;

const CASES = {
  'a minimum in an inner loop': each(
    'let best = Infinity; for (let j = 0; j < 3; j++) best = Math.min(best, (k[i] - x[j]) ** 2); y[i] = best;',
  ),
  'steps past 2^53': count('let v = 0; v < n * 1e16; v += n * 1e13'),
  'steps that round': count('let v = 0; v <= 1; v += 1 / n'),
  'a fractional bound': count('let v = n; v > 0.5; v -= 3'),
  'zeros from a subtraction and a negation': each('y[i] = 1 / (0 - i); x[i] = 1 / -i;'),
  'zeros from a product and a remainder': each('y[i] = (k[i] - 5) * (i % 2); x[i] = -i % 3;'),
  'zeros from cutting a fraction': each(
    'const v = x[i] / 200 - 0.25; y[i] = v | 0; x[i] = Math.round(v);',
  ),
  'a counter that starts at -0': `@parallel for@ for (let i = y[0] * -1; i < n; i++) x[i] = i;`,
  'a reduction whose update is never reached': `let bits = 2 ** 32 - 1; @parallel for reduction(^: bits)@ ${ROWS} if (false) bits ^= i; return bits;`,
  // One thread may take all of a dynamic loop, so only the static one is sure to show two.
  'a chunk of 0': `@parallel for schedule(dynamic, n >> 9)@ ${ROWS} y[i]++; @parallel for schedule(static, n >> 9)@ ${ROWS} x[i]++;`,
  'a chunk that is a fraction': `@parallel for schedule(static, n / 7)@ ${ROWS} y[i]++;`,
  'whole roots and logarithms': `@parallel for@ ${ROWS} { y[i] = Math.floor(Math.cbrt(i ** 3)); x[i] = Math.floor(Math.log10(10 ** (i % 20))); k[i] = (i ** 3) ** (1 / 3); }`,
  'a product that outgrows 2^31 and then 2^53': `@parallel for@ ${ROWS} { let v = i; for (let j = 0; j < 40; j++) { v = v * 31 + j; x[i] += v % 7; } y[i] = v; }`,
  'squares that outgrow every integer': `@parallel for@ ${ROWS} { let v = 1; for (let j = 0; j < 12; j++) { v += v * v; x[i] += v % n; } y[i] = v; }`,
  'a generator whose products round': `@parallel for@ ${ROWS} { let s = i; for (let j = 0; j < 9; j++) s = (s * 1103515245 + 12345) % 2147483648; y[i] = s; }`,
  'quotients of both signs': each(
    'y[i] = Math.floor((i - 500) / (k[i] - 11)); x[i] = ((i - 500) / (k[i] - 11)) | 0;',
  ),
  'a branchy sum that stores too': `let s = 0.5; ${each('if (k[i] > n / 10 && n === n) continue; y[i] = k[i >> 1] > 3 || n < 0 ? 1 : 2; s += x[i] / 4;')} return s;`,
};
const check = await compileCases(Object.values(CASES));

test.each(Object.entries(CASES))('%s', async (_, body) => {
  expect(await check(body)).toEqual({ warnings: [], threads: 2 });
});

const loop = (body) => `\n// #pragma omp parallel for\n${EACH} ${body};`;
const kernels = await omp.compile({
  language: 'ts',
  source: `
    export function either(x: Float64Array, y: Float64Array, first: boolean): Float64Array { return first ? x : y; }
    export function plain(x: Uint8Array): Uint8Array { ${loop('x[i] *= 1.5')} return x; }
    export function clamped(x: Uint8ClampedArray): void { ${loop('x[i] *= 1.5')} }
    export function exp(x: Float64Array): void { ${loop('x[i] = Math.exp(x[i])')} }
    export function log(x: Float64Array): void { ${loop('x[i] = Math.log(x[i])')} }
    export function sections(x: Float64Array, y: Float64Array): void {
      // #pragma omp parallel sections
      {
        // #pragma omp section
        for (let r = 0; r < 300000; r++) x[0] = (x[0] * 3 + 1) % 1009;
        // #pragma omp section
        for (let r = 0; r < 300000; r++) y[0] = (y[0] * 5 + 2) % 1013;
      }
    }`,
});

test('an argument that is returned is that same array', async () => {
  const [x, y] = [new Float64Array(3), new Float64Array(0)];
  expect(await kernels.either(x, y, true)).toBe(x);
  expect(kernels.either.sync(x, y, false)).toBe(y);
  const bytes = Buffer.of(1);
  expect(await kernels.plain(bytes)).toBe(bytes);
});

describe.each(['plain', 'clamped'])('under the %s annotation', (name) => {
  test.each([
    [Uint8Array, [16, 44, 126]],
    [Buffer, [16, 44, 126]],
    [Uint8ClampedArray, [16, 255, 255]],
  ])('%o stores as it does in JS', async (Type, expected) => {
    const bytes = Type.of(11, 200, 255);
    await kernels[name](bytes);
    expect([...bytes]).toEqual(expected);
  });
});

test('sections that are given one array twice run in order', async () => {
  const x = Float64Array.of(1);
  let expected = 1;
  for (let r = 0; r < 300000; r++) expected = (expected * 3 + 1) % 1009;
  for (let r = 0; r < 300000; r++) expected = (expected * 5 + 2) % 1013;
  await kernels.sections(x, x, { threads: 2 });
  expect(x[0]).toBe(expected);
});

// On arm64 Node's own routines are built with fused multiply-adds.
test.runIf(process.arch === 'x64').each(['exp', 'log'])(
  'Math.%s has the bits of Node',
  async (name) => {
    const spread = (scale, middle) =>
      randomArray(Float64Array, 50_000, 1).map((value) => middle + value * scale);
    for (const x of [
      randomBits(Float64Array, 50_000, 2),
      spread(760, 0),
      spread(2, 0),
      spread(1e-5, 1),
    ]) {
      const expected = x.map(Math[name]);
      await kernels[name](x);
      expect(firstDifference(x, expected)).toBeNull();
    }
  },
);
