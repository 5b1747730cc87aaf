// Properties and elements, of every kind of value.
import { suggestion } from '../diagnostics.js';
import { type Value, constant } from '../ir/nodes.js';
import { builtInMember } from './builtins/members.js';
import type { Context } from './context.js';
import { nameFor } from './literals.js';
import { inheritedBy } from './prototypes.js';
import { call } from './recursion.js';
import {
  type AbstractValue,
  type Binding,
  type Instance,
  type Key,
  type Reference,
  UNDEFINED,
  isArray,
} from './values/abstract.js';
import {
  elementOrUndefined,
  hasIndex,
  isHole,
  isListLike,
  kindOf,
  readElement,
  setLength,
  storedElement,
} from './values/arrays.js';
import { describeValue, toNumber } from './values/conversions.js';
import {
  asRead,
  fieldOf,
  numberField,
  readField,
  storedField,
  writeField,
} from './values/objects.js';
import { newVariable, readVariable } from './values/variables.js';

const isObject = (value: AbstractValue): value is Instance => kindOf(value) === 'object';

/** The members of a module, an enum, a class or a function. They are fixed once the top level has run. */
const tableOf = (value: AbstractValue): Map<string, Binding> | undefined =>
  'members' in value ? value.members : undefined;

const isIndex = (owner: AbstractValue, key: Key): key is AbstractValue =>
  typeof key !== 'string' && !isObject(owner) && !tableOf(owner);

function getField(context: Context, object: Instance, name: string): AbstractValue {
  const getter = inheritedBy(context, object, `get ${name}`);
  if (getter) return call(context, getter, { values: [] }, object);
  const method = fieldOf(object, name) ? undefined : inheritedBy(context, object, name);
  return method ?? readField(context, object, name);
}

function getStatic(
  context: Context,
  owner: AbstractValue,
  table: Map<string, Binding>,
  name: string,
): AbstractValue {
  const [binding, getter] = [table.get(name), table.get(`get ${name}`)];
  if (binding) return readVariable(context, context.variableOf(binding, name));
  if (getter)
    return call(
      context,
      readVariable(context, context.variableOf(getter, name)),
      { values: [] },
      owner,
    );
  if (name === 'prototype' && 'methods' in owner)
    return { kind: 'namespace', members: owner.methods };
  throw context.error(
    `${describeValue(owner)} has no member "${name}" here`,
    table.size > 0 ? suggestion(name, [...table.keys()]) : 'use a variable of its own',
  );
}

/** With `mayBeMissing`, an index out of range gives undefined. */
export function getMember(
  context: Context,
  owner: AbstractValue,
  key: Key,
  mayBeMissing = false,
): AbstractValue {
  if (isIndex(owner, key))
    return (mayBeMissing || context.isLenient ? elementOrUndefined : readElement)(
      context,
      owner,
      toNumber(context, key),
    );
  const [name, table] = [nameFor(context, key), tableOf(owner)];
  if (table) return getStatic(context, owner, table, name);
  return (
    builtInMember(context, owner, name) ??
    (isObject(owner) ? getField(context, owner, name) : UNDEFINED)
  );
}

const mayDefine = (
  { unit, isRepeated, builder }: Context,
  table: Map<string, Binding>,
  name: string,
): boolean =>
  unit.isTop && !isRepeated && name !== 'prototype' && (builder.isOutermost || !table.has(name));

function setMember(
  context: Context,
  owner: AbstractValue,
  name: string,
  value: AbstractValue,
): void {
  const table = tableOf(owner);
  if (isObject(owner)) {
    const setter = inheritedBy(context, owner, `set ${name}`);
    if (setter) call(context, setter, { values: [value] }, owner);
    else if (inheritedBy(context, owner, `get ${name}`))
      throw context.error(`"${name}" has a getter and no setter`, 'assign to the field behind it');
    else writeField(context, owner, name, value);
  } else if (isListLike(owner) && name === 'length') {
    setLength(context, owner, toNumber(context, value));
  } else if (table && mayDefine(context, table, name)) {
    table.set(name, newVariable(context, name, value, true));
  } else {
    throw context.error(
      `a kernel cannot set "${name}" on ${describeValue(owner)}`,
      'keep it in a variable, or in a field of an object',
    );
  }
}

/** A typed array ignores a store out of range. */
function lenientElement(context: Context, owner: AbstractValue, index: Value): Reference {
  const element = (): Reference => storedElement(context, owner, index);
  return {
    get: () => elementOrUndefined(context, owner, index),
    set(value) {
      context.builder.provided(
        isArray(owner) ? hasIndex(context, owner, index) : constant(true),
        () => {
          element().set(value);
        },
      );
    },
    place: () => element().place?.(),
  };
}

export function memberReference(context: Context, owner: AbstractValue, key: Key): Reference {
  if (isIndex(owner, key)) {
    const index = toNumber(context, key);
    if (context.isLenient) return lenientElement(context, owner, index);
    const element = storedElement(context, owner, index);
    return { ...element, get: () => asRead(context, element.get()) };
  }
  const name = nameFor(context, key);
  return {
    get: () => getMember(context, owner, name),
    set(value) {
      setMember(context, owner, name, value);
    },
    place: () => (isObject(owner) ? numberField(context, owner, name) : undefined),
  };
}

/** `key in owner` */
export function hasMember(context: Context, owner: AbstractValue, given: AbstractValue): Value {
  const { builder } = context;
  const key = (given.kind === 'string' ? given.text : undefined) ?? given;
  if (isIndex(owner, key)) {
    const index = toNumber(context, key);
    const isFilled = (): Value =>
      builder.op('not', [isHole(context, storedElement(context, owner, index).get())]);
    return builder.choose(hasIndex(context, owner, index), isFilled, () => false);
  }
  const name = nameFor(context, key);
  if (!isObject(owner))
    return constant(tableOf(owner)?.has(name) ?? builtInMember(context, owner, name) !== undefined);
  if (name in {} || [name, `get ${name}`].some((one) => inheritedBy(context, owner, one)))
    return constant(true);
  return builder.op('not', [isHole(context, storedField(context, owner, name))]);
}
