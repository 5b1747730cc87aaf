// The methods of arrays. See intrinsics.ts for the rules.
import type { Callback, Compare, Dollar, Item, List } from './intrinsics.js';

declare const $: Dollar;

type Reducer = (total: Item, item: Item, index: number, list: List) => Item;

const COMMON = {
  at(this: List, index: number): Item | undefined {
    const whole = Math.trunc(index) || 0;
    const at = whole < 0 ? whole + this.length : whole;
    return at >= 0 && at < this.length ? this[at] : undefined;
  },

  fill(this: List, item: Item, start?: number, end?: number): List {
    // Before Node 24 a typed array then ignores the end.
    if (start === undefined && end !== undefined && !Array.isArray(this))
      throw new RangeError('fill needs a start when it has an end');
    const last = end === undefined ? this.length : $.relative(end, this.length);
    for (let i = $.relative(start ?? 0, this.length); i < last; i++) this[i] = item;
    return this;
  },

  slice(this: List, start = 0, end = this.length): List {
    const begin = $.relative(start, this.length);
    const count = $.distance(begin, $.relative(end, this.length));
    return $.copy($.like(this, count), 0, this, begin, count);
  },

  copyWithin(this: List, target: number, start = 0, end = this.length): List {
    const [to, from] = [$.relative(target, this.length), $.relative(start, this.length)];
    const count = Math.min($.relative(end, this.length) - from, this.length - to);
    if (to <= from) return $.copy(this, to, this, from, count);
    for (let i = count - 1; i >= 0; i--) this[to + i] = $.stored(this, from + i);
    return this;
  },

  reverse(this: List): List {
    for (let i = 0, j = this.length - 1; i < j; i++, j--) {
      const item = $.stored(this, i);
      this[i] = $.stored(this, j);
      this[j] = item;
    }
    return this;
  },

  toReversed(this: List): List {
    return $.dense(this).reverse() as List;
  },

  sort(this: List, compare?: Compare): List {
    return Array.isArray(this) ? $.sortList(this, compare) : $.sortTyped(this, compare);
  },

  toSorted(this: List, compare?: Compare): List {
    return $.dense(this).sort(compare);
  },

  indexOf(this: List, item: Item, start = 0): number {
    for (let i = $.relative(start, this.length); i < this.length; i++)
      if (this[i] === item && !$.isHole(this, i)) return i;
    return -1;
  },

  lastIndexOf(this: List, item: Item, start = -1): number {
    const whole = Math.trunc(start) || 0;
    for (let i = whole < 0 ? whole + this.length : Math.min(whole, this.length - 1); i >= 0; i--)
      if (this[i] === item && !$.isHole(this, i)) return i;
    return -1;
  },

  includes(this: List, item: Item, start = 0): boolean {
    for (let i = $.relative(start, this.length); i < this.length; i++)
      if (this[i] === item || (Number.isNaN(item) && Number.isNaN(this[i]))) return true;
    return false;
  },

  findIndex(this: List, test: Callback<unknown>, self?: unknown): number {
    for (let i = 0, { length } = this; i < length; i++)
      if (test.call(self, this[i] as Item, i, this)) return i;
    return -1;
  },

  findLastIndex(this: List, test: Callback<unknown>, self?: unknown): number {
    for (let i = this.length - 1; i >= 0; i--)
      if (test.call(self, this[i] as Item, i, this)) return i;
    return -1;
  },

  find(this: List, test: Callback<unknown>, self?: unknown): Item | undefined {
    for (let i = 0, { length } = this; i < length; i++) {
      const item = this[i] as Item;
      if (test.call(self, item, i, this)) return item;
    }
    return undefined;
  },

  findLast(this: List, test: Callback<unknown>, self?: unknown): Item | undefined {
    for (let i = this.length - 1; i >= 0; i--) {
      const item = this[i] as Item;
      if (test.call(self, item, i, this)) return item;
    }
    return undefined;
  },

  some(this: List, test: Callback<unknown>, self?: unknown): boolean {
    return this.findIndex((item, i) => !$.isHole(this, i) && test.call(self, item, i, this)) >= 0;
  },

  every(this: List, test: Callback<unknown>, self?: unknown): boolean {
    return !this.some((item, i) => !test.call(self, item, i, this));
  },

  forEach(this: List, visit: Callback<void>, self?: unknown): void {
    for (let i = 0, { length } = this; i < length; i++)
      if (!$.isHole(this, i)) visit.call(self, this[i] as Item, i, this);
  },

  map(this: List, change: Callback<Item>, self?: unknown): List {
    const list = $.like(this, this.length);
    for (let i = 0; i < list.length; i++)
      list[i] = $.isHole(this, i) ? $.hole() : change.call(self, this[i] as Item, i, this);
    return list;
  },

  filter(this: List, test: Callback<unknown>, self?: unknown): List {
    const kept = $.list(0);
    this.forEach((item, i) => test.call(self, item, i, this) && kept.push(item));
    return Array.isArray(this) ? kept : $.copy($.like(this, kept.length), 0, kept, 0, kept.length);
  },

  reduce(this: List, combine: Reducer, ...start: Item[]): Item {
    let i = 0;
    while (start.length === 0 && i < this.length && $.isHole(this, i)) i++;
    if (start.length === 0 && i === this.length)
      throw new TypeError('reduce of an empty array with no initial value');
    let total = (start.length > 0 ? start[0] : this[i++]) as Item;
    for (const { length } = this; i < length; i++)
      if (!$.isHole(this, i)) total = combine(total, this[i] as Item, i, this);
    return total;
  },

  reduceRight(this: List, combine: Reducer, start: Item): Item {
    if (arguments.length < 2) $.refuse('reduceRight needs an initial value here', 'pass one');
    let total = start;
    for (let i = this.length - 1; i >= 0; i--)
      if (!$.isHole(this, i)) total = combine(total, this[i] as Item, i, this);
    return total;
  },
};

export const LIST_METHODS = {
  ...COMMON,

  push(this: List, ...items: Item[]): number {
    $.each(items, (item) => {
      $.append(this, item);
    });
    return this.length;
  },

  pop(this: List): Item | undefined {
    if (this.length === 0) return undefined;
    const item = this[this.length - 1];
    $.resize(this, this.length - 1);
    return item;
  },

  shift(this: List): Item | undefined {
    if (this.length === 0) return undefined;
    const item = this[0];
    $.resize($.copy(this, 0, this, 1, this.length - 1), this.length - 1);
    return item;
  },

  unshift(this: List, ...items: Item[]): number {
    this.splice(0, 0, ...items);
    return this.length;
  },

  splice(this: List, start = Infinity, count = Infinity, ...items: Item[]): List {
    const { length } = this;
    const begin = $.relative(start, length);
    const end = begin + $.relative(Math.max(count, 0), length - begin);
    const removed = this.slice(begin, end);
    const total = length - (end - begin) + items.length;
    $.resize(this, Math.max(total, length));
    this.copyWithin(begin + items.length, end, length);
    $.resize(this, total);
    let at = begin;
    $.each(items, (item) => (this[at++] = item));
    return removed as List;
  },

  concat(this: List, ...parts: Item[]): List {
    const list = $.restOf(this, 0);
    $.each(parts, (part: Item | List) => {
      if (!Array.isArray(part)) $.append(list, part);
      else for (let i = 0; i < part.length; i++) $.append(list, $.stored(part, i));
    });
    return list;
  },

  flat(this: List, depth = 1): List {
    if (depth !== 1) $.refuse('flat goes only one level deep here', 'call it once for each level');
    return this.flatMap((item) => item) as List;
  },

  flatMap(this: List, change: Callback<Item | List | null | undefined>, self?: unknown): List {
    const list = $.list(0);
    this.forEach((item, i) => {
      const given = change.call(self, item, i, this);
      if (given === undefined || given === null)
        return list.push((given === null ? null : undefined) as never);
      const part = $.present(given);
      if (!Array.isArray(part)) return list.push(part);
      part.forEach((inner) => list.push(inner));
      return list.length;
    });
    return list;
  },
};

export const TYPED_METHODS = {
  ...COMMON,

  subarray(this: List, start = 0, end = this.length): List {
    const begin = $.relative(start, this.length);
    return $.view(this, begin, $.distance(begin, $.relative(end, this.length)));
  },

  set(this: List, source: List, offset = 0): void {
    const { length } = source;
    const at = Math.trunc(offset) || 0;
    if (at < 0 || at + length > this.length) throw new RangeError('offset is out of bounds');
    const from = $.areApart(this, source)
      ? source
      : $.copy($.like(source, length), 0, source, 0, length);
    for (let i = 0; i < length; i++) this[at + i] = from[i] as Item;
  },
};
