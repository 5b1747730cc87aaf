// Tail recursion elimination: a function that ends by calling itself becomes a loop.
import { build } from '../ir/builder.js';
import { zip } from '../ir/collections.js';
import { isForking } from '../ir/directives.js';
import {
  type Node,
  type Value,
  bodyOf,
  constant,
  isFinal,
  like,
  makeNode,
  makeValue,
  targetOf,
} from '../ir/nodes.js';
import { NUMBER } from '../ir/types.js';
import { contains, nodesBelow, rewrite, substitute } from '../ir/walk.js';
import { eachFunction } from './pass.js';

/** Runaway recursion must still reject. No stack has room for more calls than this. */
const DEEPEST = 2 ** 24;
const TOO_DEEP = 'the recursion is too deep for the stack';

const passes = (jump: Node | undefined, values: Value[]): jump is Node =>
  jump?.op === 'jump' &&
  jump.args.length === values.length &&
  jump.args.every((one, i) => one === values[i]);

/** The calls in `body` whose result is returned as it is. `returns` are the nodes that pass one on. */
function tailCallsIn(body: Node[], root: Node, returns: Set<Node>): Node[] {
  return body.flatMap((node, i) => {
    const next = body[i + 1];
    const isLast = passes(next, node.results) && returns.has(targetOf(next));
    if (node.op === 'block' && isLast) returns.add(node);
    if (node.op === 'call') return isLast && node.target === root ? [node] : [];
    return node.bodies.flatMap((inner) => tailCallsIn(inner, root, returns));
  });
}

export const tailCalls = eachFunction((root) => {
  const calls = new Set(tailCallsIn(bodyOf(root), root, new Set([root])));
  if (calls.size === 0 || contains(root, isForking)) return;
  const depth = makeValue(NUMBER, 'depth');
  const params = root.params.map((param) => like(param));
  const loop = makeNode('loop', root.at, {
    args: [...root.params, constant(0)],
    params: [...params, depth],
    bodies: root.bodies,
  });
  substitute(bodyOf(loop), new Map(zip(root.params, params)));
  rewrite(loop, (node) => {
    if (!calls.has(node)) return undefined;
    return build(node.at, (builder) => {
      builder.when(builder.op('atMost', [DEEPEST, depth]), () => {
        builder.act('throw', [], { error: 'RangeError', texts: [TOO_DEEP] });
      });
      builder.jump(loop, [...node.args, builder.op('add', [depth, 1])]);
    });
  });
  for (const node of [loop, ...nodesBelow(loop)])
    node.bodies = node.bodies.map((body) => body.slice(0, body.findIndex(isFinal) + 1));
  root.bodies = [[loop]];
});
