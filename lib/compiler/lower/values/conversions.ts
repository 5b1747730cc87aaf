// A value as a number, a truth or a value that is there, by JS's rules.
import { withArticle } from '../../../support/check.js';
import { State, resolved } from '../../../support/layouts.js';
import { type Value, bigConstant, constant } from '../../ir/nodes.js';
import { BIGINT, BOOLEAN, NUMBER } from '../../ir/types.js';
import type { Context } from '../context.js';
import { type AbstractValue, type Message, isCallable, isNullish, textOf } from './abstract.js';
import { presentPartOf, stateOf } from './leaves.js';

/** What `typeof` says of a value that is not optional. */
export function typeOf(value: AbstractValue): string {
  if (value.kind === undefined)
    return [NUMBER, BOOLEAN, BIGINT].includes(value.type) ? value.type.name : 'object';
  if (value.kind === 'native' && /^(Math|JSON|console|globalThis)$/.test(value.key))
    return 'object';
  if (isCallable(value) || value.kind === 'choice') return 'function';
  if (value.kind === 'message') return value.error ? 'object' : 'string';
  return value.kind === 'undefined' || value.kind === 'string' ? value.kind : 'object';
}

export function describeValue(value: AbstractValue): string {
  if (value.kind === 'optional') return value.value ? describeValue(value.value) : 'undefined';
  if (value.kind === 'instance' && resolved(value.family).kind !== 'object') return 'an array';
  if (isNullish(value)) return value.kind as string;
  return withArticle(value.kind === undefined ? value.type.name : typeOf(value));
}

export const isPresent = ({ builder }: Context, value: AbstractValue): Value =>
  builder.op('equal', [stateOf(value), State.Present]);

/** Fails, as JS does, if it is undefined or null. */
export function present(context: Context, value: AbstractValue, what = 'use'): AbstractValue {
  const message = `cannot ${what} undefined or null`;
  context.failUnless(isPresent(context, value), 'TypeError', message);
  return presentPartOf(value) ?? context.fail('TypeError', message);
}

export function toNumber(context: Context, value: AbstractValue): Value {
  const { builder } = context;
  if (value.kind === 'optional' || isNullish(value)) {
    const part = presentPartOf(value);
    const other = builder.op('select', [builder.op('equal', [stateOf(value), State.Null]), 0, NaN]);
    return part
      ? builder.op('select', [isPresent(context, value), toNumber(context, part), other])
      : other;
  }
  if (value.kind === undefined && value.type === NUMBER) return value;
  if (value.kind === undefined && value.type === BOOLEAN) return builder.op('fromBoolean', [value]);
  throw context.error(
    `expected a number, but this is ${describeValue(value)}`,
    typeOf(value) === 'bigint' ? 'convert it with Number(…)' : 'use a number here',
  );
}

export function toBigInt(context: Context, given: AbstractValue): Value {
  const value = present(context, given, 'make a bigint of');
  if (value.kind === undefined && value.type === BIGINT) return value;
  const problem = `expected a bigint, but this is ${describeValue(value)}`;
  throw context.error(problem, 'convert it with BigInt(…)');
}

export function truthOf(context: Context, value: AbstractValue): Value {
  const { builder } = context;
  if (value.kind === 'optional')
    return builder.all([
      isPresent(context, value),
      value.value ? truthOf(context, value.value) : false,
    ]);
  if (value.kind === 'string') return builder.op('less', [0, builder.op('length', [value.chars])]);
  if (value.kind !== undefined) return constant(!isNullish(value));
  if (value.type === BIGINT)
    return builder.op('not', [builder.op('bigEqual', [value, bigConstant(0n)])]);
  if (value.type === NUMBER) return builder.op('isTruthy', [value]);
  return value.type === BOOLEAN ? value : constant(true);
}

function partsOf(context: Context, value: AbstractValue): Message['parts'] {
  const { builder } = context;
  const either = (test: Value, yes: Value, no: Value): Value =>
    builder.op('select', [test, yes, no]);
  const word = (text: string): Value => textOf(text).chars;
  if (isNullish(value)) return [value.kind as string];
  if (value.kind === 'string') return [value.text ?? value.chars];
  if (value.kind === 'message' && !value.error) return value.parts;
  if (value.kind === 'optional') return partsOf(context, present(context, value, 'print'));
  if (value.kind === undefined && typeOf(value) !== 'object') {
    const known = value.constant ?? value.big;
    if (known !== undefined) return [String(known)];
    return [value.type === BOOLEAN ? either(value, word('true'), word('false')) : value];
  }
  const problem = `${describeValue(value)} cannot go into a string`;
  throw context.error(problem, 'put in its numbers and strings one by one');
}

export const messageOf = (context: Context, value: AbstractValue): Message =>
  value.kind === 'message' ? value : { kind: 'message', parts: partsOf(context, value) };

/** Constants make a string. Anything else makes a message. */
export function concatenate(context: Context, values: AbstractValue[]): AbstractValue {
  const parts = values.flatMap((value) => partsOf(context, value));
  const isKnown = parts.every((part) => typeof part === 'string');
  return isKnown ? textOf(parts.join('')) : { kind: 'message', parts };
}
