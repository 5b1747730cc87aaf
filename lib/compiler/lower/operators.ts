// JS's operators, as operations.
import { State, resolved } from '../../support/layouts.js';
import type { Builder } from '../ir/builder.js';
import { type Value, bigConstant, constant, madeBy } from '../ir/nodes.js';
import type { OperationName } from '../ir/operations.js';
import { BYTES } from '../ir/types.js';
import { callHelper } from './builtins/prelude.js';
import type { Context } from './context.js';
import { ancestorsOf, isConstructor } from './prototypes.js';
import {
  ARGUMENTS,
  type AbstractValue,
  type Text,
  isArray,
  isCallable,
  textOf,
} from './values/abstract.js';
import { kindOf } from './values/arrays.js';
import {
  concatenate,
  isPresent,
  present,
  toBigInt,
  toNumber,
  truthOf,
  typeOf,
} from './values/conversions.js';
import type { Family } from './values/facts.js';
import { flatten, layoutOf, optional, presentPartOf, stateOf } from './values/leaves.js';
import { choosing } from './values/merges.js';

type Operator = (builder: Builder, a: Value, b: Value) => Value;

const plain =
  (op: OperationName): Operator =>
  (builder, a, b) =>
    builder.op(op, [a, b]);
const onBits =
  (op: OperationName): Operator =>
  (builder, a, b) =>
    builder.op(op, [builder.op('toInt32', [a]), builder.op('toInt32', [b])]);
const negated = (builder: Builder, big: Value): Value =>
  builder.op('bigSubtract', [bigConstant(0n), big]);

/** For numbers, and for bigints. */
export const ARITHMETIC = new Map<string, [Operator, Operator?]>([
  ['+', [plain('add'), plain('bigAdd')]],
  ['-', [plain('subtract'), plain('bigSubtract')]],
  ['*', [plain('multiply'), plain('bigMultiply')]],
  ['/', [plain('divide'), plain('bigDivide')]],
  ['%', [plain('remainder'), plain('bigRemainder')]],
  ['**', [plain('pow'), plain('bigPower')]],
  ['&', [onBits('and'), plain('bigAnd')]],
  ['|', [onBits('or'), plain('bigOr')]],
  ['^', [onBits('xor'), plain('bigXor')]],
  ['<<', [onBits('shiftLeft'), plain('bigShift')]],
  [
    '>>',
    [onBits('shiftRight'), (builder, a, b) => builder.op('bigShift', [a, negated(builder, b)])],
  ],
  ['>>>', [onBits('shiftUnsigned')]],
]);

/** What `typeof` says of it when it is there. */
export const typeWhenPresent = (value: AbstractValue): string =>
  typeOf(presentPartOf(value) ?? value);

export const isBig = (value: AbstractValue): boolean => typeWhenPresent(value) === 'bigint';

/** For comparing a number with a bigint. A fraction fails. */
const asBig = (context: Context, value: AbstractValue): Value =>
  isBig(value) ? toBigInt(context, value) : context.builder.op('toBig', [toNumber(context, value)]);

export function typeNameOf({ builder }: Context, value: AbstractValue): Text {
  if (value.kind !== 'optional') return textOf(typeOf(value));
  const names = ['undefined', 'object', typeWhenPresent(value)];
  const cases = names.map((name, i): [Value, string] => [
    builder.op('equal', [value.state, State.Undefined + i]),
    name,
  ]);
  const chars = cases.reduce(
    (other, [test, name]) => builder.op('select', [test, textOf(name).chars, other]),
    textOf('').chars,
  );
  return { kind: 'string', chars, cases };
}

function areSameText(context: Context, a: Text, b: Text): Value {
  if (a.text !== undefined)
    return b.text === undefined ? areSameText(context, b, a) : constant(a.text === b.text);
  if (a.cases === undefined || b.text === undefined)
    return truthOf(context, callHelper(context, 'areSameText', [a, b]));
  return a.cases
    .filter(([, name]) => name === b.text)
    .reduce((any, [test]) => context.builder.op('either', [any, test]), constant(false));
}

function arePartsEqual(
  context: Context,
  a: AbstractValue,
  b: AbstractValue,
  isLoose: boolean,
): Value {
  const { builder } = context;
  const types = [typeOf(a), typeOf(b)];
  const leafOf = (value: AbstractValue): Value =>
    flatten(context, value, layoutOf(context, value, false))[0] as Value;
  if (types[0] !== types[1]) {
    if (!isLoose) return constant(false);
    if (types.includes('bigint'))
      return builder.op('bigEqual', [asBig(context, a), asBig(context, b)]);
    return builder.op('equal', [toNumber(context, a), toNumber(context, b)]);
  }
  if (a.kind === 'string' && b.kind === 'string') return areSameText(context, a, b);
  if (a.kind === 'instance' && b.kind === 'instance') {
    for (const { family } of [a, b]) resolved(family).isCompared = true;
    return a.identity === b.identity
      ? constant(true)
      : builder.op('equal', [a.identity, b.identity]);
  }
  if (a.kind === 'buffer' && b.kind === 'buffer')
    return builder.op('areIdentical', [a.bytes, b.bytes]);
  if (types[0] === 'object' && a.kind !== b.kind && a.kind !== 'choice' && b.kind !== 'choice')
    return constant(false);
  const [x, y] = [leafOf(a), leafOf(b)];
  if (x.type !== y.type) return constant(false);
  return builder.op(x.type.element ? 'areIdentical' : x.type.isBig ? 'bigEqual' : 'equal', [x, y]);
}

export function areEqual(
  context: Context,
  a: AbstractValue,
  b: AbstractValue,
  isLoose = false,
): Value {
  const { builder } = context;
  const [x, y] = [presentPartOf(a), presentPartOf(b)];
  const [hasA, hasB] = [isPresent(context, a), isPresent(context, b)];
  const areNothing = builder.all([
    builder.op('not', [hasA]),
    builder.op('not', [hasB]),
    isLoose || builder.op('equal', [stateOf(a), stateOf(b)]),
  ]);
  const areAlike =
    x && y ? builder.all([hasA, hasB, arePartsEqual(context, x, y, isLoose)]) : false;
  return builder.op('either', [areNothing, areAlike]);
}

function isBelow(context: Context, a: AbstractValue, b: AbstractValue, orEqual: boolean): Value {
  const { builder } = context;
  const op = orEqual ? 'atMost' : 'less';
  if (typeWhenPresent(a) === 'string' && typeWhenPresent(b) === 'string') {
    const texts = [a, b].map((one) => present(context, one, 'compare'));
    return builder.op(op, [toNumber(context, callHelper(context, 'compareText', texts)), 0]);
  }
  if (!isBig(a) && !isBig(b)) return builder.op(op, [toNumber(context, a), toNumber(context, b)]);
  const [x, y] = [asBig(context, a), asBig(context, b)];
  return orEqual
    ? builder.op('not', [builder.op('bigLess', [y, x])])
    : builder.op('bigLess', [x, y]);
}

const isOfUnknownClass = ({ kind, isArgument, classKey }: Family): boolean =>
  kind === 'object' && isArgument === true && classKey === undefined;

const unknownClass = (context: Context): Error =>
  context.error('the class of this argument is not known', 'test for one of its fields');

export function isInstance(context: Context, value: AbstractValue, of: AbstractValue): Value {
  const { builder } = context;
  if (
    !isCallable(of) ||
    !(of.kind === 'native'
      ? /^[A-Z]\w*$/.test(of.key) && typeOf(of) === 'function'
      : isConstructor(of) && !of.testsInstances)
  )
    throw context.error('instanceof needs a known class', 'name the class here');
  const part = presentPartOf(value);
  const isOf = (): Value | boolean => {
    if (part === undefined) return false;
    // An object from JS may have no prototype.
    if (of.key === 'Object' && part.kind === 'instance' && isOfUnknownClass(resolved(part.family)))
      throw unknownClass(context);
    if (of.key === 'Object') return /^(object|function)$/.test(typeOf(part));
    if (part.kind === 'message')
      return part.error !== undefined && [part.error, 'Error'].includes(of.key);
    if (part.kind === 'buffer' && of.key === 'ArrayBuffer' && !madeBy(part.bytes, 'newArray'))
      throw context.error('this buffer may be a SharedArrayBuffer', 'test for that in JS');
    if (part.kind === 'buffer') return of.key === 'ArrayBuffer';
    if (part.kind === 'instance' && of.kind !== 'native' && isOfUnknownClass(resolved(part.family)))
      throw unknownClass(context);
    if (part.kind === 'instance')
      return kindOf(part) === 'object'
        ? ancestorsOf(context, resolved(part.family)).includes(of.key)
        : of.key === 'Array' && (resolved(part.family) as Family).classKey !== ARGUMENTS;
    if (!isArray(part)) return false;
    if (part.type !== BYTES || !/^(Uint8|Buffer)/.test(of.key)) return of.key === part.type.name;
    if (of.key === 'Buffer') return builder.op('isBuffer', [part]);
    const clamps = builder.op('clamps', [part]);
    return of.key === 'Uint8Array' ? builder.op('not', [clamps]) : clamps;
  };
  return builder.all([isPresent(context, value), isOf()]);
}

export function binary(
  context: Context,
  operator: string,
  a: AbstractValue,
  b: AbstractValue,
): AbstractValue {
  const { builder } = context;
  if (/^[=!]==?$/.test(operator)) {
    const test = areEqual(context, a, b, operator.length === 2);
    return operator.startsWith('!') ? builder.op('not', [test]) : test;
  }
  if (/^<=?$/.test(operator)) return isBelow(context, a, b, operator === '<=');
  if (/^>=?$/.test(operator)) return isBelow(context, b, a, operator === '>=');
  if (operator === 'instanceof') return isInstance(context, a, b);
  if (operator === '+' && [a, b].some((side) => typeWhenPresent(side) === 'string'))
    return concatenate(context, [a, b]);
  const [onNumbers, onBigs] = ARITHMETIC.get(operator) as [Operator, Operator?];
  return onBigs && (isBig(a) || isBig(b))
    ? onBigs(builder, toBigInt(context, a), toBigInt(context, b))
    : onNumbers(builder, toNumber(context, a), toNumber(context, b));
}

export function unary(context: Context, operator: string, value: AbstractValue): AbstractValue {
  const { builder } = context;
  if (operator === '~')
    return binary(context, '^', value, isBig(value) ? bigConstant(-1n) : constant(-1));
  if (operator === '+') return toNumber(context, value);
  return isBig(value)
    ? negated(builder, toBigInt(context, value))
    : builder.op('negate', [toNumber(context, value)]);
}

/** `left && right()` and its like, which give one of the two. */
export function shortCircuit(
  context: Context,
  operator: string,
  left: AbstractValue,
  right: () => AbstractValue,
): AbstractValue {
  const part = presentPartOf(left);
  if (operator !== '&&') {
    const test = operator === '??' ? isPresent(context, left) : truthOf(context, left);
    return part ? choosing(context, test, () => part, right) : right();
  }
  const isAlwaysTruthy = part && /^(object|function)$/.test(typeOf(part));
  return choosing(context, truthOf(context, left), right, () =>
    isAlwaysTruthy
      ? optional(context.builder.op('min', [stateOf(left), State.Null]), undefined)
      : left,
  );
}
