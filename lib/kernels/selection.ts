// Kernels that pick elements, or group them by a key.
import type { Scheduled } from '../runtime/settings/schedule.js';
import {
  ALL_TYPES,
  FLOAT64,
  INTEGERS,
  type IntegerArray,
  type Like,
  type TypedArray,
  arrayTypeOf,
  bufferOf,
  byteOffsetOf,
  lengthOf,
} from '../support/arrays.js';
import { LIMITS } from '../support/limits.js';
import { anyTypePlan, asArray, givingAnyType } from './any-type.js';
import { requireLength } from './array-rules.js';
import { type Kernel, type OutOptions, defineKernel } from './define.js';
import { poolBytes, refuseOversize } from '../support/memory-budget.js';
import { output } from './outputs.js';
import { array, checkArray, integer, optional } from './parameters.js';

interface PickingKernel<By> {
  <T extends TypedArray, S extends string = string>(
    x: T,
    by: By,
    options?: OutOptions<Like<T>> & Scheduled<S>,
  ): Promise<Like<T>>;
  sync<T extends TypedArray, S extends string = string>(
    x: T,
    by: By,
    options?: OutOptions<Like<T>> & Scheduled<S>,
  ): Like<T>;
}

/** `x[indices[i]]`. An index outside `x` rejects. */
export const take = defineKernel({
  name: 'take',
  parameters: [array('x', ALL_TYPES), array('indices', INTEGERS)],
  result: 'typeof x',
  makesArray: true,
  plan([x, indices], _, given) {
    const out = output('take', given, x.type, indices.length);
    const args = [x, indices, out, given !== undefined];
    return givingAnyType(out, 'take', args, 64 * out.length);
  },
}) as PickingKernel<IntegerArray>;

/**
 * The elements of `x` where `mask` is not zero. `out` may be longer than the result, which is then a
 * view of its start.
 */
export const compress = defineKernel({
  name: 'compress',
  parameters: [array('x', ALL_TYPES), array('mask', ALL_TYPES)],
  result: 'typeof x',
  makesArray: true,
  plan([x, mask], _, given) {
    requireLength('compress', mask, x.length, 'that of x');
    const work = 24 * x.length;
    if (given === undefined) {
      refuseOversize('compress', x.bytes);
      const args = [x, mask, poolBytes()];
      return anyTypePlan('compress', args, work, (kept) => new x.type.create(kept as ArrayBuffer));
    }
    const out = checkArray('compress', 'out', given, [x.type], true);
    return anyTypePlan('compressInto', [x, mask, out], work, (count) =>
      // The caller may have transferred `out` meanwhile, which leaves it empty.
      count === out.length || lengthOf(out.array) === 0
        ? out.array
        : new x.type.create(bufferOf(out.array), byteOffsetOf(out.array), count as number),
    );
  },
}) as PickingKernel<TypedArray>;

export interface BincountOptions extends OutOptions<Float64Array> {
  /** What each element adds to the total of its key. 1 by default. */
  weights?: TypedArray;
  /** Of the result: by default that of `out`, or else the greatest key plus one. */
  length?: number;
}

/** The count, or the sum of the weights, of each key. A key outside the result rejects. */
export const bincount = defineKernel({
  name: 'bincount',
  parameters: [array('keys', INTEGERS)],
  settings: [
    optional(integer('length', 0, LIMITS.bins), undefined),
    optional(array('weights', ALL_TYPES), undefined),
  ],
  result: 'Float64Array',
  makesArray: true,
  plan([keys], [length, weights], given) {
    if (weights !== undefined) requireLength('bincount', weights, keys.length, 'that of keys');
    const inputs = [keys, weights ?? asArray('weights', [])];
    const work = 32 * keys.length;
    if (length === undefined && given === undefined) {
      return anyTypePlan(
        'bincountAll',
        [...inputs, LIMITS.bins],
        work,
        (totals) => new Float64Array(totals as ArrayBuffer),
      );
    }
    const out = output(
      'bincount',
      given,
      FLOAT64,
      length ?? (arrayTypeOf(given) ? lengthOf(given) : 0),
    );
    return givingAnyType(out, 'bincount', [...inputs, out], work + 3 * out.bytes);
  },
}) as Kernel<[keys: IntegerArray], Float64Array, BincountOptions>;
