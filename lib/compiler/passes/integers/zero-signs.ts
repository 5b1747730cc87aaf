// The numbers in which -0 can be told from 0. An integer cannot hold that difference.
import { arrivalsAt, inputsOf } from '../../analysis/induction.js';
import type { Ranges } from '../../analysis/ranges.js';
import { type Node, type Value, arg } from '../../ir/nodes.js';
import { operationOf } from '../../ir/operations.js';
import { hasTrait } from '../../ir/traits.js';
import { type Uses, nodesBelow } from '../../ir/walk.js';

/** The arguments whose zeros can change more than the sign of a zero result. */
function exposedBy(node: Node): Value[] {
  const { op, args, target } = node;
  if (op === 'jump') return target?.op === 'function' ? args : [];
  if (op === 'divide' || op === 'floorDivide' || op === 'truncDivide') return args.slice(1);
  if (op === 'store' || op === 'update')
    return arg(node).type.element?.bounds ? [] : args.slice(-1);
  if (op === 'loop' || hasTrait(node, 'ignoresZeroSign')) return [];
  return op === 'pow' || op === 'atan2' || operationOf(op)?.effect !== 'none' ? args : [];
}

export function signedZerosIn(root: Node, uses: Uses, ranges: Ranges): Set<Value> {
  const passedOnBy = (value: Value, node: Node): Value[] => {
    if (node.op === 'block') return arrivalsAt(value, uses).map(([arrival]) => arrival);
    if (node.op === 'loop') return inputsOf(value, uses);
    if (hasTrait(node, 'ignoresZeroSign') || (node.op === 'multiply' && arg(node) === arg(node, 1)))
      return [];
    if (node.op === 'remainder') return [arg(node)];
    // Only -0 + -0 and -0 - 0 give -0.
    const isSum = node.op === 'add' || node.op === 'subtract';
    return isSum &&
      !ranges.of(value).mayBeMinusZero &&
      !(node.op === 'subtract' && ranges.of(arg(node)).mayBeMinusZero)
      ? []
      : node.args;
  };
  const seen = new Set(nodesBelow(root).flatMap(exposedBy));
  for (const value of seen)
    for (const input of value.node ? passedOnBy(value, value.node) : []) seen.add(input);
  return seen;
}
