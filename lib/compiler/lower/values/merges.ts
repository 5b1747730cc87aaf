// One thing from several paths.
import { NEVER, type Slot } from '../../../support/layouts.js';
import type { Node, Value } from '../../ir/nodes.js';
import type { Context } from '../context.js';
import { learn, widen } from './facts.js';
import { flatten, layoutOf, unflatten } from './leaves.js';
import type { Thing } from './things.js';

export type Give = (thing: Thing) => void;

/** Every path through `fill` must end in `give`. With only one path, the thing stays as it is. */
export function merging(context: Context, fill: (give: Give) => void): Thing {
  const { builder } = context;
  const merge = context.fact<Slot & { isNeeded?: boolean }>(() => ({ layout: NEVER }));
  let only: Thing | undefined;
  let block: Node | undefined;
  const leaves = builder.block((exit) => {
    block = exit;
    fill((thing) => {
      if (builder.isClosed) return;
      if (only) learn(merge, 'isNeeded');
      merge.isNeeded ||= thing.kind === undefined || thing.kind === 'undefined';
      if (merge.isNeeded) widen(merge, layoutOf(context, thing, false), true);
      else only = thing;
      builder.jump(exit, only ? [] : flatten(context, thing, merge.layout));
    });
  });
  context.requireReachable();
  // What is made inside a block cannot be used behind it.
  if (only && builder.nodes.at(-1) === block) learn(merge, 'isNeeded');
  return only ?? unflatten(context, merge.layout, leaves);
}

/** `test ? yes() : no()` */
export function choosing(context: Context, test: Value, yes: () => Thing, no: () => Thing): Thing {
  if (test.constant !== undefined) return test.constant ? yes() : no();
  return merging(context, (give) => {
    context.builder.when(test, () => {
      give(yes());
    });
    give(no());
  });
}
