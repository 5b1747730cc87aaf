// Writes code over machine types, and converts between them.
import type { Range } from '../../analysis/range-rules.js';
import { cached, required } from '../../ir/collections.js';
import {
  type Node,
  type Opcode,
  type Value,
  constant,
  makeNode,
  makeValue,
  numberIn,
  withName,
} from '../../ir/nodes.js';
import { BOOLEAN, INT32, INT64, NUMBER, type Type, isWithin } from '../../ir/types.js';

export const fits = ({ low, high }: Range, type: Type): boolean =>
  isWithin([low, high], required(type.bounds));
export const narrowestFor = (range: Range): Type => (fits(range, INT32) ? INT32 : INT64);

/** Where a value was made. Its conversions go there too, and so stay out of the loops that use it. */
interface Home {
  nodes: Node[];
  loops: number;
  derived: Map<string, Value>;
}

export class Machine {
  nodes: Node[] = [];
  at = 0;
  /** How many loops are open. */
  loops = 0;
  /** Off where deoptimisation may jump over the code in between. */
  private movesCode = true;
  private readonly homes = new Map<Value, Home>();

  body(fill: () => void): Node[] {
    const outer = this.nodes;
    const nodes: Node[] = (this.nodes = []);
    fill();
    this.nodes = outer;
    return nodes;
  }

  /** Runs `write` so that all it makes stays where it is. */
  inPlace<T>(write: () => T): T {
    this.movesCode = false;
    const made = write();
    this.movesCode = true;
    return made;
  }

  add(op: Opcode, parts: Partial<Node> = {}): Node {
    const node = makeNode(op, this.at, parts);
    this.nodes.push(node);
    return node;
  }

  /** Says that `value` can be used from here on. */
  define(value: Value): Value {
    this.homes.set(value, { nodes: this.nodes, loops: this.loops, derived: new Map() });
    return value;
  }

  op(op: Opcode, args: Value[], type: Type, range?: Range): Value {
    const result = makeValue(type);
    if (type.bounds) result.bounds = range ? [range.low, range.high] : type.bounds;
    this.add(op, { args, results: [result] });
    return this.define(result);
  }

  test = (op: Opcode, ...args: Value[]): Value => this.op(op, args, BOOLEAN);

  /** Whether `value` is made outside the innermost loop. */
  isInvariant(value: Value): boolean {
    return this.movesCode && (this.homes.get(value)?.loops ?? 0) < this.loops;
  }

  /** Runs `make` once for each key, where `value` was made. It must be harmless there. */
  derive(value: Value, key: string, make: () => Value): Value {
    const home = this.movesCode ? this.homes.get(value) : undefined;
    if (home === undefined) return make();
    const { nodes, loops } = this;
    Object.assign(this, { nodes: home.nodes, loops: home.loops });
    const made = cached(home.derived, key, make);
    Object.assign(this, { nodes, loops });

    return made;
  }

  /** `range` is what the value can be here, and `isAlways` says that it can be no more anywhere. */
  convert(value: Value, type: Type, range?: Range, isAlways = false): Value {
    if (value.type === type) return value;
    const number = numberIn(value);
    if (number !== undefined && !type.bounds) return constant(number, type);
    const [low, high] = type.bounds ?? [0, 0];
    // A constant that does not fit can only be in code that never runs.
    if (number !== undefined)
      return constant(Math.min(Math.max(Math.trunc(number) || 0, low), high), type);
    const isLossless = type === NUMBER || (value.bounds && isWithin(value.bounds, [low, high]));
    const make = (): Value => {
      const made = this.op('convert', [value], type, range);
      if (type.bounds && isLossless) made.bounds = value.bounds;
      return withName(made, value.name);
    };
    return isLossless || isAlways ? this.derive(value, type.name, make) : make();
  }
}
