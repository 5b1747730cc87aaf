// What a loop in place captures, and how a compiled version of it finds its arguments. Rewritten
// files hold the first and shipped folders the second, so both may only grow.
import type { StoredSignature } from '../marshal/stored.js';
import type { BuiltIn } from './originals.js';

/** The global through which a rewritten loop finds the package. Without it the loop is plain JS. */
export const LOOPS_GLOBAL = '$nodeOpenmpLoops';

/** For a `for…of`: the names of its array, and of how many elements JS has done. */
export const [LIST, DONE] = ['$list$', '$done$'];

/** More iterations than are ever counted, and still a small integer to the engine. */
export const NEVER = 2 ** 30 - 1;

export interface LoopSource {
  /** Of the file's text, and of the place in it. */
  key: string;
  file: string;
  line: number;
  /** The statement, and then the functions and constants of its file that it uses. */
  pieces: [line: number, column: number, text: string][];
  /** In the order of the values that it is given. */
  captures: string[];
  /** Those that it assigns. */
  written: string[];
  /** Those of them that it gives back. */
  results: string[];
  /** Those of them that other functions can see. */
  exposed: string[];
  /** Whether JS has run its start, and maybe some iterations. */
  isResumed: boolean;
  /** Whether all of its file is known to be strict code. */
  isStrict?: boolean;
  /** Whether it has the clause `ompx_await`. */
  isAsync: boolean;
  /** Why it cannot be compiled, if the text alone shows that. */
  problem?: string;
}

/** A value that the code uses. Unless it `is` a function, `equals` a constant or is `sameAs` a capture, it is an argument. */
export interface Input {
  /** The last four belong to the function `of`: what it closes over, has, gives its objects, and extends. */
  from: 'capture' | 'Math' | 'variable' | 'member' | 'method' | 'base';
  name: string;
  of?: string;
  is?: string;
  equals?: string | boolean;
  sameAs?: string;
}

export interface Recipe {
  /** A function is met before the inputs that belong to it. */
  inputs: Input[];
  /** By their keys. `identity` is a hash of the source, or a built-in's name. */
  functions: Record<string, { identity: string; number: number }>;
  /** What the code takes to be JS's own, or to be absent from JS's prototypes. */
  builtIns?: BuiltIn[];
  /** Its result is a tuple: whether it ran in parallel, and then the loop's `results`. */
  signature: StoredSignature;
  /** If its arguments pass as they are: the length of the Float64Array before them, for the result's leaves. */
  flatResult?: number;
}

/** How the failure of a job starts when it has reached code that was not compiled. */
export const HANDED_BACK = 'it reached code that only JS can run: ';

/** What `name` is on an object or above it. "get x" and "set x" name accessors, which are not called. */
export function memberOf(owner: unknown, name: string): unknown {
  const [, part = 'value', key = name] = /^([gs]et) (.*)/s.exec(name) ?? [];
  for (let one = owner; one; one = Object.getPrototypeOf(one)) {
    const descriptor = Object.getOwnPropertyDescriptor(one, key);
    if (descriptor) return descriptor[part as 'value'];
  }
  return undefined;
}

/** The class of an object that has one of its own, with the prototype that the class gives. */
export function makerOf(object: object): object | undefined {
  const prototype: unknown = Object.getPrototypeOf(object);
  const maker = memberOf(prototype, 'constructor');
  const isRoot = !prototype || Object.getPrototypeOf(prototype) === null;
  return !isRoot && typeof maker === 'function' && maker.prototype === prototype
    ? maker
    : undefined;
}

/** Of an array, plain or typed: whether its methods are JS's own, and not those of a subclass. */
export function hasOwnKind(array: unknown): boolean {
  const prototype = Object.getPrototypeOf(array) as object | null;
  return (
    Array.isArray(prototype) ||
    prototype === Buffer.prototype ||
    Object.hasOwn(prototype ?? {}, 'BYTES_PER_ELEMENT')
  );
}
