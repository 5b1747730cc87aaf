// `if (x[i] > x[best]) best = i` gets a variable for `x[best]`. It is then the usual argmax
// reduction, which `share` knows.
import { mayWrite } from '../analysis/calls.js';
import { ControlFlow } from '../analysis/control-flow.js';
import { Builder, build } from '../ir/builder.js';
import { required } from '../ir/collections.js';
import { has } from '../ir/directives.js';
import {
  type Node,
  type Value,
  arg,
  bodyOf,
  madeBy,
  makeNode,
  makerOf,
  resultOf,
} from '../ir/nodes.js';
import { hasTrait } from '../ir/traits.js';
import { definedIn, nodesBelow, rewrite, substitute } from '../ir/walk.js';
import { eachFunction } from './pass.js';

/** The key for what `cell` holds now, or NaN. */
function firstKey(builder: Builder, key: Value, inside: Set<Value>): Value {
  const again = (value: Value, exit: Node): Value => {
    if (!inside.has(value)) return value;
    const { op, args } = makerOf(value);
    const parts = args.map((part) => again(part, exit));
    const [a = value, b = value] = parts;
    if (op === 'check') {
      const tests = [
        builder.op('isInteger', [a]),
        builder.op('atMost', [0, a]),
        builder.op('less', [a, b]),
      ];
      builder.jumpIf(builder.op('not', [builder.all(tests)]), exit, () => [NaN]);
    }
    return op === 'get' ? builder.get(a) : builder.op(op, parts);
  };
  const [first] = builder.block((exit) => {
    builder.jump(exit, [again(key, exit)]);
  });
  return required(first);
}

function cacheKey(region: Node, set: Node, builder: Builder): void {
  const [flow, inside] = [new ControlFlow(region), definedIn(region)];
  const [cell, candidate] = [arg(set), arg(set, 1)];
  const loopOf = (node: Node): Node | undefined =>
    flow.ancestors(node).find(({ op }) => op === 'loop');
  const areAlike = (old: Value, next: Value): boolean => {
    const { node } = old;
    if (!node || !inside.has(old)) return old === next;
    if (node.op === 'get')
      return arg(node) === cell && next === candidate && loopOf(node) === loopOf(set);
    // With these, an element that does not exist gives a key of NaN.
    const isInKey = node.op === 'check' || node.op === 'load' || hasTrait(node, 'propagatesNaN');
    const other = isInKey ? madeBy(next, node.op) : undefined;
    return other !== undefined && node.args.every((part, i) => areAlike(part, arg(other, i)));
  };
  for (const { test } of flow.conditionsAt(set)) {
    const [a, b] = madeBy(test, 'less', 'atMost')?.args ?? [];
    const [old, next] = a && b && areAlike(a, b) ? [a, b] : [b, a];
    if (!old || !next || !inside.has(old) || madeBy(old, 'get') || !areAlike(old, next)) continue;
    const kept = builder.cell(firstKey(builder, old, inside), `the value at ${cell.name}`);
    const read = new Builder(set.at).get(kept);
    const write = makeNode('set', set.at, { args: [kept, next] });
    const partsOf = (value: Value): Value[] =>
      inside.has(value) && value !== candidate
        ? [value, ...makerOf(value).args.flatMap(partsOf)]
        : [];
    const parts = partsOf(old).filter((part) => !partsOf(next).includes(part));
    // The old place passed these checks as a candidate.
    const checks = parts.flatMap((part) => madeBy(part, 'check') ?? []);
    const changes = new Map([
      [makerOf(old), [makerOf(read)]],
      [set, [set, write]],
    ]);
    rewrite(region, (node) => (checks.includes(node) ? [] : changes.get(node)));
    substitute(
      bodyOf(region),
      new Map(checks.map((check) => [resultOf(check), arg(check)])).set(old, read),
    );
    return;
  }
}

export const cacheKeys = eachFunction((root) => {
  rewrite(root, (region) => {
    const writes =
      has(region, 'parallel') && has(region, 'for') ? nodesBelow(region).filter(mayWrite) : [];
    // A store might change an element that a key was made from.
    if (writes.length === 0 || writes.some(({ op }) => op !== 'set')) return undefined;
    const isSole = (set: Node): boolean =>
      writes.every((one) => one === set || arg(one) !== arg(set));
    const single = writes.filter((set) => isSole(set) && !region.args.includes(arg(set)));
    return build(region.at, (builder) => {
      for (const set of single) cacheKey(region, set, builder);
      builder.add(region);
    });
  });
});
