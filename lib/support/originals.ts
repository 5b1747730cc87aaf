// JS's library as it was when the package first loaded. A program may replace any of it later, so
// this file calls nothing that it has not taken here, and loops by index.
import { remembered } from './remembered.js';

const { defineProperty, deleteProperty, getOwnPropertyDescriptor, getPrototypeOf, ownKeys } =
  Reflect;
const uncurried = (owner: object, key: string): ((...args: unknown[]) => unknown) =>
  Function.prototype.call.bind(Reflect.get(owner, key) as () => unknown) as () => unknown;
const textOf = uncurried(Function.prototype, 'toString');
const getterOf = uncurried(Object.prototype, '__lookupGetter__');
const uptime = process.uptime.bind(process);
const now = (): number => 1000 * uptime();

type Owner = Record<PropertyKey, unknown>;

const GLOBALS = `Array ArrayBuffer BigInt BigInt64Array BigUint64Array Boolean Buffer DataView Error
  Float32Array Float64Array Function Int8Array Int16Array Int32Array JSON Map Math Number Object
  Promise RangeError Reflect RegExp Set String Symbol TypeError Uint8Array Uint8ClampedArray
  Uint16Array Uint32Array WeakMap WeakSet isFinite isNaN parseFloat parseInt`.split(/\s+/);

const world = globalThis as Owner;

/** By such names as `Math` and `Array.prototype`. One that others inherit from comes before them. */
const owners = new Map<string, Owner>([
  ['globalThis', world],
  ['ArrayIterator', getPrototypeOf([].values()) as Owner],
  ['StringIterator', getPrototypeOf(''[Symbol.iterator]()) as Owner],
]);
for (const name of ['Object', 'TypedArray', 'Uint8Array', ...GLOBALS]) {
  const owner = (name === 'TypedArray' ? getPrototypeOf(Int8Array) : world[name]) as Owner;
  owners.set(name, owner);
  if (owner.prototype) owners.set(`${name}.prototype`, owner.prototype as Owner);
}

/** Each owner's own properties. Those of the global object may be lazy, so only ours are read. */
const snapshot = new Map<object, Map<PropertyKey, PropertyDescriptor>>();
/** What `withOriginals` puts back. */
const members: { owner: Owner; key: PropertyKey; value: unknown }[] = [];
for (const owner of owners.values()) {
  const own = new Map<PropertyKey, PropertyDescriptor>();
  for (const key of owner === world ? GLOBALS : ownKeys(owner)) {
    const descriptor: PropertyDescriptor =
      owner === world ? { value: world[key] } : (getOwnPropertyDescriptor(owner, key) ?? {});
    own.set(key, descriptor);
    // An error's stack is the program's business.
    if (owner === world || (typeof descriptor.value === 'function' && key !== 'prepareStackTrace'))
      members.push({ owner, key, value: descriptor.value });
  }
  snapshot.set(owner, own);
}

interface Replacement {
  owner: Owner;
  key: PropertyKey;
  value: unknown;
  descriptor: PropertyDescriptor | undefined;
}

/** What the program had in place of the originals, while `withOriginals` runs. */
let replaced: Replacement[] | undefined;

/** A search takes some microseconds. For frequent work, one that found nothing holds for this long. */
const TRUSTED_MS = 1;
let trustedUntil = 0;

function restoreOriginals(): Replacement[] {
  const found: Replacement[] = [];
  for (let i = 0; i < members.length; i++) {
    const { owner, key, value } = members[i] as (typeof members)[number];
    const current = owner[key];
    if (current === value) continue;
    const descriptor = getOwnPropertyDescriptor(owner, key);
    if (defineProperty(owner, key, descriptor ? { value } : { value, configurable: true }))
      found[found.length] = { owner, key, value: current, descriptor };
  }
  trustedUntil = found.length === 0 ? now() + TRUSTED_MS : 0;
  return found;
}

/** Runs the package's own code, which is synchronous, with what the program has replaced put back. */
export function withOriginals<T>(step: () => T, isFrequent = false): T {
  if (replaced ?? (isFrequent && now() < trustedUntil)) return step();
  const own = (replaced = restoreOriginals());
  try {
    return step();
  } finally {
    replaced = undefined;
    for (let i = 0; i < own.length; i++) {
      const { owner, key, descriptor } = own[i] as Replacement;
      if (descriptor) defineProperty(owner, key, descriptor);
      else deleteProperty(owner, key);
    }
  }
}

/** `owner[key]`, as the program sees it. */
export function programsOwn(owner: object, key: PropertyKey): unknown {
  for (let i = 0; replaced && i < replaced.length; i++) {
    const one = replaced[i] as Replacement;
    if (one.key === key && one.value !== one.owner[key] && (owner as Owner)[key] === one.owner[key])
      return one.value;
  }
  return (owner as Owner)[key];
}

/** A member of the library. A key such as `@@iterator` stands for that symbol. */
export type BuiltIn = [owner: string, key: string];

/** Whether it is a function of the engine's, of any realm, with that name. */
export const isNative = (value: unknown, name: string): boolean =>
  typeof value === 'function' && textOf(value) === `function ${name}() { [native code] }`;

/** The program may have replaced it before the snapshot. That cannot be told of Buffer's, which are JS. */
const isGenuine = (ownerName: string, key: string, value: unknown): boolean =>
  typeof value !== 'function' ||
  /\bBuffer\b/.test(`${ownerName} ${key}`) ||
  isNative(value, /^(@@|constructor$)/.test(key) ? value.name : key);

/** Gives a quick test of whether the program still sees the original, or still sees nothing there. */
export function testOf([ownerName, name]: BuiltIn): () => boolean {
  const owner = owners.get(ownerName) as Owner;
  const key = name.startsWith('@@') ? (Reflect.get(Symbol, name.slice(2)) as symbol) : name;
  let original: PropertyDescriptor | undefined;
  for (let one: object | null = owner; one && !original; one = getPrototypeOf(one))
    original = snapshot.get(one)?.get(key);
  if (original === undefined) return () => !(key in owner);
  const { value, get } = original as { value?: unknown; get?: unknown };
  if (get) return () => getterOf(owner, key) === get;
  return isGenuine(ownerName, name, value) ? () => programsOwn(owner, key) === value : () => false;
}

const testsOf = remembered((builtIns: BuiltIn[]) => builtIns.map(testOf));

/** The problem and its fix, if the program has changed one of them. */
export function changeAmong(builtIns: BuiltIn[]): [string, string] | undefined {
  const index = testsOf(builtIns).findIndex((isOriginal) => !isOriginal());
  if (index < 0) return undefined;
  const name = builtIns[index]?.join('.').replace(/^globalThis\.|(?<=\.)@@/, '');
  return [
    `the program has changed ${name}`,
    'leave that as it is, and call a function of your own',
  ];
}

/** The functions and namespaces of the library that are genuine, each with a name such as `Math.abs`. */
export function namedOriginals(ownerNames: string[]): [object, string][] {
  return ownerNames.flatMap((ownerName) =>
    [...(snapshot.get(owners.get(ownerName) as Owner) ?? [])].flatMap(
      ([key, { value }]): [object, string][] =>
        typeof key === 'string' &&
        (typeof value === 'function' || ownerName === 'globalThis') &&
        isGenuine(ownerName, key, value)
          ? [[value as object, `${ownerName}.${key}`.replace('globalThis.', '')]]
          : [],
    ),
  );
}
