// What an expression stands for while it is lowered: a JS value whose leaves are values of the IR.
import type * as js from '@babel/types';
import { type Columns, type Compound, State } from '../../../support/layouts.js';
import { type Node, type Value, constant } from '../../ir/nodes.js';
import { CHARS } from '../../ir/types.js';
import type { Binding, Scope, Unit } from '../context.js';

/** A number, a boolean, a bigint, a typed array or a lock. */
export type Plain = Value & { kind?: undefined };

export interface Optional {
  kind: 'optional';
  state: Value;
  /** Undefined if it is never present. */
  value: Thing | undefined;
}

export interface Text {
  kind: 'string';
  chars: Value;
  text?: string;
  /** If it is one of a few texts: the test for each. */
  cases?: [Value, string][];
}

/** A string that is put together at run time, or an error with that message. It can only be thrown. */
export interface Message {
  kind: 'message';
  parts: (string | Value)[];
  error?: string;
}

/** An object, a tuple or a list. */
export interface Instance {
  kind: 'instance';
  /** All the instances that may meet in one variable share it. */
  family: Compound;
  identity: Value;
  /** The fields that never change, and the names of the others that it is known to have. */
  fields: Map<string, Thing>;
  boxes: Value[];
  /** While it is made: the body in which an assignment gives a field its first value. */
  madeIn?: Node[];
}

export interface Closure {
  kind: 'closure';
  key: string;
  name: string;
  source: js.Function;
  scope: Scope;
  isBuiltIn?: boolean;
  /** It is made in a loop or in a function of its own, so its key stands for many. */
  isRepeated?: boolean;
  madeIn?: Unit;
  /** Its own properties, and those of its prototype. */
  members: Map<string, Binding>;
  methods: Map<string, Binding>;
  base?: Class | Closure;
}

export interface Class extends Omit<Closure, 'kind' | 'source'> {
  kind: 'class';
  source: js.Class;
  setUp?: Closure;
}

/** One of JS's own, by a path such as `Math.sqrt`. */
export interface Native {
  kind: 'native';
  key: string;
  isRepeated?: boolean;
  /** For the constructor of a byte array: that array, which knows its kind. */
  model?: Value;
}

export type Callable = Closure | Class | Native;

/** One of several functions, chosen at run time by its number. */
export interface Choice {
  kind: 'choice';
  keys: string[];
  number: Value;
}

export type Thing =
  | Plain
  | { kind: 'undefined' }
  | { kind: 'null' }
  | { kind: 'opaque' }
  | Optional
  | Text
  | Message
  | Instance
  | { kind: 'columns'; layout: Columns; arrays: Value[] }
  | { kind: 'buffer'; bytes: Value }
  | { kind: 'namespace'; members: Map<string, Binding> }
  | Callable
  | Choice;

export const UNDEFINED: Thing = { kind: 'undefined' };
export const NULL: Thing = { kind: 'null' };

/** What a hole holds, or a field that an object lacks. */
export const absent = (): Optional => ({
  kind: 'optional',
  state: constant(State.Absent),
  value: undefined,
});

export const isNullish = ({ kind }: Thing): boolean => kind === 'undefined' || kind === 'null';

export const isCallable = (thing: Thing): thing is Callable =>
  thing.kind === 'closure' || thing.kind === 'class' || thing.kind === 'native';

export const isArray = (thing: Thing): thing is Plain =>
  thing.kind === undefined && thing.type.element !== undefined;

export function textOf(text: string): Text {
  const elements = Array.from({ length: text.length }, (_, i) => constant(text.charCodeAt(i)));
  return { kind: 'string', text, chars: { type: CHARS, name: 'text', table: { elements } } };
}
