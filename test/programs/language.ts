// Random programs of objects, lists, closures, classes, strings and bigints. Half have a parallel
// loop, and some of those write what other iterations use.
import { dice } from './program';

const numbers = (length, shift) => Array.from({ length }, (_, i) => (i * 37 + shift) % 23);

/** In the last, several arguments share their arrays. */
export const calls = [0, 1, 2, 3].map((call) => () => {
  const n = [12, 1, 7, 9][call];
  const rows = Array.from({ length: n }, (_, i) => numbers((i + call) % 5, i));
  const list = call === 3 ? (rows[4] = rows[2]) : numbers(6 * call, 1);
  return [Float64Array.from(numbers(40, call)), list, rows, ['', 'a', 'naïve', 'x😀y'][call], n];
});

const helpersOf = (id) => `
  function ${id}at(a, k) { return a.length === 0 ? 0 : a[Math.abs(k | 0) % a.length]; }
  const ${id}small = (v, by = 97) => (v | 0) % by | 0;
  function ${id}put(a, k, v) { if (a.length > 0) a[Math.abs(k | 0) % a.length] = v; }
  function ${id}total(a, from = 0) { return from >= a.length ? 0 : (a[from] + ${id}total(a, from + 1)) % 97; }
  const ${id}TABLE = Array.from({ length: 9 }, (_, i) => i * i - 7);
  class ${id}Counter { count = 1; constructor(step) { this.step = step; }
    get twice() { return 2 * this.count; } next() { return (this.count = (this.count + this.step) % 31); } }`;

export function generate(seed, name, coverage) {
  const { random, pick, oneOf, sometimes, several } = dice(seed, coverage);
  const id = `${name}_`;
  const isParallel = random() < 0.5;
  const isSound = !isParallel || random() < 0.6;
  let scope = [
    { name: 'x', type: 'typed' },
    { name: 'list', type: 'list' },
    { name: 'text', type: 'string' },
    { name: 'n', type: 'number' },
  ];
  /** In a sound loop, all that is not made in the iteration stays as it is. */
  let shared = [];
  let [names, depth] = [0, 0];

  const known = (type) =>
    pick(scope.filter((one) => one.type === type && !(isGuarded && shared.includes(one))));
  let isGuarded = false;
  const guarded = (make) => {
    const outer = isGuarded;
    isGuarded = shared.length > 0;
    const text = make();
    isGuarded = outer;
    return text;
  };
  const small = (text) => `${id}small(${text})`;
  const withNumbers = (count, make) => {
    const own = Array.from({ length: count }, () => ({ name: `v${names++}`, type: 'number' }));
    scope = [...scope, ...own];
    const text = make(...own.map((one) => one.name));
    scope = scope.filter((one) => !own.includes(one));
    return text;
  };
  const callback = (type) => withNumbers(1, (v) => `(${v}) => ${value(type)}`);
  const array = () => value(pick(['list', 'typed']));
  const row = () => `rows[Math.abs(${value('number')} | 0) % n]`;

  const LEAVES = {
    number: () => String(Math.floor(random() * 12) - 3),
    boolean: () => pick(['n > 5', 'true', 'text.length < 2']),
    optional: () => pick(['undefined', 'null', '4']),
    list: () => pick(['[3, 1, 2]', '[]', '[n]']),
    typed: () => pick(['new Float64Array(3)', 'Float64Array.of(5, n)']),
    point: () => `({ a: n, b: ${LEAVES.number()} })`,
    points: () => '[{ a: 1, b: n }, { a: 2, b: 0 }]',
    pair: () => '[n, n > 3]',
    string: () => pick(["'a'", "'naïf'", "''"]),
    bigint: () => pick(['3n', '-0x1234567890abcdefn', 'BigInt(n)']),
    function: () => pick(['Math.abs', `${id}small`]),
    counter: () => `new ${id}Counter(n)`,
  };
  const n = () => value('number');
  const MAKERS = {
    number: [
      () => small(`${n()} ${pick(['+', '-', '*'])} ${n()}`),
      () => `${id}at(${array()}, ${n()})`,
      () => `${id}at(${id}TABLE, ${n()})`,
      () => `${id}total(${array()})`,
      () => `(${value('optional')} ?? ${n()})`,
      () => `${value('point')}.${pick(['a', 'b'])}`,
      () => `${value('pair')}[0]`,
      () => `${value(pick(['list', 'string', 'points', 'typed']))}.length`,
      () => `(${value('string')}.charCodeAt(${n()}) || 0)`,
      () => `Number(${value('bigint')} % 89n)`,
      () => `${value('function')}(${n()})`,
      () => `${value('counter')}.twice`,
      () => `${array()}.indexOf(${n()})`,
      () =>
        `${array()}.reduce(${withNumbers(2, (a, b) => `(${a}, ${b}) => ${small(`${a} * 3 + ${n()}`)}`)}, ${n()})`,
      () => `Math.max(-9, ...${value('list')})`,
      () => `(${value('points')}[${n()}]?.a ?? -1)`,
    ],
    boolean: [
      () => `(${n()} < ${n()})`,
      () => `(${value('optional')} ${pick(['===', '==', '!=='])} ${value('optional')})`,
      () => `(typeof ${value('optional')} === '${pick(['number', 'object', 'undefined'])}')`,
      () =>
        ((type) => `(${value(type)} ${pick(['<', '===', '>='])} ${value(type)})`)(
          pick(['string', 'bigint']),
        ),
      () => ((type) => `(${value(type)} === ${value(type)})`)(pick(['point', 'list'])),
      () => `${array()}.${pick(['some', 'every'])}(${callback('boolean')})`,
      () => `(${value('boolean')} ${pick(['&&', '||'])} !${value('pair')}[1])`,
    ],
    optional: [n, () => `${array()}.at(${n()})`, () => `${array()}.find(${callback('boolean')})`],
    list: [
      () => `[${several(3, n)}]`,
      () => `[${n()}, ...${array()}.slice(0, 4)]`,
      () =>
        `${value('list')}.${oneOf(
          () => `slice(${n()}, ${n()})`,
          () => `map(${callback('number')})`,
          () => `filter(${callback('boolean')})`,
          () => 'slice().sort((a, b) => b - a)',
        )}`,
      () =>
        `Array.from({ length: Math.abs(${n()}) % 5 }, ${withNumbers(2, (_, i) => `(_, ${i}) => ${small(i)}`)})`,
      () => (isGuarded ? `${row()}.slice()` : row()),
    ],
    typed: [
      () =>
        `${value('typed')}.${oneOf(
          () => `subarray(${n()}, ${n()})`,
          () => `slice(${n()})`,
          () => `map(${callback('number')})`,
          () => 'slice(0, 20).sort()',
        )}`,
      () => `Float64Array.from(${value('list')})`,
    ],
    point: [
      () => `({ a: ${n()}, b: ${n()} })`,
      () => `({ ...${value('point')}, b: ${n()} })`,
      () => `(${value('points')}[${n()}] ?? ${value('point')})`,
    ],
    points: [
      () => `[${several(3, () => value('point'))}]`,
      () => `${value('list')}.map(${callback('point')})`,
    ],
    pair: [() => `[${n()}, ${value('boolean')}]`],
    string: [() => `${value('string')}.slice(${n()})`, () => `(${value('string')}[${n()}] ?? 'z')`],
    bigint: [
      () =>
        `BigInt.as${pick(['Int', 'Uint'])}N(${pick([7, 64, 90])}, ${value('bigint')} ${pick([...'+-*&|^'])} ${value('bigint')})`,
      () => `(${value('bigint')} ${pick(['/ -977n', '% 0x10000000000000003n', '>> 13n'])})`,
      () => `BigInt(${n()})`,
    ],
    function: [],
    counter: [() => `new ${id}Counter(${n()})`],
  };

  function value(type) {
    const variable = random() < 0.55 && known(type)?.name;
    if (variable || depth > 2 || MAKERS[type].length === 0)
      return variable || `(${LEAVES[type]()})`;
    depth++;
    const text =
      random() < 0.15
        ? `(${value('boolean')} ? ${value(type)} : ${value(type)})`
        : oneOf(...MAKERS[type]);
    depth--;
    return text;
  }

  function declaration() {
    const type = pick(Object.keys(LEAVES));
    const variable = { name: `v${names++}`, type, isLet: type !== 'function' && random() < 0.5 };
    const text = type === 'function' ? callback('number') : guarded(() => value(type));
    scope = [...scope, variable];
    return `${variable.isLet ? pick(['let', 'var']) : 'const'} ${variable.name} = ${text};`;
  }

  function change() {
    const variable = pick(scope.filter((one) => one.isLet && !shared.includes(one)));
    return guarded(() =>
      oneOf(
        () => (variable ? `${variable.name} = ${value(variable.type)};` : ';'),
        () => `${id}put(${array()}, ${n()}, ${n()});`,
        () =>
          `{ const target = ${value('list')}; if (target.length < 9) target.${oneOf(
            () => `push(${n()})`,
            () => 'pop()',
            () => 'shift()',
            () => 'reverse()',
          )}; }`,
        () =>
          `{ const target = ${value('points')}; if (target.length < 5) target.push(${value('point')}); }`,
        () => `${value('point')}.${pick(['a', 'b'])} = ${n()};`,
        () => `${value('counter')}.next();`,
        () => `${array()}.fill(${n()}, ${n()});`,
        () => `{ const target = ${value('point')}; [target.a, target.b] = [target.b, ${n()}]; }`,
      ),
    );
  }

  function block(most, last = () => '') {
    const outer = scope;
    const text = `{ ${several(most, statement).join('\n')} ${last()} }`;
    scope = outer;
    return text;
  }

  let nesting = 0;
  function statement() {
    if (nesting > 1 || random() < 0.75) return oneOf(declaration, change);
    nesting++;
    const text = oneOf(
      () => `if (${value('boolean')}) ${block(2)} ${sometimes(0.5, () => `else ${block(2)}`)}`,
      () =>
        ((source) =>
          withNumbers(1, (v) => `for (const ${v} of ${source}.slice(0, 3)) ${block(2)}`))(array()),
      () =>
        ((source) =>
          withNumbers(2, (a, b) => `{ const { a: ${a}, c: ${b} = 5 } = ${source}; ${block(2)} }`))(
          value('point'),
        ),
    );
    nesting--;
    return text;
  }

  function loop() {
    shared = isSound ? [...scope] : [];
    const last = () =>
      guarded(() =>
        oneOf(
          () => `made[i] = ${value(pick(['list', 'point', 'typed', 'string', 'optional']))};`,
          () => `made[i] = ${n()}; sum += ${small(n())};`,
        ),
      );
    const text = withNumbers(
      1,
      (i) => `@parallel for@ for (let i = 0; i < n; i++) { const ${i} = i; ${block(4, last)} }`,
    );
    shared = [];
    return text;
  }

  const body = [...several(6, statement), sometimes(Number(isParallel), loop)];
  const results = scope.slice(4).filter(({ type }) => type !== 'function' && type !== 'counter');
  const text = `export function ${name}(x: Float64Array, list: number[], rows: number[][], text: string, n: number) {
    const made = new Array(n); let sum = 0;
    ${body.join('\n')}
    return { made, sum, ${results.map((one) => one.name)} }; }
    ${helpersOf(id)}`;
  return { text, isSound };
}
