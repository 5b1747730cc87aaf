import {
  ALL_TYPES,
  type ArrayType,
  BIGINTS,
  type ElementOf,
  FLOATS,
  type FloatArray,
  INT64,
  type TypedArray,
} from '../support/arrays.js';
import { requireAlike } from './array-rules.js';
import { type CallOptions, type Kernel, defineKernel } from './define.js';
import { entryFor } from './outputs.js';
import { array, integer, optional } from './parameters.js';

interface ElementKernel {
  <T extends TypedArray>(x: T, options?: CallOptions): Promise<ElementOf<T>>;
  sync<T extends TypedArray>(x: T, options?: CallOptions): ElementOf<T>;
}

function statistic(name: string): Kernel<[x: FloatArray], number> {
  return defineKernel({
    name,
    parameters: [array('x', FLOATS)],
    result: 'number',
    plan: ([x]) => ({ entry: entryFor(name, x.type), args: [x], work: x.bytes }),
  }) as Kernel<[x: FloatArray], number>;
}

function extremeIndex(name: 'argmin' | 'argmax'): Kernel<[x: TypedArray], number> {
  return defineKernel({
    name,
    parameters: [array('x', ALL_TYPES)],
    result: 'number',
    plan: ([x]) => ({
      entry: entryFor('extremeIndex', x.type),
      args: [x, name === 'argmax'],
      work: x.bytes,
    }),
  }) as Kernel<[x: TypedArray], number>;
}

function extreme(name: 'min' | 'max'): ElementKernel {
  const ofNothing = (type: ArrayType): number | bigint => {
    if (!BIGINTS.includes(type)) return Math[name]();
    const least = type === INT64 ? -(2n ** 63n) : 0n;
    return name === 'max' ? least : least + 2n ** 64n - 1n;
  };
  return defineKernel({
    name,
    parameters: [array('x', ALL_TYPES)],
    result: 'number | bigint',
    plan: ([x]) => ({
      entry: entryFor('extreme', x.type),
      args: [x, name === 'max'],
      work: x.bytes,
      finish: (value) => (x.length === 0 ? ofNothing(x.type) : value),
    }),
  }) as ElementKernel;
}

/**
 * Floats get a compensated sum in double precision, whose bits do not depend on threads or
 * schedule. Integers are summed exactly, and then rounded unless the result is a bigint.
 */
export const sum = defineKernel({
  name: 'sum',
  parameters: [array('x', ALL_TYPES)],
  result: 'number | bigint',
  plan([x]) {
    const finish = (words: unknown): number | bigint => {
      const total = new BigInt64Array(words as ArrayBuffer).reduceRight(
        (high, word) => (high << 32n) + word,
      );
      return BIGINTS.includes(x.type) ? total : Number(total);
    };
    const isFloat = FLOATS.includes(x.type);
    return {
      entry: entryFor('sum', x.type),
      args: [x],
      work: isFloat ? x.bytes : 8 * x.length,
      finish: isFloat ? undefined : finish,
    };
  },
}) as ElementKernel;

/** The sum of `x[i] * y[i]`, added up as in `sum`. */
export const dot = defineKernel({
  name: 'dot',
  parameters: [array('x', FLOATS), array('y', FLOATS)],
  result: 'number',
  plan([x, y]) {
    requireAlike('dot', y, x);
    return { entry: entryFor('dot', x.type), args: [x, y], work: 2 * x.bytes };
  },
}) as Kernel<[x: FloatArray, y: FloatArray], number>;

/** As `Math.min`: NaN wins, -0 is below 0, and no elements give Infinity. */
export const min = extreme('min');
/** As `Math.max`. */
export const max = extreme('max');
/** The index of the first NaN, or else of the first least element. -1 for no elements. */
export const argmin = extremeIndex('argmin');
/** The index of the first NaN, or else of the first greatest element. -1 for no elements. */
export const argmax = extremeIndex('argmax');
export const mean = statistic('mean');
/** The Euclidean length, with no overflow or underflow on the way. */
export const norm = statistic('norm');

/** The squared deviations from the mean, over `x.length - ddof`. `ddof` is 0 by default. */
export const variance = defineKernel({
  name: 'variance',
  parameters: [array('x', FLOATS)],
  settings: [optional(integer('ddof', 0), 0)],
  result: 'number',
  plan: ([x], [ddof]) => ({
    entry: entryFor('variance', x.type),
    args: [x, ddof],
    work: 2 * x.bytes,
  }),
}) as Kernel<[x: FloatArray], number, CallOptions & { ddof?: number }>;
