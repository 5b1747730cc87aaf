// The numbers in a shared loop, as polynomials in its trips and in those of the loops inside it.
import { isRising } from '../ir/attributes.js';
import type { Builder } from '../ir/builder.js';
import { required } from '../ir/collections.js';
import { itemsOf } from '../ir/directives.js';
import {
  type Node,
  type Value,
  arg,
  attributesOf,
  constant,
  madeBy,
  numberIn,
  receiversOf,
} from '../ir/nodes.js';
import { type Uses, definedIn } from '../ir/walk.js';
import type { ControlFlow } from './control-flow.js';
import { type Counted, arrivalsAt, countedForm, growthOf, inputsOf } from './induction.js';
import { type Need, Polynomial, type Unknown } from './polynomials.js';
import { isInteger } from './range-rules.js';
import type { Ranges } from './ranges.js';

const LARGEST = 2 ** 40;
/** A value that is only known to lie in a range counts as a variable, if the range is this small. */
const WIDEST_GUESS = 2 ** 16;

/** A value is the same unknown in every region, so that their polynomials can be compared. */
const unknowns = new WeakMap<Value, Unknown>();
let nextId = 0;

/** An inner loop. `isExact` if its trip takes every value below its count. */
interface Inner {
  trip?: Unknown;
  isExact: boolean;
  counted?: Counted;
}

export class Indices {
  /** The trips of the loops that are shared out. */
  readonly levels: Unknown[];
  private readonly inside: Set<Value>;
  private readonly known = new Map<Value, Polynomial | undefined>();
  private readonly loops = new Map<Node, Inner>();
  /** For the variable of an inner loop: that loop, and what stands for it outside its test. */
  private readonly wider = new Map<Unknown, [Node, Polynomial]>();

  constructor(
    private readonly region: Node,
    private readonly uses: Uses,
    private readonly ranges: Ranges,
    private readonly flow: ControlFlow,
  ) {
    this.inside = definedIn(region);
    const steps = region.directive ? itemsOf(region, 'steps') : [];
    this.levels = steps.map(({ value }, level) => ({ ...this.tripOfSteps(value), level }));
  }

  of(value: Value): Polynomial | undefined {
    if (!this.known.has(value)) {
      this.known.set(value, undefined);
      const found = this.inside.has(value)
        ? this.varying(value, value.node as Node)
        : this.outer(value);
      this.known.set(value, found?.isAffine ? found : this.guessed(value));
    }
    return this.known.get(value);
  }

  /** What each iteration adds to a parameter, if that is always the same. */
  stepOf(param: Value): Polynomial | undefined {
    const owner = param.node as Node;
    const index = receiversOf(owner).indexOf(param);
    const later = this.uses.get(owner).map((jump) => arg(jump, index));
    const step = growthOf<Polynomial>(param, later, this.uses, {
      none: Polynomial.of(0),
      plus: (growth, term, sign) => {
        const amount = this.of(term);
        return amount?.isFixed ? growth.plus(amount, sign) : undefined;
      },
      either: (a, b) => (a.equals(b) ? a.needing(...b.needs) : undefined),
      repeated: (before, each, loop) => {
        const { trip, isExact } = this.inner(loop);
        return trip?.count && isExact ? before.plus(each.times(trip.count)) : undefined;
      },
    });
    return step?.isAffine ? step : undefined;
  }

  /** Says that a carried variable starts at `first` and goes on by `step`. */
  setProgression(param: Value, first: Value, step: Polynomial | undefined): void {
    const trip = this.levels.reduce(
      (outer, level) => outer.times(level.count as Polynomial).plus(Polynomial.of(level)),
      Polynomial.of(0),
    );
    this.known.set(param, step && this.of(first)?.plus(step.times(trip)));
  }

  /** Whether the loop runs for every trip below a count that is the same each time. */
  isExact(loop: Node): boolean {
    return this.inner(loop).isExact;
  }

  /** Whether `node` is the test of such a loop. */
  isHeader(node: Node): boolean {
    const { parent } = this.flow.of(node);
    return (
      parent.op === 'loop' && this.isExact(parent) && this.inner(parent).counted?.exit === node
    );
  }

  tripOf(loop: Node): Unknown | undefined {
    return this.inner(loop).trip;
  }

  private fixed(emit: (builder: Builder) => Value, ...needs: Need[]): Polynomial {
    return Polynomial.of({ id: nextId++, emit }, ...needs);
  }

  private variable(count: Polynomial): Polynomial {
    return Polynomial.of({ id: nextId++, count });
  }

  private outer(value: Value): Polynomial | undefined {
    const number = numberIn(value);
    if (number !== undefined) return Number.isInteger(number) ? Polynomial.of(number) : undefined;
    const sum = madeBy(value, 'add', 'subtract');
    if (sum?.args.some((part) => Number.isInteger(part.constant))) return this.varying(value, sum);
    const isWhole: Need = (builder) =>
      builder.all([
        builder.op('isInteger', [value]),
        builder.op('less', [builder.op('abs', [value]), LARGEST]),
      ]);
    if (!unknowns.has(value)) unknowns.set(value, { id: nextId++, emit: () => value });
    return Polynomial.of(
      unknowns.get(value) as Unknown,
      ...(isInteger(this.ranges.of(value), 2 ** 48) ? [] : [isWhole]),
    );
  }

  private varying(value: Value, node: Node): Polynomial | undefined {
    if (node.op === 'region') return this.counter(node, node.params.indexOf(value));
    if (node.op === 'loop') return this.parameter(value, node);
    if (node.op === 'block') return this.result(value, node);
    if (
      node.op === 'remainder' &&
      this.ranges.at(node).result.low >= 0 &&
      this.ranges.of(arg(node)).isWhole
    ) {
      const divisor = this.of(arg(node, 1));
      return divisor?.isFixed
        ? this.variable(
            this.fixed((builder) => builder.op('abs', [arg(node, 1)]), ...divisor.needs),
          )
        : undefined;
    }
    if (
      !madeBy(
        value,
        'check',
        'add',
        'subtract',
        'multiply',
        'negate',
        'toInt32',
        'shiftLeft',
        'relative',
        'distance',
      )
    )
      return undefined;
    const a = this.of(arg(node));
    if (a === undefined || node.op === 'check') return a;
    if (node.op === 'negate') return a.times(-1);
    if (node.op === 'toInt32') return fitting(a);
    const b = this.of(arg(node, 1));
    if (node.op === 'relative') return b?.isFixed ? lyingIn(a, 0, b) : undefined;
    if (node.op === 'distance') return b && lyingIn(b.plus(a, -1), 0, Polynomial.of(LARGEST));
    if (node.op === 'shiftLeft')
      return b?.number === undefined ? undefined : fitting(a.times(2 ** (b.number & 31)));
    return b && (node.op === 'multiply' ? a.times(b) : a.plus(b, node.op === 'add' ? 1 : -1));
  }

  private guessed(value: Value): Polynomial | undefined {
    const range = this.ranges.of(value);
    if (!isInteger(range, WIDEST_GUESS) || madeBy(value, 'check')) return undefined;
    return this.variable(Polynomial.of(range.high - range.low + 1)).plus(range.low);
  }

  private tripOfSteps(steps: Value): Unknown {
    const { args } = required(steps.node);
    const { comparison } = attributesOf(required(steps.node), 'steps');
    const [first, bound] = args.slice(0, 2).map((value) => this.of(value));
    const isPlain = numberIn(args[2] as Value) === 1 && isRising(comparison);
    const usualCount =
      first && isPlain ? bound?.plus(first, -1).plus(Number(comparison === '<=')) : undefined;
    const known = usualCount?.needs.size === 0 ? usualCount.number : undefined;
    const trips = this.inside.has(steps)
      ? this.fixed(() => constant(Infinity))
      : this.fixed((builder) => builder.op('trips', [steps]));
    const inner = usualCount?.isFixed && this.inside.has(steps) ? usualCount : trips;
    return {
      id: nextId++,
      usualCount,
      count: known === undefined ? inner : Polynomial.of(Math.max(known, 0)),
    };
  }

  /** Of the shared loop itself, or of one inside it. */
  private counter(region: Node, level: number): Polynomial | undefined {
    const steps = itemsOf(region, 'steps')[level]?.value;
    if (steps?.node === undefined) return undefined;
    const trip = region === this.region ? (this.levels[level] as Unknown) : this.tripOfSteps(steps);
    const step = this.of(arg(steps.node, 2));
    return step && this.of(arg(steps.node))?.plus(step.times(Polynomial.of(trip)));
  }

  private parameter(param: Value, loop: Node): Polynomial | undefined {
    const { trip, counted } = this.inner(loop);
    const first = this.of(inputsOf(param, this.uses)[0]);
    const step = first && this.stepOf(param);
    if (!step || !counted) return undefined;
    const index = trip
      ? first.plus(step.times(Polynomial.of(trip)))
      : param === counted.counter
        ? this.spanned(counted, first, step)
        : undefined;
    return counted.testsFirst ? index : index && this.widened(index, loop);
  }

  /** A counter whose range moves, as one that covers all those ranges. */
  private spanned(
    { counter, bound, rises, isInclusive }: Counted,
    first: Polynomial,
    step: Polynomial,
  ): Polynomial | undefined {
    const end = this.limitsOf(bound, rises)
      .find(Boolean)
      ?.plus(isInclusive ? 0 : rises ? -1 : 1);
    if (end === undefined || (step.number ?? 0) * (rises ? 1 : -1) <= 0) return undefined;
    const [from, to] = rises ? [first, end] : [end, first];
    const low = this.fixed((builder) => from.emitEnds(builder)[0], ...from.needs);
    const high = this.fixed((builder) => to.emitEnds(builder)[1], ...to.needs);
    const place: Unknown = { id: nextId++, count: high.plus(low, -1).plus(1) };
    const outmost = (side: 0 | 1): Polynomial =>
      this.fixed(
        (builder) =>
          builder.op(
            side ? 'max' : 'min',
            [first, end.plus(step)].map((one) => one.emitEnds(builder)[side]),
          ),
        ...first.needs,
        ...end.needs,
      );
    const [least, most] = [outmost(0), outmost(1)];
    this.wider.set(place, [
      counter.node as Node,
      least.plus(this.variable(most.plus(least, -1).plus(1))).plus(low, -1),
    ]);
    return low.plus(Polynomial.of(place));
  }

  /** With the values too at which the test of `loop` fails. */
  private widened(index: Polynomial, loop: Node): Polynomial {
    return index.variables.reduce((result, variable) => {
      const [owner, wide] = this.wider.get(variable) ?? [];
      return wide && owner === loop ? result.at(variable, wide) : result;
    }, index);
  }

  /** Values that a counter does not pass, given its bound. */
  private limitsOf(bound: Value, rises: boolean): (Polynomial | undefined)[] {
    const either = this.inside.has(bound) ? madeBy(bound, rises ? 'min' : 'max') : undefined;
    return either ? either.args.flatMap((part) => this.limitsOf(part, rises)) : [this.of(bound)];
  }

  private result(value: Value, block: Node): Polynomial | undefined {
    const [first, ...rest] = arrivalsAt(value, this.uses).map(([arrival, jump]) =>
      this.flow
        .ancestors(jump, block)
        .filter(({ op }) => op === 'loop')
        .reduce((index, loop) => {
          const { trip, isExact } = this.inner(loop);
          return trip?.count && isExact
            ? index?.at(trip, trip.count)
            : index && this.widened(index, loop);
        }, this.of(arrival)),
    );
    return rest.reduce((a, b) => (a && b?.equals(a) ? a.needing(...b.needs) : undefined), first);
  }

  private inner(loop: Node): Inner {
    if (!this.loops.has(loop)) {
      this.loops.set(loop, { isExact: false });
      const counted = countedForm(loop, this.uses);
      this.loops.set(loop, counted ? this.measure(counted) : { isExact: false });
    }
    return this.loops.get(loop) as Inner;
  }

  private measure(counted: Counted): Inner {
    const { bound, rises, isInclusive, isPlain } = counted;
    const sign = rises ? 1 : -1;
    const first = this.of(counted.first);
    const pace = this.of(counted.step)?.times(counted.sign * sign);
    // A whole counter is below a fraction when it is below the next whole number.
    const limits =
      first?.isFixed && !this.inside.has(bound) && !Number.isInteger(bound.constant)
        ? [this.fixed((builder) => builder.op(rises === isInclusive ? 'floor' : 'ceil', [bound]))]
        : this.limitsOf(bound, rises);
    const reach = limits
      .map((limit) => first && limit?.plus(first, -1).times(sign).plus(Number(isInclusive)))
      .find((gap) => gap?.isFixed);
    if (reach === undefined || !pace?.isFixed) return { counted, isExact: false };
    const advances: Need = (builder) => builder.op('less', [0, pace.emit(builder)]);
    const count =
      reach.number !== undefined && (pace.number ?? 0) > 0
        ? Polynomial.of(
            Math.max(Math.ceil(reach.number / (pace.number as number)), 0),
            ...reach.needs,
            ...pace.needs,
          )
        : this.fixed(
            (builder) => {
              const share = builder.op('divide', [reach.emit(builder), pace.emit(builder)]);
              return builder.op('max', [builder.op('ceil', [share]), 0]);
            },
            ...[...reach.needs, ...pace.needs, advances],
          );
    const trip = {
      id: nextId++,
      count,
      usualCount:
        pace.number === 1
          ? this.limitsOf(bound, rises)[0]
              ?.plus(first ?? 0, -1)
              .times(sign)
              .plus(Number(isInclusive))
          : count,
    };
    this.wider.set(trip, [counted.counter.node as Node, this.variable(count.plus(1))]);
    return { counted, trip, isExact: isPlain && limits.length === 1 };
  }
}

/** For a value that stays as it is only from `least` to `most`. */
function lyingIn(index: Polynomial, least: number, most: Polynomial): Polynomial {
  const needs = [most, ...index.variables.flatMap(({ count }) => count ?? [])].flatMap((one) => [
    ...one.needs,
  ]);
  return index.needing(...needs, (builder) => {
    const [low, high] = index.emitEnds(builder);
    return builder.all([
      builder.op('atMost', [least, low]),
      builder.op('atMost', [high, most.emit(builder)]),
    ]);
  });
}

const fitting = (index: Polynomial): Polynomial =>
  lyingIn(index, -(2 ** 31), Polynomial.of(2 ** 31 - 1));
