// A backward analysis of the numbers in which -0 can be told from 0. An integer has no -0.
import type { Ranges } from '../../analysis/ranges.js';
import { closure } from '../../ir/collections.js';
import { type Node, type Value, arg } from '../../ir/nodes.js';
import { effectOf, hasTrait } from '../../ir/traits.js';
import { type Uses, inputsOf, nodesBelow } from '../../ir/walk.js';

/** The arguments whose zeros can change more than the sign of a zero result. */
function exposedBy(node: Node): Value[] {
  const { op, args, target } = node;
  if (op === 'jump') return target?.op === 'function' ? args : [];
  if (op === 'divide' || op === 'floorDivide' || op === 'truncDivide') return args.slice(1);
  if (op === 'store' || op === 'update')
    return arg(node).type.element?.bounds ? [] : args.slice(-1);
  if (op === 'loop' || hasTrait(node, 'ignoresZeroSign')) return [];
  return op === 'pow' || op === 'atan2' || effectOf(node) !== 'none' ? args : [];
}

export function signedZerosIn(root: Node, uses: Uses, ranges: Ranges): Set<Value> {
  const passedOnBy = (value: Value, node: Node): Value[] => {
    if (hasTrait(node, 'ignoresZeroSign') || (node.op === 'multiply' && arg(node) === arg(node, 1)))
      return [];
    if (node.op === 'remainder') return [arg(node)];
    // Only -0 + -0 and -0 - 0 give -0.
    const isSum = node.op === 'add' || node.op === 'subtract';
    const mayBeSigned = [value, ...(node.op === 'subtract' ? [arg(node)] : [])].some(
      (one) => ranges.of(one).mayBeMinusZero,
    );
    return !isSum || mayBeSigned ? inputsOf(value, uses) : [];
  };
  return closure(nodesBelow(root).flatMap(exposedBy), (value) =>
    value.node ? passedOnBy(value, value.node) : [],
  );
}
