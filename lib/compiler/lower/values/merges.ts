// Merges the values of several paths where they join, as a phi does.
import { NEVER, type Slot } from '../../../support/layouts.js';
import type { Node, Value } from '../../ir/nodes.js';
import type { Context } from '../context.js';
import { currentRevision, learn } from '../inference.js';
import type { AbstractValue, Give } from './abstract.js';
import { widen } from './facts.js';
import { flatten, layoutOf, unflatten, unknownOf } from './leaves.js';

/** Every path through `fill` must end in `give`. With only one path, the value stays as it is. */
export function merging(context: Context, fill: (give: Give) => void): AbstractValue {
  const { builder } = context;
  const merge = context.fact<Slot & { isNeeded?: boolean }>(() => ({ layout: NEVER }));
  let only: AbstractValue | undefined;
  let block: Node | undefined;
  const revisions = new Set<number>();
  const leaves = builder.block((exit) => {
    block = exit;
    fill((value) => {
      if (builder.isClosed) return;
      if (only) {
        learn(merge, 'isNeeded');
        widen(merge, layoutOf(context, only, false));
        only = undefined;
      }
      merge.isNeeded ||= value.kind === undefined || value.kind === 'undefined';
      if (merge.isNeeded) widen(merge, layoutOf(context, value, false), true);
      else only = value;
      revisions.add(currentRevision());
      builder.jump(exit, only ? [] : flatten(context, value, merge.layout));
    });
  });
  context.requireReachable();
  // The paths may have laid their values out in different ways.
  if (revisions.size > 1) return unknownOf(context, merge.layout);
  // What is made inside a block cannot be used behind it.
  if (only && builder.nodes.at(-1) === block) learn(merge, 'isNeeded');
  return only ?? unflatten(context, merge.layout, leaves);
}

/** `test ? yes() : no()` */
export function choosing(
  context: Context,
  test: Value,
  yes: () => AbstractValue,
  no: () => AbstractValue,
): AbstractValue {
  if (test.constant !== undefined) return test.constant ? yes() : no();
  return merging(context, (give) => {
    context.builder.when(test, () => {
      give(yes());
    });
    give(no());
  });
}
