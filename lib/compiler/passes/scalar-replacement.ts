// Scalar replacement of aggregates. An object's mutable fields live in a small array, its box. They
// become variables for good if the box does not escape, and otherwise while a parallel region runs.
import { remembered } from '../../support/remembered.js';
import { Builder } from '../ir/builder.js';
import { MultiMap, cached, required } from '../ir/collections.js';
import { has } from '../ir/directives.js';
import { type Node, type Value, arg, blankOf, resultOf, withName } from '../ir/nodes.js';
import { fieldAt, isWrite, uncheckedIndex } from '../ir/places.js';
import { loadedFrom } from '../ir/types.js';
import {
  calleesOf,
  definedIn,
  nodesBelow,
  nodesIn,
  rewrite,
  rewriteOutermost,
  substitute,
  usesIn,
} from '../ir/walk.js';
import { eachFunction } from './pass.js';
import { promoteFunction } from './promote.js';
import { simplifyFunction } from './simplify.js';

const nameOf = (access: Node): string =>
  [arg(access).name, fieldAt(access)?.field].filter(Boolean).join('.');

function byField(accesses: Node[]): [Value, Node[]][] {
  const groups = new MultiMap<Value, Node>();
  for (const node of accesses) if (fieldAt(node)) groups.add(arg(node, 1), node);
  return groups.entries();
}

function moveToCell(accesses: Node[], cell: Value): void {
  for (const node of accesses) {
    node.op = node.op === 'store' ? 'set' : isWrite(node) ? node.op : 'get';
    node.args = [cell, ...node.args.slice(2)];
  }
}

/** Whether there was a box that does not escape. */
function splitLocal(root: Node): boolean {
  const uses = usesIn(root);
  const cells = new Map<Node, Node[]>();
  for (const node of nodesBelow(root).filter(({ op }) => op === 'newArray')) {
    const [box, builder] = [resultOf(node), new Builder(node.at)];
    const users = uses.get(box);
    const isLocal = users.every((user) => fieldAt(user) && user.args.lastIndexOf(box) === 0);
    if (users.length === 0 || !isLocal) continue;
    for (const [, accesses] of byField(users))
      moveToCell(
        accesses,
        builder.cell(blankOf(loadedFrom(box.type)), nameOf(required(accesses[0]))),
      );
    cells.set(node, builder.nodes);
  }
  rewrite(root, (node) => cells.get(node));
  return cells.size > 0;
}

function splitAround(region: Node): Node[] {
  const [before, after] = [new Builder(region.at), new Builder(region.at)];
  const inside = definedIn(region);
  const called = new Map(byField(nodesIn([...calleesOf(region)])));
  const peek = (access: Node): Value => {
    const type = loadedFrom(arg(access).type);
    return withName(before.op('peek', access.args.slice(0, 2), { type }), nameOf(access));
  };
  const read = new Map<Value, Value>();
  // Such as `shape[0]`, which is as good as a field.
  const elements = remembered<Value, Map<Value, Value>>(() => new Map());
  for (const node of nodesBelow(region).filter((one) => one.op === 'load' && arg(one).isSettled)) {
    const [array, index] = [arg(node), uncheckedIndex(node)];
    if (!Number.isInteger(index.constant) || Number(index.constant) < 0) continue;
    read.set(
      resultOf(node),
      cached(elements(array), index, () => before.op('peek', [array, index])),
    );
  }
  // A field that is only read may hold the box of another.
  for (let known = -1; known < read.size;) {
    known = read.size;
    for (const [field, accesses] of byField(nodesBelow(region))) {
      if ([...accesses, ...(called.get(field) ?? [])].some(isWrite)) continue;
      const peeks = new Map<Value, Value>();
      for (const node of accesses)
        if (!inside.has(arg(node)) && !read.has(resultOf(node)))
          read.set(
            resultOf(node),
            cached(peeks, arg(node), () => peek(node)),
          );
    }
    substitute([region], read);
  }
  for (const [field, accesses] of byField(nodesBelow(region))) {
    const [first, write] = [required(accesses[0]), accesses.find(isWrite)];
    const box = arg(first);
    const isOneBox = !inside.has(box) && accesses.every((one) => arg(one) === box);
    if (!write || called.has(field) || !isOneBox) continue;
    const cell = before.cell(peek(first));
    after.at = write.at;
    moveToCell(accesses, cell);
    // An object that is missing has an empty box.
    after.provided(after.op('less', [field, after.op('length', [box])]), () => {
      after.act('store', [box, field, after.get(cell)]);
    });
  }
  return [...before.nodes, region, ...after.nodes];
}

export const replaceScalars = eachFunction((root) => {
  if (!nodesBelow(root).some(fieldAt) && !root.params.some(({ isSettled }) => isSettled)) return;
  while (splitLocal(root)) {
    promoteFunction(root);
    simplifyFunction(root);
  }
  rewriteOutermost(root, (node) => (has(node, 'parallel') ? splitAround(node) : undefined));
  simplifyFunction(root);
});
