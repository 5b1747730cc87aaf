// Dead code elimination, by marking from the nodes that have effects. It also drops unused phis, and
// the cells that are never read.
import { type Node, type Value, arg, receiversOf } from '../ir/nodes.js';
import { effectOf, hasTrait } from '../ir/traits.js';
import { edgesInto, inputsOf, nodesBelow, rewrite, usesIn } from '../ir/walk.js';
import { eachFunction } from './pass.js';

const isJoin = (node: Node | undefined): boolean => hasTrait(node, 'joins');

const isOptional = (node: Node): boolean =>
  effectOf(node) === 'none' ||
  effectOf(node) === 'reads' ||
  node.op === 'cell' ||
  node.op === 'set';

function findLive(root: Node, nodes: Node[]): Set<Value> {
  const uses = usesIn(root);
  const live = new Set<Value>();
  const need = (values: Value[]): void => {
    for (const value of values) live.add(value);
  };
  for (const node of nodes)
    if (!isJoin(node) && !isJoin(node.target) && !isOptional(node)) need(node.args);
  for (const value of live) {
    const { node } = value;
    if (node === undefined) continue;
    if (isJoin(node) || isOptional(node)) need(inputsOf(value, uses));
    for (const user of uses.get(value)) {
      if (user.op === 'set' && arg(user) === value) need(user.args);
      if (user.op === 'deoptTarget') need(edgesInto(value, uses, user).map(([input]) => input));
    }
  }
  return live;
}

export function removeDeadCodeIn(root: Node): void {
  const nodes = nodesBelow(root);
  const live = findLive(root, nodes);
  const isLive = (value: Value | undefined): boolean => value !== undefined && live.has(value);
  for (const node of nodes) {
    const target = node.op === 'loop' ? node : node.target;
    if (target && isJoin(target))
      node.args = node.args.filter((_, i) => isLive(receiversOf(target)[i]));
  }
  rewrite(root, (node) => {
    if (node.op === 'deoptTarget') node.args = node.args.filter(isLive);
    if (isJoin(node))
      [node.params, node.results] = [node.params.filter(isLive), node.results.filter(isLive)];
    return isOptional(node) && !isLive(node.results[0] ?? arg(node)) ? [] : undefined;
  });
}

export const removeDeadCode = eachFunction(removeDeadCodeIn);
