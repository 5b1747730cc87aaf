// Element-wise arithmetic on arrays of any types, and on numbers.
import type { Scheduled } from '../runtime/settings/schedule.js';
import {
  ALL_TYPES,
  FLOAT32,
  FLOAT64,
  FLOATS,
  type FloatArray,
  type Like,
  type TypedArray,
  arrayTypeOf,
} from '../support/arrays.js';
import { wrongType } from '../support/check.js';
import { asArray, givingAnyType } from './any-type.js';
import { refuseOverlap, requireLength } from './array-rules.js';
import { AXIS_SETTINGS, type AxisOptions, linesOf } from './axes.js';
import { type CallOptions, type OutOptions, type Plan, defineKernel } from './define.js';
import { entryFor, output } from './outputs.js';
import { ArrayArgument, array, arrayOrNumber, number, writable } from './parameters.js';
import { LIKE_X, giving } from './shapes.js';

type Operand = TypedArray | number;

/** A Float32Array if every array is one. */
type Mixed<X, Y> = X extends Float32Array | number
  ? Y extends Float32Array | number
    ? Float32Array
    : Float64Array
  : Float64Array;

/** `out` may also be a Float32Array, unless every array is a Float64Array. */
type Out<X, Y> = Mixed<X, Y> | (X | Y extends Float64Array | number ? never : Float32Array);

type Options<T extends FloatArray> = OutOptions<T> & AxisOptions;

interface ArithmeticKernel {
  <T extends FloatArray, S extends string = string>(
    x: T,
    y: Like<T>,
    options?: Options<Like<T>> & Scheduled<S>,
  ): Promise<Like<T>>;
  <
    X extends Operand,
    Y extends Operand,
    T extends Out<X, Y> = Mixed<X, Y>,
    S extends string = string,
  >(
    x: X,
    y: Y,
    options?: Options<T> & Scheduled<S>,
  ): Promise<T>;
  sync<T extends FloatArray, S extends string = string>(
    x: T,
    y: Like<T>,
    options?: Options<Like<T>> & Scheduled<S>,
  ): Like<T>;
  sync<
    X extends Operand,
    Y extends Operand,
    T extends Out<X, Y> = Mixed<X, Y>,
    S extends string = string,
  >(
    x: X,
    y: Y,
    options?: Options<T> & Scheduled<S>,
  ): T;
}

function outputFor(
  where: string,
  given: unknown,
  x: ArrayArgument,
  y: ArrayArgument,
): ArrayArgument {
  const isSingle =
    (x.type === FLOAT32 && y.type === FLOAT32) ||
    ((x.type !== FLOAT64 || y.type !== FLOAT64) && arrayTypeOf(given) === FLOAT32);
  return output(where, given, isSingle ? FLOAT32 : FLOAT64, x.length);
}

const workOf = (out: ArrayArgument): number => 24 * out.length;

function arithmetic(name: string): ArithmeticKernel {
  return defineKernel({
    name,
    parameters: [arrayOrNumber('x'), arrayOrNumber('y')],
    settings: AXIS_SETTINGS,
    ...LIKE_X,
    result: 'Float64Array | Float32Array',
    plan([x, y], [shape, axis], given) {
      const first = typeof x === 'number' ? y : x;
      if (typeof first === 'number' || (first !== x && axis !== undefined)) {
        const reason = typeof y === 'number' ? 'y is a number' : 'axis is given';
        throw wrongType(name, 'x', `a typed array when ${reason}`, x);
      }
      const lines = linesOf(name, first, [shape, axis]);
      const second = typeof y === 'number' ? first : y;
      const repeats = lines !== undefined && typeof y !== 'number';
      if (repeats)
        requireLength(name, second, lines.count, `one for each ${axis === 0 ? 'column' : 'row'}`);
      else requireLength(name, second, first.length, 'that of x');
      const out = outputFor(name, given, first, second);
      if (second.length !== out.length) refuseOverlap(name, [second, out], 'none');

      const isPlain = (side: unknown): boolean =>
        side instanceof ArrayArgument && side.type === out.type && side.length === out.length;
      if (isPlain(x) && isPlain(y))
        return giving(out, entryFor(name, out.type), [x, y, out], 3 * out.bytes);
      const sides = [x, y].map((side) => (typeof side === 'number' ? asArray('', [side]) : side));
      const dwell = repeats && axis === 1 ? lines.length : 1;
      return givingAnyType(out, name, [...sides, dwell, out], workOf(out));
    },
  }) as ArithmeticKernel;
}

/** `x[i] + y[i]`. Either may be a number. With `axis`, `y` has one element a column or a row. */
export const add = arithmetic('add');
/** `x[i] - y[i]`, with operands as in `add`. */
export const sub = arithmetic('sub');
/** `x[i] * y[i]`, with operands as in `add`. */
export const mul = arithmetic('mul');
/** `x[i] / y[i]`, with operands as in `add`. */
export const div = arithmetic('div');

function triadPlan(x: ArrayArgument, a: number, y: ArrayArgument, out: ArrayArgument): Plan {
  return x.type === out.type && y.type === out.type
    ? giving(out, entryFor('triad', out.type), [x, a, y, out], 3 * out.bytes)
    : givingAnyType(out, 'triad', [x, a, y, out], workOf(out));
}

/** `y[i] += a * x[i]`. Resolves with `y`. */
export const axpy = defineKernel({
  name: 'axpy',
  parameters: [number('a'), array('x', ALL_TYPES), writable('y', FLOATS)],
  result: 'typeof y',
  aliasing: 'identical',
  plan([a, x, y]) {
    requireLength('axpy', y, x.length, 'that of x');
    return triadPlan(y, a, x, y);
  },
}) as {
  <T extends FloatArray, S extends string = string>(
    a: number,
    x: TypedArray,
    y: T,
    options?: CallOptions & Scheduled<S>,
  ): Promise<T>;
  sync<T extends FloatArray, S extends string = string>(
    a: number,
    x: TypedArray,
    y: T,
    options?: CallOptions & Scheduled<S>,
  ): T;
};

/** `x[i] + a * y[i]` */
export const triad = defineKernel({
  name: 'triad',
  parameters: [array('x', ALL_TYPES), number('a'), array('y', ALL_TYPES)],
  ...LIKE_X,
  result: 'Float64Array | Float32Array',
  plan([x, a, y], _, given) {
    requireLength('triad', y, x.length, 'that of x');
    return triadPlan(x, a, y, outputFor('triad', given, x, y));
  },
}) as {
  <T extends FloatArray, S extends string = string>(
    x: T,
    a: number,
    y: Like<T>,
    options?: OutOptions<Like<T>> & Scheduled<S>,
  ): Promise<Like<T>>;
  <
    X extends TypedArray,
    Y extends TypedArray,
    T extends Out<X, Y> = Mixed<X, Y>,
    S extends string = string,
  >(
    x: X,
    a: number,
    y: Y,
    options?: OutOptions<T> & Scheduled<S>,
  ): Promise<T>;
  sync<T extends FloatArray, S extends string = string>(
    x: T,
    a: number,
    y: Like<T>,
    options?: OutOptions<Like<T>> & Scheduled<S>,
  ): Like<T>;
  sync<
    X extends TypedArray,
    Y extends TypedArray,
    T extends Out<X, Y> = Mixed<X, Y>,
    S extends string = string,
  >(
    x: X,
    a: number,
    y: Y,
    options?: OutOptions<T> & Scheduled<S>,
  ): T;
};
