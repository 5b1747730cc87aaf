// The forms that several built-in kernels share.
import type { ArrayType, FloatArray, Like, TypedArray } from '../support/arrays.js';
import { type CallOptions, type OutOptions, type Plan, defineKernel } from './define.js';
import { entryFor, output } from './outputs.js';
import { type ArrayArgument, array } from './parameters.js';

export interface UnaryKernel<Allowed extends TypedArray = FloatArray> {
  <T extends Allowed>(x: T, options?: OutOptions<Like<T>>): Promise<Like<T>>;
  sync<T extends Allowed>(x: T, options?: OutOptions<Like<T>>): Like<T>;
}

export interface BinaryKernel {
  <T extends FloatArray>(x: T, y: Like<T>, options?: OutOptions<Like<T>>): Promise<Like<T>>;
  sync<T extends FloatArray>(x: T, y: Like<T>, options?: OutOptions<Like<T>>): Like<T>;
}

/** A kernel of one array and its own settings, with a result of the array's type. */
export interface ShapedKernel<Settings> {
  <T extends FloatArray>(
    x: T,
    settings: Settings & OutOptions<Like<T>>,
    options?: OutOptions<Like<T>>,
  ): Promise<Like<T>>;
  sync<T extends FloatArray>(
    x: T,
    settings: Settings & OutOptions<Like<T>>,
    options?: OutOptions<Like<T>>,
  ): Like<T>;
}

/** The same with two arrays. */
export interface ShapedBinaryKernel<Settings> {
  <T extends FloatArray>(
    a: T,
    b: Like<T>,
    settings: Settings & OutOptions<Like<T>>,
    options?: OutOptions<Like<T>>,
  ): Promise<Like<T>>;
  sync<T extends FloatArray>(
    a: T,
    b: Like<T>,
    settings: Settings & OutOptions<Like<T>>,
    options?: OutOptions<Like<T>>,
  ): Like<T>;
}

export interface InPlaceKernel<Allowed extends TypedArray, Rest extends unknown[]> {
  <T extends Allowed>(x: T, ...rest: [...Rest, options?: CallOptions]): Promise<T>;
  sync<T extends Allowed>(x: T, ...rest: [...Rest, options?: CallOptions]): T;
}

/** A plan whose result is one of its arrays. */
export function giving(result: ArrayArgument, entry: number, args: unknown[], work: number): Plan {
  return { entry, args, work, finish: () => result.array };
}

/** For element-wise kernels, whose `out` may be an input. */
export const LIKE_X = { result: 'typeof x', makesArray: true, aliasing: 'identical' } as const;

/** `cost` is the work of one byte of `x`. */
export function unary<Allowed extends TypedArray>(
  name: string,
  types: readonly ArrayType[],
  cost: number,
): UnaryKernel<Allowed> {
  return defineKernel({
    name,
    parameters: [array('x', types)],
    ...LIKE_X,
    plan([x], _, given) {
      const out = output(name, given, x.type, x.length);
      return giving(out, entryFor(name, x.type), [x, out], cost * x.bytes);
    },
  }) as UnaryKernel<Allowed>;
}
