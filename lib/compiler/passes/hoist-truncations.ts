// A hash often starts as some other number, and is 32 bits from its first round on. Its loop then
// carries those bits beside it, so that no round has to convert them.
import { arrivalsAt, inputsOf } from '../analysis/induction.js';
import { Builder } from '../ir/builder.js';
import { MultiMap } from '../ir/collections.js';
import { type Node, type Value, like, madeBy, resultOf } from '../ir/nodes.js';
import { type Uses, nodesBelow, rewrite, substitute, usesIn } from '../ir/walk.js';
import { eachFunction } from './pass.js';

const onBits = (value: Value, uses: Uses): boolean =>
  madeBy(value, 'block')
    ? arrivalsAt(value, uses).some(([arrival]) => onBits(arrival, uses))
    : madeBy(
        value,
        'and',
        'or',
        'xor',
        'imul',
        'toInt32',
        'shiftLeft',
        'shiftRight',
        'shiftUnsigned',
      ) !== undefined;

export const hoistTruncations = eachFunction((root) => {
  const uses = usesIn(root);
  const insertions = new MultiMap<Node, Node>();
  const replaced = new Map<Value, Value>();
  for (const loop of nodesBelow(root).filter(({ op }) => op === 'loop')) {
    for (const [i, param] of [...loop.params].entries()) {
      const cuts = uses.get(param).filter(({ op }) => op === 'toInt32');
      if (
        cuts.length === 0 ||
        !inputsOf(param, uses)
          .slice(1)
          .every((value) => onBits(value, uses))
      )
        continue;
      const bits = like(param, loop);
      loop.params.push(bits);
      for (const way of [loop, ...uses.get(loop)]) {
        const builder = new Builder(way.at);
        way.args.push(builder.op('toInt32', way.args.slice(i, i + 1)));
        for (const node of builder.nodes) insertions.add(way, node);
      }
      for (const cut of cuts) replaced.set(resultOf(cut), bits);
    }
  }
  rewrite(root, (node) => [...insertions.get(node), node]);
  substitute([root], replaced);
});
