// Reductions whose parts could give another result than the serial order, against Node.
import { expect, test } from 'vitest';
import { COLUMNS, EACH, ROWS, compileCases } from '../support/cases';

const each = (before, body, result = 's') =>
  `${before} @parallel for@ ${EACH} { ${body} } return ${result};`;

const PRODUCT = each('let s = n;', 's *= x[i];');
const SUM = each('let s = n;', 's += x[i];');
const BODIES = {
  product: PRODUCT,
  'product beside an update': each('let s = n;', 's *= x[i]; y[i] += i;'),
  'product in an inner loop': `let s = 1; @parallel for@ ${ROWS} ${COLUMNS} s *= x[i * n + j]; return s;`,
  'stated quotient': `let s = n; @parallel for reduction(*:s)@ ${EACH} s /= x[i]; return s;`,
  'products in elements': each('y.fill(1);', 'y[k[i] & 1] *= x[i];', '0'),
  sum: SUM,
  'sum beside a store': each('let s = n;', 's -= x[i]; y[i] = i;'),
  'sum in an inner loop': `let s = 0; @parallel for@ ${ROWS} ${COLUMNS} s += x[i * n + j]; return s;`,
  'sum of cubes': each('let s = 0;', 's += (i + n) * i * i * 12347;'),
  'count from far up': each('let s = 2 ** 53 - 99;', 's++;'),
  'tested extremes': each('y.fill(-0);', 'if (x[i] > y[k[i]]) y[k[i]] = x[i];', '0'),
  'tested extremes, last of equals': each(
    'y.fill(9);',
    'if (x[i] <= y[k[i]]) y[k[i]] = x[i];',
    '0',
  ),
  'tested whole extremes': each('let s = -0;', 'const v = -k[i] | 0; if (v > s) s = v;'),
  'bits of fractions': each('y.fill(2.5);', 'y[k[i]] |= i & 0;', '0'),
};

const LENGTH = 900;
/** `usual` everywhere but at the places that `odd` gives. */
const terms =
  (usual, odd = {}) =>
  () => [
    Float64Array.from({ length: LENGTH }, (_, i) => odd[i] ?? usual(i)),
    new Float64Array(LENGTH),
    Int32Array.from({ length: LENGTH }, (_, i) => i % 23),
    30,
  ];
const [BIG, MOST] = [2 ** 600, 2 ** 1023];
const one = () => 1;

const FACTORS = {
  'an early zero': terms((i) => i),
  'a late zero': terms(one, { 1: BIG, 700: BIG, 701: -0 }),
  'an overflow of the whole only': terms(one, { 1: BIG, 700: BIG, 708: 1 / BIG }),
  'an overflow of a part only': terms(one, { 1: 1 / BIG, 700: BIG, 708: BIG }),
  'an underflow': terms(one, { 1: 1 / BIG, 700: 1 / BIG, 708: BIG }),
  'a factorial': terms((i) => (i % 10 ? 1 : i / 10 + 1)),
};
const ADDENDS = {
  'opposite overflows': terms(one, { 0: MOST, 1: MOST, 800: -MOST, 801: -MOST }),
  'an overflow of a part only': terms(() => 0, { 0: -MOST, 800: MOST, 808: MOST }),
  'whole numbers past 2^53': terms((i) => 2 ** 47 + i * i),
};

const run = await compileCases(Object.values(BODIES));
const casesOf = (pattern, inputs) =>
  Object.keys(BODIES)
    .filter((title) => pattern.test(title))
    .flatMap((title) => Object.entries(inputs).map(([name, make]) => [title, name, make]));

test('running again is reported, and only happens where the order may matter', async () => {
  expect((await run(PRODUCT, FACTORS['an early zero'])).warnings[0]).toContain('ran again');
  for (const [body, odd] of [
    [PRODUCT, { 3: 0.5, 500: -0, 700: 8 }],
    [SUM, { 3: NaN }],
    [SUM, { 3: Infinity, 800: -Infinity }],
    [SUM, { 3: 2 ** 200 }],
  ])
    expect(await run(body, terms(one, odd))).toEqual({ warnings: [], threads: 2 });
});

test.each([
  ...casesOf(/product|quotient/, FACTORS).filter(([a, b]) => !/quotient.*factorial/.test(a + b)),
  ...casesOf(/^(sum|count)/, ADDENDS),
  ...casesOf(/tested|bits/, { zeros: terms((i) => (i % 7 < 3 ? 0 : -0)) }),
])('%s, with %s', async (title, _, make) => {
  await run(BODIES[title], make);
});
