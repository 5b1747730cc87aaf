import { FLOATS, type FloatArray, type Like } from '../arrays.js';
import { requireAlike } from './array-rules.js';
import { type CallOptions, type OutOptions, defineKernel } from './define.js';
import { entryFor, output } from './outputs.js';
import { array, number, writable } from './parameters.js';

export interface UnaryKernel {
  <T extends FloatArray>(x: T, options?: OutOptions<Like<T>>): Promise<Like<T>>;
  sync<T extends FloatArray>(x: T, options?: OutOptions<Like<T>>): Like<T>;
}

export interface BinaryKernel {
  <T extends FloatArray>(x: T, y: Like<T>, options?: OutOptions<Like<T>>): Promise<Like<T>>;
  sync<T extends FloatArray>(x: T, y: Like<T>, options?: OutOptions<Like<T>>): Like<T>;
}

interface InPlaceKernel {
  <T extends FloatArray>(x: T, value: number, options?: CallOptions): Promise<T>;
  sync<T extends FloatArray>(x: T, value: number, options?: CallOptions): T;
}

const LIKE_X = { result: 'typeof x', makesArray: true, aliasing: 'identical' } as const;

function inPlace(name: string, scalar: string): InPlaceKernel {
  return defineKernel({
    name,
    parameters: [writable('x', FLOATS), number(scalar)],
    result: 'typeof x',
    plan: ([x, value]) => ({
      entry: entryFor(name, x.type),
      args: [x, value],
      work: 2 * x.bytes,
      finish: () => x.array,
    }),
  }) as InPlaceKernel;
}

function binary(name: string): BinaryKernel {
  return defineKernel({
    name,
    parameters: [array('x', FLOATS), array('y', FLOATS)],
    ...LIKE_X,
    plan([x, y], _, given) {
      requireAlike(name, y, x);
      const out = output(name, given, x.type, x.length);
      return {
        entry: entryFor(name, x.type),
        args: [x, y, out],
        work: 3 * x.bytes,
        finish: () => out.array,
      };
    },
  }) as BinaryKernel;
}

/** Sets every element of `x` to `value`, and resolves with `x`. */
export const fill = inPlace('fill', 'value');

/** `x[i] *= a`. Resolves with `x`. */
export const scale = inPlace('scale', 'a');

/** `y[i] += a * x[i]`. Resolves with `y`. */
export const axpy = defineKernel({
  name: 'axpy',
  parameters: [number('a'), array('x', FLOATS), writable('y', FLOATS)],
  result: 'typeof y',
  aliasing: 'identical',
  plan([a, x, y]) {
    requireAlike('axpy', y, x);
    return {
      entry: entryFor('triad', x.type),
      args: [y, a, x, y],
      work: 3 * x.bytes,
      finish: () => y.array,
    };
  },
}) as {
  <T extends FloatArray>(a: number, x: Like<T>, y: T, options?: CallOptions): Promise<T>;
  sync<T extends FloatArray>(a: number, x: Like<T>, y: T, options?: CallOptions): T;
};

export const copy = defineKernel({
  name: 'copy',
  parameters: [array('x', FLOATS)],
  ...LIKE_X,
  plan([x], _, given) {
    const out = output('copy', given, x.type, x.length);
    return {
      entry: entryFor('copy', x.type),
      args: [x, out],
      work: 2 * x.bytes,
      finish: () => out.array,
    };
  },
}) as UnaryKernel;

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
    return {
      entry: entryFor('triad', x.type),
      args: [x, a, y, out],
      work: 3 * x.bytes,
      finish: () => out.array,
    };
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
