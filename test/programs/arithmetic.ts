// Race-free programs that try JS's arithmetic at its edges.
import { randomArray } from '../support/data';
import { dice } from './program';

const ARRAYS = {
  f: Float64Array,
  g: Float32Array,
  k: Int32Array,
  u: Uint32Array,
  b: Uint8Array,
  c: Uint8ClampedArray,
  s: Int8Array,
  h: Int16Array,
  w: Uint16Array,
};
/** Long enough for the widest vectors. */
const LENGTH = 160;
// prettier-ignore
const LITERALS = [
  0, '-0', 1, 1, 2, 2, 3, '-1', 7, 10, 0.5, '-2.5', 31, 255, 65536, 1103515245, 2147483647,
  4294967295, '-2147483648', 9007199254740991, 1e21, 'NaN', 'Infinity',
];
// prettier-ignore
const NUMBERS = [
  [3, 4], [5, 2], [0, 1], [1, 7], [2.5, -0], [-0, 3], [-3, 0.5], [4, -2], [-1, NaN],
  [2 ** 31, 3], [6, 2 ** 53], [2 ** 31 - 2 ** 20, 1e300],
];
const OPERATORS = ['+', '-', '*', '+', '-', '*', '/', '%', '%', '&', '|', '^', '<<', '>>', '>>>'];
const FUNCTIONS = ['round', 'floor', 'trunc', 'ceil', 'abs', 'sign', 'sqrt', 'fround', 'clz32'];
const SCHEDULES = ['', '', '', 'schedule(dynamic, 3)', 'schedule(guided)', 'schedule(static, q)'];

/** The last call swaps the two byte arrays, against their annotations. */
export const calls = NUMBERS.map((numbers, call) => () => {
  const types = Object.values(ARRAYS);
  if (call === NUMBERS.length - 1 || call === 1) [types[4], types[5]] = [types[5], types[4]];
  const scale = (j) => (call % 2 ? 10 ** (j % 11) : 40);
  const arrays = types.map((Type, i) =>
    Type.from(randomArray(Float64Array, LENGTH, i + 1), (value, j) => value * scale(j)),
  );
  return [...arrays, ...numbers];
});

export function generate(seed, name, coverage) {
  const { random, pick, oneOf, sometimes, several } = dice(seed, coverage);
  const helpers = [];
  let names = 0;

  function index(scope, depth) {
    const counter = () => pick([...scope.counters, ...scope.counters, '2']);
    const wide = () => scope.wide ?? counter();
    if (random() < 0.01) return `(${number(scope, depth)})`;
    return oneOf(
      counter,
      wide,
      wide,
      () => `${counter()} + ${counter()}`,
      () => `${counter()} * ${pick(['2', '9', 'n'])} + ${pick(['1', '0', 'n', counter()])}`,
      () => `${LENGTH - 1} - ${wide()}`,
      () => `(${number(scope, depth)}) & 127`,
      () =>
        `(${wide()} + ${pick(['n', '1', `${LENGTH} - 1`])}) % ${pick([LENGTH, 'k.length', '(n + 1)'])}`,
      () => `Math.min(${LENGTH - 1}, Math.max(0, ${wide()} ${pick(['+ 2', '- 3', '- n', '* 2'])}))`,
      () => pick([`Math.floor(${wide()} / (n + 1))`, `${wide()} >> 1`, `(${wide()} / 3) | 0`]),
    );
  }
  const element = (scope, depth, arrays = scope.arrays) =>
    `${pick(arrays)}[«${index(scope, depth)}»]`;
  const target = (scope, depth) =>
    scope.lets.length > 0 && (scope.isPure || random() < 0.5)
      ? pick(scope.lets)
      : scope.isPure
        ? undefined
        : element(scope, depth);
  const condition = (scope, depth) =>
    oneOf(
      () =>
        `(${number(scope, depth)} ${pick(['<', '<=', '>', '>=', '===', '!=='])} ${number(scope, depth - 1)})`,
      () =>
        `(${element(scope, 0)} ${pick(['<', '>', '===', '>='])} ${pick(['20', '0', 'p', 'q'])})`,
      () => `!${number(scope, depth)}`,
      () =>
        depth > 0
          ? `(${condition(scope, depth - 1)} ${pick(['&&', '||'])} ${condition(scope, depth - 1)})`
          : 'true',
    );

  function helper() {
    const own = `${name}helper${names++}`;
    const scope = {
      counters: [],
      lets: ['x'],
      consts: ['y'],
      arrays: ['k'],
      isPure: true,
      isHelper: true,
    };
    const again = `${own}(${number(scope, 1)}, ${pick(['x', 'y', 'y % x'])}, k, n - 1, p, q)`;
    const ending = oneOf(
      () => `return ${number(scope, 2)};`,
      () => 'return x < y ? y : x > 255 ? 255 : x;',
      () => `if (n < 1) return ${number(scope, 1)}; return ${again};`,
      () => `if (n < 1) return x; return ${again} ${pick(OPERATORS)} y;`,
    );
    helpers.push(
      `function ${own}(x: number, y: number, k: Int32Array, n: number, p: number, q: number): number { ${sometimes(0.5, () => statement({ ...scope, lets: ['x'], consts: ['y'] }, 1))} ${ending} }`,
    );
    return own;
  }

  function number(scope, depth) {
    const variables = [
      '1',
      'n',
      scope.wide ?? [],
      scope.counters,
      scope.lets,
      scope.lets,
      scope.consts,
    ].flat();
    if (depth <= 0)
      return oneOf(
        () => `(${pick(LITERALS)})`,
        () => pick(['p', 'q', 'k.length']),
        ...Array(3).fill(() => pick(variables)),
      );
    const next = () => number(scope, depth - 1 - Math.floor(random() * 2));
    const binary = () => `(${next()} ${pick(OPERATORS)} ${next()})`;
    const load = () => element(scope, depth - 1);
    const place = () => target(scope, depth - 1);
    const effect = () =>
      (scope.isPure && scope.lets.length === 0) || random() < 0.6
        ? load()
        : pick([
            `(${place()}${pick(['++', '--'])})`,
            `(${place()} ${pick(['', ...OPERATORS])}= ${next()})`,
          ]);
    const call = () =>
      scope.isHelper || !scope.arrays.includes('k') || helpers.length > 1
        ? binary()
        : `${helper()}(${next()}, ${next()}, k, n & 3, p, q)`;
    return oneOf(
      ...[binary, binary, binary, binary, load, load, effect, call],
      () => `(${pick(['-', '~'])}${next()})`,
      () => `Math.${pick(FUNCTIONS)}(${next()})`,
      () =>
        pick([
          `Math.floor(${next()} / ${next()})`,
          `((${next()} / ${next()}) | 0)`,
          `(2 ** (${next()} & 63))`,
        ]),
      () => `Math.${pick(['min', 'max', 'imul'])}(${next()}, ${next()})`,
      () => `(${condition(scope, depth - 1)} ? ${next()} : ${next()})`,
      // Straight before `||`, an element may be missing.
      () => `(+(${next()}) ${pick(['&&', '||'])} ${next()})`,
    );
  }

  function header(counter, scope) {
    const bound = pick([
      '4',
      '5',
      '6.5',
      'n',
      'Math.min(p, 9)',
      'k.length / 32',
      ...scope.counters,
    ]);
    return oneOf(
      () => `let ${counter} = 0; ${counter} < ${bound}; ${counter}++`,
      () =>
        `let ${counter} = ${pick(['1', '0', 'n', '-0', 'p % 4'])}; ${counter} <= ${bound}; ${counter} += 2`,
      () => `let ${counter} = ${bound}; ${counter} > 0; ${counter}--`,
    );
  }

  const wideHeader = (i) =>
    pick([
      `let ${i} = 0; ${i} < k.length; ${i}++`,
      `let ${i} = 0; ${i} < k.length; ${i}++`,
      `let ${i} = n; ${i} < ${LENGTH} - n; ${i} += ${pick(['1', '3', 'n + 1'])}`,
      `let ${i} = ${LENGTH - 1}; ${i} >= 0; ${i}--`,
    ]);

  /** A variable that passes 2^31 and 2^53 on its way, or turns into a fraction, NaN or -0. */
  function growing(scope, v) {
    const inner = { ...scope, consts: [...scope.consts, v] };
    const step = oneOf(
      () => `${v} = ${v} * ${pick(['3', '-3', '31', 'q', '65599'])} + ${number(inner, 1)};`,
      () => `${v} += ${pick([v, `${v} * ${v}`, '2 ** 48', 'q'])};`,
      () => `${v} = ${v} % 2 === 0 ? ${v} / 2 : 3 * ${v} + 1;`,
      () =>
        `${v} = (${v} * ${pick(['1103515245', '16807', v])} + ${pick(['12345', 'q'])}) % ${pick(['2147483648', '4294967296', '1000003', 'q'])};`,
      () =>
        `${v} = ${pick([`Math.floor(${v} / 10)`, `${v} / 3`, `${v} % q`, `(${v} * 31 + n) | 0`, `-${v} * n`])};`,
    );
    const use = pick([`${v} % 7`, `${v} % q`, `(${v} & 15) + k[«Math.abs(${v} % 9) || 0»]`, v]);
    scope.lets.push(v, `${v}sum`);
    return `let ${v} = ${number(scope.lets.length > 2 ? { ...scope, lets: scope.lets.slice(0, -2) } : { ...scope, lets: [] }, 1)}, ${v}sum = 0;
      for (let round = 0; round < ${pick(['70', '40', 'n * 9'])}; round++) { ${step} ${v}sum += ${scope.arrays.includes('k') ? use : v}; }`;
  }

  /** The terms of a sum are small whole numbers, so that their order cannot matter. */
  function parallel(scope, i) {
    const total = `${i}total`;
    const out = pick(['', ...Object.keys(ARRAYS)]);
    const arrays = scope.arrays.filter((array) => array !== out);
    const inner = {
      ...scope,
      arrays,
      lets: [],
      consts: [...scope.consts, ...scope.lets],
      wide: i,
      isPure: true,
    };
    const small = () =>
      pick([
        '1',
        '2',
        `${pick(arrays.filter((array) => 'bcshwk'.includes(array)))}[«${i}»]`,
        `(${number(inner, 2)} & 255)`,
        `((${number(inner, 1)} | 0) % 9) / 4`,
      ]);
    const [reducer, update] = pick([
      ...Array(3).fill(['+', () => `${total} ${pick(['+', '+', '-'])}= ${small()};`]),
      ['max', () => `${total} = Math.max(${total}, ${number(inner, 2)});`],
      ['min', () => `${total} = Math.min(${number(inner, 2)}, ${total});`],
      ['min', () => `{ const x = ${number(inner, 2)}; if (x < ${total}) ${total} = x; }`],
      ['^', () => `${total} ^= ${number(inner, 2)};`],
    ]);
    const body = [
      sometimes(0.3, () => `if (${condition(inner, 1)}) continue;`),
      sometimes(0.4, () => statement(inner, 1)),
      sometimes(
        out ? 1 : 0,
        () => `${out}[«${i}»] ${pick(['', '', '+', '*'])}= ${number(inner, 3)};`,
      ),
      ...several(2, () =>
        oneOf(
          update,
          () =>
            `if (${condition(inner, 1)}) ${update()} else ${update()}`.replace('} else', '}else'),
          () => `if (${condition(inner, 0)}) ${update()}`,
          () => `for (${header(`${i}j`, inner)}) ${update()}`,
        ),
      ),
    ];
    const clauses = [
      sometimes(0.3, () => 'simd'),
      sometimes(0.7, () => `reduction(${reducer}: ${total})`),
      pick(SCHEDULES),
    ];
    const start =
      reducer === '+' ? pick(['0', 'n + 0', '0.5']) : pick(['0', 'p', 'Infinity', '4294967295']);
    return `{ let ${total} = ${start}; @parallel for ${clauses.join(' ')}@ for (${wideHeader(i)}) { ${body.join('\n')} } f[«0»] = ${total}; }`;
  }

  function statement(scope, depth) {
    const v = `v${names++}`;
    const declare = (kind) => () => {
      const text = `${kind} ${v} = ${number(scope, 2)};`;
      scope[`${kind}s`].push(v);
      return text;
    };
    const store = () => {
      const place = target(scope, 2);
      return place
        ? `${place} ${pick(['', '', ...OPERATORS])}= ${number(scope, 3)};`
        : declare('let')();
    };
    const loopOver = (head, inner) =>
      `for (${head}) { ${sometimes(0.2, () => `if (${condition(inner, 1)}) ${pick(['break', 'continue'])};`)} ${block(inner, depth - 1)} }`;
    const loop = () => loopOver(header(v, scope), { ...scope, counters: [...scope.counters, v] });
    const wideLoop = () => (scope.wide ? loop() : loopOver(wideHeader(v), { ...scope, wide: v }));
    const local = () =>
      `const ${v} = new ${pick(Object.values(ARRAYS)).name}(${pick(['4', 'n + 4'])}); ${v}[«n & 3»] = ${number(scope, 2)}; ${v}[«1»] += ${number(scope, 1)}; const ${v}x = ${v}[«1»] + ${v}[«n & 3»];${scope.consts.push(`${v}x`) && ''}`;
    if (depth <= 0) return oneOf(store, store, declare('let'), declare('const'));
    return oneOf(
      ...[store, declare('let'), declare('const'), loop, loop, wideLoop, local],
      ...Array(2).fill(() => growing(scope, v)),
      ...Array(3).fill(() => (scope.isPure || scope.wide ? loop() : parallel(scope, v))),
      () =>
        `if (${condition(scope, 2)}) { ${block(scope, depth - 1)} } else { ${block(scope, depth - 1)} }`,
    );
  }

  function block(outer, depth) {
    const scope = { ...outer, lets: [...outer.lets], consts: [...outer.consts] };
    const statements = several(2, () => statement(scope, depth));
    const made = outer.isPure ? [] : scope.lets.slice(outer.lets.length);
    return [...statements, ...made.map((v) => `f[«${1 + (names++ % 100)}»] = ${v};`)].join('\n');
  }

  const parameters = Object.entries(ARRAYS).map(([array, Type]) => `${array}: ${Type.name}`);
  const body = block({ counters: [], lets: [], consts: [], arrays: Object.keys(ARRAYS) }, 2);
  return {
    isSound: true,
    text: `${helpers.join('\n')}
      export function ${name}(${parameters.join(', ')}, p: number, q: number): void {
      const n = ${pick(['p >= 0 && p < 9 ? p : 2', 'Math.abs(q) < 8 ? Math.abs(q) : 1', 'p & 7'])};\n${body}\n}`,
  };
}
