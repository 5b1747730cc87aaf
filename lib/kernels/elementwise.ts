import type { Scheduled } from '../runtime/settings/schedule.js';
import {
  ALL_TYPES,
  BIGINTS,
  FLOAT64,
  FLOATS,
  type FloatArray,
  type Like,
  type TypedArray,
} from '../support/arrays.js';
import { checkNumber } from '../support/check.js';
import { givingAnyType } from './any-type.js';
import { type OutOptions, defineKernel } from './define.js';
import { entryFor, output } from './outputs.js';
import { array, checkInteger64, element, number, writable } from './parameters.js';
import { type InPlaceKernel, LIKE_X, giving } from './shapes.js';

interface UnaryKernel<Allowed extends TypedArray> {
  <T extends Allowed, S extends string = string>(
    x: T,
    options?: OutOptions<Like<T>> & Scheduled<S>,
  ): Promise<Like<T>>;
  sync<T extends Allowed, S extends string = string>(
    x: T,
    options?: OutOptions<Like<T>> & Scheduled<S>,
  ): Like<T>;
}

type Real<T extends TypedArray> = T extends Float32Array ? Float32Array : Float64Array;

/** Integers give a Float64Array. */
type MathKernel = UnaryKernel<FloatArray> & {
  <T extends TypedArray, S extends string = string>(
    x: T,
    options?: OutOptions<Real<T>> & Scheduled<S>,
  ): Promise<Real<T>>;
  sync<T extends TypedArray, S extends string = string>(
    x: T,
    options?: OutOptions<Real<T>> & Scheduled<S>,
  ): Real<T>;
};

/** `cost` is the work of one byte of the result. */
function math(name: string, cost: number): MathKernel {
  return defineKernel({
    name,
    parameters: [array('x', ALL_TYPES)],
    ...LIKE_X,
    result: 'typeof x | Float64Array',
    plan([x], _, given) {
      const out = output(name, given, FLOATS.includes(x.type) ? x.type : FLOAT64, x.length);
      return x.type === out.type
        ? giving(out, entryFor(name, x.type), [x, out], cost * out.bytes)
        : givingAnyType(out, name, [x, out], cost * out.bytes);
    },
  }) as MathKernel;
}

/** Sets every element of `x` to `value`, converted as a JS store would. Resolves with `x`. */
export const fill = defineKernel({
  name: 'fill',
  parameters: [writable('x', ALL_TYPES), element('value')],
  result: 'typeof x',
  plan([x, value]) {
    const stored = new x.type.create(1);
    if (!BIGINTS.includes(x.type)) stored[0] = checkNumber('fill', 'value', value);
    else
      stored[0] = typeof value === 'bigint' ? value : checkInteger64('fill', 'value', value, true);
    return giving(x, entryFor('fill', x.type), [x, stored[0]], x.bytes);
  },
}) as InPlaceKernel<TypedArray, [value: number | bigint]>;

/** `x[i] *= a`. Resolves with `x`. */
export const scale = defineKernel({
  name: 'scale',
  parameters: [writable('x', FLOATS), number('a')],
  result: 'typeof x',
  plan: ([x, a]) => giving(x, entryFor('scale', x.type), [x, a], 2 * x.bytes),
}) as InPlaceKernel<FloatArray, [a: number]>;

export const copy = defineKernel({
  name: 'copy',
  parameters: [array('x', ALL_TYPES)],
  ...LIKE_X,
  plan([x], _, given) {
    const out = output('copy', given, x.type, x.length);
    return giving(out, entryFor('copy', x.type), [x, out], 2 * x.bytes);
  },
}) as UnaryKernel<TypedArray>;

/** Correctly rounded. */
export const sqrt = math('sqrt', 4);
// These five are within 1 ULP.
export const exp = math('exp', 8);
export const log = math('log', 8);
export const sin = math('sin', 8);
export const cos = math('cos', 8);
export const tanh = math('tanh', 8);
