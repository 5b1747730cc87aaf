// Constant folding and peephole rules on JS numbers. Each keeps every bit of the result.
import type { Builder } from './builder.js';
import { required } from './collections.js';
import { type Opcode, type Value, arg, bigConstant, constant, madeBy, numberIn } from './nodes.js';
import { type OperationName, operationOf } from './operations.js';
import { hasTrait } from './traits.js';
import { BYTES, INT32 } from './types.js';

type Rule = (builder: Builder, a: Value, b: Value, c: Value) => Value | undefined;

const is = (value: Value, expected: number | boolean): boolean =>
  Object.is(value.constant, expected);

function rightNeutral(neutral: number): Rule {
  return (_, a, b) => (is(b, neutral) ? a : undefined);
}
function neutral(value: number | boolean): Rule {
  return (_, a, b) => (is(b, value) ? a : is(a, value) ? b : undefined);
}
function logical(absorbing: boolean): Rule {
  return (_, a, b) =>
    is(a, absorbing) || is(b, !absorbing)
      ? a
      : is(b, absorbing) || is(a, !absorbing)
        ? b
        : undefined;
}
const ofQuotient =
  (op: OperationName): Rule =>
  (builder, a) => {
    const division = madeBy(a, 'divide');
    return division && builder.op(op, division.args);
  };

const kindRule =
  (op: 'clamps' | 'isBuffer', position: number): Rule =>
  (builder, array) => {
    const source = madeBy(array, 'copyArray', 'view');
    if (array.type !== BYTES) return constant(false);
    if (source) return builder.op(op, [arg(source)]);
    return array.table
      ? constant(array.table[op] ?? false)
      : madeBy(array, 'newArray')?.args[position];
  };

const fromTable: Rule = (_, { table }, index) => table?.elements[numberIn(index) ?? NaN];

/** The bits of a bigint, with its sign. node_openmp_ts/bigints.h has the same. */
export const BIG_BITS = 192;

/** Which argument decides how many bits the result takes. */
const BIT_COUNTS: Partial<Record<Opcode, number>> = {
  bigPower: 1,
  bigShift: 1,
  bigAsInt: 0,
  bigAsUint: 0,
};

/** Undefined if it fails or is too large, which is then left to the run. */
function foldedBig(op: Opcode, args: Value[]): Value | undefined {
  const known = args.map((value) => value.big ?? value.constant);
  const isHuge = Math.abs(Number(known[BIT_COUNTS[op] ?? NaN])) > 1e3;
  if (known.includes(undefined) || isHuge) return undefined;
  try {
    const result = operationOf(op)?.foldBig?.(...known.map((part) => BigInt(required(part))));
    if (typeof result !== 'bigint') return result === undefined ? result : constant(result);
    return BigInt.asIntN(BIG_BITS, result) === result ? bigConstant(result) : undefined;
  } catch {
    return undefined;
  }
}

const RULES: Partial<Record<Opcode, Rule>> = {
  add: neutral(-0),
  subtract: rightNeutral(0),
  multiply: neutral(1),
  divide: rightNeutral(1),
  pow: (builder, a, b) => (is(b, 2) ? builder.op('multiply', [a, a]) : undefined),
  floor: ofQuotient('floorDivide'),
  trunc: ofQuotient('truncDivide'),
  or: neutral(0),
  xor: (_, a, b) => {
    // ~~x
    const inner = madeBy(a, 'xor');
    return inner && is(b, -1) && is(arg(inner, 1), -1) ? arg(inner) : undefined;
  },
  shiftLeft: rightNeutral(0),
  shiftRight: rightNeutral(0),
  toInt32: (builder, a) => {
    const [shift, load] = [madeBy(a, 'shiftUnsigned'), madeBy(a, 'load')];
    if (shift && is(arg(shift, 1), 0)) return arg(shift);
    if (hasTrait(a.node, 'givesInt32') || (load && arg(load).type.element === INT32)) return a;
    const division = madeBy(a, 'divide');
    return division && builder.op('toInt32', [builder.op('truncDivide', division.args)]);
  },
  not: (_, a) => madeBy(a, 'not')?.args[0],
  both: logical(false),
  either: logical(true),
  select: (_, test, yes, no) =>
    yes === no || is(test, true) ? yes : is(test, false) ? no : undefined,
  length: (builder, array) => {
    const view = madeBy(array, 'view');
    if (view) return arg(view, 2);
    const [copied, made] = [madeBy(array, 'copyArray'), madeBy(array, 'newArray')];
    if (copied) return builder.op('length', copied.args);
    if (made && madeBy(arg(made), 'length', 'distance')) return arg(made);
    const length = array.table?.elements.length ?? (made && numberIn(arg(made)));
    return length !== undefined && length >= 0 ? constant(Math.trunc(length) + 0) : undefined;
  },
  clamps: kindRule('clamps', 1),
  isBuffer: kindRule('isBuffer', 2),
  view: (builder, array, begin, length) => {
    const [whole, offset] = madeBy(array, 'view')?.args ?? [];
    return (
      whole && offset && builder.op('view', [whole, builder.op('add', [offset, begin]), length])
    );
  },
  check: (_, index, length) => {
    const [at = NaN, end = NaN] = [numberIn(index), numberIn(length)];
    return Number.isInteger(at) && at >= 0 && at < end ? index : undefined;
  },
  load: fromTable,
  peek: fromTable,
  relative: (_, index, length) => (is(index, 0) || index === length ? index : undefined),
  distance: (_, begin, end) =>
    is(begin, 0) && madeBy(end, 'length', 'distance', 'relative') ? end : undefined,
};

/** Nodes round other powers differently, and a stored library may be loaded by another. */
const isExactPower = ([base = NaN, exponent = NaN]: (number | undefined)[]): boolean =>
  Number.isInteger(exponent) &&
  (base === 2 || (Number.isInteger(base) && exponent >= 0 && Math.abs(base ** exponent) < 2 ** 53));

export function folded(builder: Builder, op: Opcode, args: Value[]): Value | undefined {
  const { fold, foldBig } = operationOf(op) ?? {};
  if (foldBig) return foldedBig(op, args);
  const isPortable = op !== 'pow' || isExactPower(args.map(numberIn));
  if (fold && isPortable && args.every((value) => value.constant !== undefined))
    return constant(fold(...args.map((value) => Number(value.constant))));
  const [a, b = a, c = a] = args;
  return a && b && c && RULES[op]?.(builder, a, b, c);
}
