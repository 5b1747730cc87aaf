// Objects and tuples. A field that never changes is a value like any other, and costs nothing.
import {
  ABSENT,
  type Boxes,
  type Compound,
  type Field,
  NEVER,
  State,
  boxesOf,
  resolved,
} from '../../../support/layouts.js';
import { type Value, constant } from '../../ir/nodes.js';
import type { Place } from '../../ir/places.js';
import { typeOfLeaf } from '../../ir/types.js';
import type { Context } from '../context.js';
import { isStale, learn } from '../inference.js';
import { type AbstractValue, type Instance, UNDEFINED, absent } from './abstract.js';
import { type Family, addField, widen } from './facts.js';
import { keysBehind, noteLateKey, noteOrders } from './key-order.js';
import {
  familyOf,
  layoutOf,
  leavesFor,
  optional,
  readLeaves,
  stateOf,
  writeLeaves,
} from './leaves.js';

export function newBoxes({ builder }: Context, { boxes }: Boxes, name = ''): Value[] {
  return boxes.map(({ leaf, length }) => {
    const extras = { type: typeOfLeaf(leaf) };
    return Object.assign(builder.op('newArray', [length, false, false], extras), { name });
  });
}

/** `fill` gives it its fields. `otherOrders` are those that its keys may have instead. */
export function newInstance(
  context: Context,
  family: Compound,
  fill: (instance: Instance) => void,
  otherOrders: string[][] = [],
): Instance {
  const { builder } = context;
  const instance: Instance = {
    kind: 'instance',
    family,
    identity: builder.op('identity', []),
    fields: new Map(),
    boxes: newBoxes(context, boxesOf(resolved(family).fields)),
    madeIn: builder.nodes,
    keys: new Set(),
  };
  fill(instance);
  if (family.kind === 'object') noteOrders(family, [[...(instance.keys ?? [])], ...otherOrders]);
  Object.assign(instance, { madeIn: undefined, keys: undefined });
  for (const field of resolved(family).fields)
    if (field.isWritten && !instance.fields.has(field.name)) widen(field, ABSENT);
  return instance;
}

export function newRecord(
  context: Context,
  family: Compound,
  fields: Iterable<[string, AbstractValue]>,
  otherOrders?: string[][],
): Instance {
  return newInstance(
    context,
    family,
    (instance) => {
      for (const [name, value] of new Map(fields)) writeField(context, instance, name, value);
    },
    otherOrders,
  );
}

export const fieldOf = ({ family }: Instance, name: string): Field | undefined =>
  resolved(family).fields.find((field) => field.name === name);

const indices = new WeakMap<Field, Map<string, Value>>();

/** Each leaf of a field has an index of its own, by which later passes tell what may overlap. */
export function placesOf(boxes: Value[], { places }: Boxes, field: Field): Place[] {
  const known = indices.get(field) ?? new Map<string, Value>();
  indices.set(field, known);
  return (places.get(field) ?? []).map(([box, position]) => {
    const key = `${box} ${position}`;
    if (!known.has(key))
      known.set(key, {
        ...constant(position),
        field: field.layout.kind === 'columns' ? '' : field.name,
      });
    return [boxes[box] as Value, known.get(key) as Value];
  });
}

const placesOfField = ({ family, boxes }: Instance, field: Field): Place[] =>
  placesOf(boxes, boxesOf(resolved(family).fields), field);

function refusePrivate(context: Context, { isArgument }: Family, name: string): void {
  if (isArgument && name.startsWith('#'))
    throw context.error(
      `the private field ${name} of an argument cannot be copied in`,
      'make it an ordinary field',
    );
}

/** For code that can see whether an object has the fields that its class declares with no value. */
export function exposeBlanks({ blanks, fields }: Instance, only?: string): void {
  for (const [name, blank] of blanks ?? [])
    if (name === (only ?? name) && !fields.has(name)) learn(blank, 'isSeen');
}

/** As it is stored, so it may be absent. */
export function storedField(context: Context, instance: Instance, name: string): AbstractValue {
  const family: Family = resolved(instance.family);
  refusePrivate(context, family, name);
  exposeBlanks(instance, name);
  // If it is absent, the caller's object is checked to have no such field either.
  if (!fieldOf(instance, name) && family.isArgument && family.kind === 'object')
    addField(family, name);
  const field = familyOf(context, instance).fields.find((one) => one.name === name);
  const isThere =
    field?.isWritten && (instance.fields.has(name) || field.layout.kind === 'optional');
  return isThere
    ? readLeaves(context, field.layout, placesOfField(instance, field))
    : (instance.fields.get(name) ?? absent());
}

/** What is absent reads as undefined. */
export function asRead(context: Context, value: AbstractValue): AbstractValue {
  if (value.kind === 'opaque') {
    throw context.error(
      'this value is of a kind that a kernel cannot take, such as a function, a Map or a mixed array',
      'pass numbers, booleans, bigints, strings, and arrays and objects of those',
    );
  }
  return value.kind === 'optional'
    ? optional(context.builder.op('max', [value.state, State.Undefined]), value.value)
    : value;
}

export const readField = (context: Context, instance: Instance, name: string): AbstractValue =>
  asRead(context, storedField(context, instance, name));

/** A key that is added after one that follows it would come out in the wrong place. */
function checkOrder(context: Context, instance: Instance, name: string): void {
  const { builder } = context;
  const behind = isStale() ? [] : keysBehind(resolved(instance.family), name);
  if (behind.length === 0) return;
  const lacks = (key: string): Value =>
    builder.op('equal', [stateOf(storedField(context, instance, key)), State.Absent]);
  context.giveUpIf(
    builder.all([lacks(name), builder.op('not', [builder.all(behind.map(lacks))])]),
    `"${name}" is added to objects in an order that varies. Make them with all their keys.`,
  );
}

export function writeField(
  context: Context,
  instance: Instance,
  name: string,
  value: AbstractValue,
): void {
  const family: Family = resolved(instance.family);
  refusePrivate(context, family, name);
  const isFirst = instance.madeIn === context.builder.nodes;
  if (!fieldOf(instance, name)) {
    if (family.isLaidOut) addField(family, name);
    else family.fields.push({ name, layout: NEVER });
  }
  const field = familyOf(context, instance).fields.find((one) => one.name === name) as Field;
  if (!isFirst) {
    const old = instance.fields.get(name) ?? absent();
    if (!field.isWritten || !instance.fields.has(name)) widen(field, layoutOf(context, old), true);
    learn(field, 'isWritten');
    if (!instance.blanks?.has(name))
      noteLateKey(family, field, !!instance.keys && !instance.fields.has(name));
  }
  instance.keys?.add(name);
  checkOrder(context, instance, name);
  if (isFirst) instance.fields.set(name, field.isWritten ? UNDEFINED : value);
  if (field.isWritten)
    writeLeaves(context, leavesFor(context, field, value), placesOfField(instance, field));
}

/** Where a field that is a number lives, for an atomic write. */
export function numberField(context: Context, instance: Instance, name: string): Place | undefined {
  const field = fieldOf(instance, name);
  if (!field?.isWritten) writeField(context, instance, name, readField(context, instance, name));
  return !isStale() && field?.layout.kind === 'number'
    ? placesOfField(instance, field)[0]
    : undefined;
}
