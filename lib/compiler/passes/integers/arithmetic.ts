// Instruction selection: the cheapest machine operation that gives what JS gives, for these ranges.
import {
  type Range,
  hasZero,
  isInteger,
  magnitudeOf,
  narrowed,
} from '../../analysis/range-rules.js';
import {
  type Node,
  type Opcode,
  type Value,
  arg,
  constant,
  madeBy,
  numberIn,
} from '../../ir/nodes.js';
import { hasTrait } from '../../ir/traits.js';
import { BOOLEAN, INT32, INT64, NUMBER, SAFE, type Type, UINT32, WIDEST } from '../../ir/types.js';
import { type Machine, fits, narrowestFor } from './machine.js';

export interface Operand {
  value: Value;
  /** Here. */
  range: Range;
  /** Wherever it can be used. */
  always: Range;
}

export interface Request {
  node: Node;
  args: Operand[];
  /** The first two of them. */
  a: Operand;
  b: Operand;
  /** What the result can be before it is tested, and after. */
  raw: Range;
  result: Range;
  /** Whether the result may be a -0 that the program can tell from 0. */
  needsSign: boolean;
  isModular: boolean;
}

const isWhole = ({ range }: Operand): boolean => isInteger(range, WIDEST);

export class Arithmetic {
  constructor(private readonly machine: Machine) {}

  as({ value, range, always }: Operand, type: Type): Value {
    const isAlways = type.bounds !== undefined && isInteger(always, WIDEST) && fits(always, type);
    return this.machine.convert(value, type, isAlways ? always : range, isAlways);
  }

  /** A type for all the operands. One that is wide stays so, lest a counter be cut and widened again. */
  typeFor(args: Operand[], ...more: Range[]): Type {
    const isNarrow = ({ value, range }: Operand): boolean =>
      fits(range, INT32) && (value.type !== INT64 || value.constant !== undefined);
    return args.every(isNarrow) && more.every((range) => fits(range, INT32)) ? INT32 : INT64;
  }

  /** Undefined if it has to be done in doubles. */
  select(request: Request): Value | undefined {
    const { node, args, a, b, raw, needsSign } = request;
    if (hasTrait(node, 'grows')) return this.grown(request);
    switch (node.op) {
      case 'negate':
      case 'abs':
      case 'sign':
        return isWhole(a) && !needsSign
          ? this.on(node.op, args, this.typeFor(args, raw), raw)
          : undefined;
      case 'min':
      case 'max':
        return this.extreme(request);
      case 'floor':
      case 'ceil':
      case 'trunc':
        return a.range.isWhole ? a.value : undefined;
      case 'round':
        return a.range.isWhole ? a.value : this.round(request);
      case 'remainder':
        return this.remainder(request);
      case 'floorDivide':
      case 'truncDivide':
        return needsSign ? undefined : this.quotient(node.op, a, b, raw);
      case 'zeroLike':
        return needsSign ? undefined : constant(0, INT32);
      case 'less':
      case 'atMost':
      case 'equal':
        return a.value.type === BOOLEAN ? undefined : this.comparison(node.op, a, b);
      case 'isTruthy':
        return isWhole(a)
          ? this.on(node.op, args, this.typeFor(args), undefined, BOOLEAN)
          : undefined;
      case 'toInt32':
        return this.toInt32(a, raw);
      case 'toByte':
        return this.toByte(a, b.value, raw);
      case 'shiftUnsigned':
        return this.on(node.op, args, INT32, raw, fits(raw, INT32) ? INT32 : UINT32);
      case 'fromBoolean':
        return this.machine.op(node.op, [a.value], INT32, raw);
      default:
        return hasTrait(node, 'givesInt32') || node.op === 'clz32'
          ? this.on(node.op, args, INT32, raw)
          : undefined;
    }
  }

  quotient(
    op: 'floorDivide' | 'truncDivide',
    a: Operand,
    b: Operand,
    range: Range,
  ): Value | undefined {
    if (!isInteger(a.range) || !isInteger(b.range) || hasZero(b.range)) return undefined;
    const { machine } = this;
    const shift = Math.log2(numberIn(b.value) ?? NaN);
    const isUnsigned = a.range.low >= 0 && b.range.low > 0;
    const type = this.divisionType(a, b, range);
    if (Number.isInteger(shift) && shift < 31 && (isUnsigned || op === 'floorDivide'))
      return machine.op('shiftRight', [this.as(a, type), constant(shift, INT32)], type, range);
    return this.on(isUnsigned ? 'quotientUnsigned' : op, [a, b], type, range);
  }

  private on(op: Opcode, args: Operand[], type: Type, range?: Range, result = type): Value {
    const values = args.map((operand) => this.as(operand, type));
    return this.machine.op(op, values, result, range);
  }

  private divisionType(a: Operand, b: Operand, range: Range): Type {
    // The least integer divided by -1 traps.
    const all = [a.range, b.range, range];
    if (b.range.low > 0 && all.every((one) => fits(one, INT32))) return INT32;
    return all.every((one) => fits(one, UINT32)) ? UINT32 : INT64;
  }

  private grown({ node, args, raw, result, needsSign, isModular }: Request): Value | undefined {
    if (needsSign || !args.every(isWhole) || !isInteger(result, isModular ? WIDEST : SAFE))
      return undefined;
    const op = node.op === 'multiply' && magnitudeOf(raw) > 2 ** 62 ? 'multiplyCapped' : node.op;
    return this.on(op, args, this.typeFor(args, raw), narrowed(raw, -2 * WIDEST, 2 * WIDEST));
  }

  private remainder({ node, args, a, b, raw, needsSign }: Request): Value | undefined {
    if (!args.every(isWhole) || hasZero(b.range)) return undefined;
    const sum = madeBy(arg(node), 'add', 'subtract');
    const wraps =
      sum?.args.every((term) => !madeBy(term, 'multiply', 'imul')) &&
      b.value.constant === undefined &&
      b.range.low > 0;
    const plain = a.range.low >= 0 && b.range.low > 0 ? 'remainderUnsigned' : 'remainder';
    const op = wraps ? 'remainderNear' : plain;
    const rest = this.on(op, args, this.divisionType(a, b, raw), raw);
    const { machine } = this;
    return needsSign
      ? machine.op('signedLike', [machine.convert(rest, NUMBER), this.as(a, NUMBER)], NUMBER)
      : rest;
  }

  /** For a number that is not negative, adding just under a half and cutting is exact. */
  private round({ a, raw, needsSign }: Request): Value | undefined {
    if (a.range.low < 0 || needsSign || !isInteger(raw, 2 ** 51)) return undefined;
    const raised = this.machine.op('add', [a.value, constant(0.49999999999999994)], NUMBER);
    return this.machine.op('convert', [raised], narrowestFor(raw), raw);
  }

  private extreme({ node, args, a, b, raw, needsSign }: Request): Value | undefined {
    const op = node.op === 'min' ? 'lesser' : 'greater';
    if (args.every(isWhole) && !needsSign) return this.on(op, args, this.typeFor(args), raw);
    const [first, second] = a.range.mayBeNaN ? [b, a] : [a, b];
    if (first.range.mayBeNaN) return undefined;
    const mayTie = needsSign && args.every(({ range }) => hasZero(range));
    if (!mayTie) return this.on(op, [first, second], NUMBER);
    // As in Math.max(0, x). Adding 0 turns -0 into 0.
    const isNeverSigned = op === 'greater' && first.range.low >= 0 && !first.range.mayBeMinusZero;
    return isNeverSigned
      ? this.machine.op('add', [this.on(op, [first, second], NUMBER), constant(0)], NUMBER)
      : undefined;
  }

  private comparison(op: 'less' | 'atMost' | 'equal', a: Operand, b: Operand): Value | undefined {
    if (isWhole(a) && isWhole(b)) {
      const areAll = (type: Type): boolean => a.value.type === type && b.value.type === type;
      const isHoisted = [a, b].some(({ value }) => this.machine.isInvariant(value));
      if (areAll(NUMBER) && !isHoisted) return undefined;
      return this.on(
        op,
        [a, b],
        areAll(UINT32) ? UINT32 : this.typeFor([a, b]),
        undefined,
        BOOLEAN,
      );
    }
    const isLeft = a.value.type.bounds !== undefined;
    const [whole, other] = isLeft ? [a, b] : [b, a];
    if (
      !whole.value.type.bounds ||
      !isInteger(whole.range) ||
      !this.machine.isInvariant(other.value)
    )
      return undefined;
    const limit = this.limitFor(op, isLeft, whole.range, other);
    const type = this.typeFor([whole, limit]);
    return this.on(op, isLeft ? [whole, limit] : [limit, whole], type, undefined, BOOLEAN);
  }

  /** The integer that compares with every one in `range` as the double `other` does. */
  private limitFor(op: string, isLeft: boolean, range: Range, other: Operand): Operand {
    const { machine } = this;
    const { always } = other;
    const clamp = (end: number): number => Math.min(Math.max(end, range.low - 1), range.high + 1);
    const [low, high] =
      always.mayBeNaN || op === 'equal'
        ? [range.low - 1, range.high + 1]
        : [clamp(Math.floor(always.low)), clamp(Math.ceil(always.high))];
    const limits: Range = { ...range, low, high, mayBeMinusZero: false };
    const type = narrowestFor(limits);
    const value = machine.derive(other.value, [op, isLeft, low, high].join(), () => {
      const double = machine.convert(other.value, NUMBER);
      const whole =
        op === 'equal'
          ? machine.op('select', [machine.test('isInteger', double), double, constant(NaN)], NUMBER)
          : machine.op((op === 'less') === isLeft ? 'ceil' : 'floor', [double], NUMBER);
      const ends = [low, high, isLeft ? low : high].map((end) => constant(end));
      return machine.op('saturate', [whole, ...ends], type, limits);
    });
    return { value, range: limits, always: limits };
  }

  private toInt32(a: Operand, range: Range): Value {
    const { machine } = this;
    if (a.range.mayBeNaN || magnitudeOf(a.range) > WIDEST)
      return this.on('toInt32', [a], NUMBER, range, INT32);
    if (isWhole(a) && fits(a.range, INT32)) return this.as(a, INT32);
    if (a.value.type === NUMBER && fits(a.range, INT32))
      return machine.op('convert', [a.value], INT32, range);
    const wide = a.value.type === NUMBER ? machine.op('convert', [a.value], INT64) : a.value;
    return machine.op('toInt32', [wide], INT32, range);
  }

  private toByte(a: Operand, clamps: Value, range: Range): Value {
    if (isWhole(a) && a.range.low >= 0 && a.range.high <= 255) return this.as(a, INT32);
    const isBounded = !a.range.mayBeNaN && fits(a.range, INT32);
    const value = isWhole(a) ? this.as(a, narrowestFor(a.range)) : this.as(a, NUMBER);
    const op = isBounded && !isWhole(a) ? 'smallToByte' : 'toByte';
    return this.machine.op(op, [value, clamps], INT32, range);
  }
}
