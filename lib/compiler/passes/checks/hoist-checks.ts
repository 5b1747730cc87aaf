// Makes an inner loop's checks before it starts, as far out as is exact. If they pass it runs a copy
// without them, which can vectorise. If not, nothing is lost: the loop runs as it was.
import { ControlFlow } from '../../analysis/control-flow.js';
import { countedForm } from '../../analysis/induction.js';
import {
  type Node,
  type Value,
  arg,
  constant,
  madeBy,
  makeNode,
  numberIn,
} from '../../ir/nodes.js';
import { WIDEST } from '../../ir/types.js';
import { type Uses, clone, nodesBelow, nodesIn, rewrite, usesIn } from '../../ir/walk.js';
import { eachFunction } from '../pass.js';
import type { End } from './ends.js';
import { type Span, Spans } from './spans.js';

/** The C++ compiler unrolls a nest of this many iterations, so it counts as straight code. */
const UNROLLED = 27;
/** In nodes run. A loop below this ends within a fraction of a second. */
const BRIEF = 2 ** 30;

/** In nodes. */
const THIN = 40;

/** A condition under which a check is not needed. */
interface Waiver {
  test: Value;
  isCoarse: boolean;
}

class Hoisting {
  private readonly uses: Uses;
  private readonly flow: ControlFlow;
  private readonly spans = new Map<Node, Spans>();
  private readonly replacements = new Map<Node, Node[]>();

  constructor(root: Node) {
    this.uses = usesIn(root);
    this.flow = new ControlFlow(root);
    this.visit(root);
    rewrite(root, (node) => [
      ...(this.spans.get(node)?.ends.nodes ?? []),
      ...(this.replacements.get(node) ?? [node]),
    ]);
  }

  private visit(parent: Node): void {
    for (const node of parent.bodies[0] ?? []) {
      const inner = node.op === 'loop' ? nodesBelow(node) : undefined;
      const isInnermost = inner?.every(
        (one) => one.op !== 'region' && one.op !== 'speculate' && this.sizeOf(one) <= UNROLLED,
      );
      if (inner && isInnermost) this.version(node, inner);
      else this.visit(node);
    }
  }

  /** The iterations of a nest whose counts are constants. */
  private sizeOf(node: Node): number {
    if (node.op !== 'loop') return 1;
    const counted = countedForm(node, this.uses);
    const [first = NaN, bound = NaN, step = NaN] = counted
      ? [counted.first, counted.bound, counted.step].map(numberIn)
      : [];
    const trips = Math.ceil(
      (Math.abs(bound - first) + Number(counted?.isInclusive)) /
        (step * (counted?.sign ?? 0) * (counted?.rises ? 1 : -1)),
    );
    return trips >= 0 && trips <= 16
      ? trips * Math.max(1, ...nodesBelow(node).map((one) => this.sizeOf(one)))
      : Infinity;
  }

  private spansAt(level: Node): Spans {
    if (!this.spans.has(level)) this.spans.set(level, new Spans(level, this.uses, this.flow));
    return this.spans.get(level) as Spans;
  }

  private waiverFor(node: Node, spans: Spans): Waiver | undefined {
    const { ends } = spans;
    const { path } = this.flow.of(node);
    const between = (
      value: Value,
      least: End,
      most: End | undefined,
      takesLoose: boolean,
    ): Waiver | undefined => {
      const [low, high] = spans.of(value, path);
      const test = ends.all([ends.atMost(least, low), most && ends.atMost(high, most)]);
      const isLoose = Boolean(low.isLoose) || (most && high.isLoose);
      // Small terms are so far from overflowing that a coarse span does for them.
      const isCoarse = [low, high].some((end) => end.isCoarse) && (!takesLoose || isLoose === true);
      return isLoose && !takesLoose ? undefined : { test, isCoarse };
    };
    const point = (value: Value): End => spans.of(value, path)[0];
    if (node.op === 'check') {
      const isWhole = node.results.length === 0 && spans.isFixed(arg(node, 1));
      return isWhole
        ? between(arg(node), ends.number(0), ends.add(point(arg(node, 1)), ends.number(-1)), false)
        : undefined;
    }
    if (spans.isFixed(arg(node))) return { test: ends.not(arg(node)), isCoarse: false };
    const test = madeBy(arg(node), 'isOutside', 'less');
    if (!test || !arg(test).type.bounds) return undefined;
    if (test.op === 'less') return between(arg(test), point(arg(test, 1)), undefined, false);
    // An end that reaches the widest integer may have been capped there.
    const [least, most] = test.args
      .slice(1)
      .map((end) =>
        ends.number(Math.min(Math.max(end.constant as number, -WIDEST / 2), WIDEST / 2)),
      ) as Span;
    return between(arg(test), least, most, true);
  }

  private version(loop: Node, inner: Node[]): void {
    const around = this.flow.ancestors(loop);
    const edge = around.findIndex(
      ({ op }) => op === 'region' || op === 'speculate' || op === 'function',
    );
    const levels = [
      ...around
        .slice(0, edge)
        .filter(({ op }) => op === 'loop')
        .reverse(),
      loop,
    ];
    const tests = new Map<Node, Value[]>(levels.map((level) => [level, []]));
    const waive = (find: (spans: Spans) => Waiver | undefined): boolean =>
      levels.some((level) => {
        const waiver = find(this.spansAt(level));
        if (!waiver || waiver.test.constant === false || (waiver.isCoarse && level !== loop))
          return false;
        return tests.get(level)?.push(waiver.test);
      });

    const checks = inner.filter((node) => node.op === 'check' || node.flags?.rare);
    const waived = new Set(checks.filter((node) => waive((spans) => this.waiverFor(node, spans))));
    const counted = countedForm(loop, this.uses);
    const cost = inner.length * Math.max(1, ...inner.map((node) => this.sizeOf(node)));
    const isBrief =
      !inner.some(({ op }) => op === 'call') &&
      (loop.flags?.mostTrips !== undefined ||
        waive((spans) => {
          const trips = spans.tripsOf(loop);
          const test =
            trips && spans.ends.atMost(trips, spans.ends.number(Math.floor(BRIEF / cost)));
          // A copy only to save the poll pays where that lets the loop vectorise.
          const pays = waived.size > 0 || counted?.isPlain === true || test?.constant === true;
          return test && pays && !trips.isLoose
            ? { test, isCoarse: Boolean(trips.isCoarse) }
            : undefined;
        }));

    for (const node of inner) if (node.op === 'loop') node.flags = { ...node.flags, brief: true };
    // Where the loop is all but the whole of its parent, the choice is made outside both.
    const parent = levels.at(-2);
    const rest = parent
      ? nodesBelow(parent).filter((node) => node !== loop && !inner.includes(node))
      : [];
    const isThin = rest.length <= THIN && rest.every(({ op }) => op !== 'loop' && op !== 'region');
    if (parent && isThin && waived.size > 0 && tests.get(loop)?.length === 0) {
      levels.pop();
      for (const node of rest.filter((one) => one.op === 'if' && madeBy(arg(one), 'isOutside')))
        if (waive((spans) => this.waiverFor(node, spans))) waived.add(node);
    }
    const unit = levels.at(-1) as Node;
    const test = levels.reduce(
      (outer, level) => this.spansAt(level).ends.all([outer, ...(tests.get(level) ?? [])]),
      constant(true),
    );
    const checked = test.constant === true ? [] : [clone(unit)];
    for (const copy of nodesIn(checked))
      if (copy.flags?.simd) copy.flags = { mostTrips: copy.flags.mostTrips };
    rewrite(unit, (node) => (waived.has(node) ? [] : undefined));
    for (const node of nodesBelow(unit)) {
      const guard =
        node.op === 'multiplyCapped'
          ? this.uses.get(node.results[0] as Value).find(({ op }) => op === 'isOutside')
          : undefined;
      if (guard && this.uses.get(guard.results[0] as Value).every((user) => waived.has(user)))
        node.op = 'multiply';
    }
    if (isBrief) loop.flags = { ...loop.flags, brief: true };
    const fallback = checked.map((copy) =>
      makeNode('if', loop.at, {
        args: [this.spansAt(unit).ends.not(test)],
        bodies: [[copy]],
        flags: { rare: true },
      }),
    );
    this.replacements.set(unit, [...fallback, unit]);
  }
}

export const hoistChecks = eachFunction((root) => new Hoisting(root));
