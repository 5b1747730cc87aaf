// Abstract values as lists of leaves, which is how they pass through variables, joins, calls and arrays.
import {
  ABSENT,
  type Layout,
  NEVER,
  type Slot,
  State,
  leavesOf,
  resolved,
} from '../../../support/layouts.js';
import { type Value, blankOf, constant, makeValue } from '../../ir/nodes.js';
import { type Place, read, write } from '../../ir/places.js';
import { BOOLEAN, LOCKS, type Type, typeOfLeaf } from '../../ir/types.js';
import type { Context } from '../context.js';
import { isStale } from '../inference.js';
import {
  type AbstractValue,
  type Instance,
  NULL,
  UNDEFINED,
  absent,
  isCallable,
} from './abstract.js';
import { type Family, widen } from './facts.js';

export const typesOf = (layout: Layout): Type[] => leavesOf(layout).map(typeOfLeaf);

function refuseRepeated(context: Context, keys: string[]): void {
  if (!keys.some((key) => context.lowering.callables.get(key)?.isRepeated)) return;
  throw context.error(
    'a function or a class that is made in a loop, or in a recursive function, cannot be stored',
    'keep it in a const, or make it further out',
  );
}

/** Any value of `layout`. A stale walk has this in place of leaves that were laid out otherwise. */
export const unknownOf = (context: Context, layout: Layout): AbstractValue =>
  unflatten(
    context,
    layout,
    typesOf(layout).map((type) => makeValue(type)),
  );

/** It also gives the instance the fields that its family has gained in this walk. */
export function familyOf(context: Context, instance: Instance): Family {
  const family = resolved(instance.family);
  const { fields, isUnpacked, madeIn } = instance;
  if (isStale() && (isUnpacked ?? (family.kind === 'list' && !madeIn)))
    for (const { name, layout } of family.fields)
      if (!fields.has(name) && layout.kind !== 'never')
        fields.set(name, unknownOf(context, layout));
  return family;
}

/** `isKept` if the value may outlive the iteration or the call that made it. */
export function layoutOf(context: Context, value: AbstractValue, isKept = true): Layout {
  switch (value.kind) {
    case undefined: {
      const { name, element } = value.type;
      if (element || LOCKS.includes(value.type)) return { kind: element ? 'typed' : 'lock', name };
      return { kind: name as 'number' };
    }
    case 'optional':
      if (value.state.constant === State.Absent) return ABSENT;
      return {
        kind: 'optional',
        layout: value.value ? layoutOf(context, value.value, isKept) : NEVER,
      };
    case 'columns':
      return value.layout;
    case 'instance': {
      const family = familyOf(context, value);
      value.madeIn = undefined;
      if (isKept) refuseRepeated(context, [family.classKey ?? '']);
      for (const field of family.fields) {
        const held = value.fields.get(field.name);
        if (!held || !field.isWritten)
          widen(field, layoutOf(context, held ?? absent(), isKept), !field.isWritten);
      }
      return Object.assign(family, { isLaidOut: true });
    }
    case 'choice':
    case 'closure':
    case 'class':
    case 'native': {
      const keys = value.kind === 'choice' ? value.keys : [value.key];
      if (isCallable(value)) context.lowering.callables.set(value.key, value);
      if (isKept) refuseRepeated(context, keys);
      return { kind: 'function', keys };
    }
    case 'message':
      throw context.error(
        'a string that is put together, or an error, can only be thrown',
        'build it in JS, or collect character codes in a Uint16Array',
      );
    case 'buffer':
    case 'namespace':
      throw context.error(
        `${value.kind === 'buffer' ? 'an ArrayBuffer' : 'a module or an enum'} can only be kept in a const`,
        'keep what you need of it instead, such as a typed array',
      );
    default:
      return { kind: value.kind };
  }
}

export const stateOf = (value: AbstractValue): Value =>
  value.kind === 'optional'
    ? value.state
    : constant(
        value.kind === 'undefined'
          ? State.Undefined
          : value.kind === 'null'
            ? State.Null
            : State.Present,
      );

/** What it is when it is neither undefined nor null. */
export const presentPartOf = (value: AbstractValue): AbstractValue | undefined =>
  value.kind === 'optional'
    ? value.value
    : stateOf(value).constant === State.Present
      ? value
      : undefined;

/** `layout` must have room for the value. */
export function flatten(context: Context, value: AbstractValue, layout: Layout): Value[] {
  if (layout.kind === 'optional') {
    const part = presentPartOf(value);
    return [
      stateOf(value),
      ...(part ? flatten(context, part, layout.layout) : typesOf(layout.layout).map(blankOf)),
    ];
  }
  if (isCallable(value)) return [constant(context.lowering.numberOf(value.key))];
  switch (value.kind) {
    case undefined:
      return [value];
    case 'string':
      return [value.chars];
    case 'choice':
      return [value.number];
    case 'columns':
      return value.arrays;
    case 'instance': {
      const fixed = familyOf(context, value).fields.filter(({ isWritten }) => !isWritten);
      const leaves = fixed.flatMap((field) =>
        flatten(context, value.fields.get(field.name) ?? absent(), field.layout),
      );
      return [value.identity, ...leaves, ...value.boxes];
    }
    default:
      return [];
  }
}

/** The leaves of `value` as `slot` holds it, once there is room for it there. */
export function leavesFor(
  context: Context,
  slot: Slot,
  value: AbstractValue,
  isUnused = false,
): Value[] {
  widen(slot, layoutOf(context, value), isUnused);
  return flatten(context, value, slot.layout);
}

export function optional(state: Value, value: AbstractValue | undefined): AbstractValue {
  if (state.constant === State.Present && value) return value;
  if (state.constant === State.Absent) return absent();
  if (state.constant === State.Null) return NULL;
  return state.constant === State.Undefined ? UNDEFINED : { kind: 'optional', state, value };
}

/** Takes its leaves from the front of `leaves`. Undefined if there is no such value. */
function take(context: Context, layout: Layout, leaves: Value[]): AbstractValue | undefined {
  const next = (): Value => leaves.shift() as Value;
  switch (layout.kind) {
    case 'never':
      return undefined;
    case 'absent':
      return absent();
    case 'undefined':
    case 'null':
    case 'opaque':
      return { kind: layout.kind };
    case 'string':
      return { kind: 'string', chars: next() };
    case 'function': {
      const [number, { keys }] = [next(), layout];
      const only = keys.length === 1 && context.lowering.callables.get(keys.join());
      return only || { kind: 'choice', keys, number };
    }
    case 'optional':
      return optional(next(), take(context, layout.layout, leaves));
    case 'columns':
      return { kind: 'columns', layout, arrays: leaves.splice(0, leavesOf(layout).length) };
    case 'object':
    case 'tuple':
    case 'list': {
      const family = resolved(layout);
      const end = leaves.length - leavesOf(family).length;
      const identity = next();
      const fields = new Map<string, AbstractValue>();
      for (const field of family.fields)
        fields.set(
          field.name,
          (!field.isWritten && take(context, field.layout, leaves)) || UNDEFINED,
        );
      const boxes = leaves.splice(0, leaves.length - end);
      return { kind: 'instance', family, identity, fields, boxes, isUnpacked: true };
    }
    default:
      return next();
  }
}

function fits(leaves: Value[], layout: Layout): boolean {
  const types = typesOf(layout);
  return types.length === leaves.length && types.every((type, i) => type === leaves[i]?.type);
}

export function unflatten(context: Context, layout: Layout, leaves: Value[]): AbstractValue {
  if (isStale() && !fits(leaves, layout)) return unknownOf(context, layout);
  return take(context, layout, [...leaves]) ?? context.fail('Error', 'there is no value here');
}

/** An array holds a boolean as a number. */
export function readLeaves(context: Context, layout: Layout, places: Place[]): AbstractValue {
  if (isStale()) return unknownOf(context, layout);
  const { builder } = context;
  const leaves = typesOf(layout).map((type, i) => {
    const leaf = read(builder, places[i] as Place);
    return type === BOOLEAN && leaf.type !== type ? builder.op('isTruthy', [leaf]) : leaf;
  });
  return unflatten(context, layout, leaves);
}

export function writeLeaves({ builder }: Context, leaves: Value[], places: Place[]): void {
  if (isStale()) return;
  leaves.forEach((leaf, i) => {
    const place = places[i] as Place;
    const isFlag = leaf.type === BOOLEAN && place.length === 2;
    write(builder, place, isFlag ? builder.op('fromBoolean', [leaf]) : leaf);
  });
}

/** Gives the arrays inside a value the name that messages should use. */
export function nameLeaves(given: AbstractValue, name: string): void {
  const own = (value: Value): void => {
    if (value.node && value.name === '') value.name = name;
  };
  if (given.kind === undefined) own(given);
  else if (given.kind === 'string') own(given.chars);
  else if (given.kind === 'columns') given.arrays.forEach(own);
  else if (given.kind === 'optional' && given.value) nameLeaves(given.value, name);
  else if (given.kind === 'instance') {
    given.boxes.forEach(own);
    for (const [key, held] of given.fields)
      nameLeaves(held, held.kind === 'columns' ? name : `${name}.${key}`);
  }
}
