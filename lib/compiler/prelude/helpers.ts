// What the prelude's methods and the compiler share. See intrinsics.ts for the rules.
import type { Dollar, Item, List } from './intrinsics.js';

declare const $: Dollar;

export const HELPERS = {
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
  ): List {
    const source = typeof given === 'string' ? $.pointsOf(given) : given;
    const list = make($.relative(Math.max(source.length, 0), 2 ** 48));
    for (let i = 0; i < list.length; i++) {
      const item = $.isIndexed(source) ? source[i] : undefined;
      list[i] = map === undefined ? (item as Item) : map(item, i);
    }
    return list;
  },

  /** Whether `sort` puts `a` behind `b`. */
  isAfter(
    list: List,
    a: Item | undefined,
    b: Item | undefined,
    compare?: (a: Item, b: Item) => number,
  ): boolean {
    if (a === undefined || b === undefined) return b !== undefined;
    if (compare !== undefined) return compare(a, b) > 0;
    if (typeof a !== 'string' && Array.isArray(list))
      $.refuse(
        'with no function, sort compares these as strings',
        'pass one, such as (a, b) => a - b',
      );
    if (typeof a !== 'number') return a > b;
    return (
      a > b || (!(a < b) && !Number.isNaN(b) && (Number.isNaN(a) || (a === 0 && 1 / a > 1 / b)))
    );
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
