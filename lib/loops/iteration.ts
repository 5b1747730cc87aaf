// Which lists a rewritten `for…of` may go through by index. It runs under the program's own library.
import { types } from 'node:util';
import { lengthOf } from '../support/arrays.js';
import { isNative, testOf } from '../support/originals.js';

const { isArray } = Array;
const { apply } = Reflect;
const { iterator } = Symbol;
const hasOriginalNext = testOf(['ArrayIterator', 'next']);
/** The last function that passed for each method, since reading its text is slow. */
const passed: Record<string, unknown> = { keys: isArray, values: isArray, entries: isArray };

/** Whether a `for…of` over `list`, or over `list[method]()`, does no more than go through it by index. */
export function isIndexed(list: unknown, method?: string): boolean {
  if (!(isArray(list) ? !types.isProxy(list) : types.isTypedArray(list))) return false;
  const name = method ?? 'values';
  const start = (list as Record<PropertyKey, unknown>)[method ?? iterator];
  if (start !== passed[name] && !isNative(start, name)) return false;
  passed[name] = start;
  // A typed array's iterator goes by its real length, and throws if it is detached.
  const { length } = list as unknown[];
  if (!isArray(list) && length !== lengthOf(list)) return false;
  if (length === 0) apply(start as () => unknown, list, []);
  return hasOriginalNext();
}
