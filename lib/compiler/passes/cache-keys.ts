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
  constant,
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
  const [first] = builder.block(
    (exit) => {
      const again = (value: Value): Value => {
        if (!inside.has(value)) return value;
        const { op, args } = makerOf(value);
        const parts = args.map(again);
        const [a = value, b = value] = parts;
        if (op === 'get') return builder.get(a);
        if (op !== 'check') return builder.op(op, parts);
        const exists = builder.all([
          builder.op('isInteger', [a]),
          builder.op('atMost', [0, a]),
          builder.op('less', [a, b]),
        ]);
        builder.when(builder.op('not', [exists]), () => {
          builder.jump(exit, [NaN]);
        });
        return builder.op('check', [a, b]);
      };
      builder.jump(exit, [again(key)]);
    },
    [constant(NaN)],
  );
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
    rewrite(region, (node) =>
      node === old.node ? [makerOf(read)] : node === set ? [node, write] : undefined,
    );
    substitute(bodyOf(region), new Map([[old, read]]));
    // The old place passed these checks as a candidate.
    const checks = parts.flatMap((part) => madeBy(part, 'check') ?? []);
    substitute(bodyOf(region), new Map(checks.map((check) => [resultOf(check), arg(check)])));
    rewrite(region, (node) => (checks.includes(node) ? [] : undefined));
    return;
  }
}

export const cacheKeys = eachFunction((root) => {
  rewrite(root, (region) => {
    const writes =
      has(region, 'parallel') && has(region, 'for') ? nodesBelow(region).filter(mayWrite) : [];
    // A store might change an element that a key was made from.
    if (writes.length === 0 || writes.some(({ op }) => op !== 'set')) return undefined;
    const single = writes.filter(
      (set) =>
        writes.every((other) => other === set || arg(other) !== arg(set)) &&
        !region.args.includes(arg(set)),
    );
    return build(region.at, (builder) => {
      for (const set of single) cacheKey(region, set, builder);
      builder.add(region);
    });
  });
});
