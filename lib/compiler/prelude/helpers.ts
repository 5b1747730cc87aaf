// What the prelude's methods and the compiler share. See intrinsics.ts for the rules.
import type { Dollar, Item, List } from './intrinsics.js';
import { SORTING } from './sorting.js';

declare const $: Dollar;

export const HELPERS = {
  ...SORTING,

  append(list: List, item: Item): void {
    const { length } = list;
    $.resize(list, length + 1);
    list[length] = item;
  },

  appendAll(list: List, source: List | string): void {
    for (const item of source) $.append(list, item as Item);
  },

  copy(to: List, at: number, from: List, begin: number, count: number): List {
    for (let i = 0; i < count; i++) to[at + i] = $.stored(from, begin + i);
    return to;
  },

  /** A copy that has undefined for each hole, and is no Buffer. */
  dense(list: List): List {
    const copy = $.like(list, list.length, true);
    for (let i = 0; i < copy.length; i++) copy[i] = list[i] as Item;
    return copy;
  },

  restOf(list: List, begin: number): List {
    const count = $.distance(begin, list.length);
    return $.copy($.list(count), 0, list, begin, count);
  },

  filled(length: number, item: Item): List {
    const list = $.list($.checkedLength(length));
    for (let i = 0; i < list.length; i++) list[i] = item;
    return list;
  },

  checkedLength(length: number): number {
    if (length >>> 0 !== length) throw new RangeError(`invalid array length: ${length}`);
    return length;
  },

  forEach(items: List, visit: (item: Item) => unknown): void {
    for (const item of items) visit(item);
  },

  /** For `from`. `make` gives an array of a length. */
  collect(
    make: (length: number) => List,
    given: List | string,
    map?: (item: unknown, index: number) => Item,
    self?: unknown,
  ): List {
    const source = typeof given === 'string' ? $.pointsOf(given) : given;
    const list = make($.checkedLength($.relative(Math.max(source.length, 0), 2 ** 48)));
    for (let i = 0; i < list.length; i++) {
      const item = $.isIndexed(source) ? source[i] : undefined;
      list[i] = map === undefined ? (item as Item) : map.call(self, item, i);
    }
    if ($.isIndexed(source) && source.length !== list.length)
      throw new RangeError('an array must keep its length while "from" goes through it');
    return list;
  },

  /** What a search of bytes looks for. A Buffer takes a number modulo 256. */
  sought(bytes: List, item: Item): Item {
    if (item >>> 0 === item && item < 256) return item;
    if (!Buffer.isBuffer(bytes)) return item;
    if (typeof item !== 'number') throw new TypeError('a Buffer is searched for a number here');
    return item & 255;
  },

  /** The character, of one code unit or two, that starts at `index`. */
  pointAt(text: string, index: number): string {
    const isPair =
      $.codeAt(text, index) >> 10 === 0x36 && text.charCodeAt(index + 1) >> 10 === 0x37;
    return $.view(text, index, isPair ? 2 : 1);
  },

  pointsOf(text: string): List {
    const list = $.list(0);
    $.appendAll(list, text);
    return list;
  },

  occursAt(text: string, part: string, at: number): boolean {
    if (at < 0 || at + part.length > text.length) return false;
    for (let i = 0; i < part.length; i++)
      if ($.codeAt(text, at + i) !== $.codeAt(part, i)) return false;
    return true;
  },

  areSameText(a: string, b: string): boolean {
    return (
      a.length === b.length &&
      (a.length === 1 ? $.codeAt(a, 0) === $.codeAt(b, 0) : $.occursAt(a, b, 0))
    );
  },

  compareText(a: string, b: string): number {
    for (let i = 0; i < a.length && i < b.length; i++) {
      const gap = $.codeAt(a, i) - $.codeAt(b, i);
      if (gap !== 0) return gap;
    }
    return a.length - b.length;
  },
};
