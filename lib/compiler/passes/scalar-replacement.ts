// The fields that are written live in boxes. Here they become variables wherever that cannot show:
// for good if the box goes nowhere, and otherwise while a parallel region runs.
import { Builder, build } from '../ir/builder.js';
import { MultiMap } from '../ir/collections.js';
import { has } from '../ir/directives.js';
import { type Node, type Value, arg, blankOf, resultOf } from '../ir/nodes.js';
import { fieldAt, isWrite, uncheckedIndex } from '../ir/places.js';
import { loadedFrom } from '../ir/types.js';
import {
  calleesOf,
  definedIn,
  nodesBelow,
  nodesIn,
  rewrite,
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

/** Whether there was a box that goes nowhere. */
function splitLocal(root: Node): boolean {
  const uses = usesIn(root);
  let hasSplit = false;
  rewrite(root, (node) => {
    const box = node.op === 'newArray' ? resultOf(node) : undefined;
    const users = box ? uses.get(box) : [];
    if (
      !box ||
      users.length === 0 ||
      !users.every((user) => fieldAt(user) && user.args.lastIndexOf(box) === 0)
    )
      return undefined;
    hasSplit = true;
    return build(node.at, (builder) => {
      for (const [, accesses] of byField(users))
        moveToCell(
          accesses,
          builder.cell(blankOf(loadedFrom(box.type)), nameOf(accesses[0] as Node)),
        );
    });
  });
  return hasSplit;
}

function splitAround(region: Node): Node[] {
  const [before, after] = [new Builder(region.at), new Builder(region.at)];
  const inside = definedIn(region);
  const called = new Map(byField(nodesIn([...calleesOf(region)])));
  const peek = (access: Node): Value => {
    const value = before.op('peek', access.args.slice(0, 2), {
      type: loadedFrom(arg(access).type),
    });
    return Object.assign(value, { name: nameOf(access) });
  };
  const read = new Map<Value, Value>();
  // Such as `shape[0]`, which is as good as a field.
  const elements = new Map<Value, Map<Value, Value>>();
  for (const node of nodesBelow(region).filter((one) => one.op === 'load' && arg(one).isSettled)) {
    const [array, index] = [arg(node), uncheckedIndex(node)];
    if (!Number.isInteger(index.constant) || Number(index.constant) < 0) continue;
    const known = elements.get(array) ?? new Map<Value, Value>();
    known.set(index, known.get(index) ?? before.op('peek', [array, index]));
    elements.set(array, known);
    read.set(resultOf(node), known.get(index) as Value);
  }
  // A field that is only read may hold the box of another.
  for (let known = -1; known < read.size;) {
    known = read.size;
    for (const [field, accesses] of byField(nodesBelow(region))) {
      if ([...accesses, ...(called.get(field) ?? [])].some(isWrite)) continue;
      const peeks = new Map<Value, Value>();
      for (const node of accesses.filter(
        (one) => !inside.has(arg(one)) && !read.has(resultOf(one)),
      )) {
        if (!peeks.has(arg(node))) peeks.set(arg(node), peek(node));
        read.set(resultOf(node), peeks.get(arg(node)) as Value);
      }
    }
    substitute([region], read);
  }
  for (const [field, accesses] of byField(nodesBelow(region))) {
    const [first] = accesses as [Node];
    const box = arg(first);
    if (
      !accesses.some(isWrite) ||
      called.has(field) ||
      inside.has(box) ||
      accesses.some((one) => arg(one) !== box)
    )
      continue;
    const cell = before.cell(peek(first));
    after.at = (accesses.find(isWrite) as Node).at;
    moveToCell(accesses, cell);
    // An object that is missing has an empty box.
    after.provided(after.op('less', [field, after.op('length', [box])]), () => {
      after.act('store', [box, field, after.get(cell)]);
    });
  }
  return [...before.nodes, region, ...after.nodes];
}

function splitInRegions(parent: Node): void {
  parent.bodies = parent.bodies.map((body) =>
    body.flatMap((node) =>
      has(node, 'parallel') ? splitAround(node) : (splitInRegions(node), node),
    ),
  );
}

export const replaceScalars = eachFunction((root) => {
  if (!nodesBelow(root).some(fieldAt) && !root.params.some(({ isSettled }) => isSettled)) return;
  while (splitLocal(root)) {
    promoteFunction(root);
    simplifyFunction(root);
  }
  splitInRegions(root);
  simplifyFunction(root);
});
