// The methods of Buffer. See intrinsics.ts for the rules.
import type { Dollar, Item, List } from './intrinsics.js';

declare const $: Dollar;

/** A Uint8Array lacks these. */
export const BUFFER_METHODS = {
  copy(this: List, target: List, at = 0, start = 0, end = this.length): number {
    const [to, from, last] = [Math.floor(at) || 0, Math.floor(start) || 0, Math.floor(end) || 0];
    if (to < 0 || from < 0 || last < 0 || from > this.length || to + from + last === Infinity)
      throw new RangeError('offset is out of range');
    const part = this.subarray(from, Math.min(last, from + $.distance(to, target.length)));
    if (part.length > 0) $.view(target, to, part.length).set(part);
    return part.length;
  },

  equals(this: List, other: List): boolean {
    return this.length === other.length && this.every((byte, i) => byte === other[i]);
  },
};

/** For a byte array, which knows only at run time whether it is a Buffer, with rules of its own. */
export const BYTE_METHODS = {
  slice(this: List, start?: number, end?: number): unknown {
    return Buffer.isBuffer(this) ? this.subarray(start, end) : this.slice(start, end);
  },

  fill(this: List, item: Item, start?: number, end?: number): unknown {
    if (start === undefined && end === undefined) return this.fill(item);
    if (!Buffer.isBuffer(this)) return this.fill(item, start, end);
    if (start === undefined) return this.fill(item);
    if (start >>> 0 !== start || (end !== undefined && (end >>> 0 !== end || end > this.length)))
      throw new RangeError('offset is out of range');
    return this.fill(item, start, end);
  },

  indexOf(this: List, item: Item, start?: number): number {
    return this.indexOf($.sought(this, item), start);
  },

  includes(this: List, item: Item, start?: number): boolean {
    return this.includes($.sought(this, item), start);
  },

  lastIndexOf(this: List, item: Item, start = -1): number {
    const isFromEnd = Number.isNaN(start) && Buffer.isBuffer(this);
    return this.lastIndexOf($.sought(this, item), isFromEnd ? -1 : start);
  },
};
