// Borrow inference. Reference counts take atomic operations, so an array goes without one if what it
// came from is sure to keep it alive until its last use.
import { summary } from '../analysis/calls.js';
import { ControlFlow } from '../analysis/control-flow.js';
import { closure } from '../ir/collections.js';
import { has } from '../ir/directives.js';
import { type Node, type Value, arg, makerOf, resultOf, targetOf } from '../ir/nodes.js';
import { hasTrait } from '../ir/traits.js';
import { isNested } from '../ir/types.js';
import { inputsOf, nodesBelow, nodesIn, usesIn, valuesOf } from '../ir/walk.js';
import { eachFunction } from './pass.js';

const replacesArrays = summary(
  (node) => (node.op === 'store' || node.op === 'resize') && isNested(arg(node).type),
);

/** What they give is kept alive by what they are given. */
const isDerived = ({ op }: Node): boolean => op === 'view' || op === 'resize';
const isPhi = ({ op }: Node): boolean => op === 'block' || op === 'loop';

function borrowIn(root: Node, arrays: Value[]): void {
  const [uses, flow] = [usesIn(root), new ControlFlow(root)];
  const positionOf = (node: Node): number => flow.of(node).position;
  // Where an array may be taken out of another. A store takes its new one before it lets go of the old.
  const releases = nodesBelow(root)
    .filter(replacesArrays)
    .map((node) => positionOf(node) + Number(node.op === 'store') / 2);

  /** Where its live range ends. */
  const endOf = (value: Value): number =>
    uses.get(value).reduce((end, user) => {
      if (isPhi(user.op === 'jump' ? targetOf(user) : user)) return Infinity;
      const loop = flow
        .ancestors(user)
        .findLast((outer) => hasTrait(outer, 'repeats') && !flow.encloses(outer, makerOf(value)));
      return Math.max(end, flow.of(loop ?? user).end, isDerived(user) ? endOf(resultOf(user)) : 0);
    }, 0);

  /** Whether `value` is there before `node` starts, and stays as it is until after its end. */
  const outlives = (value: Value, node: Node): boolean => {
    const maker = value.node;
    if (maker === undefined || maker === root) return true;
    const home = maker.params.includes(value) ? maker : flow.of(maker).parent;
    return flow.encloses(home, node) && positionOf(maker) < positionOf(node);
  };

  const isKept = (value: Value, node: Node): boolean => {
    if (node.op === 'load' || node.op === 'peek') {
      const next = releases.find((at) => at > positionOf(node));
      return next === undefined || next > endOf(value);
    }
    if (!isPhi(node)) return isDerived(node);
    const passesOn = (one: Value): boolean =>
      one === value || (!outlives(one, node) && (isPhi(makerOf(one)) || isDerived(makerOf(one))));
    const sources = closure([value], (one) =>
      passesOn(one) ? inputsOf(one, uses).filter(({ type }) => type.element) : [],
    );
    return [...sources].every((one) => passesOn(one) || outlives(one, node));
  };
  for (const value of arrays) value.isBorrowed = isKept(value, makerOf(value));
}

export const borrow = eachFunction((root) => {
  const nodes = nodesBelow(root);
  // Deoptimisation passes only the values that are still used, and not those that kept them alive.
  const general = new Set(nodesIn(nodes.flatMap(({ bodies }) => bodies[1] ?? [])));
  const arrays = valuesOf(nodes.filter((node) => !general.has(node))).filter(
    ({ type }) => type.element,
  );
  if (arrays.length > 0 && !nodes.some((node) => has(node, 'task'))) borrowIn(root, arrays);
});
