// The types of values. Each exists once, so `===` compares them.
import { cached } from './collections.js';

export type Bounds = readonly [low: number, high: number];

export interface Type {
  readonly name: string;

  /** Of an integer type. */
  readonly bounds?: Bounds;
  /** Of an array. */
  readonly element?: Type;
  /** Of a cell: a variable that lives in memory. */
  readonly held?: Type;
  /** Of an element: it reads as a bigint. */
  readonly isBig?: boolean;
}

const integer = (name: string, ...bounds: Bounds): Type & { bounds: Bounds } => ({ name, bounds });

/** Up to here a double holds every whole number. */
export const SAFE = Number.MAX_SAFE_INTEGER;
/** Integers stay within this, so that the sum of two never overflows. */
export const WIDEST = 2 ** 62 - 1024;

export const NUMBER: Type = { name: 'number' };
export const BOOLEAN: Type = { name: 'boolean' };
export const INT32 = integer('int32', -(2 ** 31), 2 ** 31 - 1);
export const UINT32 = integer('uint32', 0, 2 ** 32 - 1);
export const INT64 = integer('int64', -WIDEST, WIDEST);

export const BIGINT: Type = { name: 'bigint', isBig: true };

export const LOCK: Type = { name: 'Lock' };
export const NEST_LOCK: Type = { name: 'NestLock' };
export const LOCK_ARRAY: Type = { name: 'LockArray' };
export const LOCKS = [LOCK, NEST_LOCK, LOCK_ARRAY];

/** The values that a counter takes. */
export const STEPS: Type = { name: 'steps' };
/** How a loop's iterations are dealt out. */
export const SHARE: Type = { name: 'share' };
/** The run-time check of a loop. */
export const WATCH: Type = { name: 'watch' };
/** What an inspector notes of the elements of one array. */
export const FLAGS: Type = { name: 'flags' };

const arrayOf = (name: string, element: Type): Type => ({ name, element });

/** Whether it clamps belongs to the array and not to its type, since callers mix the two up. */
export const BYTES = arrayOf('Uint8Array', integer('uint8', 0, 255));

/** By the names that a program uses. */
export const ARRAYS = new Map<string, Type>([
  ...[
    arrayOf('Float64Array', NUMBER),
    arrayOf('Float32Array', { name: 'float32' }),
    arrayOf('Int8Array', integer('int8', -128, 127)),
    BYTES,
    arrayOf('Int16Array', integer('int16', -32768, 32767)),
    arrayOf('Uint16Array', integer('uint16', 0, 65535)),
    arrayOf('Int32Array', INT32),
    arrayOf('Uint32Array', UINT32),
    arrayOf('BigInt64Array', { name: 'bigint64', isBig: true }),
    arrayOf('BigUint64Array', { name: 'biguint64', isBig: true }),
  ].map((type): [string, Type] => [type.name, type]),
  ['Uint8ClampedArray', BYTES],
]);

const leaves = new Map<string, Type>([
  ...ARRAYS,
  ...[NUMBER, BOOLEAN, BIGINT, ...LOCKS].map((type): [string, Type] => [type.name, type]),
]);

/** By the names that support/layouts.ts gives. */
export function typeOfLeaf(leaf: string): Type {
  return cached(leaves, leaf, () => arrayOf(leaf, typeOfLeaf(leaf.slice(0, -'[]'.length))));
}

/** The code units of a string. */
export const CHARS = typeOfLeaf('Uint16Array');

/** Whether its elements are arrays. */
export const isNested = ({ element }: Type): boolean => element?.element !== undefined;

/** What a load from the array gives. */
export const loadedFrom = ({ element }: Type): Type =>
  element?.element ? element : element?.isBig ? BIGINT : NUMBER;

const cells = new Map<Type, Type>();

export function cellOf(held: Type): Type {
  return cached(cells, held, () => ({ name: `cell of ${held.name}`, held }));
}

export const isNumeric = (type: Type): boolean => type === NUMBER || type.bounds !== undefined;

export const isWithin = (inner: Bounds, outer: Bounds): boolean =>
  inner[0] >= outer[0] && inner[1] <= outer[1];
