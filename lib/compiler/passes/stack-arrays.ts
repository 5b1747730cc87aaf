// A small array of a known length that goes nowhere lives on the stack, and costs no allocation.
import { ControlFlow } from '../analysis/control-flow.js';
import { Builder, build } from '../ir/builder.js';
import { type Node, arg, bodyOf, numberIn, resultOf } from '../ir/nodes.js';
import { NUMBER, loadedFrom } from '../ir/types.js';
import { nodesBelow, rewrite, substitute, usesIn } from '../ir/walk.js';
import { eachFunction } from './pass.js';

/** In elements, for all the arrays of a function. A recursive call leaves room for this. */
const MOST = 1024;

export const stackArrays = eachFunction((root) => {
  const uses = usesIn(root);
  const flow = new ControlFlow(root);
  const ownerOf = (node: Node): Node =>
    flow.ancestors(node).find(({ op }) => op === 'region') ?? root;
  const replacements = new Map<Node, Node[]>();
  let room = MOST;
  for (const node of nodesBelow(root).filter(({ op }) => op === 'newArray' || op === 'copyArray')) {
    const [array, owner] = [resultOf(node), ownerOf(node)];
    const { table } = arg(node);
    const length = table?.elements.length ?? numberIn(arg(node)) ?? NaN;
    const users = uses.get(array);
    const holdsNumbers = loadedFrom(array.type) === NUMBER;
    if (table && users.every(({ op }) => op === 'load')) {
      replacements.set(node, []);
      substitute(users, new Map([[array, arg(node)]]));
    } else if (
      holdsNumbers &&
      Number.isInteger(length) &&
      length > 0 &&
      length <= room &&
      users.every(
        (user) =>
          (user.op === 'load' || user.op === 'store') &&
          arg(user) === array &&
          ownerOf(user) === owner,
      )
    ) {
      room -= length;
      const start = new Builder(node.at);
      const buffer = start.op('buffer', [length], { type: array.type });
      buffer.name = array.name;
      bodyOf(owner).unshift(...start.nodes);
      substitute(users, new Map([[array, buffer]]));
      replacements.set(
        node,
        build(node.at, (builder) => {
          builder.act('clear', table ? [buffer, arg(node)] : [buffer]);
        }),
      );
    }
  }
  rewrite(root, (node) => replacements.get(node));
});
