// Loops under a bare `parallel for`, against Node.
import { describe, expect, test } from 'vitest';
import { COLUMNS, EACH, ROWS, compileCases, translated, usualArguments } from '../support/cases';
import '../support/quick-builds';

const each = (before, body, result = '0') =>
  `${before} @parallel for@ ${EACH} { ${body} } return ${result};`;
const rows = (before, body, result = '0') =>
  `${before} @parallel for@ ${ROWS} { ${body} } return ${result};`;

const INFERRED = {
  'a temporary': each('let t = 0;', 't = x[i] - 1; y[i] = t * t;', 't'),
  'a temporary that only some iterations set': each('let t = -1;', 'if (x[i] === 7) t = i;', 't'),
  'counters declared outside': `let i = 0, j = 0; @parallel for@ for (i = 0; i < n; i++) for (j = 0; j < 7; j++) y[i * 7 + j] = j; return i * 1000 + j;`,
  'two counters': `let j = 0; @parallel for@ for (let i = 0; i < n; i++, j += 3) y[j] = i; return j;`,
  'counters that meet': `@parallel for@ for (let i = 0, j = x.length - 1; i < j; i++, j--) { const t = x[i]; x[i] = x[j]; x[j] = t; }`,
  'an offset in an inner loop': rows(
    'let at = 5;',
    `${COLUMNS} y[at++] = x[j] + i; at += 2;`,
    'at',
  ),
  'an offset that is set for the next row': rows(
    'let at = 3;',
    `${COLUMNS} { y[at] = i - j; at = (at + n) | 0; } at = (i + 4) | 0;`,
    'at',
  ),
  'the previous element': each('let last = 7;', 'y[i] = x[i] - last; last = x[i];', 'last'),
  'the previous index': each('let j = n;', 'y[i] = x[i] * x[j]; j = i;', 'j'),
  'a sum and a count': each(
    'let s = 5, c = 0;',
    's = x[i] + s; if (x[i] > 50) c++;',
    's * 1e5 + c',
  ),
  'a sum through a helper': `${each('let s = 0;', 's = $plus(s, x[i]);', 's')} § function $plus(a: number, b: number): number { return a + b; }`,
  'a product': rows('let p = 3;', 'p *= i % 9 === 0 ? 2 : 1;', 'p'),
  'a checksum in 32 bits': each('let h = 1;', 'h = (h + Math.imul(k[i], 0x9e3779b1)) >>> 0;', 'h'),
  'a sum modulo a prime': each('let s = 0;', 's = (s + i * i) % 1000003;', 's'),
  'bit operations': each(
    'let a = -1, o = 0, e = 0;',
    'a &= k[i] | 64; o |= k[i] << 27; e ^= i;',
    'Float64Array.of(a, o, e)',
  ),
  flags: each(
    'let any = false, all = true;',
    'if (x[i] > 99) any = true; all = all && x[i] < 100;',
    '+any * 2 + +all',
  ),
  'extremes in four spellings': each(
    'let a = Infinity, b = 0, c = 50, d = -1;',
    'const v = x[i]; a = Math.min(a, v); if (v > b) b = v; c = v < c ? v : c; d = d >= v ? d : v;',
    'Float64Array.of(a, b, c, d)',
  ),
  'extremes with an else': each(
    'let low = x[9], high = x[9];',
    'if (x[i] < low) low = x[i]; else if (x[i] > high) high = x[i];',
    'high * 1000 + low',
  ),
  'the first argmin': each(
    'let best = Infinity, at = -1;',
    'if (x[i] < best) { best = x[i]; at = i; }',
    'at',
  ),
  'the last argmax': each(
    'let best = 0, at = -1;',
    'at = x[i] >= best ? i : at; best = x[i] >= best ? x[i] : best;',
    'at',
  ),
  'an argmax by its index alone': each('let at = 0;', 'if (x[i] > x[at]) at = i;', 'at'),
  'a pivot': `let p = 3; @parallel for@ for (let i = 4; i < n; i++) if (Math.abs(x[p * n + 3] - 50) <= Math.abs(x[i * n + 3] - 50)) p = i; return p;`,
  'an argmin over pairs': rows(
    'let best = 1e9, a = 0, b = 0;',
    `${COLUMNS} { const d = Math.abs(x[i] - x[j] - 3); if (d < best) { best = d; a = i; b = j; } }`,
    'a * 1000 + b',
  ),
  'a scratch row': rows(
    'const row = new Float64Array(n);',
    `${COLUMNS} row[j] = x[i + j]; ${COLUMNS} y[i * n + j] = row[n - 1 - j];`,
    'row',
  ),
  'scratch, when a thread that has ended takes over early iterations': `@parallel for schedule(dynamic)@
    ${ROWS} { y[0] = i; y[k[i] + 1] = i; for (let j = 0; j < (i < 50 ? 20000 : 1); j++) x[i] += y[0]; }`,
  'a scratch stack': rows(
    'const stack = new Int32Array(n);',
    `let top = 0; ${COLUMNS} if (x[i + j] > 30) stack[top++] = j; while (top > 0) y[i] += stack[--top];`,
    'stack',
  ),
  'a histogram': each('', 'y[k[i]]++;'),
  'one element': each('', 'y[0] += x[i];'),
  'a convolution': rows('', `${COLUMNS} y[i + j] += x[i] * x[j];`),
  'forces between pairs': rows(
    '',
    'for (let j = i + 1; j < n; j++) { const d = x[j] - x[i]; y[i] += d; y[j] -= d; }',
  ),
  'a few updates of a large array': `const big = new Int32Array(1e6); @parallel for@ ${ROWS} big[k[i] * 40000] += i; return big;`,
  'maxima by key': each('', 'if (x[i] > y[k[i]]) y[k[i]] = x[i];'),
  'a histogram four calls deep': `${each('', '$a(y, k, i);')} § ${['a', 'b', 'c'].map((name, i) => `function $${name}(y: Float64Array, k: Int32Array, i: number): void { $${'bcd'[i]}(y, k, i); }`).join('\n')}
    function $d(y: Float64Array, k: Int32Array, i: number): void { y[k[i]] += 2; }`,
};

const PROVED = {
  'odd and even elements': rows('', 'x[2 * i] = x[2 * i + 1];'),
  'two halves': rows('', 'x[n + i] = x[i];'),
  'a running sum along each row': rows(
    '',
    'for (let j = 1; j < n; j++) x[i * n + j] += x[i * n + j - 1];',
  ),
  columns: rows('', `${COLUMNS} y[j * n + i] = j;`),
  'one value': each('', 'y[k[i]] = 1;'),
};

const CHECKED = {
  'a permutation': each('', 'y[(i * 7) % x.length] = i;'),
  'an update in place, unless it is skipped': each(
    'let s = 0;',
    'if (k[i] < 5) continue; const at = (i * 7) % x.length; y[at] = y[at] / 2 + x[i]; if (x[i] > 9) s++;',
    's',
  ),
  'one iteration that stores twice': each(
    '',
    'for (let j = 0; j < 2; j++) y[(i * 7) % x.length] = j;',
  ),
  'stores that agree': each('', 'y[k[i]] = k[i] * 2;'),
  'a packed triangle': rows('', 'for (let j = 0; j <= i; j++) y[(i * (i + 1)) / 2 + j] = j;'),
  'rows from a table': `const ends = new Int32Array(n + 1); ${ROWS} ends[i + 1] = ends[i] + k[i];
    ${rows('', 'for (let j = ends[i]; j < ends[i + 1]; j++) y[j] = i;')}`,
};

const RACY = {
  'the last store wins': [
    each('', 'y[k[i]] = i;'),
    /touch y\[\d+\]: one writes it at \S+:\d+, and another writes it at \S+:\d+/,
  ],
  'one pair of neighbours': [each('', 'y[i - +(i === 5000)] = i;'), /touch y\[4999\]/],
  'one read of what another writes': [
    each('', 'y[(i * 7) % x.length] = i === 9 ? y[0] + 2 : 1;'),
    /touch y\[0\]/,
  ],
  'indices that the loop writes': [
    each('', 'k[i] = i >> 1; y[k[i]] = i;').replace(
      '@parallel',
      'for (let i = 0; i < x.length; i++) k[i] = i; @parallel',
    ),
    /touch y\[\d+\]/,
  ],
  'a reversal in place': [each('', 'x[i] = x[x.length - 1 - i];'), /touch x\[\d+\]/],
  'rows that overlap': [rows('', `${COLUMNS} y[i * (n - 1) + j] = i;`), /touch y\[\d+\]/],
  'scratch that is not always written': [
    rows('const t = new Float64Array(1);', 'if (x[i] > 90) t[0] = i; y[i] = t[0];'),
    /touch t\[0\]/,
  ],
  'a count that is read': [each('', 'y[k[i]]++; x[i] = y[k[i]];'), /touch y\[\d+\]/],
  'a sum beside a race': [each('let s = 1;', 's += y[k[i]]; y[k[i]] = i;', 's'), /touch y\[\d+\]/],
  'an else that matters': [
    each(
      'let low = 1e9, high = 0;',
      'if (99 - i < low) low = 99 - i; else if (99 - i > high) high = 99 - i;',
      'high',
    ),
    /"else" may skip/,
  ],
};

const entries = [INFERRED, PROVED, CHECKED].flatMap(Object.entries);
const check = await compileCases([
  ...entries.map(([, body]) => body),
  ...Object.values(RACY).map(([body]) => body),
]);

test.each(entries)('%s runs in parallel, with the result of Node', async (_, body) => {
  expect(await check(body)).toEqual({ warnings: [], threads: 2 });
});

describe.each([
  ['parallel', PROVED],
  ['checked', CHECKED],
])('the verdict is %s', (state, bodies) => {
  test.each(Object.entries(bodies))('for %s', (_, body) => {
    expect(translated(body).regions).toMatchObject([{ state }]);
  });
});

test.each(Object.entries(RACY))(
  '%s gives the serial result, and warns once',
  async (_, [body, message]) => {
    expect((await check(body)).warnings).toEqual([expect.stringMatching(message)]);
  },
);

test('indices from data are checked in every call', async () => {
  const body = CHECKED['rows from a table'];
  const overlapping = () => usualArguments().with(2, new Int32Array(100).fill(9).fill(-5, 50, 51));
  expect((await check(body)).warnings).toEqual([]);
  expect((await check(body, overlapping)).warnings).toHaveLength(1);
});

test('a loop that was sound at one size is checked again at another', async () => {
  const body = CHECKED['a permutation'];
  expect((await check(body)).warnings).toEqual([]);
  expect(
    (await check(body, () => usualArguments().with(0, new Float64Array(7000)))).warnings,
  ).toHaveLength(1);
});

test('the previous element is the one that was read, if the loop then writes over it', async () => {
  const same = () => {
    const [x, , k, n] = usualArguments();
    return [x, x, k, n];
  };
  await check(INFERRED['the previous element'], same);
  expect(() =>
    translated(each('let last = 0;', 'const v = x[i]; x[i] -= last; last = v;')),
  ).toThrow('iterations depend on each other');
});

test('one array under two names gives the serial result', async () => {
  const shifted = () => {
    const [x, , k, n] = usualArguments();
    return [x.subarray(0, -1), x.subarray(1), k, n];
  };
  for (const name of ['a temporary', 'a convolution', 'a scratch row'])
    await check(INFERRED[name], shifted);
});
