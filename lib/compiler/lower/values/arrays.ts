// Lists, typed arrays and strings: all that has a length and elements.
import {
  ABSENT,
  type Compound,
  NEVER,
  State,
  columnsOf,
  listLayout,
  resolved,
} from '../../../support/layouts.js';
import type { Builder, Operand } from '../../ir/builder.js';
import { type Value, constant, numberIn } from '../../ir/nodes.js';
import { type Place, read, write } from '../../ir/places.js';
import { ARRAYS, BIGINT, BYTES, type Type, loadedFrom } from '../../ir/types.js';
import type { Context } from '../context.js';
import { learn } from '../inference.js';
import {
  type AbstractValue,
  type Instance,
  type Reference,
  UNDEFINED,
  isArray,
} from './abstract.js';
import { describeValue, toBigInt, toNumber } from './conversions.js';
import { type Items, makeList, widen, widenForAll } from './facts.js';
import {
  flatten,
  layoutOf,
  leavesFor,
  presentPartOf,
  readLeaves,
  typesOf,
  writeLeaves,
} from './leaves.js';
import { choosing } from './merges.js';
import { asRead, newRecord, readField, storedField, writeField } from './objects.js';

const LONGEST_TUPLE = 16;

export const kindOf = (value: AbstractValue): Compound['kind'] | undefined =>
  value.kind === 'instance' ? resolved(value.family).kind : undefined;

export const isListLike = (value: AbstractValue): value is Instance =>
  kindOf(value) === 'list' || kindOf(value) === 'tuple';

export function newTypedArray(builder: Builder, name: string, length: Operand): Value {
  const type = ARRAYS.get(name) ?? BYTES;
  return builder.op('newArray', [length, name.includes('Clamped'), name === 'Buffer'], { type });
}

/** A tuple that is used as a list becomes one. */
export function itemsOf(context: Context, list: Instance): Items {
  if (kindOf(list) === 'tuple') makeList(layoutOf(context, list) as Compound);
  return columnsOf(list.family);
}

export function arraysOf(context: Context, value: AbstractValue): Value[] {
  if (isArray(value)) return [value];
  if (value.kind === 'string') return [value.chars];
  if (!isListLike(value)) {
    const problem = `expected an array, but this is ${describeValue(value)}`;
    throw context.error(problem, 'use an array here, or name the property with a dot');
  }
  itemsOf(context, value);
  return (storedField(context, value, 'items') as { arrays: Value[] }).arrays;
}

export function lengthOf(context: Context, value: AbstractValue): Value {
  const items: Items | undefined =
    isListLike(value) && kindOf(value) === 'list' ? columnsOf(value.family) : undefined;
  if (items?.isOpen && context.unit.teams > 0) learn(items, 'isMeasured');
  return countOf(context, value);
}

function countOf(context: Context, value: AbstractValue): Value {
  if (value.kind === 'instance' && kindOf(value) === 'tuple')
    return constant(resolved(value.family).fields.length);
  return context.builder.op('length', arraysOf(context, value).slice(0, 1));
}

function listOver(context: Context, family: Compound, make: (type: Type) => Value): Instance {
  const layout = columnsOf(family);
  const arrays = typesOf(layout).map(make);
  return newRecord(context, family, [['items', { kind: 'columns', layout, arrays }]]);
}

/** Unless it `hasHoles`, the caller must give every element a value before any is read. */
export function newList(
  context: Context,
  length: Operand,
  hasHoles: boolean,
  family = context.fact(() => listLayout(hasHoles ? ABSENT : NEVER)),
): Instance {
  return listOver(context, family, (type) =>
    context.builder.op('newArray', [length, false, false], { type }),
  );
}

/** An array of constants is a copy of a table. */
export function copyOfTable(builder: Builder, name: string, values: Value[]): Value | undefined {
  const numbers = values.flatMap((value) => numberIn(value) ?? []);
  if (numbers.length < values.length || values.length === 0 || name.startsWith('Big'))
    return undefined;
  const cut = (name === 'Buffer' ? Uint8Array : globalThis[name as 'Float64Array']).from(numbers);
  const elements = Array.from(cut, (number) => constant(number));
  const table = { elements, clamps: name.includes('Clamped'), isBuffer: name === 'Buffer' };
  return builder.op('copyArray', [{ type: ARRAYS.get(name) ?? BYTES, name: '', table }]);
}

/** It starts as a tuple, whose elements may differ in type and need no memory. */
export function newLiteral(context: Context, values: AbstractValue[]): Instance {
  const family = context.fact((): Compound => {
    const isMixed = new Set(values.filter(presentPartOf).map((one) => describeValue(one))).size > 1;
    if (values.length > 0 && (values.length <= LONGEST_TUPLE || isMixed))
      return { kind: 'tuple', fields: [] };
    const list = listLayout(NEVER);
    Object.assign(columnsOf(list), { isOpen: true });
    return list;
  });
  if (resolved(family).kind === 'tuple') return newRecord(context, family, Object.entries(values));
  const items = columnsOf(family);
  widenForAll(
    items,
    values.map((value) => layoutOf(context, value)),
  );
  const rows = values.map((value) => flatten(context, value, items.layout));
  const table =
    items.layout.kind === 'number' && copyOfTable(context.builder, 'Float64Array', rows.flat());
  if (table) return listOver(context, family, () => table);
  const list = newList(context, values.length, false, family);
  const arrays = arraysOf(context, list);
  rows.forEach((leaves, i) => {
    writeLeaves(
      context,
      leaves,
      arrays.map((array) => [array, constant(i)]),
    );
  });
  return list;
}

export function resize(context: Context, list: Instance, length: Value): void {
  const layout = itemsOf(context, list);
  learn(resolved(list.family).fields[0] as { isWritten?: boolean }, 'isWritten');
  Object.assign(layout, { isWritten: true });
  const arrays = arraysOf(context, list).map((array) =>
    context.builder.op('resize', [array, length]),
  );
  writeField(context, list, 'items', { kind: 'columns', layout, arrays });
}

function placesAt({ builder }: Context, arrays: Value[], index: Value): Place[] {
  const checked = builder.op('check', [index, builder.op('length', arrays.slice(0, 1))]);
  return arrays.map((array) => [array, checked]);
}

export const hasIndex = (context: Context, value: AbstractValue, index: Value): Value =>
  context.builder.all([
    context.builder.op('atMost', [0, index]),
    context.builder.op('less', [index, countOf(context, value)]),
    context.builder.op('isInteger', [index]),
  ]);

function listElement(context: Context, list: Instance, index: Value): Reference {
  const { builder } = context;
  const items = itemsOf(context, list);
  const places = (): Place[] => placesAt(context, arraysOf(context, list), index);
  return {
    get() {
      items.isRead = true;
      return readLeaves(context, items.layout, places());
    },
    set(value) {
      const leaves = leavesFor(context, items, value);
      items.isWritten = true;
      if (items.isOpen && context.unit.teams === 0 && !context.frame.isBuiltIn) {
        builder.provided(builder.op('equal', [index, lengthOf(context, list)]), () => {
          resize(context, list, builder.op('add', [index, 1]));
        });
      }
      writeLeaves(context, leaves, places());
    },
    place() {
      Object.assign(items, { isRead: true, isWritten: true });
      return items.layout.kind === 'number' ? places()[0] : undefined;
    },
  };
}

/** An element as it is stored, so a hole is absent. */
export function storedElement(context: Context, given: AbstractValue, index: Value): Reference {
  const { builder } = context;
  const name = String(numberIn(index));
  if (given.kind === 'instance' && kindOf(given) === 'tuple' && given.fields.has(name)) {
    return {
      get: () => readField(context, given, name),
      set(value) {
        // Working out `value` may have made a list of it.
        if (kindOf(given) === 'tuple') writeField(context, given, name, value);
      },
    };
  }
  if (isListLike(given)) return listElement(context, given, index);
  const [place] = placesAt(context, arraysOf(context, given), index) as [[Value, Value]];
  const isBig = loadedFrom(place[0].type) === BIGINT;
  if (given.kind === 'string') {
    return {
      get: () => ({ kind: 'string', chars: builder.op('view', [...place, 1]) }),
      set() {
        throw context.error('a string cannot be changed', 'use a Uint16Array of its codes');
      },
    };
  }
  return {
    get: () => read(builder, place),
    set(value) {
      write(builder, place, (isBig ? toBigInt : toNumber)(context, value));
    },
    place: () => (isBig ? undefined : place),
  };
}

export function readElement(context: Context, value: AbstractValue, index: Value): AbstractValue {
  const isBeyond = kindOf(value) === 'tuple' && hasIndex(context, value, index).constant === false;
  return isBeyond ? UNDEFINED : asRead(context, storedElement(context, value, index).get());
}

/** JS would find a key such as "-1" there, so an argument must have none. */
export function markProbed(value: AbstractValue): void {
  if (value.kind === 'instance' && kindOf(value) === 'list')
    columnsOf(value.family).isProbed = true;
}

/** For code that expects the element to be missing at times. */
export function elementOrUndefined(
  context: Context,
  value: AbstractValue,
  index: Value,
): AbstractValue {
  markProbed(value);
  return choosing(
    context,
    hasIndex(context, value, index),
    () => readElement(context, value, index),
    () => UNDEFINED,
  );
}

export function setLength(context: Context, list: Instance, length: Value): void {
  if (length.constant !== 0) {
    const { builder } = context;
    const whole = builder.op('shiftUnsigned', [builder.op('toInt32', [length]), 0]);
    context.failUnless(builder.op('equal', [whole, length]), 'RangeError', 'invalid array length');
    widen(itemsOf(context, list), ABSENT);
  }
  resize(context, list, length);
}

export const isHole = ({ builder }: Context, stored: AbstractValue): Value =>
  stored.kind === 'optional' ? builder.op('equal', [stored.state, State.Absent]) : constant(false);
