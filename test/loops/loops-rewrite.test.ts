// A rewritten file means what it meant, wherever JS stops to ask, and keeps its lines.
import path from 'node:path';
import { expect, test } from 'vitest';
import { rewrite } from '../../lib/loops/rewrite/rewrite';
import { scratchFolder, writeFiles } from '../support/files';
import { logOf } from '../support/rewritten';

const MARK = '\n// #pragma omp parallel for\n';
const rewritten = (text, file = 'a.js') => rewrite(file, text).changed.code.toString();
const inForm = (text, form) =>
  rewrite('a.js', text).edits.reduceRight(
    (code, edit) => code.slice(0, edit.from) + edit[form] + code.slice(edit.to),
    text,
  );

test.each([
  'const fs = []; @ for (let i = 0, f = () => i; i < 4; i++) fs.push(() => i + f()); log(fs.map((f) => f()))',
  '@ for (var i = 0, j = 9; i < j; i++, j--) log(i, j)\nlog(i, j)',
  'let i; @ for ((i = 1); ((log("test"), i) < 4); log("step"), i++) ; log(i)',
  'let i = 0; @ for (; i < 3;) log(i++)',
  'let i = 0; @ for (/* ( */ ;\n// )\n(i) < 3;) log(i++)',
  '@ for (const n = 3, c = { i: 0 }; c.i < n; c.i++) log(c.i)',
  '@ for (let [a, { b }] = [0, { b: 3 }]; a < b; a++) log(a)',
  '@ for (let\ni = 0;\ni < 3;\ni++)\n{\nif (i > 1)\nnull.x }',
  '@ for (let i = ("a" in {}) ? 0 : 1; i < 3; i++) log(i)',
  '@ a: b: for (let i = 0; i < 5; i++) { for (;;) { if (i == 1) continue a; if (i == 3) break b; break; } log(i) }',
  'out: for (let k = 0; k < 3; k++) @ for (let i = 0; i < 5; i++) { if (i > k) continue out; if (k > 1) break out; log(k, i) }',
  'for (const c of [0, 1]) if (c) @ for (let i = 0; i < 2; i++) log(i); else log("no")',
  'log((() => { @ for (let i = 0; i < 9; i++) if (i > 2) return i })())',
  'function* g() { @ for (let i = 0; i < 3; i++) yield i } log(...g())',
  '(async () => { @ for (let i = 0; i < 3; i++) log(await i) })()',
  '@ for (let i = 0; i < 9; i++) { if (i > 2) break; i++; log(i) }',
  '@ for (let i = 0n; i < 3n; i++) log(i)',
  '@ for (let i = 0; i < 2; i++) log(i > 5 && later); let later',
  'function* g() { try { yield 1; yield 2; yield 3 } finally { log("closed") } } @ for (const x of g()) { log(x); if (x > 1) break }',
  'const a = [1, 2]; @ a: for (const [i, x] of a.entries()) { if (i < 2) a.push(x); if (i) continue a; log(x) } log(a)',
  'let x; @ for (x of new Set([1, 2])) log(x)\nlog(x)',
  'const a = [[1], [], [3]]; @ for (\nconst [x = log("none")] of (\n(a)\n)\n)\n{ if (!x) continue; if (x > 2)\nnull.x; log(x) }',
  '@ for(const x of[1,2,3].keys())log(x)',
  '@ for (const [k, v] of Object.entries({ a: 1, b: 2 })) log(k, v)',
  'const a = [4, 5]; @ for (const x of a.values(log("argument"))) log(x)',
  'const lib = { keys: class extends Array { 0 = 7 } }; @ for (const x of new lib.keys()) log(x)',
  'new (class extends Set { m() { @ for (const x of super.values()) log(x) } })([3]).m()',
  'let a; @ for ({ a } of [{ a: 1 }, { a: 2 }]) { const x = a; log(x) } @ for (var x of "ab") log(x); log(x)',
  '@ for (const k in { a: 1 }) log(k)',
  'let n = 2; @ while (n--) log(n)',
  'class A { #n = 0; static { @ for (let i = 0; i < 2; i++) log(this.name) } m() { @ for (let i = 0; i < 3; i++) this.#n += i; return this.#n } } log(new A().m())',
  'class B extends Object { constructor() { @ for (let i = 0; i < 2; i++) log(i && 0 && this); super() } } new B()',
  'switch (1) { case 1: @ for (let i = 0; i < 2; i++) log(i); default: log("on") }',
  '@ for (let i = 0; i < 2; i++) @ for (let k = 0; k < 2; k++) log(i, k, "\u2028`${i}` # */")',
  '{ @ for (let i = 0; i < 2; i++) log(i)} {@ for (let i = 0; i < 2; i++) log(-i)}',
  '\n/** Sums. \n * #pragma omp parallel\n */ { log(1) }',
])('%j', async (sample) => {
  for (const lineEnd of ['\n', '\r\n']) {
    const text = sample.replaceAll('@', MARK).replaceAll('\n', lineEnd);
    const { log } = await logOf(text);
    expect(log).not.toEqual([]);
    expect(inForm(text, 'withCountdown')).toBe(rewritten(text));
    for (const code of [rewritten(text), inForm(text, 'withGate')]) {
      for (const budget of [undefined, 1, 2]) expect((await logOf(code, budget)).log).toEqual(log);
      expect(code.split('\n').length).toBe(text.split('\n').length);
      expect(rewrite('a.js', code).changed).toBeUndefined();
    }
  }
});

test('it captures values, and takes plain functions and constants along as source', async () => {
  const { sources } = await logOf(
    rewritten(`const SIZE = 4 * 2, x = [1], unused = 1; let count = 0, spare, shadowed = 1, callback = (v) => v;
      function tally(v) { count += v * SIZE; }
      function other() { return shadowed; }
      { let shadowed = 2; ${MARK} for (let i = 0; i < x.length; i++) { const own = spare = x[i]; tally(callback(own) + other() + shadowed + Math.PI); } }`),
    1,
  );
  expect([[...sources[0].written].sort(), [...sources[0].results]]).toEqual([
    ['count', 'i', 'spare'],
    ['count'],
  ]);
  expect([...sources[0].captures].sort()).toEqual([
    'callback',
    'count',
    'i',
    'other',
    'shadowed',
    'spare',
    'x',
  ]);
  expect(Array.from(sources[0].pieces.slice(1), ([line, , text]) => [line, text])).toEqual([
    [1, 'const SIZE = 4 * 2;'],
    [2, 'function tally(v) { count += v * SIZE; }'],
  ]);
});

const sourceOf = (text) =>
  JSON.parse(
    /define\((\{"key".*?"isAsync":\w+.*?\})\);/.exec(rewritten(text.replace('@', MARK)))[1],
  );

test.each([
  ['out[i] = t ?? 0; t = i', true],
  ['if (i) t = 1; out[i] = t', true],
  ['i && (t = 1); out[i] = t', true],
  ['t ??= i; out[i] = t', true],
  ['t = t + 1', true],
  ['{ t = i; } out[i] = t', true],
  ['for (; i < 0; t = 1); out[i] = t', true],
  ['out[i] = f(); t = i; function f() { return t; }', true],
  ['t = i; eval("")', true],
  ['t = i; out[i] = t++', false],
  ['if (i) { out[0] = t = 1; out[i] = t } else { t = 2, out[i] = t }', false],
  ['for (t = 0; t < 3; t++) out[i] += t', false],
  ['for (t of out) out[i] += t', false],
  ['[t] = out; out[i] = t', false],
])('with the body %j, a variable with no initialiser is written back: %s', (body, isLive) => {
  const { results } = sourceOf(
    `let t; const run = (out) => { @ for (let i = 0; i < 4; i++) { ${body} } }`,
  );
  expect(results).toEqual(isLive ? ['t'] : []);
});

test.each([
  ['a local hides a global that it uses', 'const g = () => Math.PI; (Math) => { @ }'],
  ['eval may replace it', 'function g() {} eval(text); @'],
  ['a block of sloppy code declares another', 'function g() {} () => { { function g() {} } @ }'],
])('a function goes as a value if %s', (_, text) => {
  const { captures, pieces } = sourceOf(text.replace('@', '@ for (let i = 0; i < 4; i++) g();'));
  expect([captures, pieces.length]).toEqual([['i', 'g'], 1]);
});

test('it captures no types', () => {
  const code = rewritten(
    `import type { T } from 't'; import { U, u } from 'u'; enum E { A } ${MARK} for (let i = 0; i < 1; i++) { const v: T = u as U<typeof T>; v[E.A]!++; }`,
    'a.ts',
  );
  expect(code).toContain('"captures":["i","u","E"]');
});

const AWAITED = '\n// #pragma omp parallel for ompx_await\nfor (let i = 0; i < 2; i++);\n';
const packages = scratchFolder();
writeFiles(packages, { 'm/package.json': '{ "type": "module" }', 'c/package.json': '{}' });

test.each([
  ['c/a.js', 'async function f() { @ }', true],
  ['c/a.js', 'async function* f() { @ }', true],
  ['c/a.js', 'function f() { @ }', false],
  ['c/a.js', 'async function f() { () => { @ } }', false],
  ['c/a.mjs', 'class A { static { @ } }', false],
  ['c/a.mjs', '@', true],
  ['c/a.js', '@', false],
  ['c/a.js', 'export {}; @', true],
  ['c/a.ts', 'export {}; @', false],
  ['m/src/a.ts', '@', true],
  ['m/a.js', '@', true],
  ['m/a.cjs', '@', false],
])('ompx_await in %s, in %j, is allowed: %s', (file, text, isAllowed) => {
  const code = rewritten(text.replace('@', AWAITED), path.join(packages, file));
  expect([/= await /.test(code), code.includes('needs an async function')]).toEqual([
    isAllowed,
    !isAllowed,
  ]);
});

test('only the outermost directive can ask for a loop to be awaited', () => {
  const code = rewritten(`async function f() { ${MARK} for (let k = 0; k < 2; k++) ${AWAITED} }`);
  expect(code).not.toContain('= await ');
  expect(code).toContain('is not on the outermost directive');
});

test('a directive in a string is text', () => {
  expect(rewrite('a.js', `const s = \`${MARK} for (;;);\`;`)).toEqual({ edits: [], problems: [] });
});
