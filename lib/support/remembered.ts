/** `work`, done once for each key. */
export function remembered<Key extends object, T>(work: (key: Key) => T): (key: Key) => T {
  const known = new WeakMap<Key, T>();
  return (key) =>
    known.get(key) ?? ((known.has(key) ? known : known.set(key, work(key))).get(key) as T);
}
