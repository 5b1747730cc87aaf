// Loops in place that meet what a compiler could wrongly take for granted: a name that is not the
// built-in, an object that is not plain data, a head that changes. Each is entered several times,
// with ordinary values and with odd ones, so that a version made for the one meets the other.
import { dice } from './program';

/** What the arguments are written with. `patch` is undone after the entry. */
const TOOLS = `
  const numbers = (n) => Array.from({ length: n }, (_, i) => (i * 37 + 5) % 23);
  const points = (n) => numbers(n).map((w, h) => ({ w, h: h % 3 }));
  const also = (value, change) => (change(value), value);
  const late = (list, make) => also(list, () => (list[list.length - 2] = make(list.at(-2))));
  const define = (object, key, how) => Object.defineProperty(object, key, how);
  class Point { constructor({ w, h }) { this.w = w; this.h = h; } }
  class Row extends Array {}
  class Samples extends Float64Array { get length() { return 3; } }`;

const typed = (Type) => `${Type}.from(numbers(n))`;
const LOCKS = ['Object.freeze', 'Object.seal', 'Object.preventExtensions'];

/** For each sort of argument: the texts of values that it should run natively with, and of others. */
const VALUES = {
  list: {
    ordinary: ['numbers(n)', 'numbers(n).map((v) => v / 4)'],
    odd: [
      ...LOCKS.map((lock) => `${lock}(numbers(n))`),
      'also(numbers(n), (a) => { a[-1] = 50; a[0.5] = 60; a[NaN] = 70; })',
      'also(numbers(n), (a) => delete a[n - 2])',
      'also(numbers(n), (a) => (a.length += 3))',
      'numbers(n - 2)',
      'new Proxy(numbers(n), {})',
      'new Proxy(numbers(n), { set: (a, key, v) => ((a[key] = key === "length" ? v : v + 1), true) })',
      'define(numbers(n), n - 2, { writable: false })',
      'define(numbers(n), "length", { writable: false })',
      'Row.from(numbers(n))',
      '({ __proto__: Array.prototype, ...numbers(n), length: n })',
      ...['undefined', 'null', '"7"', 'true', 'NaN', '-0', '3n', 'new Number(4)'].map(
        (text) => `late(numbers(n), () => ${text})`,
      ),
    ],
  },
  typed: {
    ordinary: ['Float64Array', 'Float32Array', 'Int32Array', 'Uint8ClampedArray'].map(typed),
    odd: [
      ...['Buffer', 'Int8Array', 'Samples'].map(typed),
      'BigInt64Array.from(numbers(n), BigInt)',
      'Int32Array.from(numbers(n + 9)).subarray(4, n + 4)',
      'Float64Array.from(numbers(n - 2))',
      'also(new Int32Array(new SharedArrayBuffer(8 * n), 8, n), (a) => a.set(numbers(n)))',
      'also(new Float64Array(new ArrayBuffer(8 * n, { maxByteLength: 9 * n })), (a) => a.set(numbers(n)))',
      'also(new Float64Array(n), ({ buffer }) => structuredClone(buffer, { transfer: [buffer] }))',
      'define(Float64Array.from(numbers(n)), "length", { value: 4 })',
      'numbers(n)',
    ],
  },
  bytes: {
    ordinary: ['Uint8Array', 'Buffer'].map(typed),
    odd: ['Buffer.from("a5\\n\\xff".repeat(n), "latin1")', typed('Int8Array'), '"a5".repeat(n)'],
  },
  points: {
    ordinary: [
      'points(n)',
      'points(n).map(({ w, h }) => ({ h, w: w / 2 }))',
      'points(n).map((p) => new Point(p))',
    ],
    odd: [
      'Object.freeze(points(n))',
      'also(points(n), (a) => (a[n - 2] = a[1]))',
      ...[
        ...LOCKS,
        '(p) => ({ w: p.w, get h() { return 2 * this.w; } })',
        '(p) => ({ h: p.h, own: 1, get w() { return this.own; }, set w(v) { this.own = v + 1; } })',
        '(p) => Object.create({ get h() { return this.w + 1; } }, { w: { value: 3, writable: true } })',
        '(p) => new Proxy(p, { get: (own, key) => (key === "h" ? own.w + 1 : own[key]) })',
        '(p) => define(p, "w", { writable: false })',
        '(p) => define(p, "w", { enumerable: false })',
        '(p) => Object.create(p)',
        '(p) => Object.create(Object.freeze(p))',
        '(p) => Object.assign(Object.create(null), p)',
        '(p) => Object.assign([], p)',
        '(p) => new Point(p)',
        '(p) => ({ h: p.h, w: p.w })',
        '(p) => ({ ...p, note: "x", [Symbol.for("s")]: 1 })',
        '(p) => ({ w: p.w })',
        '(p) => ({ ...p, w: "7" })',
        '(p) => ({ ...p, h: undefined })',
        '() => null',
      ].map((make) => `late(points(n), ${make})`),
    ],
  },
  number: {
    ordinary: ['2', '5', '-1', '1.5'],
    // prettier-ignore
    odd: ['undefined', 'null', 'true', '"3"', 'NaN', '-0', 'Infinity', '2n', 'new Number(2)', 'new Boolean(false)', '({ valueOf: () => 1 })'],
  },
  text: {
    ordinary: ['"a5 naïve a5".repeat(n)', '"x😀y".repeat(n)'],
    odd: ['""', 'new String("a5".repeat(n))', '[..."a5".repeat(n)]'],
  },
  function: {
    ordinary: ['Math.abs', '(v) => v * 3', 'Math.floor'],
    // prettier-ignore
    odd: ['function abs() { return 9; }', 'Math.max.bind(null, 4)', 'new Proxy(Math.abs, { apply: () => 8 })', 'Number', 'Boolean', 'undefined', 'class {}'],
  },
};

export function generate(seed, name, coverage) {
  const { random, pick, oneOf, sometimes } = dice(seed, coverage);
  const [inputs, outer, before, variables, outputs] = [[], [], [], [], []];
  let names = 0;
  let head = 'let i = 0; i < n; i++';

  /** `odd` makes a value that matters to this use from the text of an ordinary one. */
  function input(sort, odd, own = `a${names++}`) {
    const values = VALUES[sort] ?? sort;
    inputs.push({ own, values, base: pick(values.ordinary), odd });
    return own;
  }
  const array = (odd) => input(pick(['list', 'typed']), odd);
  function variable(first) {
    const v = `v${names++}`;
    before.push(`${pick(['let', 'let', 'var'])} ${v}${first === undefined ? '' : ` = ${first}`};`);
    variables.push(v);
    return v;
  }
  function store(value, maker = pick(['Float64Array', 'Array'])) {
    const out = `out${names++}`;
    before.push(`const ${out} = new ${maker}(n);`);
    outputs.push(out);
    return `${out}[i] = ${value};`;
  }
  const keep = (value) => store(value, 'Array');
  const argument = () =>
    pick(['i', '1', '-2', 'i - 3', '0.5', 'NaN', 'undefined', 'null', 'i % 2 ? undefined : 1']);
  const upTo = (most, first = []) =>
    [...first, ...Array.from({ length: Math.floor(random() * (most + 1)) }, argument)].join(', ');
  /** The package and the test use the same prototypes, so only one receiver sees the change. */
  const patched = (method) => (value) =>
    pick([
      `also(${value}, (a) => (a.${method} = () => 100))`,
      `also(${value}, (a) => Object.setPrototypeOf(a, { __proto__: Object.getPrototypeOf(a), ${method}: () => 100 }))`,
      `also(${value}, (a) => { const old = a.${method}; patch(Object.getPrototypeOf(a), '${method}', function (...all) { return this === a ? 100 : old.apply(this, all); }); })`,
    ]);

  const NAMES = [
    () => {
      const method = pick(['at', 'indexOf', 'includes', 'lastIndexOf']);
      return store(`${array(patched(method))}.${method}(i)`);
    },
    () => {
      const [method, call] = pick([
        ['reduce', '(s, v) => s + v * i, 0'],
        ['findIndex', '(v) => v === i'],
        ['some', '(v) => v < i'],
      ]);
      return store(`${array(patched(method))}.${method}(${call})`);
    },
    () => {
      const odd = (value) =>
        `also(${value}, (a) => (a[Symbol.iterator] = function* () { yield 4; yield 9; }))`;
      const a = array(odd);
      const use = pick([
        `let s = i; for (const v of ${a}) s += v;`,
        `const [p, q] = ${a}, s = p * i + q;`,
        `const s = [i, ...${a}].length;`,
      ]);
      return `{ ${use} ${store('s')} }`;
    },
    () => {
      if (inputs.some(({ own }) => own === 'Math')) return '';
      const helper = `helper${names++}`;
      outer.push(`const ${helper} = (x) => Math.abs(x) + Math.min(x, 3);`);
      const fake = '{ abs: () => 100, pow: (a) => a, min: () => 1 }';
      input({ ordinary: ['Math'], odd: [fake, 'Object.create(Math)'] }, undefined, 'Math');
      return store(`${helper}(-i) + Math.abs(i - 3)`);
    },
    () => {
      const [own, value, use] = pick([
        ['Number', '(v) => v + 1', 'Number(i)'],
        ['isNaN', '(v) => v > 3', '+isNaN(i)'],
        ['NaN', '4', 'NaN * i'],
        ['Infinity', '4', 'i / Infinity'],
        ['Int8Array', 'Uint8Array', 'Int8Array.of(100 * i)[0]'],
      ]);
      const helper = `helper${names++}`;
      outer.push(`const ${helper} = ((${own}) => (i) => ${use})(${value});`);
      return store(`${helper}(i) - ${use.replace('NaN *', '2 *')}`);
    },
    () => {
      const [owner, key, value, use] = pick([
        ['Math', 'random', '() => 0.25', 'Math.random() === 0.25 ? 1 : 0'],
        ['Math', 'sqrt', '(v) => v + 1', 'Math.sqrt(i)'],
        ['Math', 'fround', 'Math.sign', 'Math.fround(i / 3)'],
        ['Number', 'isSafeInteger', '(v) => v < 4', '+Number.isSafeInteger(i)'],
        ['globalThis', 'isFinite', '(v) => v < 4', '+isFinite(i)'],
        ['globalThis', 'Int8Array', 'Uint8Array', 'new Int8Array(1).fill(100 * i)[0]'],
        ['Array', 'of', '(v) => [v + 1]', 'Array.of(i)[0]'],
        ['String.prototype', 'codePointAt', '() => 1', '"abc".codePointAt(i % 3)'],
        ['globalThis', 'Array', 'new Proxy(Array, { apply: () => [7] })', 'Array(i, 1)[0]'],
      ]);
      input({ ordinary: ['0'], odd: [`patch(${owner}, '${key}', ${value})`] });
      return store(use);
    },
    () => store(`${input('function')}(i - 2.5)`),
  ];

  const RECEIVERS = [
    () => {
      const needle = pick(['i - 1', 'i + 256', 'i + 0.5', '"a"', '']) || input('number');
      const method = pick(['indexOf', 'includes', 'lastIndexOf']);
      return store(`${input('bytes')}.${method}(${upTo(1, [needle])})`);
    },
    () => {
      const part = `${input('bytes')}.${pick(['slice', 'subarray'])}(i, i + 1)`;
      return `{ const part = ${part}; if (part.length > 0) part[0] += 1; ${store('part.length')} }`;
    },
    () => store(`${array()}.${pick(['indexOf', 'lastIndexOf', 'includes'])}(${upTo(1, ['i'])})`),
    () => {
      const [method, first] = pick([['slice'], ['fill', 9], ['copyWithin', 1], ['splice']]);
      const own =
        method === 'splice' ? '[1, i, 3, 4]' : pick(['[1, i, 3]', 'Int8Array.of(1, i, 3)']);
      const call = `own.${method}(${upTo(2, first ? [first] : [])})`;
      return `{ const own = ${own}; ${keep(call)} ${keep('own')} }`;
    },
    () => {
      const s = input('text');
      const call = pick([
        `${pick(['slice', 'substring'])}(${upTo(2)})`,
        `${pick(['at', 'charAt', 'charCodeAt', 'codePointAt'])}(${upTo(1)})`,
        `${pick(['indexOf', 'endsWith', 'startsWith'])}(${upTo(1, ['"a5"'])})`,
      ]);
      return keep(`${s}.${call}`);
    },
    () => {
      const k = input('number');
      return store(
        pick([`${k} ? i : -i`, `${k} ?? i`, `${k} == i`, `${k} + i`, `typeof ${k} === 'number'`]),
      );
    },
    () => store(`(i % 2 ? new ${pick(['Boolean(false)', 'Number(0)'])} : undefined) ? 1 : 2`),
    () => {
      const made = pick(['{ x: i }', '[i, 1]']);
      const write = sometimes(0.6, () => `own${made.startsWith('[') ? '[0]' : '.x'} = 5;`);
      return `{ const own = ${pick(['', 'Object.freeze'])}(${made}); ${write} ${keep('own')} }`;
    },
    () => {
      const test = pick(['.constructor ===', 'instanceof']);
      return store(`${array()} ${test} ${pick(['Array', 'Float64Array', 'Uint8Array'])} ? i : -1`);
    },
    () => {
      const order = pick(['p.h - q.h', 'p.h < q.h ? -1 : 1', 'p.h > q.h ? 1 : -1', '+(p.h > q.h)']);
      const sorted = `${input('points')}.slice(i).sort((p, q) => ${order})`;
      return keep(`${sorted}.map((p) => p.w)`);
    },
    () => {
      const p = `${input('points')}[i]`;
      return keep(pick([`{ ...${p}, i }`, `{ i, h: 0, ...${p} }`, `Object.assign({ i }, ${p})`]));
    },
    () =>
      keep(
        pick(['i % 2 ? { x: i, y: 1 } : { y: 2, x: i }', '{ b: i, 2: 1, a: 0, 1: i }', '{ i }']),
      ),
    () => {
      const p = `${input('points')}[i]`;
      return `{ const old = ${p}.z ?? 0; if (i % 3) ${p}.y = 1; ${p}.z = old + i; ${sometimes(0.5, () => `${p}.y = 2;`)} }`;
    },
  ];

  const OBJECTS = [
    () => {
      const p = `${input('points')}[i]`;
      return `${p}.w ${pick(['*= 2', '+= i', '= i / 2'])}; ${sometimes(0.7, () => store(`${p}.h`))}`;
    },
    () => `${variable(0)} += ${input('points')}[i].${pick(['w', 'h'])};`,
    () => {
      const a = input('points');
      return `{ const { w, h = 7 } = ${a}[i]; ${a}[i] = { w: h, h: w }; }`;
    },
    () => `${array()}[i] ${pick(['+= i', '*= 20', '^= 5'])};`,
    () => store(`${array()}[${pick(['i - 1', 'i + 1', 'i / 2', 'i'])}]${pick(['', ' ?? -1'])}`),
    () => {
      const a = input('list');
      return `${a}[${pick(['i - 1', 'i + 2', '2 * i', 'n + i'])}] = (${a}[n + 90] ?? 1) * i;`;
    },
    () => {
      const a = input('list');
      return store(
        pick([`+(i in ${a})`, `${a}.filter((v) => !(v < i)).length`, `${a}.slice(i).indexOf()`]),
      );
    },
    () => {
      const own = `Box${names++}`;
      const member = pick([
        '#size = 3;',
        'get #size() { return this.x * this.x; } set #size(v) { this.x = v + 1; }',
        'get #size() { return this.x + 1; }',
      ]);
      // The loop is in a method, which is the only place that can name the member.
      outer.push(`class ${own} { x = 0; ${member}
        run(n) { const out = new Float64Array(n);
          @parallel for@ for (let i = 0; i < n; i++) { ${pick(['this.x', 'this.#size'])} = i; out[i] = this.#size; }
          return [out, this.x]; } }`);
      variable(`new ${own}().run(n)`);
      return '';
    },
  ];

  const HEADS = [
    () => {
      const a = input('list');
      const b = input({ ordinary: ['[1]'], odd: [a] });
      head = pick([`let i = 0; i < ${a}.length; i++`, `const [i] of ${a}.entries()`]);
      return `${variable(0)} += ${a}[i]; if (i % 7 === 1) ${b}.${pick(['push(i)', 'pop()'])};`;
    },
    () => {
      const box = input({ ordinary: ['{ end: n }'], odd: ['{ end: n - 0.5 }', '{ end: "4" }'] });
      const other = input({ ordinary: ['{ end: 1 }'], odd: [box] });
      head = `let i = 0; i < ${box}.end; i++`;
      return `if (i === 3) ${other}.end -= 2; ${store('i')}`;
    },
    () => {
      const a = array();
      const b = input({ ordinary: ['numbers(n + 1)'], odd: [a] });
      head = `const i of ${pick([a, `${a}.values()`, `${a}.keys()`, `Object.values(${a})`])}`;
      return `${variable(0)} += i; if (i === 5) ${b}[7] += 1;`;
    },
    () => {
      const read = pick(['first()', 'j + first()']);
      return `{ let s = i; for (let j = 0, first = () => j; j < 3; j++) s += ${read}; ${store('s')} }`;
    },
    () => {
      head = pick([head, 'let i = 0, first = () => i; i < n; i++']);
      return `{ const own = () => i; ${store(head.includes('first') ? 'own() + first()' : 'own()')} }`;
    },
    () => {
      const last = variable();
      return oneOf(
        () => `${store(`i - (${last} ?? 0)`)} ${last} = ${array()}[i];`,
        () => `if (i === ${input('number')}) ${last} = i;`,
      );
    },
    () => {
      const last = `last${names++}`;
      outer.push(`let ${last};`);
      return `${store(`${last} ?? -1`)} ${last} = i + n;`;
    },
  ];

  const UNDOING = [
    () => {
      const failure = oneOf(
        () => `if (i === 2 * ${input('number')} + 2) throw new RangeError('bad record');`,
        () => `if (${array()}[i + 1] > 9) ${variable(0)}++;`,
        () => `if (i === 20) ${pick(['new Map().clear()', 'break'])};`,
      );
      return `${array()}[i] += 1; ${failure}`;
    },
    () => {
      const view = `new Uint8Array(${input('typed')}.buffer)`;
      return `${view}[i] ^= 1; if (${input('typed')}[i + ${pick([0, 1])}] > 9) ${variable(0)}++;`;
    },
    () => `${input('typed')}[${pick(['i % 3', '(i * i) % 5'])}]${pick(['++', ' += 2', ' |= i'])};`,
    () => {
      const a = input('typed');
      const odd = [a, `${a}.slice().reverse()`, `${a}.subarray?.(1) ?? []`];
      return `${a}[i] += ${input({ ordinary: [typed('Int16Array')], odd })}[i] | 0;`;
    },
  ];

  const NUMBERS = [
    () => {
      const [a, b] = [
        pick(['(i / 7)', '(i - 4)', '10', '1.1']),
        pick(['2.2', 'i', '(-i / 3)', '3']),
      ];
      const base = sometimes(0.5, () => `${input('number')} * `) + a;
      return store(pick([`(${base}) ** ${b}`, `Math.pow(${base}, ${b})`]));
    },
    () => store(`${pick(['(i - 1)', '(-i)', '(1 / (3 - i))'])} ** ${input('number')}`),
    () => {
      const zero = pick(['0', '2', 'n - 1', '']) || input('number');
      const factor = pick(['2 ** 200', '-(2 ** 300)', '2']);
      return `${variable(pick([1, 0, -1]))} *= i === ${zero} ? 0 : ${factor};`;
    },
  ];

  const MEMORY = [
    () => {
      const ordinary = ['((text) => numbers(n).map((at) => ({ text, at })))("ab".repeat(2000))'];
      const odd = ['numbers(n).map((at) => ({ text: "é".repeat(at), at }))'];
      const job = `${input({ ordinary, odd })}[i]`;
      return keep(`${job}.text.${pick(['charCodeAt', 'slice'])}(${job}.at)`);
    },
    () => {
      const length = input({ ordinary: ['40'], odd: ['1e5', '-1', '2.5', '2 ** 53', '"9"'] });
      const made = `new ${pick(['Array', 'Float64Array'])}(${length})`;
      return `{ const own = ${made}; own[i] = i; ${store('own[i] + own.length')} }`;
    },
  ];

  const KINDS = [...NAMES, ...RECEIVERS, ...OBJECTS, ...UNDOING, ...NUMBERS, ...MEMORY];
  const first = oneOf(...KINDS, ...HEADS);
  const second = sometimes(head.includes(' of ') ? 0 : 0.25, () => oneOf(...KINDS));

  /** One input differs from what the loop is used to. */
  function entry(n, change = () => undefined) {
    const chosen = pick(inputs);
    const texts = inputs.map((one) => (one === chosen && change(one)) || one.base);
    const declared = inputs.map((_, i) => `const ${argumentName(i)} = ${texts[i]};`);
    return `(patch, n = ${n}) => { ${declared.join(' ')} return [n, ${inputs.map((_, i) => argumentName(i))}]; }`;
  }
  const argumentName = (i) => inputs[i].own.replace('Math', 'math');
  const retyped = ({ values }) => pick(values.ordinary);
  const spoilt = ({ values, base, odd }) => (odd && random() < 0.6 ? odd(base) : pick(values.odd));
  const entries = [
    entry(12, random() < 0.15 ? spoilt : undefined),
    entry(13, spoilt),
    entry(24, random() < 0.5 ? retyped : spoilt),
    entry(pick([0, 1, 7, 31])),
  ];

  // After a throw, an array that is only written may hold more than it does in Node.
  const text = `${sometimes(0.5, () => '"use strict";')} ${outer.join('\n')}
    function ${name}(${['n', ...inputs.map(({ own }) => own)]}) { ${before.join(' ')}
      try { @parallel for@ for (${head}) { ${first} ${second} } }
      catch (error) { return [error.name, error.message, ${variables}]; }
      return [${[...variables, ...outputs]}]; }`;
  return { text, entries: `[${entries.join(',\n')}]`, tools: TOOLS };
}
