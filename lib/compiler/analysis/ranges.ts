// The range of every number, by running the code on ranges until none grows.
import { type Node, type Value, arg, bodyOf, madeBy, receiversOf, targetOf } from '../ir/nodes.js';
import { type Bounds, SAFE, WIDEST } from '../ir/types.js';
import { type Uses, definedIn } from '../ir/walk.js';
import { withoutNot } from './control-flow.js';
import { type Counted, countedForm, growthOf, inputsOf } from './induction.js';
import {
  ANYTHING,
  type Range,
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
}

/** The ranges that tests on the way have made narrower. */
type Known = ReadonlyMap<Value, Range>;

const EDGES = [0, 2 ** 31 - 1, 2 ** 32 - 1, SAFE, WIDEST, Infinity];
const edgeAbove = (x: number): number => (x < 0 ? -1 : (EDGES.find((edge) => edge >= x) as number));
const edgeBelow = (x: number): number =>
  x >= 1 ? 1 : x >= -(2 ** 31) ? (x >= 0 ? 0 : x >= -1 ? -1 : -(2 ** 31)) : 0 - edgeAbove(-x);
const roundedOut = (x: number): number => Math.sign(x) * 2 ** Math.ceil(Math.log2(Math.abs(x) + 1));
const isSame = (a: Range, b: Range): boolean =>
  (Object.keys(a) as (keyof Range)[]).every((key) => a[key] === b[key]);

export class Ranges<Seen extends Outcome = Outcome> {
  private readonly ranges = new Map<Value, Range>();
  private readonly outcomes = new Map<Node, Seen>();
  private readonly arrivals = new Map<Node, { args: Range[]; known: Known }>();
  private readonly loops = new Map<Node, { counted?: Counted; inside: Set<Value> }>();
  private hasGrown = true;

  /** `outcomeOf` may promise more than the rules do, if the code is going to test that. */
  constructor(
    body: readonly Node[],
    private readonly uses: Uses,
    private readonly inputs: (value: Value) => Range = () => ANYTHING,
    private readonly outcomeOf = (node: Node, args: Range[]): Seen =>
      ({ args, result: rangeOfResult(node, args) }) as Seen,
  ) {
    while (this.hasGrown) {
      this.hasGrown = false;
      this.visit(body, new Map());
    }
  }

  /** Where the value is made. */
  of(value: Value): Range {
    if (value.constant !== undefined) return exactly(Number(value.constant));
    return this.ranges.get(value) ?? this.inputs(value);
  }

  at(node: Node): Seen {
    return this.outcomes.get(node) as Seen;
  }

  /** The most iterations that `loop` can start. */
  mostTrips(loop: Node): number {
    const { counted } = this.formOf(loop);
    const stated = loop.flags?.mostTrips ?? Infinity;
    if (counted === undefined) return stated;
    const [first, bound, step] = [counted.first, counted.bound, counted.step].map((v) =>
      this.of(v),
    ) as [Range, Range, Range];
    const pace = counted.sign > 0 === counted.rises ? step.low : -step.high;
    const reach = counted.rises ? bound.high - first.low : first.high - bound.low;
    if (!isInteger(first) || !isInteger(step) || pace < 1 || !isInteger(this.of(counted.counter)))
      return stated;
    return Math.min(stated, Math.floor(Math.max(reach, 0) / pace) + 1);
  }

  private formOf(loop: Node): { counted?: Counted; inside: Set<Value> } {
    const form = this.loops.get(loop) ?? {
      counted: countedForm(loop, this.uses),
      inside: definedIn(loop),
    };
    this.loops.set(loop, form);
    return form;
  }

  private visit(body: readonly Node[], start: Known): void {
    let known = start;
    for (const node of body) {
      const seen = node.args.map((value) => known.get(value) ?? this.of(value));
      const outcome = this.outcomeOf(node, seen);
      this.outcomes.set(node, outcome);
      if (node.op === 'if') {
        this.visit(bodyOf(node), this.refined(known, arg(node), true));
        known = this.refined(known, arg(node), false);
      } else if (node.op === 'jump') {
        this.arrive(targetOf(node), seen, known);
      } else if (node.bodies.length > 0) {
        known = this.visitInside(node, seen, known);
      } else if (node.results[0]) {
        this.ranges.set(node.results[0], outcome.result);
        const promised = node.args.flatMap((value, i): [Value, Range][] =>
          outcome.args[i] === seen[i] ? [] : [[value, outcome.args[i] as Range]],
        );
        if (promised.length > 0) known = new Map([...known, ...promised]);
      }
    }
  }

  private visitInside(node: Node, args: Range[], known: Known): Known {
    const counters = node.directive?.roles.filter(({ clause }) => clause === 'steps').length ?? 0;
    node.params.forEach((param, i) => {
      const first = args[i] as Range;
      if (node.op === 'loop') this.ranges.set(param, hull(this.ranges.get(param) ?? first, first));
      else if (i < counters) this.ranges.set(param, first);
      else
        this.ranges.set(
          param,
          counters > 0 || receiversOf(node).length > 0 ? ANYTHING : wholes([0, SAFE]),
        );
    });
    this.arrivals.delete(node);
    this.visit(bodyOf(node), known);
    const arrival = this.arrivals.get(node);
    if (arrival === undefined || node.op === 'region') return known;
    receiversOf(node).forEach((value, i) => {
      if (node.op === 'loop') this.grow(value, args[i] as Range, arrival.args[i] as Range);
      else this.ranges.set(value, arrival.args[i] as Range);
    });
    return arrival.known;
  }

  private arrive(target: Node, args: Range[], known: Known): void {
    const earlier = this.arrivals.get(target);
    const common = [...known].flatMap(([value, range]): [Value, Range][] => {
      const other = earlier ? earlier.known.get(value) : range;
      return other ? [[value, hull(range, other)]] : [];
    });
    this.arrivals.set(target, {
      args: args.map((range, i) => hull(range, earlier?.args[i] ?? range)),
      known: new Map(common),
    });
  }

  /** Ends grow in a few large steps, so that the search is short. */
  private grow(param: Value, first: Range, later: Range): void {
    const old = this.of(param);
    const [least, most] = this.reachOf(param, first) ?? [-Infinity, Infinity];
    const needed = hull(old, narrowed(later, least, most));
    if (isSame(needed, old)) return;
    const { low, high } = needed;
    this.ranges.set(param, {
      ...needed,
      low:
        low < old.low
          ? Math.min(low, Math.max(edgeBelow(low), roundedOut(Math.min(least, 0))))
          : low,
      high:
        high > old.high
          ? Math.max(high, Math.min(edgeAbove(high), roundedOut(Math.max(most, 0))))
          : high,
    });
    this.hasGrown = true;
  }

  /** How far a sum of whole numbers can get in the trips that its loop has. */
  private reachOf(param: Value, first: Range): Bounds | undefined {
    const loop = param.node as Node;
    const times = ([low, high]: Bounds, [a, b]: Bounds, inner: Node): Bounds => {
      const trips = this.mostTrips(inner);
      return [a < 0 ? low + a * trips : low, b > 0 ? high + b * trips : high];
    };
    if (!isInteger(first) || this.mostTrips(loop) === Infinity) return undefined;
    const growth = growthOf<Bounds>(
      param,
      inputsOf(param, this.uses).slice(1),
      this.uses,
      {
        none: [0, 0],
        plus: ([low, high], term, sign) => {
          const range = this.of(term);
          const sum: Bounds =
            sign > 0 ? [low + range.low, high + range.high] : [low - range.high, high - range.low];
          return isInteger(range, 2 ** 48) ? sum : undefined;
        },
        either: (a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])],
        repeated: times,
      },
      this.formOf(loop).inside,
    );
    const reach = growth && times([first.low, first.high], growth, loop);
    return reach?.every((end) => Math.abs(end) <= 2 ** 52) ? reach : undefined;
  }

  private refined(known: Known, tested: Value, outcome: boolean): Known {
    const [test, holds] = withoutNot(tested, outcome);
    const node = madeBy(test, 'less', 'atMost', 'equal', 'isTruthy');
    if (node === undefined) return known;
    const [a, b = exactly(0)] = node.args.map((value) => known.get(value) ?? this.of(value)) as [
      Range,
      Range?,
    ];
    const isEquality = node.op === 'equal' || node.op === 'isTruthy';
    const pair = isEquality
      ? holds === (node.op === 'equal') && !(node.op === 'isTruthy' && a.mayBeNaN)
        ? [equalTo(a, b), equalTo(b, a)]
        : holds === (node.op === 'isTruthy')
          ? [apartFrom(a, b), apartFrom(b, a)]
          : []
      : holds
        ? ordered({ ...a, mayBeNaN: false }, { ...b, mayBeNaN: false }, node.op === 'less')
        : ordered(b, a, node.op === 'atMost').reverse();
    const changed = node.args.flatMap((value, i): [Value, Range][] =>
      value.constant === undefined && pair[i] ? [[value, pair[i]]] : [],
    );
    return new Map([...known, ...changed]);
  }
}

const equalTo = (a: Range, b: Range): Range =>
  narrowed(
    {
      ...a,
      isWhole: a.isWhole || b.isWhole,
      mayBeNaN: false,
      ...(b.isWhole && { low: Math.floor(a.low), high: Math.ceil(a.high) }),
    },
    b.low,
    b.high,
  );

function apartFrom(a: Range, b: Range): Range {
  if (b.low !== b.high || !isInteger(b)) return a;
  const gap = Number(a.isWhole);
  const rest = narrowed(
    a,
    a.low === b.low ? a.low + gap : a.low,
    a.high === b.low ? a.high - gap : a.high,
  );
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
