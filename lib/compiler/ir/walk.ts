// Reading, copying and editing trees of nodes.
import { MultiMap, closure } from './collections.js';
import {
  type Node,
  type Value,
  arg,
  like,
  madeBy,
  makeNode,
  makerOf,
  receiversOf,
  targetOf,
} from './nodes.js';

/** The nodes of `body` and all below them, in preorder. */
export function nodesIn(body: readonly Node[], found: Node[] = []): Node[] {
  for (const node of body) {
    found.push(node);
    nodesBelow(node, found);
  }
  return found;
}

export function nodesBelow(node: Node, found: Node[] = []): Node[] {
  for (const body of node.bodies) nodesIn(body, found);
  return found;
}

export function contains(node: Node, matches: (node: Node) => boolean): boolean {
  return node.bodies.some((body) => body.some((one) => matches(one) || contains(one, matches)));
}

/** The parameters and the results of `nodes`. */
export function valuesOf(nodes: readonly Node[]): Value[] {
  const values: Value[] = [];
  for (const { params, results } of nodes) values.push(...params, ...results);
  return values;
}

/** The parameters of `root`, and every value that is made inside it. */
export const definedIn = (root: Node): Set<Value> =>
  new Set(root.params.concat(valuesOf(nodesBelow(root))));

/** The free values of `body`, constants and tables aside. */
export function capturedBy(body: readonly Node[]): Value[] {
  const nodes = new Set(nodesIn(body));
  const free = new Set<Value>();
  for (const { args } of nodes)
    for (const value of args) if (value.node && !nodes.has(value.node)) free.add(value);
  return [...free];
}

/** Def-use chains: the nodes that use each value, and the jumps to each node. */
export type Uses = Pick<MultiMap<Value | Node, Node>, 'get'>;

export function usesIn(root: Node): Uses {
  const uses = new MultiMap<Value | Node, Node>();
  for (const node of nodesIn([root])) {
    for (const value of node.args) uses.add(value, node);
    if (node.op === 'jump') uses.add(targetOf(node), node);
  }
  return uses;
}

/** The operands of a phi, each with the jump that passes it. A loop itself passes the first. */
export function edgesInto(phi: Value, uses: Uses, owner = makerOf(phi)): [Value, Node][] {
  const index = receiversOf(owner).indexOf(phi);
  const ways = owner.op === 'loop' ? [owner, ...uses.get(owner)] : uses.get(owner);
  return ways.map((way) => [arg(way, index), way]);
}

/** What a value is made from: the operands of its phi, or else the arguments of its node. */
export function inputsOf(value: Value, uses: Uses): Value[] {
  if (!madeBy(value, 'block', 'loop')) return value.node?.args ?? [];
  return edgesInto(value, uses).map(([input]) => input);
}

export function substitute(body: readonly Node[], values: ReadonlyMap<Value, Value>): void {
  if (values.size === 0) return;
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
    target: node.op === 'jump' ? (targets.get(targetOf(node)) ?? node.target) : node.target,
  });
  targets.set(node, copy);
  copy.bodies = node.bodies.map((body) => body.map((inner) => clone(inner, values, targets)));
  return copy;
}

/** What stands in place of a node. Undefined leaves it as it is. */
type Change = (node: Node) => Node[] | undefined;

/** Changes the nodes that are directly in the bodies of `parent`. */
export function rewriteChildren(parent: Node, change: Change): void {
  if (parent.bodies.length === 0) return;
  parent.bodies = parent.bodies.map((body) => {
    // `flatMap` is several times slower, and every pass comes through here.
    const nodes: Node[] = [];
    for (const node of body) for (const made of change(node) ?? [node]) nodes.push(made);
    return nodes;
  });
}

/** Changes each node below `root`, innermost first. */
export function rewrite(root: Node, change: Change): void {
  rewriteChildren(root, function visit(node) {
    rewriteChildren(node, visit);
    return change(node);
  });
}

/** Changes nodes from the outside in. It looks inside only those that are left as they are. */
export function rewriteOutermost(root: Node, change: Change): void {
  rewriteChildren(root, (node) => change(node) ?? (rewriteOutermost(node, change), undefined));
}

/** The functions that `root` itself calls, once for each call. */
export const directCalleesOf = (root: Node): Node[] =>
  nodesBelow(root)
    .filter(({ op }) => op === 'call')
    .map(targetOf);

/** The functions that `root` calls, directly or not. */
export const calleesOf = (root: Node): Set<Node> => closure(directCalleesOf(root), directCalleesOf);

export const withCallees = (roots: Node[]): Node[] => [...closure(roots, directCalleesOf)];

/** Whether `root`, or a function that it calls, holds a matching node. See also `summary`. */
export function reaches(root: Node, matches: (node: Node) => boolean): boolean {
  return withCallees([root]).some((node) => contains(node, matches));
}
