// The front end: its layers, its inference, and the functions that it makes of helpers.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import '../support/quick-builds';
import { Diagnostics } from '../../lib/compiler/diagnostics';
import { functionName } from '../../lib/compiler/ir/nodes';
import { lowerModule } from '../../lib/compiler/lower/module';
import { VISITOR } from '../../lib/compiler/lower/visitor';
import { translate } from '../support/built';
import { compileLanguage } from '../support/language';

const repeated = (count, make) => Array.from({ length: count }, (_, k) => make(k)).join('\n');
const LOOP = '\n// #pragma omp parallel for\nfor (let i = 0; i < x.length; i++)';
const lowered = (text) => lowerModule(new Diagnostics('compile'), 'k.ts', text);

test('no file imports itself, even through others or for a type', () => {
  const root = path.join(__dirname, '../../lib/compiler/lower');
  const done = new Set();
  const visit = (file, chain) => {
    expect(chain).not.toContain(file);
    if (done.has(file) || file.startsWith('..')) return;
    const text = fs.readFileSync(path.join(root, file), 'utf8');
    for (const [, name] of text.matchAll(/from '(\..*)\.js'/g))
      visit(path.join(path.dirname(file), `${name}.ts`), [...chain, file]);
    done.add(file);
  };
  for (const file of fs.readdirSync(root, { recursive: true }))
    if (file.endsWith('.ts')) visit(file, []);
});

test.each([
  ['objects that meet', (k) => `s = { a: s.a + ${k} };`],
  ['fields that are written', (k) => `const o${k} = { a: n }; o${k}.a++; s.a += o${k}.a;`],
  ['fields that are added', (k) => `s.a${k} = n;`],
  ['values that may be missing', (k) => `let v${k} = n; if (n > ${k}) v${k} = undefined;`],
  ['tuples that become lists', (k) => `const t${k} = [n]; t${k}.push(s.a);`],
])('inference takes no more walks for more %s', (_, statement) => {
  const [few, many] = [2, 40].map((count) => {
    const spy = vi.spyOn(VISITOR, 'body');
    lowered(`export function f(n: number) { let s = { a: n }; ${repeated(count, statement)} }`);
    const walks = spy.mock.calls.filter(([{ frame }]) => !frame.isBuiltIn).length;
    spy.mockRestore();
    return walks;
  });
  expect(many).toBe(few);
});

/** Each helper but the first has `body`, in which `@` is the helper before it. */
const helpers = (count, first, body) =>
  repeated(
    count,
    (k) => `function $g${k}(p) { ${k ? body.replaceAll('@', `$g${k - 1}`) : first} }`,
  );
const TREE = ['return p.a * p.b;', 'return @({ a: p.b + 1, b: p.a }) + @({ a: p.a / 2, b: p.b });'];

test('a large helper is one function for each layout of its arguments', () => {
  const { functions } = lowered(`function g(p) { return ${repeated(30, () => 'p.a +')} p.b; }
    export function f(n: number) {
      return g({ a: n, b: 1 }) + g({ a: 2, b: n }) + g({ a: n, b: true }) + g({ a: 1, b: n > 0 });
    }`);
  expect(functions.map(functionName)).toEqual(['f', 'g', 'g']);
});

test.each([
  ['a tree of helpers', 30, TREE],
  [
    'a tree of helpers that write',
    20,
    ['p.b++; return 1;', 'const q = { b: p.b }; q.b += @(p); return @(q);'],
  ],
  ['a chain of helpers', 300, ['return p.a;', 'return @({ a: p.b + 1, b: p.a });']],
])('%s makes code in line with its size', (_, count, bodies) => {
  const source = `${helpers(count, ...bodies)}
    export function f(x: Float64Array) { ${LOOP} x[i] = $g${count - 1}({ a: x[i], b: i }); }`;
  const { code, regions } = translate('compile', 'k.ts', source);
  expect(regions).toMatchObject([{ state: 'parallel' }]);
  expect(code.join('').split('\n').length).toBeLessThan(300 * count);
});

const PADDING = `let pad = 0; ${repeated(25, () => 'pad += 1;')}`;
const each = (body) => `(x: Float64Array) { ${LOOP} { ${body} } }`;
const CASES = {
  'a tree': `${each('x[i] = $g7({ a: x[i], b: i });')} § ${helpers(8, ...TREE)}`,
  'an object that a helper gives back, and that is then written': `${each(
    'const a = { v: i }, b = { v: 1 }; $same(a); $same(b).v += 2; x[i] = a.v * b.v;',
  )} § function $same(p) { ${PADDING} return p; }`,
  'two objects that a helper writes': `${each(
    'const a = { v: i }, b = { v: 1 }; $add(a, b); $add(b, b); $add(b, a); x[i] = a.v - b.v;',
  )} § function $add(p, q) { ${PADDING} p.v += pad; q.v *= 2; }`,
  'lists of two types from one helper': `${each(
    'const a = $make(), b = $make(); a.push(i); b.push({ v: 2 }); x[i] = a[0] * b[0].v;',
  )} § function $make() { ${PADDING} return []; }`,
  'a key that is known only at the call': `${each(
    'const o = { a: i, b: 2 }; x[i] = $get(o, "a") * $get(o, "b");',
  )} § function $get(o, key) { ${PADDING} return o[key]; }`,
  'a closure that assigns a variable': each(
    `let s = 0; const add = (p) => { ${PADDING} s += p.v + pad; }; add({ v: i }); add({ v: 1 }); x[i] = s;`,
  ),
  'a reduction through a helper that loops': `(x: Float64Array) {
    let s = 0; ${LOOP} s = $add($add($add(s, i), x[i]), 2); return s; }
    § function $add(s, v) { for (let k = 0; k < 3; k++) s += ${repeated(40, (k) => `v * ${k + 2} +`)} k; return s; }`,
};
const check = await compileLanguage(CASES);

test.each(Object.keys(CASES))('%s, in parallel', async (title) => {
  const makeArguments = () => [Float64Array.from({ length: 5000 }, (_, i) => i % 7)];
  expect(await check(title, makeArguments)).toEqual({ warnings: [], threads: 2 });
});
