// The signature format that every kernel shares: a parameter has a name, a type and a check.
import { types as util } from 'node:util';
import {
  ALL_TYPES,
  type ArrayType,
  FLOAT64,
  INT32,
  INTEGERS,
  type TypedArray,
  arrayNameOf,
  bufferOf,
  isDetached,
  lengthOf,
} from '../support/arrays.js';
import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkNumber,
  checkString,
  listOf,
  withArticle,
  wrongType,
  wrongValue,
} from '../support/check.js';
import { typeError } from '../support/errors.js';
import type { LockKind } from '../locks/lock-set.js';
import { lockSetOf } from '../locks/locks.js';

export interface Parameter<T = unknown> {
  readonly name: string;
  /** As TypeScript would write it. */
  readonly type: string;
  readonly optional?: boolean;
  /** Whether it may be a typed array, which makes it one of the last to be checked. */
  readonly takesArray?: boolean;
  /** If it may be left out: the call options that are also keys of an object in its place. */
  readonly ownKeys?: readonly string[];
  check(where: string, value: unknown): T;
}

/** A checked typed array. */
export class ArrayArgument {
  constructor(
    readonly name: string,
    readonly array: TypedArray,
    readonly type: ArrayType,
    readonly length: number,
    readonly writes: boolean,
  ) {}

  get bytes(): number {
    return this.length * this.type.bytes;
  }
}

/** A Float16Array is a typed array too, so its refusal must be more exact. */
function nameOfAny(value: unknown): string {
  const name = arrayNameOf(value);
  return name === undefined ? 'typed array' : `typed array other than ${name}`;
}

/** How to make one of `types` from what a user may well have instead. */
function conversionFor(
  name: string,
  value: unknown,
  types: readonly ArrayType[],
): string | undefined {
  const { name: wanted } =
    types.includes(INT32) && !types.includes(FLOAT64) ? INT32 : (types[0] ?? FLOAT64);
  if (Array.isArray(value)) return `Convert it with ${wanted}.from(${name})`;
  if (arrayNameOf(value) !== undefined) return `Convert it with cast(${name}, ${wanted})`;
  if (util.isAnyArrayBuffer(value)) return `View it with new ${wanted}(${name})`;
  if (typeof value === 'object' && value !== null && !util.isProxy(value) && 'toArray' in value)
    return `For an Arrow vector, pass ${name}.toArray(), which does not keep nulls`;
  return undefined;
}

export function checkArray(
  where: string,
  name: string,
  value: unknown,
  types: readonly ArrayType[],
  writes: boolean,
): ArrayArgument {
  const typeName = arrayNameOf(value);
  const type = types.find((allowed) => allowed.name === typeName);
  if (type === undefined) {
    const takesAll = ALL_TYPES.every((allowed) => types.includes(allowed));
    const kind =
      types === INTEGERS ? 'integer typed array' : listOf(types.map((allowed) => allowed.name));
    const advice = name === 'out' ? undefined : conversionFor(name, value, types);
    throw wrongType(where, name, withArticle(takesAll ? nameOfAny(value) : kind), value, advice);
  }
  const length = lengthOf(value);
  if (length === 0 && isDetached(bufferOf(value))) {
    throw typeError('ERR_OMP_DETACHED', `${where}: the buffer of ${name} is detached`);
  }
  return new ArrayArgument(name, value as TypedArray, type, length, writes);
}

export function array(
  name: string,
  types: readonly ArrayType[],
  writes = false,
): Parameter<ArrayArgument> {
  const type =
    types === ALL_TYPES
      ? 'TypedArray'
      : types === INTEGERS
        ? 'IntegerArray'
        : types.map((allowed) => allowed.name).join(' | ');
  return {
    name,
    type,
    takesArray: true,
    check: (where, value) => checkArray(where, name, value, types, writes),
  };
}

export function writable(name: string, types: readonly ArrayType[]): Parameter<ArrayArgument> {
  return array(name, types, true);
}

export function number(name: string): Parameter<number> {
  return { name, type: 'number', check: (where, value) => checkNumber(where, name, value) };
}

export function arrayOrNumber(name: string): Parameter<ArrayArgument | number> {
  return {
    name,
    type: 'TypedArray | number',
    takesArray: true,
    check(where, value) {
      if (typeof value === 'number') return value;
      if (typeof value !== 'object')
        throw wrongType(where, name, 'a typed array or a number', value);
      return checkArray(where, name, value, ALL_TYPES, false);
    },
  };
}

export function integer(
  name: string,
  min: number,
  max = Number.MAX_SAFE_INTEGER,
): Parameter<number> {
  return {
    name,
    type: 'number',
    check: (where, value) => checkInteger(where, name, value, min, max),
  };
}

export function checkInteger64(
  where: string,
  name: string,
  value: unknown,
  signed: boolean,
): bigint {
  const expected = `${signed ? 'a signed' : 'an unsigned'} 64-bit bigint, or a safe integer`;
  if (typeof value !== 'bigint' && typeof value !== 'number')
    throw wrongType(where, name, expected, value);
  if (typeof value === 'bigint' || Number.isSafeInteger(value)) {
    const wide = BigInt(value);
    if (wide === (signed ? BigInt.asIntN(64, wide) : BigInt.asUintN(64, wide))) return wide;
  }
  throw wrongValue(where, name, expected, value, 'ERR_OMP_OUT_OF_RANGE');
}

export function integer64(name: string, signed: boolean): Parameter<bigint> {
  return {
    name,
    type: 'bigint | number',
    check: (where, value) => checkInteger64(where, name, value, signed),
  };
}

/** A number or a bigint. Which one fits depends on the array that it goes with. */
export function element(name: string): Parameter<number | bigint> {
  return {
    name,
    type: 'number | bigint',
    check: (where, value) => (typeof value === 'bigint' ? value : checkNumber(where, name, value)),
  };
}

export function boolean(name: string): Parameter<boolean> {
  return { name, type: 'boolean', check: (where, value) => checkBoolean(where, name, value) };
}

export function string(name: string): Parameter<string> {
  return { name, type: 'string', check: (where, value) => checkString(where, name, value) };
}

export function choice<T extends string>(name: string, choices: readonly T[]): Parameter<T> {
  const type = choices.map((word) => `'${word}'`).join(' | ');
  return { name, type, check: (where, value) => checkChoice(where, name, value, choices) };
}

export function lock(name: string, kind: LockKind): Parameter {
  return {
    name,
    type: kind,
    check(where, value) {
      const set = lockSetOf(value);
      if (set?.kind !== kind) throw wrongType(where, name, `a ${kind}`, value);
      return set.native;
    },
  };
}

export function optional<T, Fallback>(
  parameter: Parameter<T>,
  fallback: Fallback,
): Parameter<T | Fallback> {
  return {
    ...parameter,
    optional: true,
    check: (where, value) => (value === undefined ? fallback : parameter.check(where, value)),
  };
}
