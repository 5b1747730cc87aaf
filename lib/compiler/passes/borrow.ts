// Counting an array's owners takes atomic operations. An array goes without, if what it came from is
// sure to keep it alive until its last use.
import { ControlFlow } from '../analysis/control-flow.js';
import { arrivalsAt, inputsOf } from '../analysis/induction.js';
import { has } from '../ir/directives.js';
import { type Node, type Value, arg, bodyOf, madeBy, resultOf, targetOf } from '../ir/nodes.js';
import { hasTrait } from '../ir/traits.js';
import { isNested } from '../ir/types.js';
import { type Uses, nodesBelow, nodesIn, reaches, usesIn } from '../ir/walk.js';
import { eachFunction } from './pass.js';

const replacesArrays = (node: Node): boolean =>
  (node.op === 'store' || node.op === 'resize') && isNested(arg(node).type);

/** What they give is kept alive by what they are given. */
const isDerived = ({ op }: Node): boolean => op === 'view' || op === 'resize';

class Borrowing {
  private readonly uses: Uses;
  private readonly flow: ControlFlow;
  /** Where an array may be taken out of another. */
  private readonly releases: number[];

  constructor(private readonly root: Node) {
    this.uses = usesIn(root);
    this.flow = new ControlFlow(root);
    // A store takes its new array before it lets go of the old.
    this.releases = nodesBelow(root).flatMap((node) =>
      replacesArrays(node)
        ? this.positionOf(node) + Number(node.op === 'store') / 2
        : node.op === 'call' && reaches(targetOf(node), replacesArrays)
          ? this.positionOf(node)
          : [],
    );
  }

  isKept(value: Value): boolean {
    const node = value.node as Node;
    if (node.op === 'load' || node.op === 'peek') {
      const [start, end] = [this.positionOf(node), this.endOf(value)];
      return !this.releases.some((at) => at > start && at <= end);
    }
    return (
      isDerived(node) ||
      ((node.op === 'block' || node.op === 'loop') &&
        this.sourcesOf(value).every((source) => this.outlives(source, node)))
    );
  }

  private positionOf(node: Node): number {
    return this.flow.of(node).position;
  }

  private endOf(value: Value): number {
    const { flow } = this;
    const outside = flow.ancestors(value.node as Node);
    const ends = this.uses.get(value).map((user) => {
      if (
        user.op === 'loop' ||
        (user.op === 'jump' && ['block', 'loop'].includes(targetOf(user).op))
      )
        return Infinity;
      const repeats = flow
        .ancestors(user)
        .findLast((outer) => hasTrait(outer, 'repeats') && !outside.includes(outer));
      return Math.max(
        this.positionOf((repeats && nodesBelow(repeats).at(-1)) ?? user),
        isDerived(user) ? this.endOf(resultOf(user)) : 0,
      );
    });
    return Math.max(0, ...ends);
  }

  /** The arrays from outside its block or loop that a value may be, and those made inside. */
  private sourcesOf(join: Value): Value[] {
    const met = new Set([join]);
    const isPassed = (value: Value): boolean =>
      value === join ||
      (madeBy(value, 'block', 'loop', 'view', 'resize') !== undefined &&
        !this.outlives(value, join.node as Node));
    for (const value of met) {
      if (!isPassed(value)) continue;
      const node = value.node as Node;
      const inputs =
        node.op === 'block'
          ? arrivalsAt(value, this.uses).map(([one]) => one)
          : node.op === 'loop'
            ? inputsOf(value, this.uses)
            : [arg(node)];
      for (const input of inputs) met.add(input);
    }
    return [...met].filter((value) => !isPassed(value));
  }

  /** Whether `value` is there before `node` starts, and stays as it is until after its end. */
  private outlives(value: Value, node: Node): boolean {
    const maker = value.node;
    if (maker === undefined || maker === this.root) return true;
    const home = maker.params.includes(value) ? maker : this.flow.of(maker).parent;
    return (
      this.flow.ancestors(node).includes(home) && this.positionOf(maker) < this.positionOf(node)
    );
  }
}

export const borrow = eachFunction((root) => {
  const nodes = nodesBelow(root);
  // A landing takes only the values that are still used, and not those that kept them alive.
  const general = new Set(
    nodesIn(nodes.flatMap((node) => (node.op === 'speculate' ? bodyOf(node, 1) : []))),
  );
  const arrays = nodes
    .flatMap((node) => (general.has(node) ? [] : [...node.params, ...node.results]))
    .filter(({ type }) => type.element);
  if (arrays.length === 0 || nodes.some((node) => has(node, 'task'))) return;
  const borrowing = new Borrowing(root);
  for (const value of arrays) value.isBorrowed = borrowing.isKept(value);
});
