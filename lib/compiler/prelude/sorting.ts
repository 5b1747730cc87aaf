// Sorting. See intrinsics.ts for the rules.
import type { Compare, Dollar, Item, List } from './intrinsics.js';

declare const $: Dollar;

/** Whether the item that stands later must move in front of the one that stands earlier. */
type Overtakes = (later: Item, earlier: Item) => boolean;

// A comparator's result is multiplied by 1, which refuses a bigint, as JS does.
export const SORTING = {
  sortList(list: List, compare?: Compare): List {
    const { length } = list;
    const items = $.list(length);
    // Values come first, then undefined, then holes.
    let count = 0;
    for (let rank = 0, filled = 0; filled < length; rank++) {
      for (let i = 0; i < length; i++)
        if (rank === (list[i] !== undefined ? 0 : $.isHole(list, i) ? 2 : 1))
          items[filled++] = $.stored(list, i);
      if (rank === 0) count = filled;
    }
    return $.sortInto(list, items, count, (a, b) => {
      if (compare !== undefined) return compare(a, b) * 1 < 0;
      if (typeof $.present(a) !== 'string')
        $.refuse(
          'with no function, sort compares these as strings',
          'pass one, such as (a, b) => a - b',
        );
      return a < b;
    });
  },

  sortTyped(array: List, compare?: Compare): List {
    if (compare !== undefined)
      return $.sortInto(array, $.dense(array), array.length, (a, b) => compare(b, a) * 1 > 0);
    return $.mergeSort(array, array.length, (a, b) => {
      if (typeof a !== 'number') return a < b;
      return (
        a < b || (!(a > b) && !Number.isNaN(a) && (Number.isNaN(b) || (a === 0 && 1 / a < 1 / b)))
      );
    });
  },

  /** Puts `items` into `list`, the first `count` of them as V8 sorts them. See node_openmp_ts/sorting.h. */
  sortInto(list: List, items: List, count: number, overtakes: Overtakes): List {
    if ($.isTopLevel())
      return $.copy(list, 0, $.mergeSort(items, count, overtakes), 0, items.length);
    if (count >= 2 ** 29) throw new RangeError('the array is too long to sort with a function');
    const state = new Int32Array(128 + 2 * count);
    for (let moves = false; $.sortStep(state, !Array.isArray(list), moves);)
      moves = overtakes(
        items[$.sortSlot(state, 0) | 0] as Item,
        items[$.sortSlot(state, 1) | 0] as Item,
      );
    for (let i = 0; i < items.length; i++)
      list[i] = $.stored(items, i < count ? $.sortSlot(state, 128 + i) | 0 : i);
    return list;
  },

  /** Stable: short runs by insertion, and then merges. */
  mergeSort(items: List, count: number, overtakes: Overtakes): List {
    const run = 16;
    for (let i = 1; i < count; i++) {
      const item = items[i] as Item;
      let j = i;
      for (; j % run > 0 && overtakes(item, items[j - 1] as Item); j--)
        items[j] = $.stored(items, j - 1);
      items[j] = item;
    }
    if (count <= run) return items;
    const left = $.like(items, count);
    for (let width = run; width < count; width *= 2) {
      for (let low = 0; low + width < count; low += 2 * width) {
        const high = Math.min(low + 2 * width, count);
        $.copy(left, 0, items, low, width);
        for (let i = 0, j = low + width, k = low; i < width; k++) {
          const takesRight = j < high && overtakes(items[j] as Item, left[i] as Item);
          items[k] = takesRight ? $.stored(items, j++) : $.stored(left, i++);
        }
      }
    }
    return items;
  },
};
