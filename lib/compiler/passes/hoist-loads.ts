// Loop-invariant code motion for loads: a field, or a row of a nested array, is read once before a
// loop that cannot change it. The checks of its own elements can then move out too.
import { type Node, type Value, arg, makeNode, resultOf } from '../ir/nodes.js';
import { fieldAt, isRead, isWrite, uncheckedIndex } from '../ir/places.js';
import { hasTrait } from '../ir/traits.js';
import { type Type, isNested } from '../ir/types.js';
import { calleesOf, definedIn, nodesBelow, nodesIn, rewrite } from '../ir/walk.js';
import { eachFunction } from './pass.js';

/** A type-based alias class: only accesses of one class can meet. Undefined for any other element. */
function classOf(node: Node): Value | Type | undefined {
  const isAccess = isRead(node) || isWrite(node) || node.op === 'resize';
  return fieldAt(node) ?? (isAccess && isNested(arg(node).type) ? arg(node).type : undefined);
}

/** Another thread may be meant to change it meanwhile. */
const meetsOthers = (node: Node): boolean =>
  node.op === 'region' || hasTrait(node, 'locks') || node.flags?.atomic === true;

export const hoistLoads = eachFunction((root) => {
  if (!nodesBelow(root).some(classOf)) return;
  rewrite(root, (loop) => {
    const all = loop.op === 'loop' ? nodesIn([loop, ...calleesOf(loop)]) : [];
    if (all.length === 0 || all.some(meetsOthers)) return undefined;
    const changed = new Set(all.filter((node) => !isRead(node)).map(classOf)).add(undefined);
    const inside = definedIn(loop);
    const hoisted = new Map<Node, Node>();
    for (const node of nodesBelow(loop)) {
      if (!isRead(node) || changed.has(classOf(node))) continue;
      const args = [arg(node), uncheckedIndex(node)];
      if (args.some((value) => inside.has(value))) continue;
      inside.delete(resultOf(node));
      hoisted.set(node, makeNode('peek', node.at, { args, results: node.results }));
    }
    rewrite(loop, (node) => (hoisted.has(node) ? [] : undefined));
    return [...hoisted.values(), loop];
  });
});
