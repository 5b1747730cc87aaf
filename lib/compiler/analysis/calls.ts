// Questions about the call graph, answered for all functions in time that is linear in its size.
import { MultiMap, closure } from '../ir/collections.js';
import { type Node, routineOf, targetOf } from '../ir/nodes.js';
import { operationOf } from '../ir/operations.js';
import { contains, directCalleesOf } from '../ir/walk.js';

/** The functions that can call themselves, by Tarjan's strongly connected components. */
export function recursiveFunctions(functions: Node[]): Set<Node> {
  const recursive = new Set<Node>();
  const numbers = new Map<Node, number>();
  const stack: Node[] = [];
  const visit = (root: Node): number => {
    const [number, depth] = [numbers.size, stack.push(root) - 1];
    numbers.set(root, number);
    let low = Infinity;
    for (const callee of directCalleesOf(root))
      low = Math.min(low, numbers.get(callee) ?? visit(callee));
    if (low <= number) recursive.add(root);
    if (low < number) return low;
    for (const member of stack.splice(depth)) numbers.set(member, Infinity);
    return Infinity;
  };
  for (const root of functions) if (!numbers.has(root)) visit(root);
  return recursive;
}

/**
 * An effect summary: gives a test of whether a node matches, or is a call that may run a match. A
 * function is looked at only once, so this suits what later passes never add to one.
 */
export function summary(matches: (node: Node) => boolean): (node: Node) => boolean {
  const known = new WeakMap<Node, boolean>();
  const holds = (node: Node): boolean =>
    node.op === 'call' ? known.get(targetOf(node)) === true : matches(node);
  return (node) => {
    if (node.op !== 'call' || known.has(targetOf(node))) return holds(node);
    const callers = new MultiMap<Node, Node>();
    const fresh = closure([targetOf(node)], (root) => {
      const callees = directCalleesOf(root).filter((callee) => !known.has(callee));
      for (const callee of callees) callers.add(callee, root);
      return callees;
    });
    const seeds = [...fresh].filter((root) => contains(root, holds));
    const found = closure(seeds, (root) => callers.get(root));
    for (const root of fresh) known.set(root, found.has(root));
    return holds(node);
  };
}

/** Whether it may change what a read gives, or give another value each time. */
export const mayWrite = summary(
  (node) =>
    node.op === 'region' ||
    node.flags?.atomic === true ||
    routineOf(node) === 'omp_get_wtime' ||
    (operationOf(node.op)?.effect === 'acts' && node.op !== 'poll' && node.op !== 'throw'),
);
