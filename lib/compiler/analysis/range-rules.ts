// The transfer functions of range analysis. The ends are worked out in doubles, as the values are:
// rounding never reverses an order, so they hold for the rounded results.
import { remembered } from '../../support/remembered.js';
import { isRising } from '../ir/attributes.js';
import {
  type Node,
  type Opcode,
  type Value,
  arg,
  attributesOf,
  madeBy,
  routineOf,
} from '../ir/nodes.js';
import { type Bounds, INT32, SAFE, UINT32 } from '../ir/types.js';

export interface Range {
  low: number;
  high: number;
  /** No value has a fraction. */
  isWhole: boolean;
  mayBeNaN: boolean;
  mayBeMinusZero: boolean;
}

export const wholes = ([low, high]: Bounds): Range => ({
  low,
  high,
  isWhole: true,
  mayBeNaN: false,
  mayBeMinusZero: false,
});

export const ANYTHING: Range = {
  ...wholes([-Infinity, Infinity]),
  isWhole: false,
  mayBeNaN: true,
  mayBeMinusZero: true,
};

export function exactly(value: number): Range {
  if (Number.isNaN(value)) return { ...wholes([0, 0]), mayBeNaN: true };
  const isWhole = Math.floor(value) === value;
  return { ...wholes([value + 0, value + 0]), isWhole, mayBeMinusZero: Object.is(value, -0) };
}

export const hull = (a: Range, b: Range): Range => ({
  low: Math.min(a.low, b.low),
  high: Math.max(a.high, b.high),
  isWhole: a.isWhole && b.isWhole,
  mayBeNaN: a.mayBeNaN || b.mayBeNaN,
  mayBeMinusZero: a.mayBeMinusZero || b.mayBeMinusZero,
});

/** The part of `range` from `low` to `high`. If there is none the code cannot run, and any will do. */
export function narrowed(range: Range, low: number, high: number): Range {
  const [from, to] = range.isWhole ? [Math.ceil(low), Math.floor(high)] : [low, high];
  const least = Math.min(Math.max(range.low, from), range.high) + 0;
  const result = { ...range, low: least, high: Math.max(Math.min(range.high, to), least) + 0 };
  return { ...result, mayBeMinusZero: range.mayBeMinusZero && hasZero(result) };
}

export const covers = (a: Range, b: Range): boolean =>
  a.low <= b.low &&
  a.high >= b.high &&
  a.isWhole <= b.isWhole &&
  a.mayBeNaN >= b.mayBeNaN &&
  a.mayBeMinusZero >= b.mayBeMinusZero;
export const boundsOf = ({ low, high }: Range): Bounds => [low, high];
export const magnitudeOf = ({ low, high }: Range): number => Math.max(-low, high);
export const hasZero = ({ low, high }: Range): boolean => low <= 0 && high >= 0;
export const isInteger = (range: Range, most = SAFE): boolean =>
  range.isWhole && !range.mayBeNaN && magnitudeOf(range) <= most;

const isEndless = (range: Range): boolean => magnitudeOf(range) === Infinity;
const isSigned = (range: Range): boolean => range.low < 0 || range.mayBeMinusZero;
const signsMayDiffer = (a: Range, b: Range): boolean =>
  (isSigned(a) && b.high >= 0) || (isSigned(b) && a.high >= 0);
const SIGNED = wholes(INT32.bounds);
const UNSIGNED = wholes(UINT32.bounds);

/** For an operation that has its extremes at the corners. */
function corners(a: Range, b: Range, operate: (x: number, y: number) => number): Range {
  const values = [a.low, a.high].flatMap((x) => [b.low, b.high].map((y) => operate(x, y) || 0));
  return { ...hull(a, b), low: Math.min(...values), high: Math.max(...values) };
}

function add(a: Range, b: Range): Range {
  const [low, high] = [a.low + b.low, a.high + b.high];
  return {
    low: Number.isNaN(low) ? -Infinity : low,
    high: Number.isNaN(high) ? Infinity : high,
    isWhole: a.isWhole && b.isWhole,
    mayBeNaN: a.mayBeNaN || b.mayBeNaN || [a.low + b.high, a.high + b.low].some(Number.isNaN),
    mayBeMinusZero: a.mayBeMinusZero && b.mayBeMinusZero,
  };
}

const negate = (a: Range): Range => ({
  ...a,
  low: 0 - a.high,
  high: 0 - a.low,
  mayBeMinusZero: hasZero(a),
});

function subtract(a: Range, b: Range, node: Node): Range {
  const [whole, part] = [madeBy(arg(node, 1), 'floor', 'floorDivide'), madeBy(arg(node), 'divide')];
  const rounded = whole?.op === 'floor' ? [arg(node)] : part?.args;
  const isFraction = whole && rounded && whole.args.every((value, i) => value === rounded[i]);
  if (!isFraction) return add(a, negate(b));
  // x - Math.floor(x)
  return { ...a, low: 0, high: 1, isWhole: false, mayBeNaN: b.mayBeNaN || isEndless(b) };
}

function multiply(a: Range, b: Range, node: Node): Range {
  const product = corners(a, b, (x, y) => x * y);
  if (arg(node) === arg(node, 1))
    return { ...product, low: Math.max(product.low, 0), mayBeMinusZero: false };
  const zeroMeets = (x: Range, y: Range): boolean =>
    (hasZero(x) && isSigned(y)) || (x.mayBeMinusZero && y.high >= 0);
  return {
    ...product,
    mayBeNaN: product.mayBeNaN || (hasZero(a) && isEndless(b)) || (hasZero(b) && isEndless(a)),
    mayBeMinusZero: product.isWhole
      ? zeroMeets(a, b) || zeroMeets(b, a)
      : hasZero(product) && signsMayDiffer(a, b),
  };
}

function divide(a: Range, b: Range): Range {
  if (hasZero(b) || (isEndless(a) && isEndless(b)))
    return signsMayDiffer(a, b)
      ? ANYTHING
      : narrowed({ ...ANYTHING, mayBeMinusZero: false }, 0, Infinity);
  const quotient = corners(a, b, (x, y) => x / y);
  const mayVanish = !a.isWhole || isEndless(b);
  const mayBeMinusZero = mayVanish
    ? hasZero(quotient) && signsMayDiffer(a, b)
    : b.low > 0
      ? a.mayBeMinusZero
      : hasZero(a);
  return { ...quotient, isWhole: false, mayBeMinusZero };
}

function remainder(a: Range, b: Range): Range {
  const isWhole = a.isWhole && b.isWhole;
  const most = Math.max(magnitudeOf(b) - Number(isWhole && magnitudeOf(b) <= SAFE), 0);
  return {
    low: Math.min(Math.max(a.low, -most), 0) + 0,
    high: Math.max(Math.min(a.high, most), 0),
    isWhole,
    mayBeNaN: a.mayBeNaN || b.mayBeNaN || hasZero(b) || isEndless(a),
    mayBeMinusZero: isSigned(a),
  };
}

const rounding =
  (round: (x: number) => number) =>
  (a: Range): Range => ({
    ...a,
    low: round(a.low) + 0,
    high: round(a.high) + 0,
    isWhole: true,
    mayBeMinusZero:
      a.mayBeMinusZero || (round !== Math.floor && !a.isWhole && a.low < 0 && a.high > -1),
  });
const [floor, trunc] = [rounding(Math.floor), rounding(Math.trunc)];

function toInt32(a: Range): Range {
  const cut = trunc(a);
  if (cut.low < SIGNED.low || cut.high > SIGNED.high) return SIGNED;
  return hull(wholes(boundsOf(cut)), a.mayBeNaN ? exactly(0) : wholes(boundsOf(cut)));
}

/** The least range of the form 0 to 2^n - 1, or -2^n to 2^n - 1, that holds both. */
function sameBits(a: Range, b: Range): Range {
  const { low, high } = hull(a, b);
  const top = 2 ** (32 - Math.clz32(Math.max(high, -low - 1)));
  return wholes([low < 0 ? -top : 0, top - 1]);
}

const shiftCount = (b: Range): Range => (b.low >= 0 && b.high < 32 ? b : wholes([0, 31]));
const shiftRight = (a: Range, b: Range): Range =>
  corners(a, shiftCount(b), (x, y) => Math.floor(x / 2 ** y));
const wrapped = (exact: Range): Range => toInt32({ ...exact, mayBeMinusZero: false });
const between = (low: number, high: number) => (): Range =>
  narrowed({ ...ANYTHING, mayBeMinusZero: low < 0 }, low, high);
const bounded =
  (low: number, high: number) =>
  (a: Range): Range => ({ ...between(low, high)(), mayBeNaN: a.mayBeNaN || isEndless(a) });

function pow(a: Range, b: Range): Range {
  if (isSigned(a)) return { ...ANYTHING, isWhole: a.isWhole && b.isWhole && b.low >= 0 };
  if (!isInteger(a) || !isInteger(b) || b.low < 0) return between(0, Infinity)();
  // Twice the bound, since a large power is not exact.
  return wholes([0, 2 * Math.max(a.high, 1) ** b.high]);
}

/** A counter's values, and the one after the last. Exact steps stop at 2^52, and others after 2^26. */
function steps(first: Range, bound: Range, step: Range, node: Node): Range {
  const rises = isRising(attributesOf(node, 'steps').comparison);
  const reach = Math.max(2 ** 52, magnitudeOf(first) + 2 ** 27 * magnitudeOf(step));
  const edge = rises
    ? Math.min(bound.high, reach) + Math.max(step.high, 0)
    : Math.max(bound.low, -reach) + Math.min(step.low, 0);
  const isWhole = first.isWhole && step.isWhole;
  const last = exactly(isWhole ? (rises ? Math.ceil(edge) : Math.floor(edge)) : edge);
  const all = rises
    ? { ...first, high: hull(first, last).high }
    : { ...first, low: hull(first, last).low };
  return { ...all, isWhole, mayBeNaN: first.mayBeNaN || isEndless(first) };
}

const rangeOfAll = remembered((elements: Value[]) =>
  elements.map((one) => exactly(Number(one.constant))).reduce(hull),
);

function load(node: Node): Range {
  const { type, table } = arg(node);
  if (table?.elements[0]?.constant !== undefined) return rangeOfAll(table.elements);
  return type.element?.bounds ? wholes(type.element.bounds) : ANYTHING;
}

type Rule = (a: Range, b: Range, node: Node, c: Range) => Range;

const RULES: Partial<Record<Opcode, Rule>> = {
  add,
  subtract,
  multiply,
  divide,
  remainder,
  negate,
  pow,
  floor,
  trunc,
  ceil: rounding(Math.ceil),
  round: rounding(Math.round),
  floorDivide: (a, b) => floor(divide(a, b)),
  truncDivide: (a, b) => trunc(divide(a, b)),
  min: (a, b) => corners(a, b, Math.min),
  max: (a, b) => corners(a, b, Math.max),
  abs: (a) => ({
    ...a,
    mayBeMinusZero: false,
    low: Math.max(a.low, 0 - a.high, 0),
    high: magnitudeOf(a),
  }),
  sign: (a) => ({ ...a, low: Math.sign(a.low), high: Math.sign(a.high), isWhole: true }),
  sqrt: (a) => ({
    ...a,
    isWhole: false,
    mayBeNaN: a.mayBeNaN || a.low < 0,
    low: Math.sqrt(Math.max(a.low, 0)),
    high: Math.sqrt(Math.max(a.high, 0)),
  }),
  fround: (a) => ({
    ...a,
    low: Math.fround(a.low),
    high: Math.fround(a.high),
    mayBeMinusZero: a.mayBeMinusZero || (!a.isWhole && a.low < 0),
  }),
  sin: bounded(-1, 1),
  cos: bounded(-1, 1),
  exp: between(0, Infinity),
  hypot: between(0, Infinity),
  random: () => ({ ...wholes([0, 1 - 2 ** -53]), isWhole: false }),
  zeroLike: (a) => ({ ...exactly(0), mayBeMinusZero: a.mayBeMinusZero }),
  select: (_, yes, __, no) => hull(yes, no),
  fromBoolean: () => wholes([0, 1]),
  relative: (_, length) => wholes([0, length.high]),
  distance: (a, b) => wholes([0, Math.min(Math.max(b.high - a.low, 0), 2 ** 48)]),
  floatBits: () => UNSIGNED,
  highBits: () => UNSIGNED,
  lowBits: () => UNSIGNED,

  toInt32,
  toByte: (a) => (isInteger(a) && a.low >= 0 && a.high <= 255 ? toInt32(a) : wholes([0, 255])),
  and(a, b) {
    const masks = [a, b].filter(({ low }) => low >= 0).map(({ high }) => high);
    return masks.length > 0 ? wholes([0, Math.min(...masks)]) : sameBits(a, b);
  },
  or: sameBits,
  xor: sameBits,
  shiftLeft: (a, b) => wrapped(corners(a, shiftCount(b), (x, y) => x * 2 ** y)),
  shiftRight,
  shiftUnsigned: (a, b) => shiftRight(a.low >= 0 ? a : UNSIGNED, b),
  imul: (a, b) => wrapped(corners(a, b, (x, y) => x * y)),
  clz32: () => wholes([0, 32]),

  length: () => wholes([0, 2 ** 48]),
  byteOffset: () => wholes([0, 2 ** 48]),
  check: (index, length) =>
    narrowed(wholes([0, Math.max(length.high - 1, 0)]), index.low, index.high),
  load: (_, __, node) => load(node),
  query(_, __, node) {
    const routine = routineOf(node);
    if (routine === 'omp_get_wtime' || routine === 'omp_get_wtick') return ANYTHING;
    return wholes([routine === 'omp_get_place_num' ? -1 : 0, SIGNED.high]);
  },
  steps: (first, bound, node, step) => steps(first, bound, step, node),
  progression(first, step) {
    const [low, high] = [step.low < 0 ? -Infinity : 0, step.high > 0 ? Infinity : 0];
    return add(first, hull(exactly(-0), { ...step, low, high }));
  },
  counterAt: (all) => all,
  trips: () => wholes([0, 2 ** 53 - 1]),
};

export function rangeOfResult(node: Node, args: readonly Range[]): Range {
  const [a = ANYTHING, b = ANYTHING, c = ANYTHING] = args;
  return RULES[node.op]?.(a, b, node, c) ?? ANYTHING;
}
