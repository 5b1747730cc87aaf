// Value range analysis: abstract interpretation over intervals, with widening at loops.
import { isRising } from '../ir/attributes.js';
import { required, zip } from '../ir/collections.js';
import { itemsOf } from '../ir/directives.js';
import {
  type Node,
  type Opcode,
  type Value,
  arg,
  bodyOf,
  madeBy,
  makerOf,
  receiversOf,
  targetOf,
} from '../ir/nodes.js';
import { type Bounds, SAFE, WIDEST } from '../ir/types.js';
import type { Uses } from '../ir/walk.js';
import { withoutNot } from './control-flow.js';
import { type Domain, Induction, extentOf } from './induction.js';
import {
  ANYTHING,
  type Range,
  boundsOf,
  covers,
  exactly,
  hull,
  isInteger,
  narrowed,
  rangeOfResult,
  wholes,
} from './range-rules.js';

/** What one operation sees and gives. */
export interface Outcome {
  args: Range[];
  result: Range;
  /** Where it speculates: what the result can be before the test that it is in `result`. */
  raw?: Range;
  /** It speculates that its divisor is at least 1. */
  testsDivisor?: boolean;
  /** It speculates that its division leaves no remainder. */
  isExact?: boolean;
}

/** The join of the jumps to a node so far: their arguments, and what they all have refined. */
interface Arrival {
  args: Range[];
  refined: [Value, Range][];
}

/** Widening stops at the limits of the machine's types. */
const EDGES = [0, 2 ** 31 - 1, 2 ** 32 - 1, SAFE, WIDEST, Infinity];
const edgeAbove = (x: number): number => (x < 0 ? -1 : (EDGES.find((edge) => edge >= x) ?? x));
const edgeBelow = (x: number): number =>
  [1, 0, -1, -(2 ** 31)].find((edge) => edge <= x) ?? -edgeAbove(-x);
const roundedOut = (x: number): number => Math.sign(x) * 2 ** Math.ceil(Math.log2(Math.abs(x) + 1));

export class Ranges {
  readonly induction: Induction;
  private readonly ranges = new Map<Value, Range>();
  private readonly outcomes = new Map<Node, Outcome>();
  /** What the tests on the present path have made narrower, and a trail to undo that by. */
  private readonly refined = new Map<Value, Range | undefined>();
  private readonly trail: [Value, Range | undefined][] = [];
  /** For each open node, the length that the trail had at its start. */
  private readonly marks = new Map<Node, number>();
  private readonly arrivals = new Map<Node, Arrival>();

  /** Whole numbers between two ends. */
  private readonly domain: Domain<Bounds> = {
    constant: (number) => [number, number],
    of: (value) => (isInteger(this.of(value), 2 ** 48) ? boundsOf(this.of(value)) : undefined),
    add: (a, b, sign) => (sign > 0 ? [a[0] + b[0], a[1] + b[1]] : [a[0] - b[1], a[1] - b[0]]),
    join: (a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])],
    accumulate: ([low, high], loop) => {
      const trips = this.mostTrips(loop);
      return [low < 0 ? low * trips : 0, high > 0 ? high * trips : 0];
    },
  };

  /** `outcomeOf` may promise more than the rules do, if the code is going to test that. */
  constructor(
    body: readonly Node[],
    uses: Uses,
    private readonly inputs: (value: Value) => Range = () => ANYTHING,
    private readonly outcomeOf = (node: Node, args: Range[]): Outcome => ({
      args,
      result: rangeOfResult(node, args),
    }),
  ) {
    this.induction = new Induction(uses);
    this.visit(body);
  }

  /** Where the value is made. */
  of(value: Value): Range {
    if (value.constant !== undefined) return exactly(Number(value.constant));
    return this.ranges.get(value) ?? this.inputs(value);
  }

  at(node: Node): Outcome {
    return required(this.outcomes.get(node));
  }

  /** The most iterations that `loop` can start, among them the one that fails its test. */
  private mostTrips(loop: Node): number {
    const counted = this.induction.counted(loop);
    const stated = loop.flags?.mostTrips ?? Infinity;
    const parts = counted ? [counted.first, counted.step, counted.counter] : [];
    if (!counted || !parts.every((value) => isInteger(this.of(value)))) return stated;
    // The bound may have a fraction, so the test is taken to be the weaker one.
    const comparison = isRising(counted.comparison) ? '<=' : '>=';
    const domain = { ...this.domain, of: (value: Value) => boundsOf(this.of(value)) };
    const { distance, stride } = extentOf({ ...counted, comparison }, domain);
    if (!distance || !stride || stride[0] < 1) return stated;
    return Math.min(stated, Math.floor(Math.max(distance[1], 0) / stride[0]) + 1);
  }

  private readonly here = (value: Value): Range => this.refined.get(value) ?? this.of(value);

  private refine(value: Value, range: Range): void {
    this.trail.push([value, this.refined.get(value)]);
    this.refined.set(value, range);
  }

  private undo(mark: number): void {
    for (const [value, old] of this.trail.splice(mark).reverse()) this.refined.set(value, old);
  }

  private visit(body: readonly Node[]): void {
    for (const node of body) {
      const seen = node.args.map(this.here);
      const outcome = this.outcomeOf(node, seen);
      this.outcomes.set(node, outcome);
      if (node.op === 'if') {
        const mark = this.trail.length;
        this.assume(arg(node), true);
        this.visit(bodyOf(node));
        this.undo(mark);
        this.assume(arg(node), false);
      } else if (node.op === 'jump') {
        this.arrive(targetOf(node), seen);
      } else if (node.bodies.length > 0) {
        this.visitInside(node, seen);
      } else if (node.results[0]) {
        this.ranges.set(node.results[0], outcome.result);
        if (outcome.args === seen) continue;
        for (const [i, range] of outcome.args.entries())
          if (range !== seen[i]) this.refine(arg(node, i), range);
      }
    }
  }

  private visitInside(node: Node, args: Range[]): void {
    const { ranges } = this;
    const counters = node.directive ? itemsOf(node, 'steps').length : 0;
    // Once `share` has run, the parameters of a region are the numbers of blocks and iterations.
    const other = counters > 0 || receiversOf(node).length > 0 ? ANYTHING : wholes([0, SAFE]);
    node.params.forEach((param, i) => {
      const first = node.op === 'loop' || i < counters ? required(args[i]) : other;
      ranges.set(param, node.op === 'loop' ? hull(ranges.get(param) ?? first, first) : first);
    });
    const mark = this.trail.length;
    this.marks.set(node, mark);
    let arrival: Arrival | undefined;
    // Each loop reaches its fixed point before the code behind it is looked at.
    const widens = ([param, later]: [Value, Range], i: number): boolean =>
      this.widen(param, required(args[i]), later);
    do {
      this.arrivals.delete(node);
      this.visit(bodyOf(node));
      this.undo(mark);
      arrival = this.arrivals.get(node);
    } while (
      arrival &&
      node.op === 'loop' &&
      zip(node.params, arrival.args).filter(widens).length > 0
    );
    if (arrival === undefined || node.op !== 'block') return;
    for (const [result, range] of zip(node.results, arrival.args)) ranges.set(result, range);
    for (const [value, range] of arrival.refined) this.refine(value, range);
  }

  private arrive(target: Node, args: Range[]): void {
    if (!this.marks.has(target)) return;
    const earlier = this.arrivals.get(target);
    const since = earlier || target.op !== 'block' ? [] : this.trail.slice(this.marks.get(target));
    const candidates =
      earlier?.refined ?? [...new Map(since)].map(([value]) => [value, this.here(value)] as const);
    this.arrivals.set(target, {
      args: args.map((range, i) => hull(range, earlier?.args[i] ?? range)),
      refined: candidates.flatMap(([value, range]): [Value, Range][] =>
        this.refined.get(value) ? [[value, hull(range, this.here(value))]] : [],
      ),
    });
  }

  /** Ends grow in a few large steps, so that the fixed point comes soon. False if none has to. */
  private widen(param: Value, first: Range, later: Range): boolean {
    const old = this.of(param);
    if (covers(old, later)) return false;
    const [least, most] = this.reachOf(param, first) ?? [-Infinity, Infinity];
    const needed = hull(old, narrowed(later, least, most));
    if (covers(old, needed)) return false;
    let { low, high } = needed;
    if (low < old.low)
      low = Math.min(low, Math.max(edgeBelow(low), roundedOut(Math.min(least, 0))));
    if (high > old.high)
      high = Math.max(high, Math.min(edgeAbove(high), roundedOut(Math.max(most, 0))));
    this.ranges.set(param, { ...needed, low, high });
    return true;
  }

  /** How far a sum of whole numbers can get in the trips that its loop has. */
  private reachOf(param: Value, first: Range): Bounds | undefined {
    const { domain } = this;
    if (!isInteger(first) || this.mostTrips(makerOf(param)) === Infinity) return undefined;
    const step = this.induction.stepOf(param, domain);
    const total = step && domain.accumulate(step, makerOf(param));
    const reach = total && domain.add(boundsOf(first), total, 1);
    return reach?.every((end) => Math.abs(end) <= 2 ** 52) ? reach : undefined;
  }

  private assume(tested: Value, outcome: boolean): void {
    const [test, holds] = withoutNot(tested, outcome);
    const node = madeBy(test, 'less', 'atMost', 'equal', 'isTruthy');
    if (node === undefined) return;
    const [a = ANYTHING, b = exactly(0)] = node.args.map(this.here);
    refinedBy(node.op, holds, a, b).forEach((range, i) => {
      const value = node.args[i];
      if (value && value.constant === undefined) this.refine(value, range);
    });
  }
}

/** The two sides of a comparison, given its outcome. `isTruthy` compares with 0. */
function refinedBy(op: Opcode, holds: boolean, a: Range, b: Range): Range[] {
  if (op === 'equal' || op === 'isTruthy') {
    if (holds !== (op === 'equal')) return [apartFrom(a, b), apartFrom(b, a)];
    return op === 'isTruthy' && a.mayBeNaN ? [] : [equalTo(a, b), equalTo(b, a)];
  }
  if (!holds) return ordered(b, a, op === 'atMost').reverse();
  return ordered({ ...a, mayBeNaN: false }, { ...b, mayBeNaN: false }, op === 'less');
}

function equalTo(a: Range, b: Range): Range {
  const whole = b.isWhole && { isWhole: true, low: Math.floor(a.low), high: Math.ceil(a.high) };
  return narrowed({ ...a, mayBeNaN: false, ...whole }, b.low, b.high);
}

function apartFrom(a: Range, b: Range): Range {
  if (b.low !== b.high || !isInteger(b)) return a;
  const gap = (end: number): number => Number(a.isWhole && end === b.low);
  const rest = narrowed(a, a.low + gap(a.low), a.high - gap(a.high));
  return b.low === 0 ? { ...rest, mayBeMinusZero: false } : rest;
}

/** The two, given that the first is below the second or that one is NaN. */
function ordered(a: Range, b: Range, isStrict: boolean): Range[] {
  const margin = (range: Range, end: number): number =>
    Number(isStrict && range.isWhole && Number.isSafeInteger(end));
  return [
    b.mayBeNaN ? a : narrowed(a, -Infinity, b.high - margin(a, b.high)),
    a.mayBeNaN ? b : narrowed(b, a.low + margin(b, a.low), Infinity),
  ];
}
