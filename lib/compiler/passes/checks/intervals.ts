// Symbolic interval analysis, like Halide's bounds inference: code that works out, before a loop,
// between which values an integer inside it stays.
import { remembered } from '../../../support/remembered.js';
import { type ControlFlow, type PathCondition, withoutNot } from '../../analysis/control-flow.js';
import {
  type Counted,
  type Domain,
  type Induction,
  extentOf,
  unconverted,
} from '../../analysis/induction.js';
import { isInclusive, isRising } from '../../ir/attributes.js';
import { cached, required } from '../../ir/collections.js';
import { type Node, type Value, arg, madeBy, makerOf, numberIn } from '../../ir/nodes.js';
import { INT32, INT64 } from '../../ir/types.js';
import { edgesInto } from '../../ir/walk.js';
import { type End, Endpoints } from './endpoints.js';

export type Interval = [low: End, high: End];
type Path = PathCondition | undefined;

/** A table for every byte is usual. One for every value of a wider type is not. */
const USUAL_REACH = 255;
/** A longer chain of operations is not followed, since that could exhaust the stack. */
const DEEPEST = 400;

export class Intervals {
  readonly ends: Endpoints;
  private readonly zero: End;
  private depth = 0;
  private readonly known = new Map<Path, Map<Value, Interval>>();
  private readonly comparisons = remembered<Value, Map<Path, PathCondition[]>>(() => new Map());

  /** A path up to its latest comparison of integers. Later tests cannot narrow an interval. */
  private readonly relevant = remembered((path: PathCondition): Path =>
    madeBy(path.test, 'less', 'atMost')?.args[0]?.type.bounds
      ? path
      : path.earlier && this.relevant(path.earlier),
  );

  /** `level` is the loop before which the code goes. */
  constructor(
    private readonly level: Node,
    private readonly induction: Induction,
    private readonly flow: ControlFlow,
  ) {
    this.ends = new Endpoints(level.at);
    this.zero = this.ends.number(0);
  }

  isInvariant(value: Value): boolean {
    return !this.induction.variantIn(this.level).has(unconverted(value));
  }

  /** Wherever `path` holds. */
  of(converted: Value, whole: Path): Interval {
    const value = unconverted(converted);
    if (this.isInvariant(value)) return [this.ends.of(value), this.ends.of(value)];
    const path = whole && this.relevant(whole);
    const known = cached(this.known, path, () => new Map<Value, Interval>());
    return cached(known, value, () => {
      // A phi may lead back to itself.
      known.set(value, this.ofType(value));
      const derived = this.depth++ < DEEPEST ? this.derive(value, path) : undefined;
      this.depth--;
      return this.refined(value, derived ?? this.ofType(value), path);
    });
  }

  /** The most iterations that pass the loop's test. */
  tripsOf(loop: Node): End | undefined {
    const { ends } = this;
    const counted = this.counted(loop);
    const { distance, stride } = counted ? extentOf(counted, this.domainAt(loop)) : {};
    if (!distance || !stride) return undefined;
    const trips = ends.max(ends.add(ends.divide(distance[1], stride[0]), 1), this.zero);
    return ends.marked(trips, { isCoarse: distance[0] !== distance[1] });
  }

  private domainAt(loop: Node): Domain<Interval> {
    const { ends } = this;
    return {
      constant: (number) => [ends.number(number), ends.number(number)],
      of: (value) => this.of(value, this.flow.of(loop).path),
      add: (a, b, sign) => this.sum(a, b, sign),
      join: (a, b) => this.hull(a, b),
      accumulate: (step, inner) => {
        const trips = this.tripsOf(inner);
        return trips && this.product(step, [this.zero, trips]);
      },
    };
  }

  private counted(loop: Node): Counted | undefined {
    const counted = this.induction.counted(loop);
    const parts = counted ? [counted.counter, counted.bound, counted.step] : [];
    return parts.every(({ type }) => type.bounds) ? counted : undefined;
  }

  private ofType({ bounds = INT64.bounds }: Value): Interval {
    const end = (at: number): End =>
      this.ends.marked(this.ends.number(at), { isLoose: Math.abs(at) > USUAL_REACH });
    return [end(bounds[0]), end(bounds[1])];
  }

  /** The terms of `path` that compare `value` with something, latest first. */
  private comparisonsOf(value: Value, path: Path): PathCondition[] {
    if (!path || path.length <= (this.flow.of(makerOf(value)).path?.length ?? 0)) return [];
    return cached(this.comparisons(value), path, () => {
      const earlier = this.comparisonsOf(value, path.earlier);
      const sides = madeBy(path.test, 'less', 'atMost')?.args.map(unconverted);
      return sides?.includes(value) ? [path, ...earlier] : earlier;
    });
  }

  /** Whether `term` is the test by which the loop of `value` leaves. */
  private isHeaderOf(value: Value, term: PathCondition): boolean {
    const counted = this.counted(makerOf(value));
    return counted !== undefined && withoutNot(arg(counted.exit), true)[0] === term.test;
  }

  private refined(value: Value, interval: Interval, path: Path): Interval {
    const { ends } = this;
    const result: Interval = [...interval];
    for (const term of this.comparisonsOf(value, path)) {
      if (this.isHeaderOf(value, term)) continue;
      const comparison = makerOf(term.test);
      const side = comparison.args.map(unconverted).indexOf(value);
      const end = (side === 0) === term.holds ? 1 : 0;
      const margin = (comparison.op === 'less') === term.holds ? 1 - 2 * end : 0;
      const limit = ends.add(this.of(arg(comparison, 1 - side), term.earlier)[end], margin);
      if (!limit.isLoose) result[end] = (end === 1 ? ends.min : ends.max)(result[end], limit, true);
    }
    return result;
  }

  private sum(a: Interval, b: Interval, sign = 1): Interval {
    const { ends } = this;
    return sign > 0
      ? [ends.add(a[0], b[0]), ends.add(a[1], b[1])]
      : [ends.subtract(a[0], b[1]), ends.subtract(a[1], b[0])];
  }

  private product(a: Interval, b: Interval): Interval {
    const { ends } = this;
    const [fixed, other] = a[0] === a[1] ? [a, b] : [b, a];
    if (fixed[0].bounds[0] >= 0 && (fixed[0] === fixed[1] || other[0].bounds[0] >= 0))
      return [ends.multiply(fixed[0], other[0]), ends.multiply(fixed[1], other[1])];
    const corners = [...new Set(a)].flatMap((x) => [...new Set(b)].map((y) => ends.multiply(x, y)));
    return [corners.reduce((x, y) => ends.min(x, y)), corners.reduce((x, y) => ends.max(x, y))];
  }

  private hull(a: Interval, b: Interval): Interval {
    return [this.ends.min(a[0], b[0]), this.ends.max(a[1], b[1])];
  }

  private derive(value: Value, path: Path): Interval | undefined {
    const { ends, zero } = this;
    const node = makerOf(value);
    if (node.op === 'loop') return this.parameter(value, node, path);
    if (node.op === 'block') {
      const edges = edgesInto(value, this.induction.uses);
      if (edges.length > 4) return undefined;
      const intervals = edges.map(([input, jump]) => this.of(input, this.flow.of(jump).path));
      return intervals.reduce((a, b) => this.hull(a, b));
    }
    if (!node.args.every(({ type }) => type.bounds)) return undefined;
    const [a, b = a] = node.args.map((part) => this.of(part, path));
    if (!a || !b) return undefined;
    const shift = node.args[1] && numberIn(node.args[1]);
    const power = shift === undefined ? shift : ends.number(2 ** (shift & 31));
    switch (node.op) {
      case 'add':
      case 'subtract':
        return this.sum(a, b, node.op === 'add' ? 1 : -1);
      case 'negate':
        return this.sum([zero, zero], a, -1);
      case 'multiply':
      case 'multiplyCapped':
        return this.product(a, b);
      case 'lesser':
        return [ends.min(a[0], b[0]), ends.min(a[1], b[1], true)];
      case 'greater':
        return [ends.max(a[0], b[0], true), ends.max(a[1], b[1])];
      case 'abs':
        return [zero, ends.max(a[1], ends.subtract(zero, a[0]))];
      case 'toInt32':
        return this.assumingInt32(a);
      case 'shiftLeft':
        return power && this.assumingInt32(this.product(a, [power, power]));
      case 'shiftRight':
      case 'floorDivide':
      case 'quotientUnsigned': {
        const divisor = node.op === 'shiftRight' ? power : b[0] === b[1] ? b[0] : undefined;
        return divisor && [ends.divide(a[0], divisor), ends.divide(a[1], divisor)];
      }
      case 'remainder':
      case 'remainderUnsigned':
      case 'remainderNear': {
        const most = ends.marked(ends.add(b[1], -1), { assumes: ends.atLeast(b[0], 1).assumes });
        const low =
          node.op === 'remainderUnsigned' ? zero : ends.max(a[0], ends.subtract(zero, most));
        return [ends.min(zero, low), ends.min(ends.max(a[1], zero), most, true)];
      }
      case 'and': {
        const mask = [a, b].find(([low, high]) => low === high)?.[0];
        const high = mask && mask.bounds[1] >= 0 ? ends.atLeast(mask, 0) : undefined;
        return high && [ends.marked(zero, { assumes: high.assumes }), high];
      }
      default:
        return undefined;
    }
  }

  /** For a value that is truncated to 32 bits: the interval, provided that this changes nothing. */
  private assumingInt32([low, high]: Interval): Interval | undefined {
    const { ends } = this;
    if (low.isLoose || high.isLoose) return undefined;
    const [least, most] = [ends.number(INT32.bounds[0]), ends.number(INT32.bounds[1])];
    const assumes = ends.all([ends.atMost(least, low), ends.atMost(high, most)]);
    return [ends.marked(low, { assumes }), ends.marked(high, { assumes })];
  }

  private parameter(param: Value, loop: Node, path: Path): Interval | undefined {
    const { ends, zero } = this;
    const [counted, trips] = [this.counted(loop), this.tripsOf(loop)];
    if (counted === undefined || trips === undefined) return undefined;
    const { counter, step, comparison } = counted;
    const outer = this.flow.of(loop).path;
    const start = this.of(arg(loop, loop.params.indexOf(param)), outer);
    const [, stays] = withoutNot(arg(counted.exit), false);
    const hasPassed = this.comparisonsOf(counter, path).some(
      (term) => this.isHeaderOf(counter, term) && term.holds === stays,
    );
    // Otherwise the last value follows more tightly from the trip count.
    const endsAtBound =
      start[0] !== start[1] || Math.abs(numberIn(step) ?? 0) === 1 || !this.isInvariant(step);
    if (param === counter && hasPassed && endsAtBound) {
      const rises = isRising(comparison);
      const { stride } = extentOf(counted, this.domainAt(loop));
      const marks = {
        isCoarse: trips.isCoarse,
        assumes: ends.atLeast(required(stride)[0], 1).assumes,
      };
      const bound = this.of(counted.bound, outer)[rises ? 1 : 0];
      const last = ends.marked(
        ends.add(bound, isInclusive(comparison) ? 0 : rises ? -1 : 1),
        marks,
      );
      return rises ? [ends.marked(start[0], marks), last] : [last, ends.marked(start[1], marks)];
    }
    const of = (term: Value): Interval | undefined =>
      term.type.bounds &&
      (this.isInvariant(term) ? this.of(term, outer) : this.ofType(unconverted(term)));
    const each = this.induction.stepOf(param, { ...this.domainAt(loop), of });
    if (each === undefined) return undefined;
    const done = ends.marked(ends.add(trips, hasPassed ? -1 : 0), {
      isCoarse: each[0] !== each[1],
    });
    return this.sum(start, this.product(each, [zero, ends.max(done, zero)]));
  }
}
