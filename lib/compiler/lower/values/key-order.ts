// The order of an object's keys. A family has one order, in which its objects are spread and given to
// JS, so every object of it must get its keys in that order. That matters only if the order can be seen.
import {
  type Field,
  type Layout,
  isCompound,
  keyOrderOf,
  resolved,
} from '../../../support/layouts.js';
import { MultiMap } from '../../ir/collections.js';
import type { Context } from '../context.js';
import { invalidate, learn } from '../inference.js';
import type { Family } from './facts.js';

/** JS lists such keys first and sorted, whenever they were added. */
const isIndex = (name: string): boolean =>
  String(Number(name) >>> 0) === name && name !== '4294967295';

export const hasPlace = (name: string): boolean => !isIndex(name) && !name.startsWith('#');

/** Each order is one that the objects from `site` may have. Code that makes objects has a family of its own. */
export function noteOrders(given: Family, orders: string[][], site: object = given): void {
  const family: Family = resolved(given);
  const placed = orders.map((order) => order.filter(hasPlace));
  const known = (family.orders ??= new Map<object, string[][]>());
  if (family.isOrdered && String(known.get(site)) !== String(placed)) invalidate();
  known.set(site, placed);
}

/** Whether an object of the family may be without the field. */
export function mayLack({ orders, isArgument }: Family, { name, layout }: Field): boolean {
  if (layout.kind !== 'optional' && layout.kind !== 'absent') return false;
  if (isArgument) return true;
  return [...(orders?.values() ?? [])].flat().some((order) => !order.includes(name));
}

/** Notes an assignment that may be the one that gives an object this key. */
export function noteLateKey(family: Family, field: Field, isSure: boolean): void {
  if (family.late?.includes(field.name) || !hasPlace(field.name) || family.kind !== 'object')
    return;
  if (!isSure && !mayLack(family, field)) return;
  family.late = [...(family.late ?? []), field.name];
  if (family.isOrdered) invalidate();
}

/** A topological order of the keys. Undefined if two objects disagree. */
export function orderOf({ fields, orders, late = [] }: Family): string[] | undefined {
  const names = fields.map(({ name }) => name).sort((a, b) => late.indexOf(a) - late.indexOf(b));
  const earlier = new MultiMap<string, string>();
  for (const order of [...(orders?.values() ?? [])].flat())
    for (const [i, name] of order.slice(1).entries()) earlier.add(name, order[i] as string);
  const [open, sorted] = [new Set<string>(), new Set<string>()];
  const place = (name: string): boolean => {
    if (sorted.has(name)) return true;
    if (open.has(name)) return false;
    open.add(name);
    return earlier.get(name).every(place) && Boolean(sorted.add(name));
  };
  return names.every(place) ? [...sorted] : undefined;
}

/** For code that sees the order. It gives the fields in that order. */
export function fixOrder(context: Context, family: Family): Field[] {
  // Assignments that have been lowered without their checks must get them.
  if (family.late) learn(family, 'isOrdered');
  const order = orderOf(family);
  if (order === undefined)
    throw context.error(
      'these objects have their keys in different orders, and that order can be seen',
      'give them the same keys in the same order',
    );
  const isUsual = order.join() === family.fields.map(({ name }) => name).join();
  Object.assign(family, { isOrdered: true, added: isUsual ? undefined : order });
  return keyOrderOf(family);
}

/** For the values that JS gives or gets. */
export function fixOrders(context: Context, layouts: Layout[]): void {
  for (const family of new Set(layouts.filter(isCompound).map(resolved)))
    if (family.kind === 'object') fixOrder(context, family);
}

/** The keys that an object must not have yet if it is to be given `name`. */
export function keysBehind(family: Family, name: string): string[] {
  const { isOrdered, isArgument, isSealed, late = [] } = family;
  const order = isOrdered && late.includes(name) ? (orderOf(family) ?? []) : [];
  const behind = order.slice(order.indexOf(name) + 1).filter(hasPlace);
  // An argument that is not spread keeps the order of the keys that it came with.
  return isArgument && !isSealed ? behind.filter((key) => late.includes(key)) : behind;
}
