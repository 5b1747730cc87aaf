// Order and counts.
import type { Scheduled } from '../runtime/settings/schedule.js';
import {
  ALL_TYPES,
  BIGINTS,
  type BigIntArray,
  FLOAT32,
  FLOAT64,
  type Like,
  type TypedArray,
  UINT32,
} from '../support/arrays.js';
import { checkNumber, wrongType, wrongValue } from '../support/check.js';
import { LIMITS } from '../support/limits.js';
import { givingAnyType } from './any-type.js';
import { type Kernel, type OutOptions, defineKernel } from './define.js';
import { refuseOversize } from '../support/memory-budget.js';
import { entryFor, output } from './outputs.js';
import { type Parameter, array, element, integer, optional, writable } from './parameters.js';
import { type InPlaceKernel, giving } from './shapes.js';

const WORK_TO_SORT_ONE = 256;

/** Sorts in place, in the order of `TypedArray.prototype.sort`. Resolves with `x`. */
export const sort = defineKernel({
  name: 'sort',
  parameters: [writable('x', ALL_TYPES)],
  result: 'typeof x',
  plan([x]) {
    refuseOversize('sort', x.bytes);
    return giving(x, entryFor('sort', x.type), [x], WORK_TO_SORT_ONE * x.length);
  },
}) as InPlaceKernel<TypedArray, []>;

/** The indices that would sort `x`. Equal elements keep their order. */
export const argsort = defineKernel({
  name: 'argsort',
  parameters: [array('x', ALL_TYPES)],
  result: 'Uint32Array',
  makesArray: true,
  plan([x], _, given) {
    if (x.length > 2 ** 32)
      throw wrongValue('argsort', 'x', 'at most 2^32 long', x.array, 'ERR_OMP_OUT_OF_RANGE');
    refuseOversize('argsort', 4 * Math.max(4, x.type.bytes) * x.length);
    const out = output('argsort', given, UINT32, x.length);
    return giving(out, entryFor('argsort', x.type), [x, out], WORK_TO_SORT_ONE * x.length);
  },
}) as Kernel<[x: TypedArray], Uint32Array, OutOptions<Uint32Array>>;

type Totals<T extends TypedArray> = T extends Float32Array | BigIntArray ? Like<T> : Float64Array;

/** Running totals. Integers of up to 32 bits give a Float64Array; 64-bit ones reject on overflow. */
export const cumsum = defineKernel({
  name: 'cumsum',
  parameters: [array('x', ALL_TYPES)],
  result: 'typeof x | Float64Array',
  makesArray: true,
  aliasing: 'identical',
  plan([x], _, given) {
    const type = x.type === FLOAT32 || BIGINTS.includes(x.type) ? x.type : FLOAT64;
    const out = output('cumsum', given, type, x.length);
    return giving(out, entryFor('cumsum', x.type), [x, out], 48 * x.length);
  },
}) as {
  <T extends TypedArray, S extends string = string>(
    x: T,
    options?: OutOptions<Totals<T>> & Scheduled<S>,
  ): Promise<Totals<T>>;
  sync<T extends TypedArray, S extends string = string>(
    x: T,
    options?: OutOptions<Totals<T>> & Scheduled<S>,
  ): Totals<T>;
};

export interface HistogramOptions extends OutOptions<Float64Array> {
  /** 10 by default. */
  bins?: number;
  /** By default, from the least element to the greatest. Elements outside it are not counted. */
  range?: readonly [number, number];
}

const range: Parameter<[number, number]> = {
  name: 'range',
  type: '[number, number]',
  check(where, value) {
    if (!Array.isArray(value) || value.length !== 2)
      throw wrongType(where, 'range', '[low, high]', value);
    const [low, high] = [
      checkNumber(where, 'range[0]', value[0]),
      checkNumber(where, 'range[1]', value[1]),
    ];
    if (low <= high && Number.isFinite(high - low)) return [low, high];
    throw wrongValue(where, 'range', 'finite, with low at most high', `[${low}, ${high}]`);
  },
};

/** The count in each of `bins` equal bins, by NumPy's rules: only the last holds its right edge. */
export const histogram = defineKernel({
  name: 'histogram',
  parameters: [array('x', ALL_TYPES)],
  settings: [optional(integer('bins', 1, LIMITS.bins), 10), optional(range, [NaN, NaN])],
  result: 'Float64Array',
  makesArray: true,
  plan([x], [bins, ends], given) {
    const out = output('histogram', given, FLOAT64, bins);
    const work = 48 * x.length + 2 * out.bytes;
    return givingAnyType(out, 'histogram', [x, ...ends, out], work);
  },
}) as Kernel<[x: TypedArray], Float64Array, HistogramOptions>;

/** As `TypedArray.prototype.indexOf`. */
export const indexOf = defineKernel({
  name: 'indexOf',
  parameters: [array('x', ALL_TYPES), element('value')],
  result: 'number',
  plan([x, value]) {
    const stored = new x.type.create(1);
    if (typeof value === typeof stored[0]) stored[0] = value;
    // A value that the array cannot hold is looked for among no elements.
    const searched = stored[0] === value ? x : new x.type.create(0);
    return {
      entry: entryFor('indexOf', x.type),
      args: [searched, stored[0]],
      work: searched === x ? x.bytes : 0,
    };
  },
}) as Kernel<[x: TypedArray, value: number | bigint], number>;
