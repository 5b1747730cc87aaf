// Writes the code for the endpoints of symbolic intervals. It saturates at the widest integer, so it
// never overflows, and it folds what the endpoints' constant bounds already decide.
import { cached, numbering } from '../../ir/collections.js';
import {
  type Node,
  type Opcode,
  type Value,
  constant,
  makeNode,
  makeValue,
  numberIn,
} from '../../ir/nodes.js';
import { BOOLEAN, type Bounds, INT64, SAFE, type Type, WIDEST } from '../../ir/types.js';

interface Marks {
  /** It comes from a type alone, so a test of it is likely to fail for no good reason. */
  isLoose?: boolean;
  /** It would be tighter if it were worked out in a loop further in. */
  isCoarse?: boolean;
  /** What must hold at run time for it to be right. */
  assumes?: Value;
}

export interface End extends Marks {
  value: Value;
  bounds: Bounds;
}

const capped = (x: number): number => Math.min(Math.max(x, -WIDEST), WIDEST);

export class Endpoints {
  readonly nodes: Node[] = [];
  private readonly values = new Map<string, Value>();
  private readonly ends = new Map<string, End>();
  private readonly numberOf = numbering();

  constructor(private readonly at: number) {}

  number(value: number): End {
    return this.of(constant(capped(value) + 0, INT64));
  }

  of(value: Value): End {
    const number = numberIn(value);
    const [low, high] = value.bounds ?? INT64.bounds;
    if (number !== undefined) value = constant(number, INT64);
    const wide = value.type === INT64 ? value : this.op('convert', [value], INT64);
    return this.end(wide, [capped(low), capped(high)], {});
  }

  marked(end: End, marks: Marks): End {
    return this.end(end.value, end.bounds, this.joined(end, marks));
  }

  /** `end`, on the assumption that it is at least `least`. */
  atLeast(end: End, least: number): End {
    return this.marked(end, { assumes: this.atMost(this.number(least), end) });
  }

  add(a: End, operand: End | number): End {
    const b = typeof operand === 'number' ? this.number(operand) : operand;
    if (a.value.constant === 0) return this.marked(b, a);
    return b.value.constant === 0 ? this.marked(a, b) : this.apply('add', a, b, (x, y) => x + y);
  }

  subtract(a: End, b: End): End {
    return b.value.constant === 0
      ? this.marked(a, b)
      : this.apply('subtract', a, b, (x, y) => x - y);
  }

  multiply(a: End, b: End): End {
    if (a.value.constant === 1) return this.marked(b, a);
    return b.value.constant === 1
      ? this.marked(a, b)
      : this.apply('multiply', a, b, (x, y) => x * y);
  }

  /** Rounded down, on the assumption that the divisor is positive. */
  divide(a: End, divisor: End): End {
    const b = this.atLeast(divisor, 1);
    if (b.value.constant === 1) return this.marked(a, b);
    return this.apply('floorDivide', a, this.max(b, this.number(1)), (x, y) => Math.floor(x / y));
  }

  /** With `isEither`, each is a bound by itself, so a loose one is left out. */
  min = (a: End, b: End, isEither = false): End => this.extreme('lesser', a, b, isEither);
  max = (a: End, b: End, isEither = false): End => this.extreme('greater', a, b, isEither);

  atMost(a: End, b: End): Value {
    const [holds, fails] = [a.bounds[1] <= b.bounds[0], a.bounds[0] > b.bounds[1]];
    const test = holds || fails ? constant(holds) : this.op('atMost', [a.value, b.value], BOOLEAN);
    return this.all([test, a.assumes, b.assumes]);
  }

  not(test: Value): Value {
    return this.op('not', [test], BOOLEAN);
  }

  all(tests: (Value | undefined)[]): Value {
    const open = [...new Set(tests)].flatMap((test) =>
      test && test.constant !== true ? test : [],
    );
    if (open.some((test) => test.constant === false)) return constant(false);
    return open.reduce((a, b) => this.op('both', [a, b], BOOLEAN), open.shift() ?? constant(true));
  }

  private extreme(op: 'lesser' | 'greater', a: End, b: End, isEither: boolean): End {
    if (isEither && a.isLoose !== b.isLoose) return a.isLoose ? b : a;
    const wins = (x: End, y: End): boolean =>
      op === 'lesser' ? x.bounds[1] <= y.bounds[0] : x.bounds[0] >= y.bounds[1];
    if (wins(a, b) || a.value === b.value) return this.marked(a, { ...b, isLoose: false });
    if (wins(b, a)) return this.marked(b, { ...a, isLoose: false });
    return this.apply(op, a, b, op === 'lesser' ? Math.min : Math.max);
  }

  private apply(op: Opcode, a: End, b: End, fold: (x: number, y: number) => number): End {
    const corners = a.bounds.flatMap((x) => b.bounds.map((y) => fold(x, y) + 0));
    const [low, high] = [Math.min(...corners), Math.max(...corners)];
    const marks = this.joined(a, b);
    if (low === high && Math.abs(low) <= SAFE) return this.marked(this.number(low), marks);
    const isWide = Math.max(-low, high) > WIDEST;
    let value = this.op(
      isWide && op === 'multiply' ? 'multiplyCapped' : op,
      [a.value, b.value],
      INT64,
    );
    if (isWide && op !== 'multiply')
      value = this.op('multiplyCapped', [value, constant(1, INT64)], INT64);
    return this.end(value, [capped(low), capped(high)], marks);
  }

  private joined(a: Marks, b: Marks): Marks {
    return {
      isLoose: Boolean(a.isLoose) || b.isLoose,
      isCoarse: Boolean(a.isCoarse) || b.isCoarse,
      assumes: this.all([a.assumes, b.assumes]),
    };
  }

  /** Equal ends are one object. */
  private end(value: Value, bounds: Bounds, marks: Marks): End {
    const { isLoose = false, isCoarse = false, assumes = constant(true) } = marks;
    const key = [this.numberOf(value), isLoose, isCoarse, this.numberOf(assumes)].join();
    return cached(this.ends, key, () => ({ value, bounds, isLoose, isCoarse, assumes }));
  }

  private op(op: Opcode, args: Value[], type: Type): Value {
    return cached(this.values, [op, ...args.map(this.numberOf)].join(), () => {
      const result = makeValue(type);
      this.nodes.push(makeNode(op, this.at, { args, results: [result] }));
      return result;
    });
  }
}
