import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { translate } from '../support/built';

/** `@` starts a directive. */
const kernel = (body) =>
  `export function f(a: Float64Array, b: Float64Array, n: number) {\n${body.replaceAll('@', '// #pragma omp ')}\n}`;
const loop = (body, clauses = '', before = 'let s = 0;') =>
  `${before}\n@parallel for ${clauses}\nfor (let i = 1; i < n; i++) {\n${body}\n}`;
const warningsOf = (body) => translate('compile', 'k.omp.ts', kernel(body)).warnings;

test('an error has the file, the line, a frame and the fix', async () => {
  const { code, message } = await omp
    .compile({ source: kernel(loop('  b[i] = s = s / 2 + a[i];')), language: 'ts' })
    .catch((error) => error);
  expect(code).toBe('ERR_OMP_COMPILE');
  expect(message.replace(/\S*source/, 'source').split('\n')).toEqual([
    'compile: source.omp.ts:5:3: iterations depend on each other: this reads the "s" that an earlier iteration wrote on line 5',
    '     4 | for (let i = 1; i < n; i++) {',
    '>    5 |   b[i] = s = s / 2 + a[i];',
    '       |   ^',
    'Fix: remove the directive, or work "s" out from the counter in each iteration',
  ]);
});

test('one compile reports every error, each with a frame and a fix', () => {
  const mistakes = [
    'console.log(n);',
    loop('a[i] = a[i - 1];'),
    '@paralel\nn++;',
    'const o = new Map();',
  ];
  const source = mistakes.map((body, i) => kernel(body).replace(' f(', ` f${i}(`)).join('\n');
  const part = (line) => `k.omp.ts:${line}:\\d+: .*\n.*\n> +${line} \\|.*\n +\\| *\\^\nFix: .+\n\n`;
  expect(() => translate('compile', 'k.omp.ts', source)).toThrow(
    new RegExp(`^compile: ${[2, 8, 12, 16].map(part).join('')}4 errors$`),
  );
});

test.each([
  '/**\n * Doubles a.\n * #pragma omp parallel for\n * @param a\n */',
  '/** Doubles a. #pragma omp parallel for */',
  '/* #pragma omp parallel for */',
  '//! #pragma omp parallel for',
  '/// #pragma omp parallel for',
  '//#pragma  omp  parallel  for',
  '@parallel for \\\n// schedule(dynamic)',
  '@parallel for\n// Each element is doubled.',
])('%j is a directive', (comment) => {
  const source = kernel('COMMENT\nfor (let i = 0; i < n; i++) a[i] *= 2;').replace(
    'COMMENT',
    comment.replace(/^@/, '// #pragma omp '),
  );
  expect(translate('compile', 'k.omp.ts', source)).toMatchObject({
    warnings: [],
    regions: [{ directive: 'parallel for' }],
  });
});

test.each([
  '// #pragma parallel for',
  '// @omp parallel for',
  '/** @omp parallel for */',
  '// !$omp parallel do',
  '// pragma omp parallel for',
  '// #pragma opm parallel for',
  '// #pragam omp parallel for',
  '// #pragma openmp parallel for',
  '// omp parallel for',
  '// #PRAGMA OMP PARALLEL FOR',
])('%j is refused with the right spelling', (comment) => {
  const source = kernel('COMMENT\nfor (let i = 0; i < n; i++) a[i] *= 2;').replace(
    'COMMENT',
    () => comment,
  );
  expect(() => translate('compile', 'k.omp.ts', source)).toThrow(
    'Fix: write it as "// #pragma omp parallel for"',
  );
});

test.each([
  [loop('a[i] = a[i - 1] + 1;'), /:5:8: iterations depend on each other/],
  [loop('const next = i + 1; b[i] = a[next]; a[i] = 0;'), /iterations depend/],
  [loop('for (let j = 0; j < n; j++) a[i * n + j] = a[(i - 1) * n + j];'), /iterations depend/],
  [
    `${loop('pull(a, i);')} }\nfunction pull(x: Float64Array, k: number): void { x[k] = x[k + 1];`,
    /iterations depend/,
  ],
  [loop('a[0] = a[0] / 2 + b[i];'), /iterations depend/],
  [loop('if (a[i] > 0) break;'), /break cannot leave "parallel for"/],
  [loop('if (a[i] > 0) return;'), /return cannot leave/],
  [loop('@critical\ncontinue;'), /continue cannot leave "critical"/],
  [loop('s += a[i]; b[i] = s;', 'reduction(+: s)'), /only one thread's part/],
  [loop('s *= a[i];', 'reduction(+: s)'), /not an update by \+/],
  [loop('if (a[i] > s) s = a[i];', 'reduction(min: s)'), /not an update by min/],
  [loop('a[i] = 1;', 'reduction(+: s)'), /never updated/],
  [loop('b[i] = ++s;', 'private(s)'), /no value where it is first read/],
  [`${loop('s = i;', 'private(s)')} return s;`, /is read afterwards/],
  [loop('a[i] = 1;', 'firstprivate(a)'), /would not copy the elements/],
  [loop('i++;'), /its body changes i/],
  [loop('@barrier\na[i] = 1;'), /cannot stand inside "parallel for"/],
  [loop('@ordered\na[i] = 1;'), /needs a loop with the ordered clause/],
  [loop('@critical\n{\n@critical\ns++; }'), /deadlocks/],
  [loop('@atomic\n{ s++; s++; }'), /needs one assignment/],
  [
    loop('for (let j = 0; j < i; j++) a[i * n + j] = 1;', 'collapse(2)'),
    /cannot depend on the loops around it/,
  ],
  ['@for\nfor (let i = 0; i < n; i++) a[i] = 1;', /would run serially/],
  ['@task\na[0] = 1;', /would run serially/],
  ['@parallel for\nwhile (n > 0) n--;', /not a for loop/],
  ['@parallel for\nfor (let i = 1; i < n; i *= 2) a[i] = 1;', /fixed step/],
  ['@parallel for', /needs a statement below it/],
  ['@paralel for\n;', /unknown directive "paralel".*did you mean "parallel"/s],
  ['@parallel fro\n;', /did you mean "for"/],
  [loop('', 'reducton(+: s)'), /did you mean "reduction"/],
  [loop('', 'reduction(+: t)'), /"t" is not defined/],
  [loop('', 'reduction(%: s)'), /unknown reduction "%"/],
  [loop('', 'schedule(dynamc)'), /did you mean "dynamic"/],
  [loop('', 'schedule(static'), /not closed/],
  [loop('', 'nowait'), /has no clause "nowait"/],
  [loop('', 'num_threads(1 +)'), /k.omp.ts:3:/],
  [loop('s++;', '\n// reduction(+: s)'), /not part of the directive above.*backslash/s],
  ['n++; @parallel\nn++;', /cannot follow code/],
  ['n = 1 +\n@parallel\n2;', /not above a statement/],
  ['console.log(n);', /cannot use console.*print them in JS/s],
  ['new Map();', /cannot use Map.*indexed by the key/s],
  ['new Set(a);', /cannot use Set.*flags/s],
  ['/a/.test("a");', /regular expressions.*charCodeAt/],
  ['function* g() {} g();', /a generator.*push the values/s],
  ['const o = { n }; delete o.n;', /changes the shape/],
  ['const o = { n }; for (const key in o);', /for in statement/],
  ['const o = { n }; return o[n];', /keys must be known/],
  ['let v = n; if (n > 0) v = "text";', /may be number or string/],
  ['let list = null; while (n--) list = { list };', /holds its own kind.*by their indices/s],
  ['return `n is ${n}`;', /can only be thrown/],
  ['return [n, 10].sort();', /compares these as strings/],
  ['return a.join();', /cannot use "join" of a Float64Array/],
  ['return a.lenght;', /did you mean "length"/],
  ['return 1n + n;', /expected a bigint.*BigInt/s],
  ['return () => n;', /cannot give JS a function/],
  ['const all = []; while (n--) all.push(() => n);', /made in a loop.*cannot be stored/],
  [
    loop('all.push(i);', '', 'const all = [];'),
    /iterations depend on each other: this reads the "all"/,
  ],
  ['try {} finally {}', /cannot have a "finally"/],
  ['return Math.sqr(n);', /did you mean Math.sqrt/],
  ['return omp_get_thread_num();', /import it from/],
  ['{ const m = n; const n = 1; }', /declaration has not run/],
  ['const c = 1; c++;', /constant/],
  ['return (;', /k.omp.ts:2:9: Unexpected token/],
  [`return ${'n + '.repeat(300)}n;`, /nested more than 200 deep/],
  [
    '// #pragma omp parallel for\nfor (let i = 0; i !== n; i += 2) a[i] = 1;',
    /its step must be \+\+ or --/,
  ],
  [`return ${'('.repeat(50_000)}n${')'.repeat(50_000)};`, /nested too deeply/],
])('mistake %# is refused', (body, message) => {
  expect(() => warningsOf(body)).toThrow(message);
});

test.each([
  ['const x = 1;', /no kernels/],
  ['import fs from "fs"; export function f() { fs.rmSync("x"); }', /Node's own modules/],
  ['let n = 1; export function f() { n++; }', /belongs to the module/],
  ['const all = [1]; export function f() { all.push(2); }', /constant of the module/],
  ['const r = Math.random(); export const f = () => r;', /not known before the program runs/],
  ['const T = [1, 2], U = T; U[0] = Date.now(); export const f = () => T[0];', /cannot use Date/],
  ['let n = 1; while (n > 0) n++; export const f = () => n;', /takes too long/],
  [
    'const T = Int8Array.of(1); export function f() { const t = T; t[0]++; }',
    /constant of the module/,
  ],
  [`export function f() {}${' '.repeat(300_000)}`, /the limit is 262144/],
])('file %# is refused', async (source, message) => {
  await expect(omp.compile({ source, language: 'ts' })).rejects.toThrow(message);
});

describe('warnings', () => {
  test.each([
    ['// Try #pragma omp parallel for here\nn++;', /not taken as a directive/],
    ['@simd\nfor (let i = 0; i < n; i++) a[i] = b[b[i]];', /not vectorised/],
  ])('code %# gets one', (body, message) => {
    expect(warningsOf(body)).toEqual([expect.stringMatching(message)]);
  });

  test.each([
    loop('a[2 * i] = a[2 * i + 1];'),
    loop('a[n + i] = a[i];'),
    loop('a[b[i]]++;'),
    loop('for (let j = 1; j < n; j++) a[i * n + j] += a[i * n + j - 1];'),
    loop('for (let j = b[i]; j < b[i + 1]; j++) a[j] = i;'),
    loop('const own = new Float64Array(2); own[0] = i; for (;;) break; continue;'),
    '@parallel for\nfor (let i = 0; i < 10; i++) a[i + 10] = a[i];',
    '// the pragma omp page explains this\n// omp is short for OpenMP\nn++;',
  ])('sound code %# gets none', (body) => {
    expect(warningsOf(body)).toEqual([]);
  });
});
