// Drops what nothing depends on: operations, results, parameters, and cells that are never read.
import { type Node, type Value, arg, receiversOf, targetOf } from '../ir/nodes.js';
import { operationOf } from '../ir/operations.js';
import { nodesBelow, rewrite, usesIn } from '../ir/walk.js';
import { eachFunction } from './pass.js';

const isJoin = ({ op }: Node): boolean => op === 'block' || op === 'loop' || op === 'deoptTarget';

function isOptional(node: Node): boolean {
  const effect = operationOf(node.op)?.effect;
  return effect === 'none' || effect === 'reads' || node.op === 'cell' || node.op === 'set';
}

function findLive(root: Node): Set<Value> {
  const uses = usesIn(root);
  const live = new Set<Value>();
  const need = (values: Value[]): void => {
    for (const value of values) live.add(value);
  };
  for (const node of nodesBelow(root)) {
    const passesOn = isJoin(node) || (node.op === 'jump' && isJoin(targetOf(node)));
    if (!passesOn && !isOptional(node)) need(node.args);
  }
  const needArrivals = (target: Node, value: Value): void => {
    const index = receiversOf(target).indexOf(value);
    need(
      [...uses.get(target), ...(target.op === 'loop' ? [target] : [])].map((way) =>
        arg(way, index),
      ),
    );
  };
  for (const value of live) {
    if (value.node && isJoin(value.node)) needArrivals(value.node, value);
    else if (value.node && isOptional(value.node)) need(value.node.args);
    for (const user of value.node ? uses.get(value) : []) {
      if (user.op === 'set' && arg(user) === value) need(user.args);
      if (user.op === 'deoptTarget') needArrivals(user, value);
    }
  }
  return live;
}

export function removeDeadCodeIn(root: Node): void {
  const live = findLive(root);
  const isLive = (value: Value): boolean => live.has(value);
  for (const node of nodesBelow(root)) {
    const target = node.op === 'jump' ? targetOf(node) : node.op === 'loop' ? node : undefined;
    if (target && isJoin(target))
      node.args = node.args.filter((_, i) => isLive(receiversOf(target)[i] as Value));
  }
  rewrite(root, (node) => {
    if (node.op === 'deoptTarget') node.args = node.args.filter(isLive);
    if (isJoin(node))
      [node.params, node.results] = [node.params.filter(isLive), node.results.filter(isLive)];
    return isOptional(node) && !isLive(node.results[0] ?? arg(node)) ? [] : undefined;
  });
}

export const removeDeadCode = eachFunction(removeDeadCodeIn);
