// Escape analysis: a small array of a known length that does not escape lives on the stack.
import { ControlFlow } from '../analysis/control-flow.js';
import { Builder } from '../ir/builder.js';
import {
  type Node,
  arg,
  bodyOf,
  makeNode,
  makerOf,
  numberIn,
  resultOf,
  withName,
} from '../ir/nodes.js';
import { NUMBER, loadedFrom } from '../ir/types.js';
import { nodesBelow, rewrite, substitute, usesIn } from '../ir/walk.js';
import { eachFunction } from './pass.js';

/** In elements, for all the arrays of a function. A recursive call leaves room for this. */
const MOST = 1024;

export const stackArrays = eachFunction((root) => {
  const arrays = nodesBelow(root).filter(({ op }) => op === 'newArray' || op === 'copyArray');
  if (arrays.length === 0) return;
  const [uses, flow] = [usesIn(root), new ControlFlow(root)];
  const ownerOf = (node: Node): Node =>
    flow.ancestors(node).find(({ op }) => op === 'region') ?? root;
  const replacements = new Map<Node, Node[]>();
  let room = MOST;
  for (const node of arrays) {
    const [array, owner] = [resultOf(node), ownerOf(node)];
    const { table } = arg(node);
    const length = table?.elements.length ?? numberIn(arg(node)) ?? NaN;
    const users = uses.get(array);
    const fits =
      loadedFrom(array.type) === NUMBER && Number.isInteger(length) && length > 0 && length <= room;
    const isLocal = (user: Node): boolean =>
      (user.op === 'load' || user.op === 'store') && arg(user) === array && ownerOf(user) === owner;
    if (table && users.every(({ op }) => op === 'load')) {
      replacements.set(node, []);
      substitute(users, new Map([[array, arg(node)]]));
    } else if (fits && users.every(isLocal)) {
      room -= length;
      const buffer = new Builder(node.at).op('buffer', [length], { type: array.type });
      bodyOf(owner).unshift(makerOf(withName(buffer, array.name)));
      substitute(users, new Map([[array, buffer]]));
      const args = table ? [buffer, arg(node)] : [buffer];
      replacements.set(node, [makeNode('clear', node.at, { args })]);
    }
  }
  rewrite(root, (node) => replacements.get(node));
});
