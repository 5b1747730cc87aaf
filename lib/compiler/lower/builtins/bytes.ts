// The read and write methods of Buffer and DataView, a byte at a time.
import { DATA_VIEW } from '../../../marshal/classify.js';
import { resolved } from '../../../support/layouts.js';
import type { Operand } from '../../ir/builder.js';
import { type Value, bigConstant, constant, numberIn } from '../../ir/nodes.js';
import type { OperationName } from '../../ir/operations.js';
import { type Place, elementAt, read } from '../../ir/places.js';
import type { Context } from '../context.js';
import { type AbstractValue, type Instance, UNDEFINED, isArray } from '../values/abstract.js';
import { toBigInt, toNumber, truthOf } from '../values/conversions.js';
import type { Family } from '../values/facts.js';
import { choosing } from '../values/merges.js';
import { readField } from '../values/objects.js';

interface Format {
  kind: 'integer' | 'float' | 'big';
  size: number;
  isSigned: boolean;
}

export const BUFFER_METHOD =
  /^(read|write)(?:(Big)?(U?)[Ii]nt(8|16|32|64|)|(Float|Double))(LE|BE|(?<=8))$/;
export const VIEW_METHOD = /^(get|set)(?:(Big)?(U?)[Ii]nt(8|16|32|64)|(Float32|Float64))()$/;

class Field {
  /** The least significant first. */
  private readonly places: Place[];

  constructor(
    private readonly context: Context,
    private readonly format: Format,
    bytes: Value,
    offset: Value,
    isLittle: boolean,
  ) {
    const places = Array.from({ length: format.size }, (_, i) =>
      elementAt(context.builder, bytes, i > 0 ? this.op('add', offset, i) : offset),
    );
    this.places = isLittle ? places : places.reverse();
  }

  read(): Value {
    const { kind, size, isSigned } = this.format;
    const low = this.word(0, size <= 4 && isSigned);
    if (size <= 4) return kind === 'float' ? this.op('floatFromBits', low) : low;
    const high = this.word(4, isSigned);
    if (kind === 'float') return this.op('doubleFromBits', high, low);
    if (kind === 'integer') return this.op('add', this.op('multiply', high, 2 ** 32), low);
    return this.op(
      'bigOr',
      this.op('bigShift', this.op('toBig', high), bigConstant(32n)),
      this.op('toBig', low),
    );
  }

  write(value: Value): void {
    const words = this.wordsOf(value).map((word) => this.op('toInt32', word));
    this.places.forEach((place, i) => {
      const byte = this.op('and', this.op('shiftRight', words[i >> 2] as Value, 8 * (i % 4)), 255);
      this.context.builder.act('store', [...place, byte]);
    });
  }

  /** A Buffer refuses a value that a DataView would cut. */
  checkRange(value: Value): void {
    const { kind, size, isSigned } = this.format;
    if (kind === 'float') return;
    const end = 2 ** (8 * size - Number(isSigned));
    const fits =
      kind === 'big'
        ? this.op('bigEqual', value, this.op(isSigned ? 'bigAsInt' : 'bigAsUint', 64, value))
        : this.op(
            'not',
            this.op(
              'either',
              this.op('less', value, isSigned ? -end : 0),
              this.op('less', end - 1, value),
            ),
          );
    this.context.failUnless(fits, 'RangeError', 'the value is out of range');
  }

  private op(op: OperationName, ...args: Operand[]): Value {
    return this.context.builder.op(op, args);
  }

  /** Up to four bytes. */
  private word(first: number, isSigned: boolean): Value {
    const places = this.places.slice(first, first + 4);
    const spare = 32 - 8 * places.length;
    const bits = places
      .map((place, i) => this.op('shiftLeft', read(this.context.builder, place), 8 * i))
      .reduce((a, b) => this.op('or', a, b));
    return isSigned
      ? this.op('shiftRight', this.op('shiftLeft', bits, spare), spare)
      : this.op('shiftUnsigned', bits, 0);
  }

  private wordsOf(value: Value): Value[] {
    const { kind, size } = this.format;
    if (kind === 'float')
      return size === 4
        ? [this.op('floatBits', value)]
        : [this.op('lowBits', value), this.op('highBits', value)];
    if (kind === 'integer') return [value, this.op('floorDivide', value, 2 ** 32)];
    return [value, this.op('bigShift', value, bigConstant(-32n))].map((part) =>
      this.op('fromBig', this.op('bigAsUint', 32, part)),
    );
  }
}

/** `name` matches one of the two patterns. */
export function accessBytes(
  context: Context,
  name: string,
  bytes: Value,
  given: AbstractValue[],
): AbstractValue {
  const [, verb, big, unsigned, bits, float, order] =
    BUFFER_METHOD.exec(name) ?? VIEW_METHOD.exec(name) ?? [];
  const [first = UNDEFINED, second = UNDEFINED, third = UNDEFINED] = given;
  const [at, value, last] =
    verb === 'write'
      ? [second, first, third]
      : verb === 'set'
        ? [first, second, third]
        : [first, UNDEFINED, second];
  const size = float
    ? /Double|64/.test(float)
      ? 8
      : 4
    : bits
      ? Number(bits) / 8
      : (numberIn(toNumber(context, last)) ?? NaN);
  if (!float && !bits && ![1, 2, 3, 4, 5, 6].includes(size))
    throw context.error(
      `${name} needs a constant number of bytes from 1 to 6 here`,
      'write the number out',
    );
  const format: Format = {
    kind: float ? 'float' : big ? 'big' : 'integer',
    size,
    isSigned: unsigned === '',
  };
  const offset = at.kind === 'undefined' ? constant(0) : toNumber(context, at);
  const access = (isLittle: boolean) => (): AbstractValue => {
    const field = new Field(context, format, bytes, offset, isLittle);
    if (verb === 'read' || verb === 'get') return field.read();
    const number = (big ? toBigInt : toNumber)(context, value);
    if (verb === 'write') field.checkRange(number);
    field.write(number);
    return verb === 'write' ? context.builder.op('add', [offset, size]) : UNDEFINED;
  };
  const isLittle =
    verb === 'get' || verb === 'set' ? truthOf(context, last) : constant(order === 'LE');
  return choosing(context, isLittle, access(true), access(false));
}

export const bytesPerElement = (name: string): number => Number(/\d+/.exec(name)?.[0] ?? 8) / 8;

export const isDataView = (value: AbstractValue): boolean =>
  value.kind === 'instance' && (resolved(value.family) as Family).classKey === DATA_VIEW;

export const bytesIn = (context: Context, owner: AbstractValue): Value =>
  (isArray(owner) ? owner : readField(context, owner as Instance, 'bytes')) as Value;
