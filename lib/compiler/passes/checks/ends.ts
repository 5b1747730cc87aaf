// Arithmetic on the ends of spans. It stops at the widest integer, so it never overflows.
import { type Node, type Value, constant, makeNode, makeValue, numberIn } from '../../ir/nodes.js';
import { BOOLEAN, type Bounds, INT64, SAFE, type Type, WIDEST } from '../../ir/types.js';

interface Marks {
  /** It comes from a type alone, so a test of it is likely to fail for no good reason. */
  isLoose?: boolean;
  /** It would be tighter if it were worked out further in. */
  isCoarse?: boolean;
  /** What must hold for it to be right. */
  need?: Value;
}

export interface End extends Marks {
  value: Value;
  bounds: Bounds;
}

const capped = (x: number): number => Math.min(Math.max(x, -WIDEST), WIDEST);

export class Ends {
  readonly nodes: Node[] = [];
  private readonly values = new Map<string, Value>();
  private readonly made = new Map<string, End>();
  private readonly numbers = new Map<Value, number>();

  constructor(private readonly at: number) {}

  number(value: number): End {
    return this.of(constant(capped(value) + 0, INT64));
  }

  of(value: Value): End {
    const number = numberIn(value);
    const wide =
      value.type === INT64
        ? value
        : number === undefined
          ? this.op('convert', [value], INT64)
          : constant(number, INT64);
    const [low, high] = value.bounds ?? INT64.bounds;
    return this.end(wide, [capped(low), capped(high)], {});
  }

  marked(end: End, marks: Marks): End {
    return this.end(end.value, end.bounds, this.joined(end, marks));
  }

  add(a: End, b: End): End {
    if (a.value.constant === 0 || b.value.constant === 0)
      return a.value.constant === 0 ? this.marked(b, a) : this.marked(a, b);
    return this.arithmetic('add', a, b, (x, y) => x + y);
  }

  subtract(a: End, b: End): End {
    return b.value.constant === 0
      ? this.marked(a, b)
      : this.arithmetic('subtract', a, b, (x, y) => x - y);
  }

  multiply(a: End, b: End): End {
    if (a.value.constant === 1 || b.value.constant === 1)
      return a.value.constant === 1 ? this.marked(b, a) : this.marked(a, b);
    return this.arithmetic('multiply', a, b, (x, y) => x * y);
  }

  /** Rounded down. It is right if `b` is at least 1. */
  divide(a: End, b: End): End {
    if (b.value.constant === 1) return this.marked(a, b);
    return this.arithmetic('floorDivide', a, this.max(b, this.number(1)), (x, y) =>
      Math.floor(x / y),
    );
  }

  /** With `isEither`, each is a bound by itself, so a loose one is left out. */
  min(a: End, b: End, isEither = false): End {
    if (isEither && a.isLoose !== b.isLoose) return a.isLoose ? b : a;
    if (a.bounds[1] <= b.bounds[0] || a.value === b.value)
      return this.marked(a, { ...b, isLoose: false });
    return b.bounds[1] <= a.bounds[0]
      ? this.marked(b, { ...a, isLoose: false })
      : this.arithmetic('lesser', a, b, Math.min);
  }

  max(a: End, b: End, isEither = false): End {
    if (isEither && a.isLoose !== b.isLoose) return a.isLoose ? b : a;
    if (a.bounds[0] >= b.bounds[1] || a.value === b.value)
      return this.marked(a, { ...b, isLoose: false });
    return b.bounds[0] >= a.bounds[1]
      ? this.marked(b, { ...a, isLoose: false })
      : this.arithmetic('greater', a, b, Math.max);
  }

  atMost(a: End, b: End): Value {
    const test =
      a.bounds[1] <= b.bounds[0]
        ? constant(true)
        : a.bounds[0] > b.bounds[1]
          ? constant(false)
          : this.op('atMost', [a.value, b.value], BOOLEAN);
    return this.all([test, a.need, b.need]);
  }

  not(test: Value): Value {
    return this.op('not', [test], BOOLEAN);
  }

  all(tests: (Value | undefined)[]): Value {
    const open = [...new Set(tests)].filter(
      (test): test is Value => test !== undefined && test.constant !== true,
    );
    if (open.some((test) => test.constant === false)) return constant(false);
    return open.reduce((a, b) => this.op('both', [a, b], BOOLEAN), open.shift() ?? constant(true));
  }

  private arithmetic(op: Node['op'], a: End, b: End, fold: (x: number, y: number) => number): End {
    const corners = a.bounds.flatMap((x) => b.bounds.map((y) => fold(x, y) + 0));
    const [low, high] = [Math.min(...corners), Math.max(...corners)];
    const marks = this.joined(a, b);
    if (low === high && Math.abs(low) <= SAFE) return this.marked(this.number(low), marks);
    const isWide = Math.max(-low, high) > WIDEST;
    const raw = this.op(
      isWide && op === 'multiply' ? 'multiplyCapped' : op,
      [a.value, b.value],
      INT64,
    );
    const value =
      isWide && op !== 'multiply'
        ? this.op('multiplyCapped', [raw, constant(1, INT64)], INT64)
        : raw;
    return this.end(value, [capped(low), capped(high)], marks);
  }

  private joined(a: Marks, b: Marks): Marks {
    return {
      isLoose: Boolean(a.isLoose) || b.isLoose,
      isCoarse: Boolean(a.isCoarse) || b.isCoarse,
      need: this.all([a.need, b.need]),
    };
  }

  private keyOf(value: Value): number {
    if (!this.numbers.has(value)) this.numbers.set(value, this.numbers.size);
    return this.numbers.get(value) as number;
  }

  /** Equal ends are one object. */
  private end(
    value: Value,
    bounds: Bounds,
    { isLoose = false, isCoarse = false, need = constant(true) }: Marks,
  ): End {
    const key = [this.keyOf(value), isLoose, isCoarse, this.keyOf(need)].join();
    if (!this.made.has(key)) this.made.set(key, { value, bounds, isLoose, isCoarse, need });
    return this.made.get(key) as End;
  }

  private op(op: Node['op'], args: Value[], type: Type): Value {
    const key = [op, ...args.map((value) => this.keyOf(value))].join();
    if (!this.values.has(key)) {
      const result = makeValue(type);
      this.nodes.push(makeNode(op, this.at, { args, results: [result] }));
      this.values.set(key, result);
    }
    return this.values.get(key) as Value;
  }
}
