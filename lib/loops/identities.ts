// What makes a function the same for compiled code: its source, or for a built-in its name.
import { types } from 'node:util';
import { ALL_TYPES } from '../support/arrays.js';
import { sha256 } from '../toolchain/files.js';

export interface Identity {
  identity: string;
  isBuiltIn: boolean;
}

const MOST_TEXTS = 1000;
const isNative = (text: string): boolean => /\{\s*\[native code\]\s*\}$/.test(text);
const textOf = (value: unknown): string => Function.prototype.toString.call(value);

let known: WeakMap<object, Identity> | undefined;
/** A closure is new at each entry, but its text is not. */
const byText = new Map<string, Identity>();

function builtIns(): WeakMap<object, Identity> {
  const names = [
    'Math',
    'Number',
    'Array',
    'Object',
    'Buffer',
    ...ALL_TYPES.map(({ name }) => name),
  ];
  const whole = names.map((name): [unknown, string] => [Reflect.get(globalThis, name), name]);
  const members = [
    ...Object.getOwnPropertyNames(Math).map((name) => ['Math', name]),
    ...['isFinite', 'isInteger', 'isNaN'].map((name) => ['Number', name]),
    ['Array', 'isArray'],
    ['Object', 'defineProperty'],
  ].flatMap(([owner = '', name = '']): [unknown, string][] => {
    const value: unknown = Reflect.get(Reflect.get(globalThis, owner) as object, name);
    const isOriginal =
      typeof value === 'function' && value.name === name && isNative(textOf(value));
    return isOriginal ? [[value, `${owner}.${name}`]] : [];
  });
  return new WeakMap(
    [...whole, ...members].map(([value, identity]) => [
      value as object,
      { identity, isBuiltIn: true },
    ]),
  );
}

export function identityOf(value: unknown): Identity | undefined {
  const found = (known ??= builtIns()).get(value as object);
  if (found || typeof value !== 'function' || types.isProxy(value)) return found;
  // Those of node-openmp/directives.
  if (/^omp_[a-z_]+$/.test(value.name)) return { identity: value.name, isBuiltIn: true };
  const text = textOf(value);
  if (isNative(text)) return undefined;
  if (byText.size > MOST_TEXTS) byText.clear();
  const made = byText.get(text) ?? { identity: sha256(text), isBuiltIn: false };
  byText.set(text, made);
  known.set(value, made);
  return made;
}
