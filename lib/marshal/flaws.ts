// The ways in which an object can be other than the plain data that native code takes it for.
// Generated code makes quick tests, and asks here when one fails. None of this runs users' code.
import { inspect, types } from 'node:util';
import { arrayNameOf, lengthOf } from '../support/arrays.js';
import { type Compound, type Layout, columnsOf, keyOrderOf } from '../support/layouts.js';
import { hasOwnKind } from '../support/recipes.js';
import { remembered } from '../support/remembered.js';
import { isResized, isWritten } from './families.js';
import { Misfit, stepText } from './misfit.js';

const { getOwnPropertyDescriptor, getPrototypeOf, hasOwn, isExtensible } = Object;
const at = Function.prototype.call.bind(
  (getPrototypeOf(Int8Array.prototype) as Int8Array).at, // eslint-disable-line @typescript-eslint/unbound-method
) as (array: unknown, index: number) => unknown;

/** Of a list's elements, so many from its start are examined, and its last. */
const ELEMENT_SAMPLES = 8;
const NOT_DATA = 'and native code takes only plain data';
const WRITTEN = 'and the code may write it';

/** A field that holds an accessor's function, which is compiled in. */
export const isAccessorName = (name: string): boolean => /^[gs]et /.test(name);

/** What a signature calls "@@iterator" is `Symbol.iterator`. */
export const memberKeys = (names: string[] = []): PropertyKey[] =>
  names.map((name) => (name.startsWith('@@') ? Symbol[name.slice(2) as 'iterator'] : name));

const proxyAt = (path: string): Misfit => new Misfit(path, `is a Proxy, ${NOT_DATA}`, 'state');

export function propertyFlaw(
  owner: object,
  key: string | number,
  isAssigned: boolean,
  ownerPath: string,
): Misfit | undefined {
  let [holder, found]: [object | null, PropertyDescriptor?] = [owner];
  for (; holder !== null; holder = getPrototypeOf(holder) as object | null) {
    if (types.isProxy(holder)) return proxyAt(ownerPath);
    if ((found = getOwnPropertyDescriptor(holder, key))) break;
  }
  const misfit = (problem: string, reason?: 'state'): Misfit =>
    new Misfit(ownerPath + stepText(key), problem, reason);
  if (found && !hasOwn(found, 'value')) return misfit(`has a getter or a setter, ${NOT_DATA}`);
  if (isAssigned && found?.writable === false) return misfit(`is read-only, ${WRITTEN}`, 'state');
  return isAssigned && holder !== owner && !isExtensible(owner)
    ? misfit(`cannot be added, since its object is not extensible, ${WRITTEN}`, 'state')
    : undefined;
}

export function recordFlaw(
  object: object,
  layout: Compound,
  path: string,
  isLive: boolean,
): Misfit | undefined {
  if (types.isProxy(object)) return proxyAt(path);
  if (isWritten(layout) && types.isModuleNamespaceObject(object))
    return new Misfit(path, `is a module, ${WRITTEN}`, 'state');
  for (const { name, isWritten: isAssigned = false, layout: held } of layout.fields) {
    if (isAccessorName(name) || (held.kind === 'opaque' && !isAssigned)) continue;
    const flaw = propertyFlaw(object, name, isAssigned, path);
    if (flaw) return flaw;
    // To assign the value that it inherits would give it a key, and copying back sees only changes.
    if (isLive && isAssigned && name in object && !hasOwn(object, name))
      return new Misfit(path + stepText(name), `is inherited, ${WRITTEN}`, 'state');
  }
  return undefined;
}

/** Only the inspector lists an array's other keys without making a string of every index. */
function otherKeysOf(list: unknown[]): string[] {
  if (list.length <= 64) return Object.getOwnPropertyNames(list);
  const text = inspect(list, {
    maxArrayLength: 0,
    maxStringLength: 0,
    depth: 0,
    showHidden: true,
    customInspect: false,
    getters: false,
    colors: false,
  });
  return text.match(/[\w.+-]+(?='?\]?: )/g) ?? [];
}

const isNumberButNoIndex = (key: string): boolean =>
  String(Number(key)) === key && (String(Number(key) >>> 0) !== key || key === '4294967295');

export const extraKeyAt = (path: string, key: string): Misfit =>
  new Misfit(`${path}[${key}]`, 'is a property but no element, and the code may read it', 'state');

/** Of a list that is read at other numbers than its indices. */
export function extraKeyFlaw(list: unknown[], path: string): Misfit | undefined {
  const key = otherKeysOf(list).find(isNumberButNoIndex);
  return key === undefined ? undefined : extraKeyAt(path, key);
}

export const mayBeAbsent = ({ kind }: Layout): boolean => kind === 'optional' || kind === 'absent';

export function listFlaw(list: unknown[], layout: Compound, path: string): Misfit | undefined {
  if (types.isProxy(list)) return proxyAt(path);
  const [{ length }, isAssigned, columns] = [list, isWritten(layout), columnsOf(layout)];
  if (
    isResized(layout) &&
    !(isExtensible(list) && getOwnPropertyDescriptor(list, 'length')?.writable)
  )
    return new Misfit(path, 'cannot change its length, and the code may change it', 'state');
  for (let i = 0; i < length; i = i < ELEMENT_SAMPLES ? i + 1 : Math.max(i + 1, length - 1)) {
    const flaw = propertyFlaw(list, i, isAssigned, path);
    if (flaw) return flaw;
  }
  if (isAssigned && (mayBeAbsent(columns.layout) || !columns.isRead) && !isExtensible(list))
    for (let i = 0; i < length; i++) if (!(i in list)) return propertyFlaw(list, i, true, path);
  return undefined;
}

/** Of an array, a typed array or a DataView, whose built-in `members` are compiled in. */
export function memberFlaw(
  array: object,
  members: PropertyKey[],
  path: string,
): Misfit | undefined {
  for (let one: unknown = array; one !== null; one = getPrototypeOf(one)) {
    for (const key of members)
      if (hasOwn(one as object, key) && !(key === 'length' && Array.isArray(one)))
        return new Misfit(path, `has its own "${String(key)}", in place of the built-in`, 'state');
    if (hasOwnKind(one) || types.isDataView(one)) return undefined;
  }
  return members.length > 0 ? new Misfit(path, 'lacks the built-in methods', 'state') : undefined;
}

/** Whether it is detached, or lies beyond the end of a buffer that has shrunk. */
export function isOutOfBounds(typedArray: unknown): boolean {
  try {
    if (lengthOf(typedArray) === 0) at(typedArray, 0);
    return false;
  } catch {
    return true;
  }
}

export const isArrayOfAnyKind = (value: unknown): boolean =>
  Array.isArray(value) || arrayNameOf(value) !== undefined;

/** JS lists integer keys first, whenever they were added. */
const keysOf = remembered((layout: Compound): [string, boolean][] =>
  Object.entries(
    Object.fromEntries(
      keyOrderOf(layout)
        .filter(({ name, isInherited }) => !isInherited && !isAccessorName(name))
        .map((field) => [field.name, field.isWritten === true]),
    ),
  ),
);

/** Of an object whose keys native code enumerates, as a spread does. */
export function keysFlaw(
  object: object,
  layout: Compound,
  path: string,
  isOrdered: boolean,
): Misfit | undefined {
  const [own, order] = [Object.keys(object), keysOf(layout)];
  let next = 0;
  for (const [name, isAssigned] of order) {
    if (own[next] === name) next++;
    else if (!own.includes(name) && name in object && !(name in Object.prototype))
      return new Misfit(path + stepText(name), 'is inherited or hidden, so a spread would skip it');
    // JS would add it after the others.
    else if (isAssigned && next < own.length) break;
  }
  const extra =
    next < own.length
      ? own.find((key) => order.every(([name]) => name !== key))
      : Object.getOwnPropertySymbols(object).find(
          (key) => getOwnPropertyDescriptor(object, key)?.enumerable,
        );
  if (extra !== undefined) {
    const name = typeof extra === 'string' ? JSON.stringify(extra) : String(extra);
    return new Misfit(
      path,
      `must be without ${name}, which its type lacks and a spread would lose`,
    );
  }
  if (next === own.length || !isOrdered) return undefined;
  const wanted = order.map(([name]) => name).join(', ');
  return new Misfit(path, `must have its keys in the order ${wanted}; got ${own.join(', ')}`);
}
