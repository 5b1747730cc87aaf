import {
  ALL_TYPES,
  BIGINTS,
  FLOATS,
  type FloatArray,
  type Like,
  type TypedArray,
} from '../support/arrays.js';
import { checkNumber } from '../support/check.js';
import { requireAlike } from './array-rules.js';
import { type CallOptions, type OutOptions, defineKernel } from './define.js';
import { entryFor, output } from './outputs.js';
import { array, checkInteger64, element, number, writable } from './parameters.js';
import { type BinaryKernel, type InPlaceKernel, LIKE_X, giving, unary } from './shapes.js';

function binary(name: string): BinaryKernel {
  return defineKernel({
    name,
    parameters: [array('x', FLOATS), array('y', FLOATS)],
    ...LIKE_X,
    plan([x, y], _, given) {
      requireAlike(name, y, x);
      const out = output(name, given, x.type, x.length);
      return giving(out, entryFor(name, x.type), [x, y, out], 3 * x.bytes);
    },
  }) as BinaryKernel;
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

/** `y[i] += a * x[i]`. Resolves with `y`. */
export const axpy = defineKernel({
  name: 'axpy',
  parameters: [number('a'), array('x', FLOATS), writable('y', FLOATS)],
  result: 'typeof y',
  aliasing: 'identical',
  plan([a, x, y]) {
    requireAlike('axpy', y, x);
    return giving(y, entryFor('triad', x.type), [y, a, x, y], 3 * x.bytes);
  },
}) as {
  <T extends FloatArray>(a: number, x: Like<T>, y: T, options?: CallOptions): Promise<T>;
  sync<T extends FloatArray>(a: number, x: Like<T>, y: T, options?: CallOptions): T;
};

export const copy = unary<TypedArray>('copy', ALL_TYPES, 2);

/** `x[i] + y[i]` */
export const add = binary('add');
/** `x[i] - y[i]` */
export const sub = binary('sub');
/** `x[i] * y[i]` */
export const mul = binary('mul');
/** `x[i] / y[i]` */
export const div = binary('div');

/** `x[i] + a * y[i]` */
export const triad = defineKernel({
  name: 'triad',
  parameters: [array('x', FLOATS), number('a'), array('y', FLOATS)],
  ...LIKE_X,
  plan([x, a, y], _, given) {
    requireAlike('triad', y, x);
    const out = output('triad', given, x.type, x.length);
    return giving(out, entryFor('triad', x.type), [x, a, y, out], 3 * x.bytes);
  },
}) as {
  <T extends FloatArray>(
    x: T,
    a: number,
    y: Like<T>,
    options?: OutOptions<Like<T>>,
  ): Promise<Like<T>>;
  sync<T extends FloatArray>(x: T, a: number, y: Like<T>, options?: OutOptions<Like<T>>): Like<T>;
};

/** Correctly rounded. */
export const sqrt = unary<FloatArray>('sqrt', FLOATS, 4);
// These five are within 1 ULP.
export const exp = unary<FloatArray>('exp', FLOATS, 8);
export const log = unary<FloatArray>('log', FLOATS, 8);
export const sin = unary<FloatArray>('sin', FLOATS, 8);
export const cos = unary<FloatArray>('cos', FLOATS, 8);
export const tanh = unary<FloatArray>('tanh', FLOATS, 8);
