// Array and object literals, and spreading.
import type * as js from '@babel/types';
import { type Compound, resolved, withoutNullish } from '../../support/layouts.js';
import { constant } from '../ir/nodes.js';
import { isDataView } from './builtins/bytes.js';
import { callHelper } from './builtins/prelude.js';
import { closureOf } from './closures.js';
import type { Context } from './context.js';
import { learn } from './inference.js';
import { HOME, inheritedBy } from './prototypes.js';
import { lowerExpression } from './recursion.js';
import { keyOf } from './syntax.js';
import {
  type AbstractValue,
  type Instance,
  type Key,
  type Spread,
  UNDEFINED,
  absent,
} from './values/abstract.js';
import { isHole, kindOf, newList, newLiteral } from './values/arrays.js';
import { describeValue, isPresent, present } from './values/conversions.js';
import { type Family, addField } from './values/facts.js';
import { fixOrder, mayLack, noteOrders } from './values/key-order.js';
import { presentPartOf } from './values/leaves.js';
import { choosing } from './values/merges.js';
import { exposeBlanks, fieldOf, newRecord, readField, storedField } from './values/objects.js';
import { declare } from './values/variables.js';

/** A string as a key. Private names are kept with their "#", so a string must not look like one. */
export function keyFor(context: Context, value: AbstractValue): Key {
  const text = value.kind === 'string' ? value.text : undefined;
  if (text?.startsWith('#')) throw context.error('a key cannot start with "#"', 'rename it');
  return text ?? value;
}

export const lowerKey = (context: Context, key: js.Node, isComputed: boolean): Key =>
  isComputed || key.type === 'StringLiteral'
    ? keyFor(context, lowerExpression(context, key))
    : (keyOf(key) as string);

export function nameFor(context: Context, key: Key): string {
  const name = typeof key === 'string' ? key : key.kind === undefined ? key.constant : undefined;
  if (name !== undefined && name !== '__proto__') return String(name);
  throw context.error(
    "an object's keys must be known before the program runs",
    'use an array or a typed array, and index it by a number',
  );
}

export function lowerItems(context: Context, nodes: readonly (js.Node | null)[]): Spread {
  const spread: Spread = { values: [] };
  const add = (value: AbstractValue): unknown =>
    spread.rest ? callHelper(context, 'append', [spread.rest, value]) : spread.values.push(value);
  for (const node of nodes) {
    if (node?.type !== 'SpreadElement') {
      add(node ? lowerExpression(context, node) : absent());
      continue;
    }
    const array = present(context, lowerExpression(context, node.argument), 'spread');
    if (array.kind === 'instance' && kindOf(array) === 'tuple') {
      for (const { name } of resolved(array.family).fields) add(readField(context, array, name));
    } else {
      context.within(node, () => {
        spread.rest ??= newList(context, 0, false);
        callHelper(context, 'appendAll', [spread.rest, array]);
      });
    }
  }
  return spread;
}

export function arrayOf(context: Context, { values, rest }: Spread): AbstractValue {
  if (rest && values.length === 0) return callHelper(context, 'restOf', [rest, constant(0)]);
  const array = newLiteral(context, values);
  if (rest) callHelper(context, 'appendAll', [array, rest]);
  return array;
}

export const lowerArrayLiteral = (
  context: Context,
  { elements }: js.ArrayExpression,
): AbstractValue => arrayOf(context, lowerItems(context, elements));

export const recordOf = (
  context: Context,
  fields: Iterable<[string, AbstractValue]>,
  otherOrders?: string[][],
): Instance =>
  newRecord(
    context,
    context.fact((): Compound => ({ kind: 'object', fields: [] })),
    fields,
    otherOrders,
  );

/** The lists of own keys that the live objects have. */
function ordersOfSamples({ lowering }: Context, samples: object[]): string[][] {
  return lowering.facts.of(samples, () => {
    const orders = new Map<string, string[]>();
    for (const sample of samples) {
      const keys = Object.keys(sample);
      orders.set(keys.join('\0'), keys);
    }
    return [...orders.values()];
  });
}

/** The own fields in their order. They are as they are stored, so some may be absent. */
export function fieldsOf(context: Context, value: AbstractValue): [string, AbstractValue][] {
  const object = presentPartOf(value);
  if (object === undefined) return [];
  if (object.kind !== 'instance' || kindOf(object) !== 'object' || isDataView(object))
    throw context.error(
      `expected an object, but this is ${describeValue(object)}`,
      'name the fields one by one',
    );
  const family: Family = resolved(object.family);
  exposeBlanks(object);
  const orders = family.samples?.flatMap((samples) => ordersOfSamples(context, samples));
  const keys = new Set(orders?.flat());
  const isOwn = (name: string): boolean =>
    !orders || keys.has(name) || !(name in (family.samples?.[0]?.[0] ?? {}));
  const unnamed = [...keys].filter((name) => !fieldOf(object, name));
  if (unnamed.length > 0) addField(family, ...unnamed);
  if ([...keys].some((name) => inheritedBy(context, object, `get ${name}`)))
    throw context.error(
      'an object that has a getter cannot be spread',
      'name the fields one by one',
    );
  for (const field of family.fields) if (!isOwn(field.name)) field.isInherited = true;
  if (orders) noteOrders(family, orders, family.samples?.[0]);
  const fields = (
    object.keys
      ? [...object.keys].flatMap((name) => fieldOf(object, name) ?? [])
      : fixOrder(context, family)
  ).filter(({ name, layout }) => !name.startsWith('#') && layout.kind !== 'absent' && isOwn(name));
  learn(family, 'isSealed');
  const opaque = fields.find(({ layout }) => withoutNullish(layout).kind === 'opaque');
  if (opaque && context.lowering.inputs)
    throw context.error(
      `"${opaque.name}" is of a kind that cannot be copied, such as a Date or a Map`,
      'name the fields one by one',
    );
  return fields.map(({ name }) => [
    name,
    choosing(context, isPresent(context, value), () => storedField(context, object, name), absent),
  ]);
}

/** Whether spreading `value` may leave `name` out. */
function mayLeaveOut(value: AbstractValue, name: string): boolean {
  const field = value.kind === 'instance' ? fieldOf(value, name) : undefined;
  if (value.kind !== 'instance' || field === undefined) return true;
  const family: Family = resolved(value.family);
  return family.late?.includes(name) === true || mayLack(family, field);
}

/** Its `super` is not that of a class round it. */
const methodIn = (context: Context, method: js.ObjectMethod): AbstractValue =>
  context.scoped([], () => {
    declare(context, HOME, UNDEFINED, true);
    return closureOf(context, method);
  });

export function lowerObjectLiteral(
  context: Context,
  { properties }: js.ObjectExpression,
): AbstractValue {
  const fields = new Map<string, AbstractValue>();
  // A key that a spread may leave out takes its place from the next to give it.
  const [unsure, latest] = [new Set<string>(), new Set<string>()];
  const define = (name: string, value: AbstractValue, isSure: boolean): void => {
    if (unsure.has(name)) latest.delete(name);
    if (isSure) unsure.delete(name);
    else if (!fields.has(name)) unsure.add(name);
    latest.add(name);
    fields.set(name, value);
  };
  for (const property of properties) {
    if (property.type === 'SpreadElement') {
      const source = lowerExpression(context, property.argument);
      for (const [name, value] of fieldsOf(context, source)) {
        const old = fields.get(name);
        const chosen = old
          ? choosing(
              context,
              isHole(context, value),
              () => old,
              () => value,
            )
          : value;
        define(name, chosen, !mayLeaveOut(source, name));
      }
    } else if (property.type === 'ObjectMethod' && property.kind !== 'method') {
      throw context.error(
        'an object literal cannot have a getter or a setter',
        'use a method, or a class',
        property,
      );
    } else {
      const name = nameFor(context, lowerKey(context, property.key, property.computed));
      define(
        name,
        property.type === 'ObjectMethod'
          ? methodIn(context, property)
          : lowerExpression(context, property.value),
        true,
      );
    }
  }
  return recordOf(context, fields, [[...latest], [...latest].filter((name) => !unsure.has(name))]);
}
