// What makes a function the same for compiled code: its source, or for a built-in its name.
import { types } from 'node:util';
import * as directives from '../directives.js';
import { namedOriginals } from '../support/originals.js';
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
  const library = namedOriginals(['globalThis', 'Math', 'Number', 'Array', 'Object']);
  const routines = Object.entries(directives).flatMap(([name, value]): typeof library =>
    value.name === name ? [[value, name]] : [],
  );
  return new WeakMap(
    [...library, ...routines].map(([value, identity]) => [value, { identity, isBuiltIn: true }]),
  );
}

export function identityOf(value: unknown): Identity | undefined {
  const found = (known ??= builtIns()).get(value as object);
  if (found || typeof value !== 'function' || types.isProxy(value)) return found;
  const text = textOf(value);
  if (isNative(text)) return undefined;
  if (byText.size > MOST_TEXTS) byText.clear();
  const made = byText.get(text) ?? { identity: sha256(text), isBuiltIn: false };
  byText.set(text, made);
  known.set(value, made);
  return made;
}
