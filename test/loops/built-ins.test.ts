// A name is compiled as a built-in only while it is JS's own, and only for what it declares.
import { expect, test } from 'vitest';
import { runBothWays } from '../support/both-ways';
import '../support/quick-builds';

/** Runs each program in a function of its own, and gives its result and its loop's last report. */
function compared(programs) {
  const functions = programs.map(
    (text) => `() => { ${text.replace('@', '\n// #pragma omp parallel for\n')} }`,
  );
  return runBothWays(`const [out, x] = [new Float64Array(2), [3, 1, 2]];
      const swapping = (owner, key, value, step) => {
        const old = Object.getOwnPropertyDescriptor(owner, key);
        Object.defineProperty(owner, key, { value, configurable: true, writable: true });
        try { step(); } finally { old ? Object.defineProperty(owner, key, old) : delete owner[key]; }
      };
      const results = [${functions.join(',\n')}].map((run) => {
        out.fill(0);
        try { return String([run(), out]); } catch (error) { return String([error.name, out]); }
      });`);
}

const storing = (value) => `@ for (let i = 0; i < 2; i++) out[i] = ${value};`;
const under = (patch, value) => `swapping(${patch}, () => { ${storing(value)} })`;

test('a call that a built-in does not declare stays in JS, and says why', async () => {
  const cases = [
    [storing('new Boolean(false) ? 1 : 2'), 'new Boolean makes an object'],
    [
      `const o = Object.create(null); ${storing('+(o instanceof Object)')}`,
      'class of this argument',
    ],
    [
      `const a = Object.defineProperty(Int8Array.of(1, 2), 'length', { value: 1 }); @ for (const v of a) out[0] += v;`,
      'cannot take',
    ],
    [storing('new Math.abs(1)'), 'cannot use "new" with Math.abs'],
    [storing('Float64Array(2).length'), 'Float64Array cannot be called'],
    [storing('Buffer.from(x).indexOf("a")'), 'expected a number'],
    [storing('Buffer.from(2).length'), 'must be an array or an ArrayBuffer'],
    [storing('Buffer.from(x).readUInt8(true)'), 'must be a number'],
    [storing('Buffer.alloc(8).readUInt64LE()'), 'cannot use "readUInt64LE"'],
    [storing('"a1".indexOf(1)'), 'must be a string'],
    [storing('[].some(i)'), 'must be a function'],
    [storing('x.toSorted(null)[0]'), 'must be a function'],
    [storing('x.slice.call(out).length'), 'must be a plain array'],
    [storing('new ArrayBuffer(1, { maxByteLength: 0 }).byteLength'), 'argument 2 of ArrayBuffer'],
    [storing('new DataView(new ArrayBuffer(1)).bytes ? 1 : 2'), 'cannot use "bytes"'],
    [storing('(Object.freeze({ a: i }).a = 5)'), 'what is assigned to'],
    [
      `const a = []; @ for (let i = 0; i < 2; i++) a[i] = Object.freeze({ i }); return a.map(Object.isFrozen)`,
      'what JS can see',
    ],
    [
      `const a = [{}]; ${storing('Object.freeze(a[0]) ? 1 : 0')} return Object.isFrozen(a[0])`,
      'what JS can see',
    ],
    [storing('Object.freeze([]).pop() ?? 1'), 'what is assigned to'],
    [`class A { a = Object.freeze(this) && 1; b = 2 } ${storing('new A().b')}`, 'freeze'],
    [storing('globalThis === undefined ? 1 : 2'), 'cannot use globalThis'],
    [`with ({ Math: { abs: () => 7 } }) { ${storing('Math.abs(i)')} }`, '"with" hides'],
    [
      `new (class { #n = 0; get #next() { return ++this.#n } constructor() { ${storing('this.#next')} } })`,
      'private accessor #next',
    ],
    [`${storing('LATE')} const LATE = 4`, 'declaration has not run'],
    [under('Array.prototype, "at", () => 9', 'x.at(i)'), 'changed Array.prototype.at'],
    [
      under('Array.prototype, "map", () => [9]', 'x.map((v) => v)[0]'),
      'changed Array.prototype.map',
    ],
    [
      under('Array.prototype, 5, 9', 'x[5] ?? 1') + '; Array.prototype.length = 0',
      'changed Array.prototype',
    ],
    [
      under('Array.prototype, Symbol.iterator, function* () { yield 9 }', '[...x][0]'),
      'changed Array.prototype.iterator',
    ],
    [
      under('Float64Array.prototype, "at", () => 9', 'out.at(i)'),
      'changed Float64Array.prototype.at',
    ],
    [
      under('Buffer.prototype, "readUInt8", () => 9', 'Buffer.alloc(1).readUInt8()'),
      'changed Buffer.prototype.readUInt8',
    ],
    [
      under('String.prototype, "charCodeAt", () => 9', '"ab".charCodeAt(i)'),
      'changed String.prototype.charCodeAt',
    ],
    [
      under('Object.prototype, "weight", 9', '({ i }).weight ?? 1'),
      'changed Object.prototype.weight',
    ],
    [under('Number, "isInteger", () => 9', 'Number.isInteger(i)'), 'changed Number.isInteger'],
    [under('globalThis, "isNaN", Number.isNaN', 'isNaN(x[9])'), 'changed isNaN'],
    [under('globalThis, "Math", { abs: () => 9 }', 'Math.abs(i)'), 'changed Math'],
    [
      under(
        'globalThis, "Array", function () { return [9] }',
        'Array(1).fill(1).length + Array(2).length',
      ),
      'changed Array',
    ],
    [
      `const a = [1, 2]; a[Symbol.iterator] = function* () { yield 9 }; @ for (const v of a) out[0] += v;`,
      'cannot take',
    ],
    [
      `const a = [1, 2]; a.keys = () => [9]; @ for (const v of a.keys()) out[0] += v;`,
      'cannot take',
    ],
  ];
  const loops = await compared(cases.map(([program]) => program));
  expect(loops).toMatchObject(
    cases.map(([, words]) => ({ state: 'javascript', reason: expect.stringContaining(words) })),
  );
});

test("a Buffer's method fails on another byte array, in a version that both fit", async () => {
  const [loop] = await compared([
    `const run = (bytes) => { ${storing('1 + bytes.readUInt8(i)')} };
    run(Buffer.from(x)); run(new Uint8Array(2));`,
  ]);
  expect(loop).toMatchObject({ entries: 2, nativeEntries: 1 });
});

test("each entry tests its built-ins, and the package never calls the program's", async () => {
  const [loop] = await compared([
    `let calls = 0;
    const spy = () => (calls++, 9), seen = {};
    const run = (key) => { ${storing('x.at(i)')} seen[key] = out[0] + ' ' + calls; };
    const spied = [[globalThis, 'Array'], [globalThis, 'Map'], [Array.prototype, 'push'], [Array.prototype, 'map'],
      [Object, 'keys'], [JSON, 'stringify'], [Math, 'min'], [Math, 'random'], [String.prototype, 'slice']];
    spied.reduce((step, { 0: owner, 1: key }) => () => swapping(owner, key, spy, step), () => run('others'))();
    swapping(Array.prototype, 'at', spy, () => run('replaced'));
    run('restored');
    return JSON.stringify(seen);`,
  ]);
  expect(loop).toMatchObject({ entries: 3, nativeEntries: 2 });
});
