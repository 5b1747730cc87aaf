// Reading, copying and editing trees of nodes.
import { MultiMap } from './collections.js';
import { type Node, type Value, like, makeNode, routineOf } from './nodes.js';
import { operationOf } from './operations.js';

/** The nodes of `body` and all below them, in the order in which they are written. */
export function nodesIn(body: readonly Node[], found: Node[] = []): Node[] {
  for (const node of body) {
    found.push(node);
    for (const inner of node.bodies) nodesIn(inner, found);
  }
  return found;
}

export const nodesBelow = (node: Node): Node[] => nodesIn([node]).slice(1);

export function contains(node: Node, matches: (node: Node) => boolean): boolean {
  return node.bodies.some((body) => body.some((one) => matches(one) || contains(one, matches)));
}

/** The parameters of `root`, and every value that is made inside it. */
export function definedIn(root: Node): Set<Value> {
  return new Set([
    ...root.params,
    ...nodesBelow(root).flatMap((node) => [...node.params, ...node.results]),
  ]);
}

/** The values that `body` takes from outside, constants and tables aside. */
export function capturedBy(body: readonly Node[]): Value[] {
  const nodes = new Set(nodesIn(body));
  const used = new Set([...nodes].flatMap(({ args }) => args));
  return [...used].filter(({ node }) => node !== undefined && !nodes.has(node));
}

/** The nodes that use each value, and the jumps to each node. */
export type Uses = Pick<MultiMap<Value | Node, Node>, 'get'>;

export function usesIn(root: Node): Uses {
  const uses = new MultiMap<Value | Node, Node>();
  for (const node of nodesIn([root])) {
    for (const value of node.args) uses.add(value, node);
    if (node.op === 'jump' && node.target) uses.add(node.target, node);
  }
  return uses;
}

export function substitute(body: readonly Node[], values: ReadonlyMap<Value, Value>): void {
  for (const node of nodesIn(body)) node.args = node.args.map((old) => values.get(old) ?? old);
}

/** A copy with values of its own. The two maps say what stands for what, and are added to. */
export function clone(
  node: Node,
  values = new Map<Value, Value>(),
  targets = new Map<Node, Node>(),
): Node {
  const renew = (old: Value): Value => {
    const fresh = like(old);
    values.set(old, fresh);
    return fresh;
  };
  const copy = makeNode(node.op, node.at, {
    ...node,
    args: node.args.map((old) => values.get(old) ?? old),
    params: node.params.map(renew),
    results: node.results.map(renew),
    target: node.op === 'jump' ? (targets.get(node.target as Node) ?? node.target) : node.target,
  });
  targets.set(node, copy);
  copy.bodies = node.bodies.map((body) => body.map((inner) => clone(inner, values, targets)));
  return copy;
}

/** Puts what `change` gives in place of each node below `root`, innermost first. */
export function rewrite(root: Node, change: (node: Node) => Node[] | undefined): void {
  root.bodies = root.bodies.map((body) =>
    body.flatMap((node) => {
      rewrite(node, change);
      return change(node) ?? node;
    }),
  );
}

const acting = new WeakMap<Node, boolean>();

/** Whether it may change what a read gives, or give another value each time. */
export function mayWrite(node: Node): boolean {
  const { op, target, flags } = node;
  if (op === 'call' && target) {
    const acts = (node: Node): boolean => node.op !== 'call' && mayWrite(node);
    if (!acting.has(target)) acting.set(target, reaches(target, acts));
    return acting.get(target) as boolean;
  }
  if (op === 'poll' || op === 'throw') return false;
  const isClock = routineOf(node) === 'omp_get_wtime';
  return isClock || op === 'region' || flags?.atomic === true || operationOf(op)?.effect === 'acts';
}

/** The functions that `root` calls, directly or not. */
export function calleesOf(root: Node): Set<Node> {
  const direct = (node: Node): Node[] =>
    nodesBelow(node).flatMap(({ op, target }) => (op === 'call' && target ? [target] : []));
  const found = new Set(direct(root));
  for (const callee of found) for (const next of direct(callee)) found.add(next);
  return found;
}

export const withCallees = (roots: Node[]): Node[] => [
  ...new Set([...roots, ...roots.flatMap((root) => [...calleesOf(root)])]),
];

/** Whether `root`, or a function that it calls, holds a matching node. */
export function reaches(root: Node, matches: (node: Node) => boolean): boolean {
  return [root, ...calleesOf(root)].some((node) => contains(node, matches));
}
