// JS's functions that take a loop or a test. See intrinsics.ts for the rules.
import type { Dollar, Item, List } from './intrinsics.js';

declare const $: Dollar;

type Maker = new (length: number) => List;
type Mapper = (item: unknown, index: number) => Item;

/** A name that ends in "…" is used for a call with a spread array. */
export const STATICS = {
  'Array.from'(source: List, map?: Mapper, self?: unknown): List {
    return $.collect((length) => $.list(length), source, map, self);
  },

  'Array.of'(...items: Item[]): Item[] {
    return items;
  },

  'TypedArray.from'(this: Maker, source: List, map?: Mapper, self?: unknown): List {
    // JS has read all of an array before it maps any of it.
    const items = map && Array.isArray(source) ? $.dense(source) : source;
    return $.collect((length) => new this(length), items, map, self);
  },

  'TypedArray.of…'(this: Uint8ArrayConstructor, ...items: Item[]): Uint8Array {
    return this.from(items);
  },

  'Buffer.alloc'(length: number, byte?: number): Buffer {
    return byte === undefined ? Buffer.allocUnsafe(length) : Buffer.allocUnsafe(length).fill(byte);
  },

  'Buffer.allocUnsafe'(length: number): unknown {
    if (typeof length !== 'number' || !(length >= 0))
      throw new RangeError('invalid length of a Buffer');
    return new (Buffer as unknown as Maker)(length);
  },

  'Buffer.from'(source: List | ArrayBuffer, offset?: number, length?: number): unknown {
    return new (Buffer as unknown as new (...args: unknown[]) => unknown)(source, offset, length);
  },

  'Math.min…'(...items: Item[]): number {
    return items.reduce((a, b) => Math.min(a, b), Infinity);
  },

  'Math.max…'(...items: Item[]): number {
    return items.reduce((a, b) => Math.max(a, b), -Infinity);
  },

  'Number.isSafeInteger'(value: number): boolean {
    return Number.isInteger(value) && Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  },

  'Object.is'(a: unknown, b: unknown): boolean {
    if (typeof a !== 'number' || typeof b !== 'number') return a === b;
    return a === b ? a !== 0 || 1 / a === 1 / b : Number.isNaN(a) && Number.isNaN(b);
  },
};
