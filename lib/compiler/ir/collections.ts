// Small containers that the analyses and passes share.

/** For what an invariant of the IR guarantees. A broken invariant fails here, and not far away. */
export function required<T>(value: T | undefined): T {
  if (value === undefined) throw new Error('the compiler has broken one of its own invariants');
  return value;
}

/** Pairs each item of `first` with the one at its place in `second`, which is at least as long. */
export const zip = <A, B>(first: readonly A[], second: readonly B[]): [A, B][] =>
  first.map((item, i) => [item, required(second[i])]);

/** Maps a key to a list, which is empty until something is added. */
export class MultiMap<Key, Item> {
  private readonly lists = new Map<Key, Item[]>();

  /** Does nothing if `item` is already the last of the list. */
  add(key: Key, item: Item): void {
    const list = this.lists.get(key);
    if (list === undefined) this.lists.set(key, [item]);
    else if (list.at(-1) !== item) list.push(item);
  }

  get(key: Key): Item[] {
    return this.lists.get(key) ?? [];
  }

  entries(): [Key, Item[]][] {
    return [...this.lists];
  }
}

/** What `map` has for `key`. If it has nothing, `make` supplies it. */
export function cached<Key, T>(map: Map<Key, T>, key: Key, make: () => T): T {
  const value = map.get(key) ?? make();
  map.set(key, value);
  return value;
}

/** Gives a function that numbers objects by identity, so that several can make up one key. */
export function numbering(): (object: unknown) => number {
  const numbers = new Map<unknown, number>();
  return (object) => cached(numbers, object, () => numbers.size);
}

/** `seeds`, and all that `next` leads to from them, in breadth-first order. */
export function closure<T>(seeds: Iterable<T>, next: (item: T) => Iterable<T>): Set<T> {
  const found = new Set(seeds);
  for (const item of found) for (const other of next(item)) found.add(other);
  return found;
}
