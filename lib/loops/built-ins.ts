// Whether the built-ins that a loop was compiled for are still what the program calls.
import { types } from 'node:util';
import { OpenMPError } from '../support/errors.js';
import { type BuiltIn, isNative, testOf } from '../support/originals.js';
import { remembered } from '../support/remembered.js';

const { isArray } = Array;
const { iterator } = Symbol;
const hasOriginalNext = testOf(['ArrayIterator', 'next']);
/** The last function that passed for each method, since reading its text is slow. */
const passed: Record<string, unknown> = { keys: isArray, values: isArray, entries: isArray };

/** Whether a `for…of` over `list`, or over `list[method]()`, does no more than go through it by index. */
export function isIndexed(list: unknown, method?: string): boolean {
  if (!(types.isTypedArray(list) || (isArray(list) && !types.isProxy(list)))) return false;
  const name = method ?? 'values';
  const start = (list as unknown as Record<PropertyKey, unknown>)[method ?? iterator];
  if (start !== passed[name] && !isNative(start, name)) return false;
  passed[name] = start;
  return hasOriginalNext();
}

const testsOf = remembered((builtIns: BuiltIn[]) => builtIns.map(testOf));

/** It throws if one is not. That may change by the next entry, so it is no part of a version. */
export function checkBuiltIns(where: string, builtIns: BuiltIn[] | undefined): void {
  const changed = builtIns?.[testsOf(builtIns).findIndex((isOriginal) => !isOriginal())];
  if (changed === undefined) return;
  const name = changed.join('.').replace(/^globalThis\.|(?<=\.)@@/, '');
  throw new OpenMPError(
    'ERR_OMP_COMPILE',
    `${where}: the program has changed ${name}; call a function of its own, or leave that as it is`,
  );
}
