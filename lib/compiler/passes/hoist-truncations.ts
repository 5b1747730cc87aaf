// A hash often starts as any number, and is 32 bits from its first round on. Its loop gets a second
// phi for those bits, so that no round has to convert a double.
import { Builder } from '../ir/builder.js';
import { MultiMap } from '../ir/collections.js';
import { type Node, type Value, like, madeBy, makerOf, resultOf } from '../ir/nodes.js';
import { hasTrait } from '../ir/traits.js';
import {
  type Uses,
  edgesInto,
  inputsOf,
  nodesBelow,
  rewrite,
  substitute,
  usesIn,
} from '../ir/walk.js';
import { eachFunction } from './pass.js';

const isBits = (value: Value, uses: Uses): boolean =>
  madeBy(value, 'block')
    ? inputsOf(value, uses).some((input) => isBits(input, uses))
    : hasTrait(value.node, 'givesInt32') || value.node?.op === 'shiftUnsigned';

export const hoistTruncations = eachFunction((root) => {
  const uses = usesIn(root);
  const insertions = new MultiMap<Node, Node>();
  const replaced = new Map<Value, Value>();
  for (const param of nodesBelow(root).flatMap(({ op, params }) => (op === 'loop' ? params : []))) {
    const cuts = uses.get(param).filter(({ op }) => op === 'toInt32');
    const edges = edgesInto(param, uses);
    if (cuts.length === 0 || !edges.slice(1).every(([next]) => isBits(next, uses))) continue;
    const bits = like(param, param.node);
    makerOf(param).params.push(bits);
    for (const [input, way] of edges) {
      const builder = new Builder(way.at);
      way.args.push(builder.op('toInt32', [input]));
      for (const node of builder.nodes) insertions.add(way, node);
    }
    for (const cut of cuts) replaced.set(resultOf(cut), bits);
  }
  rewrite(root, (node) => [...insertions.get(node), node]);
  substitute([root], replaced);
});
