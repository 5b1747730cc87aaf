// Reading and writing what can be assigned to: a cell, or an array's element.
import type { Builder } from './builder.js';
import { itemsOf } from './directives.js';
import { type Flags, type Node, type Value, arg, madeBy } from './nodes.js';
import { hasTrait } from './traits.js';
import { BYTES, loadedFrom } from './types.js';

/** The index has been checked. */
export type Place = [cell: Value] | [array: Value, index: Value];

export const ATOMIC: Flags = { atomic: true };

export function elementAt(builder: Builder, array: Value, index: Value): Place {
  return [array, builder.op('check', [index, builder.op('length', [array])])];
}

export function read(builder: Builder, place: Place, flags?: Flags): Value {
  return place.length === 1
    ? builder.get(place[0], flags)
    : builder.op('load', place, { flags, type: loadedFrom(place[0].type) });
}

/** `value` as an integer array takes it. */
function stored(builder: Builder, [array]: Place, value: Value): Value {
  if (array.type === BYTES) return builder.op('toByte', [value, builder.op('clamps', [array])]);
  return array.type.element?.bounds ? builder.op('toInt32', [value]) : value;
}

export function write(builder: Builder, place: Place, value: Value, flags?: Flags): void {
  const op = place.length === 1 ? 'set' : 'store';
  builder.act(op, [...place, stored(builder, place, value)], { flags });
}

/** Applies `change` with no other thread in between. Gives the old value and the new. */
export function changeAtomically(
  builder: Builder,
  place: Place,
  change: (old: Value) => Value,
): Value[] {
  return builder.block((exit) => {
    builder.loop([], (retry) => {
      const old = read(builder, place, ATOMIC);
      const changed = change(old);
      const args = [...place, old, stored(builder, place, changed)];
      builder.jumpIf(builder.op('replace', args, { flags: ATOMIC }), exit, () => [old, changed]);
      builder.jump(retry);
    });
  });
}

export const isRead = (node: Node): boolean => hasTrait(node, 'readsPlace');
export const isWrite = (node: Node): boolean => hasTrait(node, 'writesPlace');

/** The cells and arrays that the node writes. A region writes those that it reduces into. */
export function writtenBy(node: Node): { value: Value; at: number }[] {
  if (node.op === 'region') return itemsOf(node, 'reduction', 'lastprivate', 'inferred');
  return isWrite(node) ? [{ value: arg(node), at: node.at }] : [];
}

/** The index of an access, as it was before its bounds check. */
export const uncheckedIndex = (node: Node): Value =>
  madeBy(arg(node, 1), 'check')?.args[0] ?? arg(node, 1);

/** The index, if the node reads or writes a field of an object. */
export function fieldAt(node: Node): Value | undefined {
  const [array, index] = isRead(node) || isWrite(node) ? node.args : [];
  return array?.type.element && index?.field !== undefined ? index : undefined;
}
