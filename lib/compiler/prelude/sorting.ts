// Sorting. ECMAScript leaves the result to the engine when a comparator is not a consistent order,
// as with ties under `a < b ? -1 : 1`, or NaN. So these make the comparisons that V8 makes, in its
// order: Timsort for a plain array, and a top-down merge sort for a typed one.
// See intrinsics.ts for the rules.
import type { Compare, Dollar, Item, List } from './intrinsics.js';

declare const $: Dollar;

/** Whether the item that stands later must move in front of the one that stands earlier. */
type Overtakes = (later: Item, earlier: Item) => boolean;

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
    $.timsort(items, count, (a, b) => {
      if (compare !== undefined) return +compare(a, b) < 0;
      if (typeof $.present(a) !== 'string')
        $.refuse(
          'with no function, sort compares these as strings',
          'pass one, such as (a, b) => a - b',
        );
      return a < b;
    });
    return $.copy(list, 0, items, 0, length);
  },

  timsort(items: List, count: number, overtakes: Overtakes): void {
    let shift = 0;
    while (count >>> shift >= 64) shift++;
    const leastRun = Math.ceil(count / (1 << shift));
    const spare = $.list(shift > 0 ? count : 0);
    // Run k of those that wait to be merged starts at starts[k].
    const starts = new Float64Array(shift > 0 ? 48 : 2);
    const size = (k: number): number => (starts[k + 1] as number) - (starts[k] as number);
    for (let runs = 0, low = 0, patience = 7; low < count;) {
      low = $.sortRun(items, low, Math.min(low + leastRun, count), count, overtakes);
      starts[++runs] = low;
      // The last run ends the sort, once those that it unbalances have been merged.
      for (let isLast = false; runs > 1; runs--) {
        let k = runs - 2;
        const isUnbalanced =
          (k > 0 && size(k - 1) <= size(k) + size(k + 1)) ||
          (k > 1 && size(k - 2) <= size(k - 1) + size(k));
        if (!isUnbalanced && size(k) > size(k + 1)) {
          if (low < count) break;
          isLast = true;
        }
        if ((isLast || isUnbalanced) && k > 0 && size(k - 1) < size(k + 1)) k--;
        const [from, middle] = [starts[k] as number, starts[k + 1] as number];
        patience = $.mergeRuns(
          items,
          spare,
          from,
          middle,
          middle + size(k + 1),
          patience,
          overtakes,
        );
        for (k++; k < runs; k++) starts[k] = starts[k + 1] as number;
      }
    }
  },

  /** Puts the run that starts at `low` in order, extends it to `least` by insertion, and gives its end. */
  sortRun(items: List, low: number, least: number, count: number, overtakes: Overtakes): number {
    let [end, isFalling] = [low + 1, false];
    for (; end < count; end++) {
      const falls = overtakes(items[end] as Item, items[end - 1] as Item);
      if (end === low + 1) isFalling = falls;
      else if (falls !== isFalling) break;
    }
    if (isFalling) $.reverse(items, low, end);
    for (; end < least; end++) {
      const item = items[end] as Item;
      let [from, to] = [low, end];
      while (from < to) {
        const middle = from + ((to - from) >>> 1);
        if (overtakes(item, items[middle] as Item)) to = middle;
        else from = middle + 1;
      }
      for (let i = end; i > from; i--) items[i] = $.stored(items, i - 1);
      items[from] = item;
    }
    return end;
  },

  /** Where `items[key]` belongs in the run from `from` to `to`. It probes from one end, in growing steps. */
  gallop(
    items: List,
    key: number,
    from: number,
    to: number,
    isDown: boolean,
    overtakes: Overtakes,
  ): number {
    const first = isDown ? to - 1 : from;
    for (let step = 0; from < to;) {
      let probe = isDown ? first - step : first + step;
      if (step < 0 || probe < from || probe >= to) [step, probe] = [-1, from + ((to - from) >>> 1)];
      const [later, earlier] = [Math.max(key, probe), Math.min(key, probe)];
      const isBehind = overtakes(items[later] as Item, items[earlier] as Item) === key < probe;
      if (isBehind) from = probe + 1;
      else to = probe;
      step = step < 0 || isBehind === isDown ? -1 : 2 * step + 1;
    }
    return from;
  },

  /** It gallops once one run has won `patience` times in a row, and gives the patience for next time. */
  mergeRuns(
    items: List,
    spare: List,
    low: number,
    middle: number,
    high: number,
    patience: number,
    overtakes: Overtakes,
  ): number {
    // What is left of each run. The ends that are in place already are cut off first.
    let [a, aEnd, b, bEnd] = [low, middle, middle, high];
    a = $.gallop(items, b, a, aEnd, false, overtakes);
    if (a < aEnd) bEnd = $.gallop(items, aEnd - 1, b, bEnd, true, overtakes);
    if (a === aEnd || b === bEnd) return patience;
    $.copy(spare, a, items, a, bEnd - a);
    const isDown = aEnd - a > bEnd - b;
    const isDone = (): boolean =>
      isDown ? a === aEnd || bEnd - b <= 1 : b === bEnd || aEnd - a <= 1;
    const take = (isSecond: boolean, count: number): void => {
      const to = (isDown ? aEnd + bEnd - count : a + b) - middle;
      const from = isDown
        ? isSecond
          ? (bEnd -= count)
          : (aEnd -= count)
        : (isSecond ? (b += count) : (a += count)) - count;
      $.copy(items, to, spare, from, count);
    };
    const next = (isSecond: boolean): number =>
      isDown ? (isSecond ? bEnd : aEnd) - 1 : isSecond ? b : a;
    take(!isDown, 1);
    while (!isDone()) {
      for (let wins = 0, last = false; wins < patience && !isDone();) {
        const isSecond =
          overtakes(spare[next(true)] as Item, spare[next(false)] as Item) !== isDown;
        [wins, last] = [isSecond === last ? wins + 1 : 1, isSecond];
        take(isSecond, 1);
      }
      if (isDone()) break;
      patience++;
      for (let turn = 0, most = 7; !isDone(); turn++) {
        const isSecond = turn % 2 === 1;
        if (!isSecond && most < 7) break;
        if (!isSecond) [most, patience] = [0, Math.max(patience - 1, 1)];
        const [from, to] = isSecond ? [b, bEnd] : [a, aEnd];
        const place = $.gallop(spare, next(!isSecond), from, to, isDown, overtakes);
        const wins = isDown ? to - place : place - from;
        take(isSecond, wins);
        if (!isDone()) take(!isSecond, 1);
        most = Math.max(most, wins);
      }
      if (!isDone()) patience++;
    }
    $.copy(items, a + b - middle, spare, b, bEnd - b);
    $.copy(items, a + bEnd - middle, spare, a, aEnd - a);
    return patience;
  },

  sortTyped(array: List, compare?: Compare): List {
    const { length } = array;
    // A comparator sees the array as it was. Without one, no order of comparisons can be seen.
    const items = compare ? $.copy($.like(array, length), 0, array, 0, length) : array;
    const run = compare ? 1 : 16;
    const isAfter = (a: Item, b: Item): boolean => {
      if (compare) return +compare(a, b) > 0;
      if (typeof a !== 'number') return a > b;
      return (
        a > b || (!(a < b) && !Number.isNaN(b) && (Number.isNaN(a) || (a === 0 && 1 / a > 1 / b)))
      );
    };
    const left = $.like(array, length > run ? length >>> 1 : 0);
    // The two ends of each range whose halves are being sorted.
    const ends = new Float64Array(length > run ? 68 : 0);
    for (let from = 0, to = length, depth = 0; ; [from, to] = [to, ends[depth - 1] as number]) {
      for (; to - from > run; to = from + ((to - from) >>> 1)) {
        ends[depth++] = from;
        ends[depth++] = to;
      }
      for (let i = from + 1; run > 1 && i < to; i++) {
        const item = items[i] as Item;
        let j = i;
        for (; j > from && isAfter(items[j - 1] as Item, item); j--)
          items[j] = items[j - 1] as Item;
        items[j] = item;
      }
      for (; depth > 0 && ends[depth - 1] === to; depth -= 2) {
        const middle = from;
        from = ends[depth - 2] as number;
        $.copy(left, 0, items, from, middle - from);
        for (let i = 0, j = middle, k = from; k < j; k++) {
          const takesRight = j < to && isAfter(left[i] as Item, items[j] as Item);
          items[k] = (takesRight ? items[j++] : left[i++]) as Item;
        }
      }
      if (depth === 0) return compare ? $.copy(array, 0, items, 0, length) : array;
    }
  },
};
