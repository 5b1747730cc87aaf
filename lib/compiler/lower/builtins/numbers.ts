// Math, Number and BigInt.
import { type Value, constant } from '../../ir/nodes.js';
import { MATH, type OperationName } from '../../ir/operations.js';
import { isBig, typeWhenPresent } from '../operators.js';
import { isPresent, present, toBigInt, toNumber, truthOf } from '../values/conversions.js';
import { UNDEFINED } from '../values/abstract.js';
import type { Builtin } from './intrinsics.js';

const MOST_ARGUMENTS = 32;

const numeric =
  (op: OperationName, count = 1, areBits = false): Builtin =>
  (context, ...args) => {
    const numbers = Array.from({ length: count }, (_, i) =>
      toNumber(context, args[i] ?? UNDEFINED),
    );
    return context.builder.op(
      op,
      areBits ? numbers.map((one) => context.builder.op('toInt32', [one])) : numbers,
    );
  };

const inPairs =
  (op: OperationName, neutral: number): Builtin =>
  (context, ...args) => {
    const [first = constant(neutral), ...rest] = args.map((one) => toNumber(context, one));
    return rest.reduce((left, right) => context.builder.op(op, [left, right]), first);
  };

/** These do not convert their argument. */
const ofNumber =
  (op: OperationName): Builtin =>
  (context, value = UNDEFINED) =>
    typeWhenPresent(value) === 'number'
      ? context.builder.all([isPresent(context, value), numeric(op)(context, value) as Value])
      : constant(false);

const cutTo =
  (op: OperationName): Builtin =>
  (context, bits = UNDEFINED, big = UNDEFINED) => {
    const { builder } = context;
    const count = toNumber(context, bits);
    context.failUnless(
      builder.op('not', [builder.op('less', [2 ** 53 - 1, count])]),
      'RangeError',
      'invalid number of bits',
    );
    return builder.op(op, [count, toBigInt(context, big)]);
  };

export const NUMBERS: Record<string, Builtin> = {
  ...Object.fromEntries(MATH.map((name) => [`Math.${name}`, numeric(name)])),
  'Math.atan2': numeric('atan2', 2),
  'Math.pow': numeric('pow', 2),
  'Math.imul': numeric('imul', 2, true),
  'Math.clz32': numeric('clz32', 1, true),
  'Math.min': inPairs('min', Infinity),
  'Math.max': inPairs('max', -Infinity),
  'Math.hypot'(context, ...args) {
    if (args.length <= MOST_ARGUMENTS) return numeric('hypot', args.length)(context, ...args);
    throw context.error(`Math.hypot takes at most ${MOST_ARGUMENTS} arguments here`, 'use a loop');
  },
  'Math.random'(context) {
    if (!context.unit.isTop) return context.builder.op('random', []);
    throw context.error(
      'a random number is not known before the program runs',
      'pass it as an argument',
    );
  },
  isNaN: numeric('isNaN'),
  isFinite: numeric('isFinite'),
  'Number.isNaN': ofNumber('isNaN'),
  'Number.isFinite': ofNumber('isFinite'),
  'Number.isInteger': ofNumber('isInteger'),
  Number: (context, value = constant(0)) =>
    isBig(value)
      ? context.builder.op('fromBig', [toBigInt(context, value)])
      : toNumber(context, value),
  Boolean: (context, value = UNDEFINED) => truthOf(context, value),
  BigInt: (context, value = UNDEFINED) =>
    isBig(value)
      ? toBigInt(context, value)
      : numeric('toBig')(context, present(context, value, 'make a bigint of')),
  'BigInt.asIntN': cutTo('bigAsInt'),
  'BigInt.asUintN': cutTo('bigAsUint'),
};
