// Simpler forms of an operation on JS numbers. Each keeps every bit of the result.
import type { Builder } from './builder.js';
import { type Node, type Value, arg, constant, madeBy, numberIn } from './nodes.js';
import { type OperationName, operationOf } from './operations.js';
import { INT32 } from './types.js';

type Rule = (builder: Builder, a: Value, b: Value, c: Value) => Value | undefined;

const GIVE_INT32: Node['op'][] = ['and', 'or', 'xor', 'shiftLeft', 'shiftRight', 'imul', 'toInt32'];
const is = (value: Value, expected: number | boolean): boolean =>
  Object.is(value.constant, expected);

const rightNeutral =
  (neutral: number): Rule =>
  (_, a, b) =>
    is(b, neutral) ? a : undefined;
const neutral =
  (value: number | boolean): Rule =>
  (_, a, b) =>
    is(b, value) ? a : is(a, value) ? b : undefined;
const logical =
  (absorbing: boolean): Rule =>
  (builder, a, b, c) =>
    is(a, absorbing) || is(b, absorbing)
      ? constant(absorbing)
      : neutral(!absorbing)(builder, a, b, c);
const ofQuotient =
  (op: OperationName): Rule =>
  (builder, a) => {
    const division = madeBy(a, 'divide');
    return division && builder.op(op, division.args);
  };

const RULES: Partial<Record<OperationName, Rule>> = {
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
    if (madeBy(a, ...GIVE_INT32) || (load && arg(load).type.element === INT32)) return a;
    const division = madeBy(a, 'divide');
    return division && builder.op('toInt32', [builder.op('truncDivide', division.args)]);
  },
  not: (_, a) => madeBy(a, 'not')?.args[0],
  both: logical(false),
  either: logical(true),
  select: (_, test, yes, no) =>
    yes === no || is(test, true) ? yes : is(test, false) ? no : undefined,
  length: (builder, array) => {
    const [copied, made] = [madeBy(array, 'copyArray'), madeBy(array, 'newArray')];
    if (copied) return builder.op('length', copied.args);
    const length = array.table?.elements.length ?? (made && numberIn(arg(made)));
    return length !== undefined && length >= 0 ? constant(Math.trunc(length) + 0) : undefined;
  },
  clamps: (builder, array) => {
    const copied = madeBy(array, 'copyArray');
    if (copied) return builder.op('clamps', copied.args);
    return array.table ? constant(array.table.clamps) : madeBy(array, 'newArray')?.args[1];
  },
  check: (_, index, length) => {
    const [at = NaN, end = NaN] = [numberIn(index), numberIn(length)];
    return Number.isInteger(at) && at >= 0 && at < end ? index : undefined;
  },
  load: (_, { table }, index) => {
    const element = table?.elements[numberIn(index) ?? NaN];
    return element === undefined ? undefined : constant(element);
  },
};

export function folded(builder: Builder, op: OperationName, args: Value[]): Value | undefined {
  const fold = operationOf(op)?.fold;
  if (fold && args.every((value) => value.constant !== undefined))
    return constant(fold(...args.map((value) => Number(value.constant))));
  return RULES[op]?.(builder, ...(args as [Value, Value, Value]));
}
