// Lowering lets a closure use values wherever it is called. This pass restores SSA's scoping rule.
import { remembered } from '../../support/remembered.js';
import { ControlFlow } from '../analysis/control-flow.js';
import { Builder } from '../ir/builder.js';
import { MultiMap, required } from '../ir/collections.js';
import {
  type Module,
  type Node,
  type Value,
  blankOf,
  bodyOf,
  like,
  makeNode,
  makerOf,
  targetOf,
} from '../ir/nodes.js';
import { capturedBy, nodesBelow, nodesIn, rewrite, substitute } from '../ir/walk.js';
import type { Pass } from './pass.js';

/** Lambda lifting: a function's free variables become its parameters. */
function passCaptures({ functions, top }: Module): void {
  const roots = top ? [top, ...functions] : functions;
  const owners = new Map(roots.flatMap((root) => nodesIn([root]).map((node) => [node, root])));
  const calls = new MultiMap<Node, Node>();
  for (const node of owners.keys()) if (node.op === 'call') calls.add(targetOf(node), node);
  const captures = remembered<Node, Map<Value, Value>>(() => new Map());
  const pending = roots.flatMap((root) => capturedBy([root]).map((value) => ({ root, value })));
  for (const { root, value } of pending) {
    if ([root, top].includes(owners.get(makerOf(value))) || captures(root).has(value)) continue;
    const param = like(value, root);
    captures(root).set(value, param);
    root.params.push(param);
    for (const call of calls.get(root)) {
      call.args.push(value);
      pending.push({ root: required(owners.get(call)), value });
    }
  }
  for (const root of roots) substitute([root], captures(root));
}

/** A closure may outlive the branch that made it. What it uses of that branch goes through a cell. */
function demoteCaptures(root: Node): void {
  const flow = new ControlFlow(root);
  const strays = new MultiMap<Value, Node>();
  for (const user of nodesBelow(root))
    for (const value of user.args) {
      const maker = value.node?.results.length && flow.encloses(root, value.node) && value.node;
      if (maker && !flow.encloses(flow.of(maker).parent, user)) strays.add(value, user);
    }
  const [before, after] = [new MultiMap<Node, Node>(), new MultiMap<Node, Node>()];
  const moved = new Map<Value, Value>();
  for (const [value, users] of strays.entries()) {
    const maker = makerOf(value);
    const home = flow
      .ancestors(maker)
      .find((outer) => users.every((user) => flow.encloses(outer, user)));
    const cell = new Builder(maker.at).cell(blankOf(value.type.held ?? value.type), value.name);
    bodyOf(required(home)).unshift(makerOf(cell));
    if (maker.op === 'cell') {
      moved.set(value, cell);
      Object.assign(maker, { op: 'set', args: [cell, ...maker.args], results: [] });
      continue;
    }
    after.add(maker, makeNode('set', maker.at, { args: [cell, value] }));
    for (const user of users) {
      const copy = new Builder(user.at).get(cell);
      user.args = user.args.map((one) => (one === value ? copy : one));
      before.add(user, makerOf(copy));
    }
  }
  rewrite(root, (node) => [...before.get(node), node, ...after.get(node)]);
  substitute([root], moved);
}

export const liftLambdas: Pass = (module) => {
  passCaptures(module);
  module.functions.forEach(demoteCaptures);
};
