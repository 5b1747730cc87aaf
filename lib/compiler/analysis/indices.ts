// Array indices as affine functions of the iteration numbers of a shared loop and of the loops inside
// it, for dependence tests. Coefficients may be symbolic, and JS numbers need not be whole, so each
// result comes with assumptions that are tested when the loop starts.
import { remembered } from '../../support/remembered.js';
import { isInclusive, isRising } from '../ir/attributes.js';
import type { Builder } from '../ir/builder.js';
import { cached, required } from '../ir/collections.js';
import { itemsOf } from '../ir/directives.js';
import {
  type Node,
  type Opcode,
  type Value,
  arg,
  constant,
  madeBy,
  makerOf,
  numberIn,
} from '../ir/nodes.js';
import { type Uses, definedIn, edgesInto } from '../ir/walk.js';
import type { ControlFlow } from './control-flow.js';
import { type Counted, type Domain, Induction, extentOf, headerOf } from './induction.js';
import { type Assumption, Polynomial, type Unknown } from './polynomials.js';
import { isInteger } from './range-rules.js';
import type { Ranges } from './ranges.js';

const LARGEST = 2 ** 40;
/** A value that is only known to lie in a range counts as a variable, if the range is this small. */
const WIDEST_GUESS = 2 ** 16;

let nextId = 0;

/** A value is the same unknown in every region, so that their polynomials can be compared. */
const unknownFor = remembered((value: Value): Unknown => ({ id: nextId++, emit: () => value }));

const invariant = (emit: (builder: Builder) => Value, ...assumptions: Assumption[]): Polynomial =>
  Polynomial.of({ id: nextId++, emit }, ...assumptions);

const variableBelow = (count: Polynomial): Polynomial => Polynomial.of({ id: nextId++, count });

/** An inner loop's iteration number. `isExact` if that takes every value below its count. */
interface Iterations {
  trip?: Unknown;
  isExact: boolean;
}

export class Indices {
  /** The iteration numbers of the loops that are shared out. */
  readonly levels: Unknown[];
  private readonly inside: Set<Value>;
  private readonly induction: Induction;
  private readonly known = new Map<Value, Polynomial | undefined>();
  private readonly loops = new Map<Node, Iterations>();
  /** For a variable of an inner loop: that loop, and its range with the value that fails the test. */
  private readonly wider = new Map<Unknown, [Node, Polynomial]>();

  private readonly domain: Domain<Polynomial> = {
    constant: (number) => Polynomial.of(number),
    of: (value) => this.of(value),
    add: (a, b, sign) => a.plus(b, sign),
    join: (a, b) => (a.equals(b) ? a.assuming(...b.assumptions) : undefined),
    accumulate: (step, loop) => {
      const { trip, isExact } = this.iterationsOf(loop);
      return trip?.count && isExact ? step.times(trip.count) : undefined;
    },
  };

  constructor(
    private readonly region: Node,
    private readonly uses: Uses,
    private readonly ranges: Ranges,
    private readonly flow: ControlFlow,
  ) {
    this.inside = definedIn(region);
    this.induction = new Induction(uses);
    const steps = region.directive ? itemsOf(region, 'steps') : [];
    this.levels = steps.map(({ value }, level) => ({ ...this.tripOfSteps(value), level }));
  }

  of(value: Value): Polynomial | undefined {
    if (!this.known.has(value)) {
      this.known.set(value, undefined);
      const found = this.inside.has(value) ? this.derive(value) : this.ofInvariant(value);
      this.known.set(value, found?.isAffine ? found : this.fromRange(value));
    }
    return this.known.get(value);
  }

  /** What each iteration adds to a parameter, if that is always the same. */
  stepOf(param: Value): Polynomial | undefined {
    const of = (value: Value): Polynomial | undefined =>
      this.of(value)?.isInvariant ? this.of(value) : undefined;
    const step = this.induction.stepOf(param, { ...this.domain, of });
    return step?.isAffine ? step : undefined;
  }

  /** Says that a loop-carried variable starts at `first` and goes on by `step`. */
  setProgression(param: Value, first: Value, step: Polynomial | undefined): void {
    const trip = this.levels.reduce(
      (outer, level) => outer.times(required(level.count)).plus(Polynomial.of(level)),
      Polynomial.of(0),
    );
    this.known.set(param, step && this.of(first)?.plus(step.times(trip)));
  }

  /** Whether `node` is the test of a loop whose trip count is exact and invariant. */
  isHeader(node: Node): boolean {
    const { parent } = this.flow.of(node);
    return this.induction.counted(parent)?.exit === node && this.iterationsOf(parent).isExact;
  }

  tripOf(loop: Node): Unknown | undefined {
    return this.iterationsOf(loop).trip;
  }

  private ofInvariant(value: Value): Polynomial | undefined {
    const number = numberIn(value);
    if (number !== undefined) return Number.isInteger(number) ? Polynomial.of(number) : undefined;
    const sum = madeBy(value, 'add', 'subtract');
    if (sum?.args.some((part) => Number.isInteger(part.constant))) return this.derive(value);
    const isWhole: Assumption = (builder) =>
      builder.all([
        builder.op('isInteger', [value]),
        builder.op('less', [builder.op('abs', [value]), LARGEST]),
      ]);
    const atom = Polynomial.of(unknownFor(value));
    return isInteger(this.ranges.of(value), 2 ** 48) ? atom : atom.assuming(isWhole);
  }

  private derive(value: Value): Polynomial | undefined {
    const node = makerOf(value);
    if (node.op === 'region') return this.counter(node, node.params.indexOf(value));
    if (node.op === 'loop') return this.parameter(value, node);
    if (node.op === 'block') return this.result(value, node);
    if (node.op === 'remainder') return this.remainder(node);
    const rule = RULES[node.op];
    const a = rule && this.of(arg(node));
    const b = a && rule.length > 1 ? this.of(arg(node, 1)) : a;
    return a && b && rule(a, b);
  }

  private remainder(node: Node): Polynomial | undefined {
    const isIndex = this.ranges.at(node).result.low >= 0 && this.ranges.of(arg(node)).isWhole;
    const divisor = isIndex ? this.of(arg(node, 1)) : undefined;
    if (!divisor?.isInvariant) return undefined;
    return variableBelow(
      invariant((builder) => builder.op('abs', [arg(node, 1)]), ...divisor.assumptions),
    );
  }

  private fromRange(value: Value): Polynomial | undefined {
    const range = this.ranges.of(value);
    if (!isInteger(range, WIDEST_GUESS) || madeBy(value, 'check')) return undefined;
    return variableBelow(Polynomial.of(range.high - range.low + 1)).plus(range.low);
  }

  private tripOfSteps(steps: Value): Unknown {
    const header = headerOf(makerOf(steps));
    const isDense = header.step.constant === 1 && isRising(header.comparison);
    const usualCount = isDense ? extentOf(header, this.domain).distance?.plus(1) : undefined;
    const known = usualCount?.assumptions.length === 0 ? usualCount.number : undefined;
    const isInner = this.inside.has(steps);
    const trips = invariant((builder) =>
      isInner ? constant(Infinity) : builder.op('trips', [steps]),
    );
    const count = isInner && usualCount?.isInvariant ? usualCount : trips;
    if (known === undefined) return { id: nextId++, usualCount, count };
    return { id: nextId++, usualCount, count: Polynomial.of(Math.max(known, 0)) };
  }

  /** Of the shared loop itself, or of one inside it. */
  private counter(region: Node, level: number): Polynomial | undefined {
    const steps = itemsOf(region, 'steps')[level]?.value;
    if (steps === undefined) return undefined;
    const trip = region === this.region ? required(this.levels[level]) : this.tripOfSteps(steps);
    const header = headerOf(makerOf(steps));
    const step = this.of(header.step);
    return step && this.of(header.first)?.plus(step.times(Polynomial.of(trip)));
  }

  private parameter(param: Value, loop: Node): Polynomial | undefined {
    const [counted, trip] = [this.induction.counted(loop), this.tripOf(loop)];
    const first = this.of(arg(loop, loop.params.indexOf(param)));
    const step = first && this.stepOf(param);
    if (!step || !counted || (!trip && param !== counted.counter)) return undefined;
    const index = trip
      ? first.plus(step.times(Polynomial.of(trip)))
      : this.boxed(counted, first, step);
    return counted.testsFirst ? index : index && this.pastExit(index, loop);
  }

  /** The counter of a triangular loop, as one that covers the bounding box of the nest. */
  private boxed(counted: Counted, first: Polynomial, step: Polynomial): Polynomial | undefined {
    const way = isRising(counted.comparison) ? 1 : -1;
    const limit = this.limitsOf(counted).find(Boolean);
    const last = limit?.plus(isInclusive(counted.comparison) ? 0 : -way);
    if (last === undefined || (step.number ?? 0) * way <= 0) return undefined;
    const extreme = (side: 0 | 1, ...parts: Polynomial[]): Polynomial =>
      invariant(
        (builder) =>
          parts
            .map((part) => part.emitEnds(builder)[side])
            .reduce((a, b) => builder.op(side ? 'max' : 'min', [a, b])),
        ...parts.flatMap((part) => part.assumptions),
      );
    const [low, high] = [extreme(0, way > 0 ? first : last), extreme(1, way > 0 ? last : first)];
    const offset: Unknown = { id: nextId++, count: high.plus(low, -1).plus(1) };
    const [least, most] = [extreme(0, first, last.plus(step)), extreme(1, first, last.plus(step))];
    const wide = least.plus(variableBelow(most.plus(least, -1).plus(1))).plus(low, -1);
    this.wider.set(offset, [makerOf(counted.counter), wide]);
    return low.plus(Polynomial.of(offset));
  }

  /** With the values too at which the test of `loop` fails. */
  private pastExit(index: Polynomial, loop: Node): Polynomial {
    return index.variables.reduce((result, variable) => {
      const [owner, wide] = this.wider.get(variable) ?? [];
      return wide && owner === loop ? result.at(variable, wide) : result;
    }, index);
  }

  /** Values that the counter does not pass. With `i < min(a, b)`, as in a tiled loop, those are both. */
  private limitsOf(counted: Counted, bound = counted.bound): (Polynomial | undefined)[] {
    const either =
      this.inside.has(bound) && madeBy(bound, isRising(counted.comparison) ? 'min' : 'max');
    return either ? either.args.flatMap((part) => this.limitsOf(counted, part)) : [this.of(bound)];
  }

  private result(value: Value, block: Node): Polynomial | undefined {
    const leave = (index: Polynomial | undefined, loop: Node): Polynomial | undefined => {
      const { trip, isExact } = this.iterationsOf(loop);
      return (
        index && (trip?.count && isExact ? index.at(trip, trip.count) : this.pastExit(index, loop))
      );
    };
    const [first, ...rest] = edgesInto(value, this.uses).map(([arrival, jump]) =>
      this.flow.ancestors(jump, block).reduce(leave, this.of(arrival)),
    );
    return rest.reduce((a, b) => a && b && this.domain.join(a, b), first);
  }

  private iterationsOf(loop: Node): Iterations {
    return cached(this.loops, loop, () => {
      // Its limits may lead back to it.
      this.loops.set(loop, { isExact: false });
      const counted = this.induction.counted(loop);
      return counted ? this.count(counted) : { isExact: false };
    });
  }

  private count(counted: Counted): Iterations {
    const { bound, comparison } = counted;
    const extentTo = (limit?: Polynomial): Polynomial | undefined =>
      limit && extentOf(counted, this.domain, limit).distance?.plus(1);
    // A whole counter is below a fraction when it is below the next whole number.
    const rounding = isRising(comparison) === isInclusive(comparison) ? 'floor' : 'ceil';
    const limits =
      this.of(counted.first)?.isInvariant &&
      !this.inside.has(bound) &&
      !Number.isInteger(bound.constant)
        ? [invariant((builder) => builder.op(rounding, [bound]))]
        : this.limitsOf(counted);
    const extent = limits.map(extentTo).find((one) => one?.isInvariant);
    const { stride } = extentOf(counted, this.domain);
    if (extent === undefined || !stride?.isInvariant) return { isExact: false };
    const [length = NaN, pace = NaN] = [extent.number, stride.number];
    const assumptions = [...extent.assumptions, ...stride.assumptions];
    const emit = (builder: Builder): Value => {
      const share = builder.op('divide', [extent.emit(builder), stride.emit(builder)]);
      return builder.op('max', [builder.op('ceil', [share]), 0]);
    };
    const count =
      pace > 0 && !Number.isNaN(length)
        ? Polynomial.of(Math.max(Math.ceil(length / pace), 0), ...assumptions)
        : invariant(emit, ...assumptions, (builder) =>
            builder.op('less', [0, stride.emit(builder)]),
          );
    const trip = {
      id: nextId++,
      count,
      usualCount: pace === 1 ? extentTo(this.limitsOf(counted)[0]) : count,
    };
    this.wider.set(trip, [makerOf(counted.counter), variableBelow(count.plus(1))]);
    return { trip, isExact: counted.isPlain && limits.length === 1 };
  }
}

/** For an operation that leaves a value as it is only from `least` to `most`. */
function assumingWithin(index: Polynomial, least: number, most: Polynomial): Polynomial {
  const parts = [most, ...index.variables.flatMap(({ count }) => count ?? [])];
  return index.assuming(...parts.flatMap((part) => part.assumptions), (builder) => {
    const [low, high] = index.emitEnds(builder);
    return builder.all([
      builder.op('atMost', [least, low]),
      builder.op('atMost', [high, most.emit(builder)]),
    ]);
  });
}

const assumingInt32 = (index: Polynomial): Polynomial =>
  assumingWithin(index, -(2 ** 31), Polynomial.of(2 ** 31 - 1));

/** A rule with one parameter does not need the second argument to be affine. */
const RULES: Partial<Record<Opcode, (a: Polynomial, b: Polynomial) => Polynomial | undefined>> = {
  check: (a) => a,
  add: (a, b) => a.plus(b),
  subtract: (a, b) => a.plus(b, -1),
  multiply: (a, b) => a.times(b),
  negate: (a) => a.times(-1),
  toInt32: assumingInt32,
  shiftLeft: (a, { number }) =>
    number === undefined ? number : assumingInt32(a.times(2 ** (number & 31))),
  relative: (a, length) => (length.isInvariant ? assumingWithin(a, 0, length) : undefined),
  distance: (a, b) => assumingWithin(b.plus(a, -1), 0, Polynomial.of(LARGEST)),
};
