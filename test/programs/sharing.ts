// Loops under a bare `parallel for`. Each is made of parts that are sound, or that may race.
import { dice } from './program';

const LENGTH = 4096;

/** Small whole numbers, so that the order of a sum cannot change it. */
const mixed = (Type, top, salt) =>
  Type.from({ length: LENGTH }, (_, i) => (i * 37 + (i >> 4) * salt) % top);

// The rows, the columns, a stride and a shift. The last call passes one array under two names.
// prettier-ignore
const SHAPES = [[40, 30, 32, 1], [40, 30, 32, 1], [61, 7, 7, 0], [33, 50, 64, 70], [2, 5, 9, 2], [0, 3, 3, 1], [50, 8, 8, 3]];

export const calls = SHAPES.map((shape, call) => () => {
  const [x, y, z] = [101, 13, 17].map((top) => mixed(Float64Array, top, call));
  const order = Int32Array.from({ length: LENGTH }, (_, i) => (i * (2 * call + 5) + 3) % LENGTH);
  const counts = mixed(Int32Array, 5, 1);
  const bytes = mixed(call % 2 ? Uint8ClampedArray : Uint8Array, 251, 2);
  return [
    x,
    y,
    call === SHAPES.length - 1 ? x : z,
    order,
    mixed(Int32Array, 23, call),
    counts,
    bytes,
    ...shape,
  ];
});

export function generate(seed, name, coverage) {
  const { random, pick, oneOf, sometimes } = dice(seed, coverage);
  const helpers = [];
  const before = [];
  const results = [];
  const free = ['y', 'z', 'counts', 'bytes'];
  let names = 0;

  const fresh = (first, isResult = random() < 0.8) => {
    const v = `v${names++}`;
    before.push(`let ${v} = ${first};`);
    if (isResult) results.push(v);
    return v;
  };
  const array = (among = free) => {
    const chosen = pick(free.filter((one) => among.includes(one))) ?? `own${names++}`;
    if (free.includes(chosen)) free.splice(free.indexOf(chosen), 1);
    else before.push(`const ${chosen} = new Float64Array(${LENGTH});`);
    if (chosen.startsWith('own'))
      results.push(`${chosen}[«3»] + 2 * ${chosen}[«n»] + 3 * ${chosen}[«m»]`);
    return chosen;
  };
  const value = (j = 'i') =>
    pick([
      `x[«${j}»]`,
      `x[«i + ${j}»]`,
      `(i * ${j}) % 11`,
      `keys[«${j}»] - 7`,
      `Math.abs(x[«i»] - 50)`,
      'i',
    ]);
  const test = () =>
    pick(['x[«i»] > 40', 'i % 3 === 1', 'keys[«i»] < 5', 'shift > 1', 'i < n - 2']);
  const maybe = (text) =>
    oneOf(
      () => text,
      () => text,
      () => `if (${test()}) { ${text} }`,
    );
  const columns = (body) => `for (let j = 0; j < m; j++) { ${body} }`;
  /** The statement, some calls down. */
  const deep = (a, text) => {
    const parameters = `${a}: ${{ counts: 'Int32Array', bytes: 'Uint8Array' }[a] ?? 'Float64Array'}, x: Float64Array, keys: Int32Array, order: Int32Array, i: number, n: number, m: number, stride: number, shift: number`;
    const args = `${a}, x, keys, order, i, n, m, stride, shift`;
    let body = text;
    for (let depth = pick([0, 0, 0, 1, 4]); depth > 0; depth--) {
      const own = `${name}helper${names++}`;
      const recurs = depth === 4 && random() < 0.3;
      helpers.push(
        `function ${own}(${parameters}, more: number): void { ${recurs ? `if (more > 0) { ${own}(${args}, more - 1); if (more > 5) x[«-1»]; return; }` : ''} ${body} }`,
      );
      body = `${own}(${args}, 2);`;
    }
    return body;
  };
  const onArray = (make, among) => {
    const construct = () => {
      const a = array(among);
      return deep(a, make(a));
    };
    // Coverage knows a construct by its text.
    return Object.assign(construct, { toString: () => String(make) });
  };
  const doubles = ['y', 'z'];

  const SOUND = [
    onArray((a) => maybe(`${a}[«i»] ${pick(['', '+'])}= ${value()};`)),
    onArray((a) => `${a}[«2 * i»] = ${a}[«2 * i + 1»] + ${value()};`),
    onArray((a) => `${a}[«n + i»] = ${a}[«i»] + 1;`),
    onArray(
      (a) =>
        `{ const t = ${a}[«i»]; ${a}[«i»] = ${a}[«2 * n - 1 - i»]; ${a}[«2 * n - 1 - i»] = t; }`,
    ),
    onArray((a) =>
      columns(
        maybe(
          `${a}[«${pick(['i * m + j', 'i * stride + j', 'j * n + i', '(n - 1 - i) * m + j', 'i * m + (j + 1) % m'])}»] ${pick(['', '+'])}= ${value('j')};`,
        ),
      ),
    ),
    onArray(
      (a) =>
        `for (let j = 1; j < m; j++) ${a}[«i * stride + j»] += ${a}[«i * stride + j - 1»] % 7;`,
    ),
    onArray(
      (a) =>
        `for (let j = ${pick(['0; j <= i', 'i; j < n', 'i + 1; j < n'])}; j++) ${a}[«i * n + j»] = ${value('j')};`,
    ),
    onArray((a) => `for (let j = 0; j <= i; j++) ${a}[«(i * (i + 1)) / 2 + j»] = ${value('j')};`),
    onArray(
      (a) =>
        `for (let j = m - 1; j > 0 && ${a}[«i * m + j - 1»] > 3; j--) ${a}[«i * m + j»] = ${a}[«i * m + j - 1»];`,
    ),
    onArray((a) => `${a}[«${pick(['order[«i»]', '(i * 5) % 4096', 'i ^ 21'])}»] = ${value()};`),
    onArray((a) => maybe(`${a}[«keys[«i»]»] = ${pick(['1', 'shift', 'keys[«i»] + 1'])};`)),
    onArray(
      (a) =>
        maybe(
          `${a}[«${pick(['keys[«i»]', 'i % 4', '0', 'i >> 2'])}»]${pick(['++', ` += ${value()}`, ' += 0.5 * shift * 2'])};`,
        ),
      ['y', 'z', 'counts'],
    ),
    onArray((a) => `${a}[«keys[«i»]»] += 40;`, ['bytes']),
    onArray((a) => columns(`${a}[«i + j»] += x[«i»] * x[«j»];`), doubles),
    onArray(
      (a) =>
        `for (let j = i + 1; j < n; j++) { const d = x[«j»] - x[«i»]; ${a}[«i»] += d; ${a}[«j»] -= d; }`,
      doubles,
    ),
    onArray(
      (a) =>
        pick([
          `${a}[«i % 5»] = Math.max(${a}[«i % 5»], x[«i»]);`,
          `if (x[«i»] < ${a}[«keys[«i»]»]) ${a}[«keys[«i»]»] = x[«i»];`,
        ]),
      doubles,
    ),
    onArray((a) => `${a}[«keys[«i»]»] ${pick(['|', '^'])}= i;`, ['counts']),
    () => {
      const [row, out] = [array(doubles), array()];
      const fill = pick([
        columns(`${row}[«j»] = ${value('j')};`),
        `${row}[«0»] = i; for (let j = 1; j < m; j++) ${row}[«j»] = ${row}[«j - 1»] + x[«j»];`,
        `for (let j = 0; j < 64; j++) ${row}[«j»] = 0; ${columns(`${row}[«keys[«i + j»]»]++;`)}`,
      ]);
      return `${fill} ${columns(`${out}[«i * m + j»] = ${row}[«${pick(['m - 1 - j', 'j', '0'])}»];`)}`;
    },
    () => {
      const [stack, out] = [array(doubles), array()];
      return `{ let top = 0; ${columns(`if (x[«i + j»] > 30) ${stack}[«top++»] = j;`)} while (top > 0) ${out}[«i»] += ${stack}[«--top»]; }`;
    },
    () => {
      const [t, a] = [fresh('0'), array()];
      return maybe(`${t} = ${value()}; ${a}[«i»] = ${t} * ${t};`);
    },
    () => {
      const [j, a] = [fresh('-1'), array()];
      return maybe(`for (${j} = 0; ${j} < m; ${j}++) ${a}[«i * m + ${j}»] = ${j};`);
    },
    () => maybe(`${fresh('5')} ${pick(['+', '-'])}= ${value()};`),
    () => columns(maybe(`${fresh('0')} += ${value('j')};`)),
    () => maybe(`${fresh('1')} *= i % 9 === 0 ? 2 : 1;`),
    () =>
      maybe(
        `${fresh(pick(['0', '4294967295', '0.5']))} ${pick(['|', '&', '^'])}= ${value()} * 77;`,
      ),
    () => {
      const s = fresh(pick(['0', 'shift']));
      return maybe(
        `${s} = (${s} + (${value()}) * ${pick(['2654435761', 'stride'])}) ${pick(['| 0', '>>> 0', '% 1000003'])};`,
      );
    },
    () => {
      const [flag, sense] = pick([
        [fresh('false', false), true],
        [fresh('true', false), false],
      ]);
      results.push(`+${flag}`);
      return pick(
        sense
          ? [
              `if (${test()}) ${flag} = true;`,
              `${flag} ||= ${test()};`,
              `${flag} = ${test()} || ${flag};`,
            ]
          : [`${flag} = ${flag} && ${test()};`, `if (${flag} && ${test()}) ${flag} = false;`],
      );
    },
    () => {
      const best = fresh(pick(['Infinity', '-Infinity', '30']));
      const d = pick([value(), 'x[«i»] === 74 ? NaN : x[«i»]', 'x[«i»] % 2 ? 0 : -0']);
      const sign = pick(['<', '>', '<=', '>=']);
      return maybe(
        `{ const d = ${d}; ${pick([
          `${best} = Math.${pick(['min', 'max'])}(${best}, d);`,
          `if (d ${sign} ${best}) ${best} = d;`,
          `${best} = d ${sign} ${best} ? d : ${best};`,
          `${best} = ${best} ${sign} d ? ${best} : d;`,
        ])} }`,
      );
    },
    () => {
      const [best, where, other] = [
        fresh(pick(['Infinity', '-Infinity', '3'])),
        fresh('-1'),
        fresh('-1'),
      ];
      const beats = `d ${pick(['<', '>', '<=', '>='])} ${best}`;
      const choose = (j) =>
        `{ const d = ${value(j)}; ${pick([
          `if (${beats}) { ${best} = d; ${where} = i; ${other} = ${j}; }`,
          `if (${beats} && ${test()}) { ${where} = i * 2; ${best} = d; }`,
          `${where} = ${beats} ? ${j} : ${where}; ${best} = ${beats} ? d : ${best};`,
        ])} }`;
      return pick([choose('i'), columns(choose('j'))]);
    },
    () => {
      const [low, high] = [fresh('x[«0»]'), fresh('x[«0»]')];
      return `{ const d = ${value()}; if (d < ${low}) ${low} = d; ${pick(['', 'else'])} if (d > ${high}) ${high} = d; }`;
    },
    () => `if (${test()}) ${fresh('-1')} = ${pick(['i', '1', value()])};`,
    () => {
      const [at, a] = [fresh(pick(['0', 'shift'])), array()];
      return pick([
        `${a}[«${at}++»] = i; ${a}[«${at}++»] = x[«i»];`,
        `${columns(`${a}[«${at}++»] = i + j;`)} ${sometimes(0.5, () => `${at} += stride - m;`)}`,
        `${a}[«${at}»] = i; ${at} += 3;`,
      ]);
    },
    () => {
      const [t, a] = [fresh(pick(['1', 'shift'])), array()];
      return `${a}[«i»] = ${t} + x[«i»]; ${t} = ${value()};`;
    },
    () => {
      const [t, a] = [fresh('0.3'), array(doubles)];
      return `${a}[«i»] = ${t}; ${t} += 0.1;`;
    },
  ];

  const RACY = [
    onArray((a) => maybe(`${a}[«i + ${pick(['1', 'shift', '7'])}»] = ${a}[«i»] + 1;`)),
    onArray((a) =>
      maybe(
        `${a}[«i»] = ${a}[«${pick(['i + 1', 'n - 1 - i', 'i + shift', '0', '2 * i', 'keys[«i»]'])}»] + i;`,
      ),
    ),
    onArray(
      (a) =>
        `${a}[«${pick(['keys[«i»]', 'i >> 1', 'i % 7', 'i * shift', 'n - 1 - (i & 62)'])}»] = ${value()};`,
    ),
    onArray((a) =>
      columns(`${a}[«${pick(['i * 6 + j', 'i * shift + j', 'i + j', 'j * 20 + i'])}»] = i - j;`),
    ),
    onArray(
      (a) =>
        `if (i > 0) for (let j = 1; j < m; j++) ${a}[«i * m + j»] = ${a}[«(i - 1) * m + j ${pick(['', '- 1'])}»] + 1;`,
    ),
    onArray(
      (a) =>
        `for (let j = m - 1; ${a}[«i * m + j + 1»] < 200 && j >= 0; j--) ${a}[«i * m + j + 1»] = i;`,
    ),
    onArray(
      (a) => `${a}[«keys[«i»]»] = ${a}[«keys[«i»]»] ${pick(['* 3 % 101 + i', '> 5 ? 0 : i'])};`,
    ),
    onArray(
      (a) =>
        `${a}[«i % 3»] ${pick(['+= 0.5', '-= x[«i»] / 3', '+= i % 2 ? 200 : -200', '*= 1.5'])};`,
      ['counts', 'bytes'],
    ),
    onArray((a) => `${a}[«0»] = (${a}[«0»] * 5 + 3) % 127; ${a}[«i + 1»] = ${a}[«0»];`),
    onArray((a) => `${a}[«keys[«i»]»]++; ${a}[«100 + i»] = ${a}[«keys[«i»]»];`),
    () => {
      const [row, out] = [array(doubles), array()];
      const fill = pick([
        `for (let j = 0; j < m - 1; j++) ${row}[«j»] = i;`,
        `if (${test()}) ${columns(`${row}[«j»] = i;`)}`,
        `for (let j = 0; j < keys[«i»]; j++) ${row}[«j»] = i;`,
      ]);
      return `${fill} ${columns(`${out}[«i * m + j»] = ${row}[«j»];`)} ${sometimes(0.5, () => `${row}[«m - 1»] = i;`)}`;
    },
    () => {
      const [t, a] = [fresh('1'), array()];
      return pick([
        `${t} = (${t} * 7 + 1) % 101; ${a}[«i»] = ${t};`,
        `${t} += x[«i»]; ${a}[«i»] = ${t};`,
        `${t} = ${a}[«i»] += ${t} % 7;`,
        `if (${test()}) ${t} = i; ${a}[«i»] = ${t};`,
        `if (x[«i»] > 40) ${a}[«${t}++»] = i;`,
        `if (x[«i»] > ${t}) { ${t} = x[«i»]; ${a}[«i»] = 1; }`,
        `@critical@ ${t} = x[«i»]; ${a}[«i»] = ${t};`,
      ]);
    },
    () => {
      const [s, t] = [fresh('0', true), fresh('9', true)];
      return pick([
        `${s} = ${s} / 2 + x[«i»];`,
        `${s} = x[«i»] - ${s};`,
        `if (i % 2) ${s} += 3; else ${s} *= -1;`,
        `if (${s} < 300) ${s} += x[«i»];`,
        `if (x[«i»] > ${s}) ${s} = x[«i»] + 20;`,
        `if (x[«i»] > ${s}) { ${s} = x[«i»]; ${t}++; }`,
        `if (x[«i»] > ${s}) { ${t} = ${s}; ${s} = x[«i»]; }`,
        `if (x[«i»] > ${s}) { ${s} = x[«i»]; if (i % 2) ${t} = i; }`,
        `if (x[«i»] > ${s}) ${s} = x[«i»]; else ${t} = i;`,
        `if (x[«i»] < ${t}) ${t} = x[«i»]; else if (x[«i»] > ${s}) ${s} = x[«i»];`,
        `${s} = (${s} + x[«i»] / 8 - 3) | 0;`,
        `${s} = (${s} + x[«i»] - 60) % 17;`,
        `${s} = Math.min(${s} + x[«i»] - 50, 70);`,
        `{ const old = ${s}; if (x[«i»] > old) ${s} = x[«i»]; if (keys[«i»] > old) ${s} = keys[«i»]; }`,
      ]);
    },
  ];

  const isSound = random() < 0.5;
  const parts = [
    pick(isSound ? SOUND : RACY),
    ...Array.from({ length: pick([0, 0, 1, 2]) }, () => pick(SOUND)),
  ];
  const race = isSound ? undefined : String(parts[0]);
  const body = parts.sort(() => random() - 0.5).map((make) => make());
  const head = oneOf(
    ...Array(4).fill(() => 'let i = 0; i < n; i++'),
    () => 'let i = n - 1; i >= 0; i--',
    () => 'let i = 1; i <= n - 1; i += 2',
    () => (before.push('let i = 99;'), results.push('i'), 'i = 0; i < n; i++'),
  );
  const schedule = pick([
    '',
    '',
    '',
    'schedule(dynamic)',
    'schedule(static, 3)',
    'schedule(guided)',
  ]);
  const parameters =
    'x: Float64Array, y: Float64Array, z: Float64Array, order: Int32Array, keys: Int32Array, counts: Int32Array, bytes: Uint8Array, n: number, m: number, stride: number, shift: number';
  return {
    isSound,
    race,
    text: `${helpers.join('\n')}
      export function ${name}(${parameters}): Float64Array { ${before.join(' ')}
      @parallel for ${schedule}@ for (${head}) { ${body.join('\n')} }
      return Float64Array.of(${results.join(', ')}); }`,
  };
}
