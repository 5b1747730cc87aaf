// Corners of scopes, classes and objects. Each has JS's meaning in native code, or keeps its loop in JS.
import { expect, test } from 'vitest';
import { runBothWays } from '../support/both-ways';
import '../support/quick-builds';

// Optimising these many cases with a sanitizer's checks would take minutes.
process.env.TEST_SANITIZER_LEVEL = '0';

const LOOP = '\n// #pragma omp parallel for\nfor (let i = 0; i < 2; i++)';

/** Runs programs with the loader and without. They leave their results in `out`. */
function compared(programs, prologue = '') {
  const functions = programs.map((text) => `(out) => { ${text.replace('@', LOOP)} }`);
  return runBothWays(`${prologue} const results = [${functions.join(',\n')}].map((run) => {
        const out = [];
        try { run(out); } catch (error) { out.push(error.name); }
        return require('node:util').inspect(out, { depth: 9 });
      });`);
}

test("what is compiled has JS's meaning", async () => {
  const bodies = [
    'let s = 0; for (let k = 0, first = () => k; k < 4; k++) s += first() + 1; return s',
    'let s = 0; for (let k = 0, skip = () => k++; k < 4; k++) s += skip(); return s',
    'var v = 1; const f = () => v; { var v = 2; } return f()',
    'for (var v of [i]) { var v; return v; }',
    'let v; if (i) v = 1; else v = 2; let w; if (i) w = 1; return [v, w]',
    'class P { a; b; c; constructor() { this.c = 1; this.b = i; } } return [{ ...new P() }, "a" in new P()]',
    'class P { a = 1; constructor(b = this.a) { this.b = b; } } return new P().b',
    'class P { [1 + 1] = i; } return new P()[2]',
    'class P { a = 1; } class Q extends P { a; } return new Q().a',
    'class P { get a() { return 1; } } class Q extends P { a() { return 2; } } return new Q().a()',
    'class P { get a() { return 1; } } class Q extends P { a = 2; } return new Q().a',
    'class P { #a = i; #m() { return this.#a; } static of(p) { return p.#m(); } } return P.of(new P())',
    'class P { constructor() { if (i) this.a = 1; this.b = 2; } } return { ...new P() }',
    'function P() { if (!(this instanceof P)) return 7; } return P()',
    'function f() { "use strict"; return this === undefined; } return f()',
    'function f(a) { a ||= 5; return a + arguments.length + arguments[1]; } return f(0, i)',
    'function f() { return Array.isArray(arguments); } return f(1)',
    'const o = { call: (a, b) => a + b }; return o.call(i, 2)',
    'const a = [5, 6], k = i ? null : 0; return a[k] ?? 9',
    'const { 1: one, ...rest } = { z: 1, 1: 2, 0: i }; return rest',
    'return { 1n: i }',
    'return [new RangeError("a") instanceof Error, {} === Math]',
    'return i ? { ok: 1, value: 2, z: 0 } : { why: 3, ok: 0, z: 1 }',
    'const o = {}; const old = o.z ?? 0; o.y = 1; o.z = old; return [o, { ...o, a: 1 }]',
  ];
  const results = bodies.map((body, k) => `r${k}: (() => { ${body} })()`);
  const loops = await compared([
    `@ out[i] = { ${results.join(',\n')} };`,
    `const rows = [{ b: 1, a: 2 }, { b: 3, a: 4 }], items = [{}, { k: 1 }];
    @ { const old = items[i].z ?? rows[i].a; if (i) items[i].y = 1; items[i].z = old; out[i] = { ...rows[i], i }; }
    out.push(items);`,
  ]);
  expect(loops.map(({ nativeEntries, reason }) => nativeEntries || reason)).toEqual([1, 1]);
});

test('the rest stays in JS, and says why', async () => {
  const running = (body) => `@ out[i] = (() => { ${body} })();`;
  const cases = [
    [running('return typeof {}.toString'), 'inherits'],
    [running('return { a: i }.constructor === undefined'), 'inherits'],
    [running('function f() {} return "name" in f'), 'cannot search'],
    [running('return "length" in "abc"'), 'cannot search'],
    [running('return (function () { return this === undefined; })()'), 'only strict code'],
    [running('return (function () { return typeof this; }).call(1)'), 'only strict code'],
    [running('return (function (a) { a = 1; return arguments[0]; })(9)'), 'changes "arguments"'],
    [running('return (function (a) { arguments[0] = 1; return a; })(9)'), 'change "arguments"'],
    [running('return (function () { return arguments.at(0); })(9)'), 'is no array'],
    [`const f = 1; ${running('{ function f() {} } return typeof f')}`, 'outside its block'],
    [running('const v = 0; switch (0) { case v: let v; }'), 'has not run'],
    [running('const P = class {}; return new (class P extends P {})() && 1'), 'has not run'],
    [running('return new (() => {})() ? 1 : 0'), 'cannot follow "new"'],
    [running('return 1 instanceof Math'), 'known class'],
    [
      `class Even { static [Symbol.hasInstance]() { return true; } } ${running('return i instanceof Even')}`,
      'known class',
    ],
    [running('class P { #m() {} static f(o) { o.#m(); } } P.f({})'), 'does not have #m'],
    [running('class P { #m() {} f() { this.#m = 1; } } new P().f()'), 'cannot be assigned'],
    [
      running(
        'class P { #a = 1; f() { return this.#a; } } return new (class extends P { #a = 2; })().f()',
      ),
      'both declare #a',
    ],
    [
      running('new (class extends class {} { constructor() { this.a = 1; super(); } })()'),
      'before super',
    ],
    [running('new (class extends class {} { constructor() {} })()'), 'call super once'],
    [running('return "#m" in { a: 1 }'), 'cannot start with'],
    [
      running('new (class extends class { a = this.f(); } { #m() {} f() { this.#m(); } })()'),
      'does not have #m',
    ],
    [running('class P { static ["prototype"] = 1; }'), 'unsupported'],
    [running('const [a] = { 0: 1 }; return a'), 'expected an array'],
    [running('return [5, 6][i > 0]'), 'expected an index'],
    [running('return i == "1"'), 'expected a number'],
    [running('const a = new Int8Array(2); a.length = 1; return a.length'), 'cannot set "length"'],
    ['@ out[i] = i ? { a: 1, b: 2 } : { b: 3, a: 4 };', 'different orders'],
    [
      'const rows = [{ a: 1, b: 2 }, { b: 3, a: 4 }]; @ out[i] = { ...rows[i] };',
      'different orders',
    ],
    [
      'const rows = [{ a: 1, b: 2 }, { b: 3 }]; @ out[i] = { ...rows[i], a: 0 };',
      'different orders',
    ],
    ['const rows = [{ at: new Date(0) }]; @ out[i] = { ...rows[0] };', 'cannot be copied'],
    [
      'out.push({}, {}); @ { if (i) out[i].a = 1; out[i].b = 2; out[i].a = 3; }',
      'in an order that varies',
    ],
  ];
  expect(await compared(cases.map(([program]) => program))).toMatchObject(
    cases.map(([, words]) => ({ state: 'javascript', reason: expect.stringContaining(words) })),
  );
});

test('a file that is strict may use "this" in a plain call', async () => {
  const program = '@ out[i] = (function () { return this === undefined; })();';
  expect(await compared([program], '"use strict";')).toMatchObject([{ nativeEntries: 1 }]);
});
