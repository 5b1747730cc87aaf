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

const withoutIdentity = (a: Value, b: Value, identity: number | boolean): Value | undefined =>
  is(b, identity) ? a : is(a, identity) ? b : undefined;

function ofQuotient(builder: Builder, op: OperationName, value: Value): Value | undefined {
  const division = madeBy(value, 'divide');
  return division && builder.op(op, division.args);
}

function kindOf(builder: Builder, op: 'clamps' | 'isBuffer', array: Value): Value | undefined {
  const source = madeBy(array, 'copyArray', 'view');
  if (array.type !== BYTES || array.table)
    return constant(array.type === BYTES && array.table?.[op] === true);
  return source
    ? builder.op(op, [arg(source)])
    : madeBy(array, 'newArray')?.args[op === 'clamps' ? 1 : 2];
}

const fromTable: Rule = (_, { table }, index) => table?.elements[numberIn(index) ?? NaN];

/** The bits of a bigint, with its sign. node_openmp_ts/bigints.h has the same. */
export const BIG_BITS = 192;

/** Undefined if it fails or is too large, which is then left to the run. */
function foldedBig(op: Opcode, args: Value[]): Value | undefined {
  const known = args.map((value) => value.big ?? value.constant);
  const bits =
    op === 'bigPower' || op === 'bigShift'
      ? known[1]
      : op === 'bigAsInt' || op === 'bigAsUint'
        ? known[0]
        : 0;
  if (known.includes(undefined) || Math.abs(Number(bits)) > 1e3) return undefined;
  try {
    const result = operationOf(op)?.foldBig?.(...known.map((part) => BigInt(required(part))));
    if (typeof result !== 'bigint') return result === undefined ? result : constant(result);
    return BigInt.asIntN(BIG_BITS, result) === result ? bigConstant(result) : undefined;
  } catch {
    return undefined;
  }
}

const RULES: Partial<Record<Opcode, Rule>> = {
  add: (_, a, b) => withoutIdentity(a, b, -0),
  subtract: (_, a, b) => (is(b, 0) ? a : undefined),
  multiply: (_, a, b) => withoutIdentity(a, b, 1),
  divide: (_, a, b) => (is(b, 1) ? a : undefined),
  pow: (builder, a, b) => (is(b, 2) ? builder.op('multiply', [a, a]) : undefined),
  floor: (builder, a) => ofQuotient(builder, 'floorDivide', a),
  trunc: (builder, a) => ofQuotient(builder, 'truncDivide', a),
  or: (_, a, b) => withoutIdentity(a, b, 0),
  xor: (_, a, b) => {
    // ~~x
    const inner = madeBy(a, 'xor');
    return inner && is(b, -1) && is(arg(inner, 1), -1) ? arg(inner) : undefined;
  },
  shiftLeft: (_, a, b) => (is(b, 0) ? a : undefined),
  shiftRight: (_, a, b) => (is(b, 0) ? a : undefined),
  toInt32: (builder, a) => {
    const [shift, load] = [madeBy(a, 'shiftUnsigned'), madeBy(a, 'load')];
    if (shift && is(arg(shift, 1), 0)) return arg(shift);
    if (hasTrait(a.node, 'givesInt32') || (load && arg(load).type.element === INT32)) return a;
    const quotient = ofQuotient(builder, 'truncDivide', a);
    return quotient && builder.op('toInt32', [quotient]);
  },
  not: (_, a) => madeBy(a, 'not')?.args[0],
  both: (_, a, b) => [a, b].find((one) => is(one, false)) ?? withoutIdentity(a, b, true),
  either: (_, a, b) => [a, b].find((one) => is(one, true)) ?? withoutIdentity(a, b, false),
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
  clamps: (builder, array) => kindOf(builder, 'clamps', array),
  isBuffer: (builder, array) => kindOf(builder, 'isBuffer', array),
  view: (builder, array, begin, length) => {
    const outer = madeBy(array, 'view');
    const offset = outer && builder.op('add', [arg(outer, 1), begin]);
    return offset && builder.op('view', [arg(outer), offset, length]);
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
