// What makes a function the same for compiled code: its source, or for a built-in its name.
import type * as crypto from 'node:crypto';
import { types } from 'node:util';
import * as directives from '../directives.js';
import { namedOriginals } from '../support/originals.js';

export interface Identity {
  identity: string;
  isBuiltIn: boolean;
}

export const isNativeText = (text: string): boolean => /\{\s*\[native code\]\s*\}$/.test(text);

export const textOf = (value: unknown): string =>
  typeof value === 'function' ? Function.prototype.toString.call(value) : '';

const builtIns = new Map<unknown, string>([
  ...namedOriginals(['globalThis', 'Math', 'Number', 'Array', 'Object']),
  ...Object.values(directives)
    .filter(({ name }) => name in directives)
    .map((routine): [object, string] => [routine, routine.name]),
]);

export const builtInNameOf = (value: unknown): string | undefined => builtIns.get(value);

export const builtInNamed = (name: string): unknown =>
  [...builtIns].find(([, own]) => own === name)?.[0];

const MOST_TEXTS = 1000;
const known = new WeakMap<object, Identity>();
/** A closure is new at each entry, but its text is not. */
const byText = new Map<string, Identity>();

function sha256(text: string): string {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- a loop that stays in JS does without it
  const { createHash } = require('node:crypto') as typeof crypto;
  return createHash('sha256').update(text).digest('hex');
}

export function identityOf(
  value: unknown,
  sourceOf: (value: object) => string,
): Identity | undefined {
  const name = builtIns.get(value);
  if (name !== undefined) return { identity: name, isBuiltIn: true };
  const found = known.get(value as object);
  if (found || typeof value !== 'function' || types.isProxy(value)) return found;
  const text = sourceOf(value);
  if (isNativeText(text)) return undefined;
  if (byText.size > MOST_TEXTS) byText.clear();
  const made = byText.get(text) ?? { identity: sha256(text), isBuiltIn: false };
  byText.set(text, made);
  known.set(value, made);
  return made;
}
