// A loop in place can give its work back to JS, so a path that cannot be compiled need not block it.
import type * as js from '@babel/types';
import { HANDED_BACK } from '../../../support/recipes.js';
import { shortName } from '../../diagnostics.js';
import { UNREACHABLE } from '../../ir/builder.js';
import { mayStop } from '../../ir/traits.js';
import { nodesIn, withCallees } from '../../ir/walk.js';
import type { Context } from '../context.js';
import { lowerBody } from '../recursion.js';

/** Lowers what only runs under a condition. In a loop in place, its errors wait until it does run. */
export function sparing<T>(context: Context, step: () => T): T {
  const { builder, diagnostics, lowering } = context;
  if (!lowering.inputs || builder.isClosed) return step();
  const from = builder.nodes.length;
  let made: [T] | typeof UNREACHABLE | undefined;
  const errors = diagnostics.holdingBack(() => {
    try {
      made = diagnostics.recovering((): [T] => [step()]);
    } catch (error) {
      if (error !== UNREACHABLE) throw error;
      made = UNREACHABLE;
    }
  });
  if (errors.size === 0 && Array.isArray(made)) return made[0];
  if (errors.size === 0 && made) throw UNREACHABLE;
  // What it has learnt may make later code fail in turn, but never run wrongly.
  builder.nodes.length = from;
  builder.isClosed = false;
  const [text = 'a jump out of the loop'] = errors.keys();
  const reason = text.replace(/^.*?(?=:\d+:\d+: )/, shortName).replace(/\n.*/s, '');
  builder.act('throw', [], {
    error: 'Error',
    texts: [HANDED_BACK + reason],
    flags: { goesOn: true },
  });
  throw UNREACHABLE;
}

/** A failure has JS run the loop, and JS then does the catching. */
export function lowerTry(context: Context, { block, finalizer }: js.TryStatement): void {
  if (!context.lowering.inputs || finalizer)
    throw context.error(
      `a kernel cannot ${finalizer ? 'have a "finally"' : 'catch an error'}`,
      'test for the case first, or catch the error in JS',
    );
  const { builder } = context;
  const { nodes } = builder;
  const from = nodes.length;
  try {
    lowerBody(context, block);
  } finally {
    const own = nodesIn(nodes.slice(from));
    const callees = withCallees(own.flatMap(({ op, target }) => (op === 'call' && target) || []));
    for (const node of [...own, ...nodesIn(callees)])
      if (node.op === 'call' || mayStop(node)) node.flags = { ...node.flags, goesOn: true };
  }
}
