// Properties and elements, of every kind of value.
import { resolved } from '../../support/layouts.js';
import { suggestion } from '../diagnostics.js';
import { type Value, constant } from '../ir/nodes.js';
import { isDataView } from './builtins/bytes.js';
import { builtInMember } from './builtins/members.js';
import type { Context } from './context.js';
import { keyFor, nameFor } from './literals.js';
import { lowerName } from './names.js';
import { ancestorsOf, brandOf, inheritedBy } from './prototypes.js';
import { call } from './recursion.js';
import {
  ARGUMENTS,
  type AbstractValue,
  type Binding,
  type Instance,
  type Key,
  type Reference,
  UNDEFINED,
  isArray,
  isCallable,
} from './values/abstract.js';
import {
  elementOrUndefined,
  hasIndex,
  isHole,
  isListLike,
  kindOf,
  markProbed,
  readElement,
  setLength,
  storedElement,
} from './values/arrays.js';
import { describeValue, isPresent, toNumber, typeOf } from './values/conversions.js';
import type { Family } from './values/facts.js';
import { presentPartOf } from './values/leaves.js';
import { asRead, fieldOf, numberField, storedField, writeField } from './values/objects.js';
import { newVariable, readVariable } from './values/variables.js';

const isObject = (value: AbstractValue): value is Instance => kindOf(value) === 'object';

/** The members of a module, an enum, a class or a function. They are fixed once the top level has run. */
const tableOf = (value: AbstractValue): Map<string, Binding> | undefined =>
  'members' in value ? value.members : undefined;

const isIndex = (owner: AbstractValue, key: Key): key is AbstractValue =>
  typeof key !== 'string' && !isObject(owner) && !tableOf(owner);

const isArguments = (owner: AbstractValue): boolean =>
  owner.kind === 'instance' && (resolved(owner.family) as Family).classKey === ARGUMENTS;

/** What is no number is no index either: `a[null]` is not `a[0]`. */
function toIndex(context: Context, key: AbstractValue): Value {
  const part = presentPartOf(key);
  if (part && typeOf(part) === 'boolean')
    throw context.error('expected an index, but this is a boolean', 'convert it with Number(…)');
  return context.builder.op('select', [
    isPresent(context, key),
    part ? toNumber(context, part) : NaN,
    NaN,
  ]);
}

/** JS throws unless the owner is of the class that declares the private `name`, and has it by now. */
function checkPrivate(context: Context, owner: AbstractValue, name: string): void {
  if (!name.startsWith('#')) return;
  const home = context.find(name) && lowerName(context, name);
  const keys = isObject(owner)
    ? ancestorsOf(context, resolved(owner.family))
    : owner.kind === 'class'
      ? [owner.key]
      : [];
  const isOfClass = home?.kind === 'class' ? keys.includes(home.key) : isObject(owner);
  const isThere =
    !isObject(owner) ||
    owner.fields.has(name) ||
    owner.keys?.has(name) === true ||
    (resolved(owner.family) as Family).isArgument === true ||
    [name, `get ${name}`, `set ${name}`].some((one) => inheritedBy(context, owner, one)) ||
    (!owner.keys && fieldOf(owner, name) !== undefined);
  const isEarly =
    isObject(owner) && home?.kind === 'class' && owner.keys?.has(brandOf(home)) === false;
  if (!isOfClass || !isThere || isEarly)
    throw context.error(
      `${describeValue(owner)} does not have ${name} here`,
      'use it on an object of its own class',
    );
}

/** Whether a field that the program made hides what the object inherits. */
const hasOwn = (object: Instance, name: string): boolean =>
  !(resolved(object.family) as Family).isArgument && fieldOf(object, name) !== undefined;

function getField(context: Context, object: Instance, name: string): AbstractValue {
  const getter = inheritedBy(context, object, `get ${name}`);
  if (getter && !hasOwn(object, name)) return call(context, getter, { values: [] }, object);
  const method = fieldOf(object, name) ? undefined : inheritedBy(context, object, name);
  if (method) return method;
  const stored = storedField(context, object, name);
  const isLive = (resolved(object.family) as Family).samples !== undefined;
  const isInherited = (): boolean =>
    name in Object.prototype ||
    (!isLive && inheritedBy(context, object, name) !== undefined) ||
    (name.startsWith('#') && inheritedBy(context, object, `set ${name}`) !== undefined);
  if (stored.kind === 'optional' && isInherited())
    throw context.error(
      `a kernel cannot use the "${name}" that this object inherits`,
      'give the object a field of another name, or do this in JS',
    );
  return asRead(context, stored);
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
      toIndex(context, key),
    );
  const [name, table] = [nameFor(context, key), tableOf(owner)];
  checkPrivate(context, owner, name);
  if (isArguments(owner) && name !== 'length' && !context.frame.isBuiltIn)
    throw context.error(`"arguments" is no array, and has no "${name}"`, 'use a rest parameter');
  if (table) return getStatic(context, owner, table, name);
  return (
    builtInMember(context, owner, name) ??
    (isObject(owner) ? getField(context, owner, name) : UNDEFINED)
  );
}

/** Whether assigning to it would do anything but define it. */
const isReserved = (owner: AbstractValue, table: Map<string, Binding>, name: string): boolean =>
  table.has(`get ${name}`) ||
  table.has(`set ${name}`) ||
  (isCallable(owner) && /^(name|length|caller|arguments)$/.test(name));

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
  checkPrivate(context, owner, name);
  if (isObject(owner)) {
    const setter = inheritedBy(context, owner, `set ${name}`);
    if (hasOwn(owner, name)) writeField(context, owner, name, value);
    else if (setter) call(context, setter, { values: [value] }, owner);
    else if (inheritedBy(context, owner, `get ${name}`))
      throw context.error(`"${name}" has a getter and no setter`, 'assign to the field behind it');
    else if (name.startsWith('#') && inheritedBy(context, owner, name))
      throw context.error(`the method ${name} cannot be assigned to`, 'make it a field');
    else writeField(context, owner, name, value);
  } else if (isListLike(owner) && name === 'length') {
    setLength(context, owner, toNumber(context, value));
  } else if (table && !isReserved(owner, table, name) && mayDefine(context, table, name)) {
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
  if (isArguments(owner))
    throw context.error('a kernel cannot change "arguments"', 'use a rest parameter');
  if (isIndex(owner, key)) {
    const index = toIndex(context, key);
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
  const key = keyFor(context, given);
  const refuse = (): Error =>
    context.error(`a kernel cannot search ${describeValue(owner)} for this key`, 'do that in JS');
  if (!/^(object|function)$/.test(typeOf(owner))) throw refuse();
  if (isIndex(owner, key)) {
    const index = toIndex(context, key);
    markProbed(owner);
    const isFilled = (): Value =>
      builder.op('not', [isHole(context, storedElement(context, owner, index).get())]);
    return builder.choose(hasIndex(context, owner, index), isFilled, () => false);
  }
  const name = nameFor(context, key);
  if (!isObject(owner)) {
    const member =
      tableOf(owner) || isArguments(owner) ? undefined : builtInMember(context, owner, name);
    if (member) return isPresent(context, member);
    if (tableOf(owner)?.has(name) !== true) throw refuse();
    return constant(true);
  }
  // An object from JS may have no prototype, and a DataView has more than its field.
  if (isDataView(owner) || (name in {} && (resolved(owner.family) as Family).isArgument))
    throw refuse();
  if (
    name in {} ||
    [name, `get ${name}`, `set ${name}`].some((one) => inheritedBy(context, owner, one))
  )
    return constant(true);
  return builder.op('not', [isHole(context, storedField(context, owner, name))]);
}
