import type { Scheduled } from '../runtime/settings/schedule.js';
import { ALL_TYPES, type ArrayType, FLOAT16, type TypedArray } from '../support/arrays.js';
import { checkArrayType } from '../support/check.js';
import { givingAnyType } from './any-type.js';
import { type CallOptions, defineKernel } from './define.js';
import { entryFor, output } from './outputs.js';
import { type Parameter, array } from './parameters.js';
import { giving } from './shapes.js';

/** Known by its tag, since older TypeScript libraries have no Float16Array. */
type Castable = TypedArray | (ArrayBufferView & { readonly [Symbol.toStringTag]: 'Float16Array' });

const TYPES = FLOAT16 === undefined ? ALL_TYPES : [...ALL_TYPES, FLOAT16];

const target: Parameter<ArrayType> = {
  name: 'type',
  type: 'TypedArrayConstructor',
  check: (where, value) => checkArrayType(where, 'type', value, TYPES),
};

/**
 * `x` as another type, converted as a JS store would. Between numbers and bigints, it converts as
 * `Number()` and `BigInt()` do.
 */
export const cast = defineKernel({
  name: 'cast',
  parameters: [{ ...array('x', TYPES), type: 'TypedArray' }, target],
  result: 'TypedArray',
  makesArray: true,
  aliasing: 'identical',
  plan([x, type], _, given) {
    const out = output('cast', given, type, x.length);
    return x.type === type && type !== FLOAT16
      ? giving(out, entryFor('copy', type), [x, out], 2 * x.bytes)
      : givingAnyType(out, 'cast', [x, out], 16 * x.length);
  },
}) as {
  <T extends Castable, S extends string = string>(
    x: Castable,
    type: { readonly prototype: T; readonly BYTES_PER_ELEMENT: number },
    options?: CallOptions & { out?: T } & Scheduled<S>,
  ): Promise<T>;
  sync<T extends Castable, S extends string = string>(
    x: Castable,
    type: { readonly prototype: T; readonly BYTES_PER_ELEMENT: number },
    options?: CallOptions & { out?: T } & Scheduled<S>,
  ): T;
};
