// Array and object literals, and spreading.
import type * as js from '@babel/types';
import { type Compound, resolved } from '../../support/layouts.js';
import { constant } from '../ir/nodes.js';
import { callHelper } from './builtins/prelude.js';
import { closureOf } from './closures.js';
import type { Context } from './context.js';
import { inheritedBy } from './prototypes.js';
import { lowerExpression } from './recursion.js';
import { keyOf } from './syntax.js';
import {
  type AbstractValue,
  type Instance,
  type Key,
  type Spread,
  absent,
} from './values/abstract.js';
import { isHole, kindOf, newList, newLiteral } from './values/arrays.js';
import { describeValue, isPresent, present } from './values/conversions.js';
import { type Family, addField } from './values/facts.js';
import { presentPartOf } from './values/leaves.js';
import { choosing } from './values/merges.js';
import { fieldOf, newRecord, readField, storedField } from './values/objects.js';

export function lowerKey(context: Context, key: js.Node, isComputed: boolean): Key {
  if (!isComputed) return keyOf(key) as string;
  const value = lowerExpression(context, key);
  return (value.kind === 'string' ? value.text : undefined) ?? value;
}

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

export const recordOf = (context: Context, fields: Iterable<[string, AbstractValue]>): Instance =>
  newRecord(
    context,
    context.fact((): Compound => ({ kind: 'object', fields: [] })),
    fields,
  );

/** As they are stored, so some may be absent. */
export function fieldsOf(context: Context, value: AbstractValue): [string, AbstractValue][] {
  const object = presentPartOf(value);
  if (object === undefined) return [];
  if (object.kind !== 'instance' || kindOf(object) !== 'object')
    throw context.error(
      `expected an object, but this is ${describeValue(object)}`,
      'name the fields one by one',
    );
  const family: Family = Object.assign(resolved(object.family), { isSealed: true });
  const own = family.samples?.flat().flatMap((sample) => Object.keys(sample));
  const keys = new Set(own);
  const isOwn = (name: string): boolean =>
    !own || keys.has(name) || !(name in (family.samples?.[0]?.[0] ?? {}));
  const unnamed = [...keys].filter((name) => !fieldOf(object, name));
  if (unnamed.length > 0) addField(family, ...unnamed);
  if ([...keys].some((name) => inheritedBy(context, object, `get ${name}`)))
    throw context.error(
      'an object that has a getter cannot be spread',
      'name the fields one by one',
    );
  for (const field of family.fields) if (!isOwn(field.name)) field.isInherited = true;
  return family.fields
    .filter(({ name, layout }) => !name.startsWith('#') && layout.kind !== 'absent' && isOwn(name))
    .map(({ name }) => [
      name,
      choosing(
        context,
        isPresent(context, value),
        () => storedField(context, object, name),
        absent,
      ),
    ]);
}

export function lowerObjectLiteral(
  context: Context,
  { properties }: js.ObjectExpression,
): AbstractValue {
  const fields = new Map<string, AbstractValue>();
  for (const property of properties) {
    if (property.type === 'SpreadElement') {
      for (const [name, value] of fieldsOf(context, lowerExpression(context, property.argument))) {
        const old = fields.get(name);
        fields.set(
          name,
          old
            ? choosing(
                context,
                isHole(context, value),
                () => old,
                () => value,
              )
            : value,
        );
      }
    } else if (property.type === 'ObjectMethod' && property.kind !== 'method') {
      throw context.error(
        'an object literal cannot have a getter or a setter',
        'use a method, or a class',
        property,
      );
    } else {
      const name = nameFor(context, lowerKey(context, property.key, property.computed));
      fields.set(
        name,
        property.type === 'ObjectMethod'
          ? closureOf(context, property)
          : lowerExpression(context, property.value),
      );
    }
  }
  return recordOf(context, fields);
}
