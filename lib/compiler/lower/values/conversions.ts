// A thing as a number, a truth or a value that is there, by JS's rules.
import { withArticle } from '../../../support/check.js';
import { State, resolved } from '../../../support/layouts.js';
import { type Value, bigConstant, constant } from '../../ir/nodes.js';
import { BIGINT, BOOLEAN, NUMBER } from '../../ir/types.js';
import type { Context } from '../context.js';
import { presentPartOf, stateOf } from './leaves.js';
import { type Message, type Thing, isCallable, isNullish, textOf } from './things.js';

/** What `typeof` says of a thing that is not optional. */
export function typeOf(thing: Thing): string {
  if (thing.kind === undefined)
    return [NUMBER, BOOLEAN, BIGINT].includes(thing.type) ? thing.type.name : 'object';
  if (thing.kind === 'native' && /^(Math|JSON|console|globalThis)$/.test(thing.key))
    return 'object';
  if (isCallable(thing) || thing.kind === 'choice') return 'function';
  if (thing.kind === 'message') return thing.error ? 'object' : 'string';
  return thing.kind === 'undefined' || thing.kind === 'string' ? thing.kind : 'object';
}

export function describeThing(thing: Thing): string {
  if (thing.kind === 'optional') return thing.value ? describeThing(thing.value) : 'undefined';
  if (thing.kind === 'instance' && resolved(thing.family).kind !== 'object') return 'an array';
  if (isNullish(thing)) return thing.kind as string;
  return withArticle(thing.kind === undefined ? thing.type.name : typeOf(thing));
}

export const isPresent = ({ builder }: Context, thing: Thing): Value =>
  builder.op('equal', [stateOf(thing), State.Present]);

/** Fails, as JS does, if it is undefined or null. */
export function present(context: Context, thing: Thing, what = 'use'): Thing {
  const message = `cannot ${what} undefined or null`;
  context.failUnless(isPresent(context, thing), 'TypeError', message);
  return presentPartOf(thing) ?? context.fail('TypeError', message);
}

export function toNumber(context: Context, thing: Thing): Value {
  const { builder } = context;
  if (thing.kind === 'optional' || isNullish(thing)) {
    const part = presentPartOf(thing);
    const other = builder.op('select', [builder.op('equal', [stateOf(thing), State.Null]), 0, NaN]);
    return part
      ? builder.op('select', [isPresent(context, thing), toNumber(context, part), other])
      : other;
  }
  if (thing.kind === undefined && thing.type === NUMBER) return thing;
  if (thing.kind === undefined && thing.type === BOOLEAN) return builder.op('fromBoolean', [thing]);
  throw context.error(
    `expected a number, but this is ${describeThing(thing)}`,
    typeOf(thing) === 'bigint' ? 'convert it with Number(…)' : 'use a number here',
  );
}

export function toBigInt(context: Context, given: Thing): Value {
  const thing = present(context, given, 'make a bigint of');
  if (thing.kind === undefined && thing.type === BIGINT) return thing;
  const problem = `expected a bigint, but this is ${describeThing(thing)}`;
  throw context.error(problem, 'convert it with BigInt(…)');
}

export function truthOf(context: Context, thing: Thing): Value {
  const { builder } = context;
  if (thing.kind === 'optional')
    return builder.all([
      isPresent(context, thing),
      thing.value ? truthOf(context, thing.value) : false,
    ]);
  if (thing.kind === 'string') return builder.op('less', [0, builder.op('length', [thing.chars])]);
  if (thing.kind !== undefined) return constant(!isNullish(thing));
  if (thing.type === BIGINT)
    return builder.op('not', [builder.op('bigEqual', [thing, bigConstant(0n)])]);
  if (thing.type === NUMBER) return builder.op('isTruthy', [thing]);
  return thing.type === BOOLEAN ? thing : constant(true);
}

function partsOf(context: Context, thing: Thing): Message['parts'] {
  const { builder } = context;
  const either = (test: Value, yes: Value, no: Value): Value =>
    builder.op('select', [test, yes, no]);
  const word = (text: string): Value => textOf(text).chars;
  if (isNullish(thing)) return [thing.kind as string];
  if (thing.kind === 'string') return [thing.text ?? thing.chars];
  if (thing.kind === 'message' && !thing.error) return thing.parts;
  if (thing.kind === 'optional') return partsOf(context, present(context, thing, 'print'));
  if (thing.kind === undefined && typeOf(thing) !== 'object') {
    const known = thing.constant ?? thing.big;
    if (known !== undefined) return [String(known)];
    return [thing.type === BOOLEAN ? either(thing, word('true'), word('false')) : thing];
  }
  const problem = `${describeThing(thing)} cannot go into a string`;
  throw context.error(problem, 'put in its numbers and strings one by one');
}

export const messageOf = (context: Context, thing: Thing): Message =>
  thing.kind === 'message' ? thing : { kind: 'message', parts: partsOf(context, thing) };

/** Constants make a string. Anything else makes a message. */
export function concatenate(context: Context, things: Thing[]): Thing {
  const parts = things.flatMap((thing) => partsOf(context, thing));
  const isKnown = parts.every((part) => typeof part === 'string');
  return isKnown ? textOf(parts.join('')) : { kind: 'message', parts };
}
