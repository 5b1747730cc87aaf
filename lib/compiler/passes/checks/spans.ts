// Code that works out, before a loop, between which values an integer inside it stays.
import {
  type ControlFlow,
  type PathCondition,
  termsOf,
  withoutNot,
} from '../../analysis/control-flow.js';
import {
  type Counted,
  arrivalsAt,
  countedForm,
  growthOf,
  inputsOf,
  unconverted,
} from '../../analysis/induction.js';
import { type Node, type Value, arg, madeBy, numberIn } from '../../ir/nodes.js';
import { INT32, INT64 } from '../../ir/types.js';
import { type Uses, definedIn } from '../../ir/walk.js';
import { type End, Ends } from './ends.js';

export type Span = [low: End, high: End];

/** A table for every byte is usual. One for every value of a wider type is not. */
const USUAL_REACH = 255;

export class Spans {
  readonly ends: Ends;
  private readonly inside: Set<Value>;
  private readonly known = new Map<PathCondition | undefined, Map<Value, Span>>();
  private readonly forms = new Map<Node, Counted | undefined>();

  /** `level` is the loop before which the code goes. */
  constructor(
    private readonly level: Node,
    private readonly uses: Uses,
    private readonly flow: ControlFlow,
  ) {
    this.ends = new Ends(level.at);
    this.inside = definedIn(level);
  }

  isFixed(value: Value): boolean {
    return !this.inside.has(unconverted(value));
  }

  /** Where `path` hold. */
  of(converted: Value, path: PathCondition | undefined): Span {
    const value = unconverted(converted);
    if (!this.inside.has(value)) return [this.ends.of(value), this.ends.of(value)];
    const known = this.known.get(path) ?? new Map<Value, Span>();
    this.known.set(path, known);
    if (!known.has(value)) {
      known.set(value, this.guess(value));
      known.set(value, this.tested(value, this.derived(value, path) ?? this.guess(value), path));
    }
    return known.get(value) as Span;
  }

  /** The most iterations that pass the loop's test. */
  tripsOf(loop: Node): End | undefined {
    const { ends } = this;
    const counted = this.formOf(loop);
    if (counted === undefined) return undefined;
    const { path } = this.flow.of(loop);
    const [first, bound] = [this.of(counted.first, path), this.of(counted.bound, path)];
    const pace = this.paceOf(counted, path);
    const reach = counted.rises
      ? ends.subtract(bound[1], first[0])
      : ends.subtract(first[1], bound[0]);
    const trips = ends.add(
      ends.divide(ends.add(reach, ends.number(counted.isInclusive ? 0 : -1)), pace),
      ends.number(1),
    );
    const isCoarse = first[0] !== first[1] || bound[0] !== bound[1];
    return ends.marked(ends.max(trips, ends.number(0)), { isCoarse });
  }

  private formOf(loop: Node): Counted | undefined {
    if (!this.forms.has(loop) && loop.op === 'loop')
      this.forms.set(loop, countedForm(loop, this.uses));
    const counted = this.forms.get(loop);
    return counted?.counter.type.bounds && counted.bound.type.bounds && counted.step.type.bounds
      ? counted
      : undefined;
  }

  /** The least that the counter moves towards its bound, which must be 1 or more. */
  private paceOf({ step, sign, rises }: Counted, path: PathCondition | undefined): End {
    const { ends } = this;
    const [low, high] = this.of(step, path);
    const pace = sign > 0 === rises ? low : ends.subtract(ends.number(0), high);
    return ends.marked(pace, { need: ends.atMost(ends.number(1), pace) });
  }

  private guess({ bounds = INT64.bounds }: Value): Span {
    const end = (at: number): End =>
      this.ends.marked(this.ends.number(at), { isLoose: Math.abs(at) > USUAL_REACH });
    return [end(bounds[0]), end(bounds[1])];
  }

  private tested(value: Value, span: Span, path: PathCondition | undefined): Span {
    const { ends } = this;
    const outside = this.flow.of(this.level).path?.length ?? 0;
    const result: Span = [...span];
    for (const { test, holds, earlier, length } of termsOf(path)) {
      const comparison = length > outside ? madeBy(test, 'less', 'atMost') : undefined;
      const side = comparison?.args.map(unconverted).indexOf(value) ?? -1;
      if (
        comparison === undefined ||
        side < 0 ||
        this.formOf(value.node as Node)?.exit.args.some((one) => withoutNot(one, true)[0] === test)
      )
        continue;
      const end = (side === 0) === holds ? 1 : 0;
      const margin = (comparison.op === 'less') === holds ? 1 - 2 * end : 0;
      const limit = ends.add(this.of(arg(comparison, 1 - side), earlier)[end], ends.number(margin));
      if (!limit.isLoose)
        result[end] =
          end === 1 ? ends.min(result[1], limit, true) : ends.max(result[0], limit, true);
    }
    return result;
  }

  private sum(a: Span, b: Span, sign = 1): Span {
    const { ends } = this;
    return sign > 0
      ? [ends.add(a[0], b[0]), ends.add(a[1], b[1])]
      : [ends.subtract(a[0], b[1]), ends.subtract(a[1], b[0])];
  }

  private product(a: Span, b: Span): Span {
    const { ends } = this;
    const [fixed, other] = a[0] === a[1] ? [a, b] : [b, a];
    if (fixed[0].bounds[0] >= 0 && (fixed[0] === fixed[1] || other[0].bounds[0] >= 0))
      return [ends.multiply(fixed[0], other[0]), ends.multiply(fixed[1], other[1])];
    const corners = [...new Set(a)].flatMap((x) => [...new Set(b)].map((y) => ends.multiply(x, y)));
    return [corners.reduce((x, y) => ends.min(x, y)), corners.reduce((x, y) => ends.max(x, y))];
  }

  private hull(a: Span, b: Span): Span {
    return [this.ends.min(a[0], b[0]), this.ends.max(a[1], b[1])];
  }

  private derived(value: Value, path: PathCondition | undefined): Span | undefined {
    const { ends } = this;
    const node = value.node as Node;
    if (node.op === 'loop') return this.parameter(value, node, path);
    if (node.op === 'block') {
      const spans = arrivalsAt(value, this.uses).map(([arrival, jump]) =>
        this.of(arrival, this.flow.of(jump).path),
      );
      return spans.length > 4 ? undefined : spans.reduce((a, b) => this.hull(a, b));
    }
    if (node.args.length === 0 || !node.args.every(({ type }) => type.bounds)) return undefined;
    const [a, b] = node.args.map((part) => this.of(part, path)) as [Span, Span];
    const zero = ends.number(0);
    const power = (): End | undefined => {
      const shift = numberIn(arg(node, 1));
      return shift === undefined ? shift : ends.number(2 ** (shift & 31));
    };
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
        return this.uncut(a);
      case 'shiftLeft': {
        const factor = power();
        return factor && this.uncut(this.product(a, [factor, factor]));
      }
      case 'shiftRight':
      case 'floorDivide':
      case 'quotientUnsigned': {
        const divisor = node.op === 'shiftRight' ? power() : b[0] === b[1] ? b[0] : undefined;
        const positive =
          divisor && ends.marked(divisor, { need: ends.atMost(ends.number(1), divisor) });
        return positive && [ends.divide(a[0], positive), ends.divide(a[1], positive)];
      }
      case 'remainder':
      case 'remainderUnsigned':
      case 'remainderNear': {
        const most = ends.marked(ends.add(b[1], ends.number(-1)), {
          need: ends.atMost(ends.number(1), b[0]),
        });
        const low =
          node.op === 'remainderUnsigned'
            ? zero
            : ends.min(zero, ends.max(a[0], ends.subtract(zero, most)));
        return [low, ends.min(ends.max(a[1], zero), most, true)];
      }
      case 'and': {
        const mask = [a, b].find(([low, high]) => low === high)?.[0];
        return mask && mask.bounds[1] >= 0
          ? [
              ends.marked(zero, { need: ends.atMost(zero, mask) }),
              ends.marked(mask, { need: ends.atMost(zero, mask) }),
            ]
          : undefined;
      }
      default:
        return undefined;
    }
  }

  /** For a value that is cut to 32 bits: the span, provided that this changes nothing. */
  private uncut([low, high]: Span): Span | undefined {
    const { ends } = this;
    const [least, most] = INT32.bounds.map((end) => ends.number(end)) as Span;
    const need = ends.all([ends.atMost(least, low), ends.atMost(high, most)]);
    return low.isLoose || high.isLoose
      ? undefined
      : [ends.marked(low, { need }), ends.marked(high, { need })];
  }

  private parameter(param: Value, loop: Node, path: PathCondition | undefined): Span | undefined {
    const { ends, uses, flow } = this;
    const counted = this.formOf(loop);
    const trips = this.tripsOf(loop);
    if (counted === undefined || trips === undefined) return undefined;
    const outer = flow.of(loop).path;
    const [first, ...later] = inputsOf(param, uses);
    const start = this.of(first, outer);
    const [header] = withoutNot(arg(counted.exit), true);
    const isPast = termsOf(path).some(
      (fact) => fact.test === header && fact.holds === withoutNot(arg(counted.exit), false)[1],
    );
    if (
      param === counted.counter &&
      isPast &&
      (start[0] !== start[1] ||
        Math.abs(numberIn(counted.step) ?? 0) === 1 ||
        !this.isFixed(counted.step))
    ) {
      const { rises, isInclusive } = counted;
      const bound = this.of(counted.bound, outer)[rises ? 1 : 0];
      const marks = { isCoarse: trips.isCoarse, need: this.paceOf(counted, outer).need };
      const far = ends.marked(
        ends.add(bound, ends.number(isInclusive ? 0 : rises ? -1 : 1)),
        marks,
      );
      return rises ? [ends.marked(start[0], marks), far] : [far, ends.marked(start[1], marks)];
    }
    const zero = ends.number(0);
    const growth = growthOf<Span>(param, later, uses, {
      none: [zero, zero],
      plus: (sum, term, sign) =>
        term.type.bounds
          ? this.sum(
              sum,
              this.isFixed(term) ? this.of(term, outer) : this.guess(unconverted(term)),
              sign,
            )
          : undefined,
      either: (a, b) => this.hull(a, b),
      repeated: (before, each, inner) => {
        const count = this.tripsOf(inner);
        return count && this.sum(before, this.product(each, [zero, count]));
      },
    });
    if (growth === undefined) return undefined;
    const done = ends.marked(isPast ? ends.add(trips, ends.number(-1)) : trips, {
      isCoarse: growth[0] !== growth[1],
    });
    return this.sum(start, this.product(growth, [zero, ends.max(done, zero)]));
  }
}
