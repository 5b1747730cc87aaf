// The prelude is JS's library, written in JS. It is never run: each method is compiled from its own
// text, like a user's function, and so may name nothing outside itself but `$` and JS's globals.
import type { HELPERS } from './helpers.js';

/** Any value that an array holds. */
export type Item = number;

/** A plain array or a typed one. */
export type List = Item[] & Pick<Uint8Array, 'subarray' | 'set'>;

export type Compare = (a: Item, b: Item) => number;

export type Callback<Result> = (item: Item, index: number, list: List) => Result;

/** What lower/builtins/intrinsics.ts provides. */
interface Intrinsics {
  /** An array of the model's kind. A plain one must get every element before any is read. */
  like(model: List, length: number, isNoBuffer?: true): List;
  /** A plain array, on the same terms. */
  list(length: number): List;
  resize(list: List, length: number): void;
  /** An element, or a hole that stays one when it is stored. */
  stored(list: List, index: number): Item;
  hole(): Item;
  /** The same value, known to be neither undefined nor null. */
  present<T>(value: T): T;
  isHole(list: List, index: number): boolean;
  /** A part that shares its memory. It must lie inside. */
  view<T extends List | string>(whole: T, begin: number, length: number): T;
  /** An index as `slice` takes it: whole, from the end if negative, and from 0 to `length`. */
  relative(index: number, length: number): number;
  /** How far `end` is past `begin`, or 0. */
  distance(begin: number, end: number): number;
  codeAt(text: string, index: number): number;
  areApart(a: List, b: List): boolean;
  /** Whether it has elements, and not just a length. */
  isIndexed(source: unknown): boolean;
  /** Written out for each item of a tuple, whose items may differ in type. */
  each(items: readonly Item[], visit: (item: Item) => unknown): void;
  /** Whether the code runs while its file is compiled. */
  isTopLevel(): boolean;
  /** Tells a sort how its last pair compares. False if it has no other to ask about. */
  sortStep(state: Int32Array, isTyped: boolean, overtakes: boolean): boolean;
  sortSlot(state: Int32Array, slot: number): number;
  /** A compile error. */
  refuse(problem: string, fix: string): never;
}

export type Dollar = Intrinsics & typeof HELPERS;
