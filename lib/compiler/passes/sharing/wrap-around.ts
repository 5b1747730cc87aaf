// Wrap-around variables: each iteration leaves a function of its own counter for the next, as in
// `previous = x[i]`.
import { accessesIn } from '../../analysis/accesses.js';
import type { Builder } from '../../ir/builder.js';
import { required } from '../../ir/collections.js';
import { itemsOf } from '../../ir/directives.js';
import { type Node, type Value, arg } from '../../ir/nodes.js';
import { operationOf } from '../../ir/operations.js';
import { BOOLEAN, NUMBER } from '../../ir/types.js';
import { clone } from '../../ir/walk.js';
import type { Variable } from './folds.js';
import { lastUnlessAlone } from './loop-carried.js';
import { areApart } from './nested.js';
import type { Plan, Run } from './plan.js';

/**
 * Adds the backward slice of `value`, in order. False if it needs more than the counter and
 * invariants.
 */
function gather(plan: Plan, value: Value, nodes: Set<Node>): boolean {
  const { node } = value;
  if (!node || !plan.inside.has(value) || nodes.has(node) || value === plan.region.params[0])
    return true;
  const effect = operationOf(node.op)?.effect;
  const isRepeatable = node.op === 'load' || effect === 'none' || effect === 'checks';
  if (!isRepeatable || value.type.element || !node.args.every((one) => gather(plan, one, nodes)))
    return false;
  nodes.add(node);
  return true;
}

/** Each run starts by recomputing what the iteration before it left. */
export function planWrapAround(
  plan: Plan,
  { chain, value: cell, at, name = '' }: Variable,
): boolean {
  const { region, before } = plan;
  const [steps, inner] = itemsOf(region, 'steps');
  const [left, other] = new Set(chain.ends.map((end) => arg(end, chain.position)));
  const nodes = new Set<Node>();
  const isPlain = [NUMBER, BOOLEAN].includes(chain.start.type);
  if (!plan.isCombined || !isPlain || !steps || inner || !left || other) return false;
  if (!gather(plan, left, nodes)) return false;

  const read = new Set([...nodes].filter(({ op }) => op === 'load').map((load) => arg(load)));
  const writes = accessesIn(region, plan.enclosure.uses).filter((access) => access.writes);
  const written = new Set(writes.map(({ array }) => array));
  if ([...read].some((array) => written.has(array))) return false;
  for (const array of read)
    for (const changed of written)
      if (changed.type.element && !array.table)
        plan.conditions.push(areApart(before, changed, array));

  const first = plan.firstValueOf(cell);
  const start = (builder: Builder, { begin }: Run): Value =>
    builder.choose(
      builder.op('equal', [begin, 0]),
      () => first,
      () => {
        const counter = builder.op('counterAt', [steps.value, builder.op('subtract', [begin, 1])]);
        const values = new Map([[required(region.params[0]), counter]]);
        for (const node of nodes) builder.add(clone(node, values));
        return values.get(left) ?? left;
      },
    );
  plan.carried.push(lastUnlessAlone(chain.start, cell, start));
  if (read.size === 0) {
    plan.key?.push(first);
    plan.inductions.push(chain.start);
  }
  const text =
    'holds what the iteration before set from its counter, so each thread works out where to start';
  plan.note(at, name, 'inferred', text);
  return true;
}
