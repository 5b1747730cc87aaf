// Lowering lets a closure use values wherever it is called. This pass brings them there.
import { ControlFlow } from '../analysis/control-flow.js';
import { Builder, build } from '../ir/builder.js';
import { MultiMap } from '../ir/collections.js';
import {
  type Module,
  type Node,
  type Value,
  blankOf,
  bodyOf,
  like,
  makeNode,
} from '../ir/nodes.js';
import { capturedBy, nodesBelow, nodesIn, rewrite, substitute } from '../ir/walk.js';
import type { Pass } from './pass.js';

/** What a recursive function takes from the one round it becomes its parameters. */
function passCaptures({ functions, top }: Module): void {
  const roots = top ? [top, ...functions] : functions;
  const owners = new Map(roots.flatMap((root) => nodesIn([root]).map((node) => [node, root])));
  const isForeign = (value: Value, root: Node): boolean =>
    ![root, top].includes(owners.get(value.node as Node));
  const captures = new Map(
    roots.map((root) => [
      root,
      new Set(capturedBy([root]).filter((value) => isForeign(value, root))),
    ]),
  );
  const calls = [...owners].filter(([node]) => node.op === 'call');
  const wantedBy = ({ target }: Node): Value[] => [...(captures.get(target as Node) ?? [])];
  for (let hasGrown = true; hasGrown;) {
    hasGrown = false;
    for (const [call, root] of calls) {
      const own = captures.get(root) as Set<Value>;
      const missing = wantedBy(call).filter((value) => isForeign(value, root) && !own.has(value));
      for (const value of missing) own.add(value);
      hasGrown ||= missing.length > 0;
    }
  }
  for (const [call] of calls) call.args.push(...wantedBy(call));
  for (const [root, own] of captures) {
    const params = new Map([...own].map((value) => [value, like(value, root)]));
    root.params.push(...params.values());
    substitute([root], params);
  }
}

/** A closure may outlive the branch that made it. What it uses of that branch goes through a cell. */
function keepCaptures(root: Node): void {
  const flow = new ControlFlow(root);
  const strays = new MultiMap<Value, Node>();
  const own = new Set(nodesBelow(root));
  for (const user of own) {
    for (const value of user.args.filter(
      ({ node }) => node && own.has(node) && node.results.length > 0,
    )) {
      const { parent } = flow.of(value.node as Node);
      if (parent !== root && !flow.ancestors(user).includes(parent)) strays.add(value, user);
    }
  }
  const [before, after, replaced] = [
    new MultiMap<Node, Node>(),
    new MultiMap<Node, Node>(),
    new Map<Node, Node[]>(),
  ];
  const cells: [home: Node, cell: Node][] = [];
  for (const [value, users] of strays.entries()) {
    const maker = value.node as Node;
    const home = flow
      .ancestors(maker)
      .find((outer) => users.every((user) => flow.ancestors(user).includes(outer))) as Node;
    const start = new Builder(maker.at);
    const cell = start.cell(blankOf(value.type.held ?? value.type), value.name);
    cells.push([home, cell.node as Node]);
    if (maker.op === 'cell') {
      substitute([root], new Map([[value, cell]]));
      replaced.set(maker, [makeNode('set', maker.at, { args: [cell, ...maker.args] })]);
      continue;
    }
    after.add(maker, makeNode('set', maker.at, { args: [cell, value] }));
    for (const user of users) {
      const [get] = build(user.at, (builder) => builder.get(cell)) as [Node];
      user.args = user.args.map((one) => (one === value ? (get.results[0] as Value) : one));
      before.add(user, get);
    }
  }
  for (const [maker, [set]] of replaced) (set as Node).args[1] = maker.args[0] as Value;
  rewrite(root, (node) => [
    ...before.get(node),
    ...(replaced.get(node) ?? [node]),
    ...after.get(node),
  ]);
  for (const [home, cell] of cells) bodyOf(home).unshift(cell);
}

export const liftLambdas: Pass = (module) => {
  passCaptures(module);
  module.functions.forEach(keepCaptures);
};
