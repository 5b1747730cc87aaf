// Puts a function's body in place of its calls, so that later passes see through them.
import { isForking } from '../ir/directives.js';
import { type Node, bodyOf, targetOf } from '../ir/nodes.js';
import {
  calleesOf,
  clone,
  contains,
  nodesBelow,
  rewrite,
  substitute,
  withCallees,
} from '../ir/walk.js';
import type { Pass } from './pass.js';

/** In nodes. A function is inlined up to the first size, until its caller has grown by the second. */
const LARGEST = 1500;
const MOST_GROWTH = 6000;
/** Up to this it costs no more than the call. */
const TRIVIAL = 40;

function inlined(call: Node): Node {
  const copy = clone(targetOf(call));
  substitute(bodyOf(copy), new Map(copy.params.map((param, i) => [param, call.args[i] ?? param])));
  Object.assign(copy, {
    op: 'block',
    at: call.at,
    params: [],
    attributes: undefined,
    flags: undefined,
  });
  copy.results = call.results;
  for (const result of copy.results) result.node = copy;
  return copy;
}

export const inline: Pass = (module) => {
  const sizes = new Map<Node, number>();
  const visit = (root: Node): void => {
    if (sizes.has(root)) return;
    sizes.set(root, Infinity);
    let growth = 0;
    rewrite(root, (node) => {
      if (node.op !== 'call') return undefined;
      visit(targetOf(node));
      const size = sizes.get(targetOf(node)) as number;
      if (size > TRIVIAL && (size > LARGEST || growth + size > MOST_GROWTH)) return undefined;
      growth += size;
      return [inlined(node)];
    });
    if (!calleesOf(root).has(root) && !contains(root, isForking))
      sizes.set(root, nodesBelow(root).length);
  };
  module.functions.forEach(visit);
  module.functions = withCallees(module.functions.filter(({ flags }) => flags?.exported));
};
