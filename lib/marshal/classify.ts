// The kinds of JS value, as native code sees them.
import { types } from 'node:util';
import { arrayTypeOf } from '../support/arrays.js';
import { hasOwnKind } from '../support/recipes.js';

/** A DataView is an object of this class, with one field. */
export const DATA_VIEW = 'DataView';

export type ValueKind =
  | 'number'
  | 'boolean'
  | 'bigint'
  | 'string'
  | 'function'
  | 'list'
  | 'object'
  | 'opaque'
  | typeof DATA_VIEW
  | `${string}Array`;

/** Whether its state is in internal slots, and not in properties. */
const isExotic = (value: object): boolean =>
  Symbol.toStringTag in value
    ? /^(Map|Set|Weak|Promise|Symbol|BigInt|.*ArrayBuffer|.*Iterator|.*Generator)/.test(
        String(value[Symbol.toStringTag]),
      )
    : types.isDate(value) || types.isRegExp(value) || types.isBoxedPrimitive(value);

/** The prototype of the last ordinary object. The tests take long, and a list's objects share theirs. */
let ordinary: unknown;

/**
 * Of anything but null and undefined. A loop in place takes functions and DataViews, which a kernel
 * cannot. A kernel takes proxies and subclasses of arrays, since it is documented to copy them.
 */
export function kindOf(value: unknown, isLive: boolean): ValueKind {
  const type = typeof value;
  if (type === 'function' || value === Math) return isLive ? 'function' : 'opaque';
  if (type !== 'object') return type === 'symbol' ? 'opaque' : (type as ValueKind);
  if (isLive && types.isProxy(value)) return 'opaque';
  const array = Array.isArray(value) ? 'list' : arrayTypeOf(value)?.name.replace('Clamped', '');
  if (array) return !isLive || hasOwnKind(value) ? (array as ValueKind) : 'opaque';
  if (ArrayBuffer.isView(value)) return isLive && types.isDataView(value) ? DATA_VIEW : 'opaque';
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype !== ordinary && isExotic(value as object)) return 'opaque';
  ordinary = prototype;
  return 'object';
}

export function classNameOf(value: object): string | undefined {
  const { constructor } = (Object.getPrototypeOf(value) ?? {}) as {
    constructor?: { name?: unknown };
  };
  return typeof constructor?.name === 'string' && constructor.name !== 'Object'
    ? constructor.name
    : undefined;
}
