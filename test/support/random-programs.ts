import { seeded } from './data';

export const ARRAYS = {
  f: Float64Array,
  g: Float32Array,
  k: Int32Array,
  u: Uint32Array,
  b: Uint8Array,
  c: Uint8ClampedArray,
  h: Int16Array,
};
export const LENGTH = 16;
const LITERALS = [
  0,
  '-0',
  1,
  2,
  3,
  '-1',
  7,
  0.5,
  '-2.5',
  31,
  255,
  65536,
  2147483647,
  4294967295,
  '-2147483648',
  9007199254740991,
  1e21,
  'NaN',
  'Infinity',
];
const OPERATORS = ['+', '-', '*', '+', '-', '*', '/', '%', '&', '|', '^', '<<', '>>', '>>>'];
const FUNCTIONS = ['round', 'floor', 'trunc', 'ceil', 'abs', 'sign', 'sqrt', 'fround', 'clz32'];

/** The body of a function of the arrays above and two numbers, p and q. « and » mark each index. */
export function randomBody(seed) {
  const random = seeded(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const oneOf = (...makers) => pick(makers)();
  let names = 0;

  function index(scope, depth) {
    const counter = () => pick([...scope.counters, ...scope.counters, '2']);
    if (random() < 0.02) return `(${number(scope, depth)})`;
    return oneOf(
      counter,
      counter,
      () => `${counter()} + ${counter()}`,
      () => `${counter()} * 2 + ${pick(['1', 'p', 'q'])}`,
      () => `${LENGTH - 1} - ${counter()}`,
      () => `(${number(scope, depth)}) & ${LENGTH - 1}`,
    );
  }
  const element = (scope, depth) => `${pick(Object.keys(ARRAYS))}[«${index(scope, depth)}»]`;
  const target = (scope, depth) =>
    scope.isPure
      ? undefined
      : scope.lets.length > 0 && random() < 0.5
        ? pick(scope.lets)
        : element(scope, depth);
  const condition = (scope, depth) =>
    oneOf(
      () =>
        `(${number(scope, depth)} ${pick(['<', '<=', '>', '===', '!=='])} ${number(scope, depth)})`,
      () => `!${number(scope, depth)}`,
      () =>
        depth > 0
          ? `(${condition(scope, depth - 1)} ${pick(['&&', '||'])} ${condition(scope, depth - 1)})`
          : 'true',
    );

  function number(scope, depth) {
    if (depth <= 0)
      return oneOf(
        () => `(${pick(LITERALS)})`,
        () => pick(['p', 'q', 'k.length']),
        ...Array(3).fill(() => pick(['1', ...scope.counters, ...scope.lets, ...scope.consts])),
      );
    const next = () => number(scope, depth - 1 - Math.floor(random() * 2));
    const binary = () => `(${next()} ${pick(OPERATORS)} ${next()})`;
    const load = () => element(scope, depth - 1);
    const effect = () =>
      scope.isPure || random() < 0.5
        ? load()
        : oneOf(
            () => `(${target(scope, depth - 1)}${pick(['++', '--'])})`,
            () => `(${target(scope, depth - 1)} ${pick(['', ...OPERATORS])}= ${next()})`,
          );
    return oneOf(
      binary,
      binary,
      binary,
      binary,
      load,
      load,
      effect,
      () => `(${pick(['-', '~'])}${next()})`,
      () => `Math.${pick(FUNCTIONS)}(${next()})`,
      () => `Math.${pick(['min', 'max', 'imul'])}(${next()}, ${next()})`,
      () => `(${condition(scope, depth - 1)} ? ${next()} : ${next()})`,
      () => `(${next()} ${pick(['&&', '||'])} ${next()})`,
    );
  }

  function header(counter, scope) {
    const bound = pick(['4', '5', '6.5', 'p', 'q', 'k.length / 4', ...scope.counters]);
    return oneOf(
      () => `let ${counter} = 0; ${counter} < ${bound}; ${counter}++`,
      () =>
        `let ${counter} = ${pick(['1', '0', 'p', '-0'])}; ${counter} <= ${bound}; ${counter} += 2`,
      () => `let ${counter} = ${bound}; ${counter} > 0; ${counter}--`,
    );
  }

  function statement(scope, depth) {
    const name = `v${names++}`;
    const declare = (kind) => () => {
      const text = `${kind} ${name} = ${number(scope, 2)};`;
      scope[`${kind}s`].push(name);
      return text;
    };
    const store = () => `${target(scope, 2)} ${pick(['', '', ...OPERATORS])}= ${number(scope, 3)};`;
    const inLoop = { ...scope, counters: [...scope.counters, name] };
    const loop = () =>
      `for (${header(name, scope)}) { ${random() < 0.2 ? `if (${condition(inLoop, 1)}) ${pick(['break', 'continue'])};` : ''} ${block(inLoop, depth - 1)} }`;
    const parallel = () =>
      `{ let t${name} = ${pick(['0', 'p'])};\n// #pragma omp parallel for reduction(max: t${name}) ${pick(['', 'schedule(dynamic, 2)'])}\nfor (${header(name, scope)}) t${name} = Math.max(t${name}, ${number({ ...inLoop, isPure: true }, 3)});\nf[«0»] += t${name}; }`;
    if (depth <= 0) return oneOf(store, store, declare('let'), declare('const'));
    return oneOf(
      store,
      declare('let'),
      declare('const'),
      loop,
      loop,
      loop,
      parallel,
      () =>
        `if (${condition(scope, 2)}) { ${block(scope, depth - 1)} } else { ${block(scope, depth - 1)} }`,
    );
  }

  function block(outer, depth) {
    const scope = { ...outer, lets: [...outer.lets], consts: [...outer.consts] };
    const statements = Array.from({ length: 1 + Math.floor(random() * 3) }, () =>
      statement(scope, depth),
    );
    return [
      ...statements,
      ...scope.lets.slice(outer.lets.length).map((name, i) => `f[«${i + 1}»] = ${name};`),
    ].join('\n');
  }
  return block({ counters: [], lets: [], consts: [] }, 3);
}

/** The body as a kernel's source. */
export function asKernel(name, body) {
  const parameters = Object.entries(ARRAYS).map(([array, Type]) => `${array}: ${Type.name}`);
  return `export function ${name}(${parameters.join(', ')}, p: number, q: number): void {\n${body.replace(/[«»]/g, '')}\n}`;
}

/** The body as JS, with the one difference that kernels have: a bad index throws. */
export function asOracle(body) {
  const check = `const checked = (i) => { if (!Number.isInteger(i) || i < 0 || i >= ${LENGTH}) throw new RangeError(); return i; };`;
  return new Function(
    ...Object.keys(ARRAYS),
    'p',
    'q',
    check + body.replaceAll('«', 'checked(').replaceAll('»', ')'),
  );
}
