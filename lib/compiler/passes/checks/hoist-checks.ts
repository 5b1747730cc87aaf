// Bounds-check elimination by loop versioning. An inner loop's checks are made before it starts, as
// far out as is exact. If they pass, a copy without them runs, which can vectorise. If not, nothing is
// lost: the loop runs as it was. Tests for overflow and polls for an abort go the same way.
import { summary } from '../../analysis/calls.js';
import { ControlFlow } from '../../analysis/control-flow.js';
import { Induction, extentOf } from '../../analysis/induction.js';
import { MultiMap, cached, required } from '../../ir/collections.js';
import {
  type Node,
  type Value,
  arg,
  constant,
  madeBy,
  makeNode,
  numberIn,
  resultOf,
} from '../../ir/nodes.js';
import { hasTrait } from '../../ir/traits.js';
import { WIDEST } from '../../ir/types.js';
import { clone, contains, nodesBelow, nodesIn, rewrite, usesIn } from '../../ir/walk.js';
import { eachFunction } from '../pass.js';
import type { End } from './endpoints.js';
import { Intervals } from './intervals.js';

/** The C++ compiler unrolls a nest of this many iterations, so it counts as straight code. */
const UNROLLED = 27;
/** In nodes run. A loop below this ends within a fraction of a second. */
const BRIEF = 2 ** 30;
/** In nodes. An outer loop that has no more of its own is versioned along with its inner one. */
const THIN = 40;

/** A condition under which a check is not needed. */
interface Waiver {
  test: Value;
  isCoarse: boolean;
}

const CONSTANTS = {
  constant: (number: number) => number,
  of: numberIn,
  add: (a: number, b: number, sign: number) => a + sign * b,
};

const mayLoop = summary(({ op }) => op === 'loop');
const callsLoop = (node: Node): boolean => node.op === 'call' && mayLoop(node);

class Hoisting {
  private readonly induction: Induction;
  private readonly flow: ControlFlow;
  private readonly intervals = new Map<Node, Intervals>();
  private readonly replacements = new Map<Node, Node[]>();

  /** The iterations of a nest whose trip counts are small constants. */
  private readonly sizeOf = (node: Node): number => {
    if (node.op !== 'loop') return 1;
    const counted = this.induction.counted(node);
    const { distance = NaN, stride = NaN } = counted ? extentOf(counted, CONSTANTS) : {};
    const trips = stride > 0 ? Math.max(Math.ceil((distance + 1) / stride), 0) : Infinity;
    return trips <= 16 ? trips * this.largestIn(nodesBelow(node)) : Infinity;
  };

  constructor(root: Node) {
    this.induction = new Induction(usesIn(root));
    this.flow = new ControlFlow(root);
    this.visit(root);
    rewrite(root, (node) => [
      ...(this.intervals.get(node)?.ends.nodes ?? []),
      ...(this.replacements.get(node) ?? [node]),
    ]);
  }

  private largestIn(nodes: Node[]): number {
    return nodes.reduce((most, node) => Math.max(most, this.sizeOf(node)), 1);
  }

  private visit(parent: Node): void {
    const isLarge = (node: Node): boolean =>
      node.op === 'region' ||
      node.op === 'speculate' ||
      callsLoop(node) ||
      this.sizeOf(node) > UNROLLED;
    for (const node of parent.bodies[0] ?? []) {
      if (node.op === 'loop' && !contains(node, isLarge)) this.version(node);
      else this.visit(node);
    }
  }

  private at(level: Node): Intervals {
    return cached(this.intervals, level, () => new Intervals(level, this.induction, this.flow));
  }

  private waiverFor(node: Node, intervals: Intervals): Waiver | undefined {
    const { ends } = intervals;
    const { path } = this.flow.of(node);
    const between = (
      value: Value,
      least: End,
      most?: End,
      takesLoose = false,
    ): Waiver | undefined => {
      const [low, high] = intervals.of(value, path);
      const test = ends.all([ends.atMost(least, low), most && ends.atMost(high, most)]);
      const isLoose = Boolean(low.isLoose) || (most && high.isLoose);
      // Small terms are so far from overflowing that a coarse interval does for them.
      const isCoarse = [low, high].some((end) => end.isCoarse) && (!takesLoose || isLoose === true);
      return isLoose && !takesLoose ? undefined : { test, isCoarse };
    };
    const point = (value: Value): End => intervals.of(value, path)[0];
    if (node.op === 'check') {
      if (node.results.length > 0 || !intervals.isInvariant(arg(node, 1))) return undefined;
      return between(arg(node), ends.number(0), ends.add(point(arg(node, 1)), -1));
    }
    if (intervals.isInvariant(arg(node))) return { test: ends.not(arg(node)), isCoarse: false };
    const test = madeBy(arg(node), 'isOutside', 'less');
    if (!test || !arg(test).type.bounds) return undefined;
    if (test.op === 'less') return between(arg(test), point(arg(test, 1)));
    // An end that reaches the widest integer may have been capped there.
    const limit = (index: number): End =>
      ends.number(Math.min(Math.max(Number(arg(test, index).constant), -WIDEST / 2), WIDEST / 2));
    return between(arg(test), limit(1), limit(2), true);
  }

  /** The condition under which the loop is too brief to need a poll. */
  private brevityOf(loop: Node, intervals: Intervals, hasGains: boolean): Waiver | undefined {
    const inner = nodesBelow(loop);
    const most = intervals.ends.number(Math.floor(BRIEF / (inner.length * this.largestIn(inner))));
    const trips = intervals.tripsOf(loop);
    const test = trips && intervals.ends.atMost(trips, most);
    // A copy only to save the poll pays where that lets the loop vectorise.
    const pays =
      hasGains || this.induction.counted(loop)?.isPlain === true || test?.constant === true;
    return test && pays && !trips.isLoose ? { test, isCoarse: Boolean(trips.isCoarse) } : undefined;
  }

  /** The nodes of `parent` besides `loop`, if they are few and do not repeat. */
  private thinRestOf(parent: Node, loop: Node): Node[] | undefined {
    const [outer, inner] = [this.flow.of(parent), this.flow.of(loop)];
    if (inner.position - outer.position - 1 + outer.end - inner.end > THIN) return undefined;
    const rest = nodesBelow(parent).filter(
      (node) => node !== loop && !this.flow.encloses(loop, node),
    );
    return rest.some((node) => hasTrait(node, 'repeats')) ? undefined : rest;
  }

  private version(loop: Node): void {
    const { uses } = this.induction;
    const inner = nodesBelow(loop);
    const around = this.flow.ancestors(loop);
    const edge = around.findIndex(
      ({ op }) => op === 'region' || op === 'speculate' || op === 'function',
    );
    const levels = [loop, ...around.slice(0, edge).filter(({ op }) => op === 'loop')].reverse();
    const tests = new MultiMap<Node, Value>();
    const waive = (find: (intervals: Intervals) => Waiver | undefined): boolean =>
      levels.some((level) => {
        const waiver = find(this.at(level));
        const isUseful =
          waiver && waiver.test.constant !== false && (!waiver.isCoarse || level === loop);
        if (isUseful) tests.add(level, waiver.test);
        return isUseful;
      });
    const canWaive = (node: Node): boolean => waive((intervals) => this.waiverFor(node, intervals));

    const waived = new Set(
      inner.filter((node) => node.op === 'check' || node.flags?.rare).filter(canWaive),
    );
    const isBrief =
      !inner.some(({ op }) => op === 'call') &&
      (loop.flags?.mostTrips !== undefined ||
        waive((at) => this.brevityOf(loop, at, waived.size > 0)));
    for (const node of inner) if (node.op === 'loop') node.flags = { ...node.flags, brief: true };

    // Where the loop is all but the whole of its parent, the choice is made outside both.
    const parent = waived.size > 0 && tests.get(loop).length === 0 ? levels.at(-2) : undefined;
    const rest = parent && this.thinRestOf(parent, loop);
    if (rest) levels.pop();
    for (const node of rest ?? [])
      if (node.op === 'if' && madeBy(arg(node), 'isOutside') && canWaive(node)) waived.add(node);
    const unit = required(levels.at(-1));
    const test = levels.reduce(
      (outer, level) => this.at(level).ends.all([outer, ...tests.get(level)]),
      constant(true),
    );
    if (test.constant !== true) {
      const copy = clone(unit);
      for (const node of nodesIn([copy]))
        if (node.flags?.simd) node.flags = { mostTrips: node.flags.mostTrips };
      const args = [this.at(unit).ends.not(test)];
      this.replacements.set(unit, [
        makeNode('if', loop.at, { args, bodies: [[copy]], flags: { rare: true } }),
        unit,
      ]);
    }
    rewrite(unit, (node) => (waived.has(node) ? [] : undefined));
    for (const node of nodesBelow(unit).filter(({ op }) => op === 'multiplyCapped')) {
      const guard = uses.get(resultOf(node)).find(({ op }) => op === 'isOutside');
      if (guard && uses.get(resultOf(guard)).every((user) => waived.has(user)))
        node.op = 'multiply';
    }
    if (isBrief) loop.flags = { ...loop.flags, brief: true };
  }
}

export const hoistChecks = eachFunction((root) => root.flags?.rare ?? new Hoisting(root));
