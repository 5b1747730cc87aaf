// What the prelude cannot say in JS. prelude/intrinsics.ts describes each.
import { resolved } from '../../../support/layouts.js';
import { type Value, constant } from '../../ir/nodes.js';
import { elementAt, read } from '../../ir/places.js';
import { BYTES } from '../../ir/types.js';
import type { Context } from '../context.js';
import { call } from '../recursion.js';
import {
  type AbstractValue,
  type Instance,
  type Text,
  UNDEFINED,
  absent,
  isArray,
} from '../values/abstract.js';
import {
  arraysOf,
  isHole,
  isListLike,
  itemsOf,
  kindOf,
  newList,
  resize,
  storedElement,
} from '../values/arrays.js';
import { present, toNumber, truthOf } from '../values/conversions.js';
import type { Family } from '../values/facts.js';
import { readField } from '../values/objects.js';
import { callHelper } from './prelude.js';

export type Builtin = (context: Context, ...args: AbstractValue[]) => AbstractValue;

const arrayIn = (context: Context, value: AbstractValue): Value =>
  arraysOf(context, present(context, value))[0] as Value;

export const INTRINSICS: Record<string, Builtin> = {
  like(context, model, length, isNoBuffer?: AbstractValue) {
    const { builder } = context;
    const count = toNumber(context, length);
    if (!isArray(model)) return newList(context, count, false);
    const clamps = model.type === BYTES && builder.op('clamps', [model]);
    const isBuffer = model.type === BYTES && !isNoBuffer && builder.op('isBuffer', [model]);
    return builder.op('newArray', [count, clamps, isBuffer], { type: model.type });
  },
  list: (context, length) => newList(context, toNumber(context, length), false),
  resize: (context, list, length) => (
    resize(context, list as Instance, toNumber(context, length)),
    UNDEFINED
  ),
  stored: (context, list, index) =>
    storedElement(context, present(context, list), toNumber(context, index)).get(),
  hole: absent,
  present: (context, value) => present(context, value),
  isHole(context, list, index) {
    const mayHaveHoles =
      isListLike(list) && /^(optional|absent)$/.test(itemsOf(context, list).layout.kind);
    return mayHaveHoles
      ? isHole(context, storedElement(context, list, toNumber(context, index)).get())
      : constant(false);
  },
  view(context, whole, ...ends) {
    const part = context.builder.op('view', [
      arrayIn(context, whole),
      ...ends.map((end) => toNumber(context, end)),
    ]);
    return whole.kind === 'string' ? { kind: 'string', chars: part } : part;
  },
  relative: (context, ...args) =>
    context.builder.op(
      'relative',
      args.map((one) => toNumber(context, one)),
    ),
  distance: (context, ...args) =>
    context.builder.op(
      'distance',
      args.map((one) => toNumber(context, one)),
    ),
  codeAt(context, text, index) {
    if (present(context, text).kind !== 'string')
      throw context.error('expected a string', 'pass one');
    return read(
      context.builder,
      elementAt(context.builder, arrayIn(context, text), toNumber(context, index)),
    );
  },
  areApart(context, a, given) {
    const b = present(context, given);
    return isArray(a) && isArray(b) ? context.builder.op('areApart', [a, b]) : constant(true);
  },
  isIndexed(context, given) {
    const source = present(context, given);
    if (source.kind !== 'instance' || kindOf(source) !== 'object') return constant(true);
    const family: Family = resolved(source.family);
    if (!family.isArgument && family.fields.every(({ name }) => !/^\d/.test(name)))
      return constant(false);
    throw context.error(
      'an object cannot stand in for an array here',
      'pass an array, or { length }',
    );
  },
  each(context, items, visit) {
    if (items.kind !== 'instance' || kindOf(items) !== 'tuple')
      return callHelper(context, 'forEach', [items, visit]);
    for (const { name } of resolved(items.family).fields)
      call(context, visit, { values: [readField(context, items, name)] }, UNDEFINED, 'effect');
    return UNDEFINED;
  },
  isTopLevel: ({ unit }) => constant(unit.isTop),
  sortStep: (context, state, ...flags) =>
    context.builder.op('sortStep', [
      arrayIn(context, state),
      ...flags.map((one) => truthOf(context, one)),
    ]),
  sortSlot: (context, state, slot) =>
    context.builder.op('sortSlot', [arrayIn(context, state), toNumber(context, slot)]),
  refuse(context, problem, fix) {
    throw context.error((problem as Text).text ?? '', (fix as Text).text ?? '');
  },
};
