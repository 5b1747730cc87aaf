// JS's operators, as operations.
import { State, resolved } from '../../support/layouts.js';
import type { Builder } from '../ir/builder.js';
import { type Value, bigConstant, constant } from '../ir/nodes.js';
import type { OperationName } from '../ir/operations.js';
import { BYTES } from '../ir/types.js';
import { callHelper } from './builtins/prelude.js';
import { ancestorsOf } from './classes.js';
import type { Context } from './context.js';
import { hasMember } from './members.js';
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
import { flatten, layoutOf, presentPartOf, stateOf } from './values/leaves.js';
import { type Text, type Thing, isArray, isCallable, textOf } from './values/things.js';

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
export const typeWhenPresent = (thing: Thing): string => typeOf(presentPartOf(thing) ?? thing);

export const isBig = (thing: Thing): boolean => typeWhenPresent(thing) === 'bigint';

/** For comparing a number with a bigint. A fraction fails. */
const asBig = (context: Context, thing: Thing): Value =>
  isBig(thing) ? toBigInt(context, thing) : context.builder.op('toBig', [toNumber(context, thing)]);

export function typeNameOf({ builder }: Context, thing: Thing): Text {
  if (thing.kind !== 'optional') return textOf(typeOf(thing));
  const names = ['undefined', 'object', typeWhenPresent(thing)];
  const cases = names.map((name, i): [Value, string] => [
    builder.op('equal', [thing.state, State.Undefined + i]),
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

function arePartsEqual(context: Context, a: Thing, b: Thing, isLoose: boolean): Value {
  const { builder } = context;
  const types = [typeOf(a), typeOf(b)];
  const leafOf = (thing: Thing): Value =>
    flatten(context, thing, layoutOf(context, thing, false))[0] as Value;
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
  const [x, y] = [leafOf(a), leafOf(b)];
  if (x.type !== y.type) return constant(false);
  return builder.op(x.type.element ? 'areIdentical' : x.type.isBig ? 'bigEqual' : 'equal', [x, y]);
}

export function areEqual(context: Context, a: Thing, b: Thing, isLoose = false): Value {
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

function isBelow(context: Context, a: Thing, b: Thing, orEqual: boolean): Value {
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

export function isInstance(context: Context, thing: Thing, of: Thing): Value {
  const { builder } = context;
  if (!isCallable(of)) throw context.error('instanceof needs a known class', 'name the class here');
  const part = presentPartOf(thing);
  const isOf = (): Value | boolean => {
    if (part === undefined) return false;
    if (of.key === 'Object') return /^(object|function)$/.test(typeOf(part));
    if (part.kind === 'buffer') return of.key === 'ArrayBuffer';
    if (part.kind === 'instance' && of.kind !== 'native' && isOfUnknownClass(resolved(part.family)))
      throw context.error('the class of this argument is not known', 'test for one of its fields');
    if (part.kind === 'instance')
      return kindOf(part) === 'object'
        ? ancestorsOf(context, resolved(part.family)).includes(of.key)
        : of.key === 'Array';
    if (!isArray(part)) return false;
    if (part.type !== BYTES || !/^(Uint8|Buffer)/.test(of.key)) return of.key === part.type.name;
    if (of.key === 'Buffer') return builder.op('isBuffer', [part]);
    const clamps = builder.op('clamps', [part]);
    return of.key === 'Uint8Array' ? builder.op('not', [clamps]) : clamps;
  };
  return builder.all([isPresent(context, thing), isOf()]);
}

export function binary(context: Context, operator: string, a: Thing, b: Thing): Thing {
  const { builder } = context;
  if (/^[=!]==?$/.test(operator)) {
    const test = areEqual(context, a, b, operator.length === 2);
    return operator.startsWith('!') ? builder.op('not', [test]) : test;
  }
  if (/^<=?$/.test(operator)) return isBelow(context, a, b, operator === '<=');
  if (/^>=?$/.test(operator)) return isBelow(context, b, a, operator === '>=');
  if (operator === 'instanceof') return isInstance(context, a, b);
  if (operator === 'in') return hasMember(context, present(context, b, 'search'), a);
  if (operator === '+' && [a, b].some((side) => typeWhenPresent(side) === 'string'))
    return concatenate(context, [a, b]);
  const [onNumbers, onBigs] = ARITHMETIC.get(operator) as [Operator, Operator?];
  return onBigs && (isBig(a) || isBig(b))
    ? onBigs(builder, toBigInt(context, a), toBigInt(context, b))
    : onNumbers(builder, toNumber(context, a), toNumber(context, b));
}

export function unary(context: Context, operator: string, thing: Thing): Thing {
  const { builder } = context;
  if (operator === '~')
    return binary(context, '^', thing, isBig(thing) ? bigConstant(-1n) : constant(-1));
  if (operator === '+') return toNumber(context, thing);
  return isBig(thing)
    ? negated(builder, toBigInt(context, thing))
    : builder.op('negate', [toNumber(context, thing)]);
}
