// Abstract values: what an expression stands for while it is lowered. Each is a JS value whose
// leaves are values of the IR. Closures hold scopes, so variables are defined here too.
import type * as js from '@babel/types';
import { type Columns, type Compound, type Slot, State } from '../../../support/layouts.js';
import type { Errors } from '../../diagnostics.js';
import { type Node, type Value, constant } from '../../ir/nodes.js';
import type { Place } from '../../ir/places.js';
import { CHARS } from '../../ir/types.js';
import type { Unit } from '../unit.js';

/** A number, a boolean, a bigint, a typed array or a lock. */
export type Plain = Value & { kind?: undefined };

export interface Optional {
  kind: 'optional';
  state: Value;
  /** Undefined if it is never present. */
  value: AbstractValue | undefined;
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
  fields: Map<string, AbstractValue>;
  boxes: Value[];
  /** While it is made: the body in which an assignment gives a field its first value. */
  madeIn?: Node[];
  /** It has come from leaves, so it has every field of its family. */
  isUnpacked?: boolean;
  /** While it is made: its keys so far, and the fields that its class declares with no value. */
  keys?: Set<string>;
  blanks?: Map<string, { isSeen?: boolean }>;
}

export interface Closure {
  kind: 'closure';
  key: string;
  name: string;
  source: js.Function;
  scope: Scope;
  isBuiltIn?: boolean;
  /** It is known to be made in strict code. */
  isStrict?: boolean;
  /** It has a `Symbol.hasInstance`. */
  testsInstances?: boolean;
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
}

export type Callable = Closure | Class | Native;

/** One of several functions, chosen at run time by its number. */
export interface Choice {
  kind: 'choice';
  keys: string[];
  number: Value;
}

export type AbstractValue =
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

/** The class of an `arguments`, which is otherwise laid out as an array. */
export const ARGUMENTS = 'Arguments';

export const UNDEFINED: AbstractValue = { kind: 'undefined' };
export const NULL: AbstractValue = { kind: 'null' };

/** What a hole holds, or a field that an object lacks. */
export const absent = (): Optional => ({
  kind: 'optional',
  state: constant(State.Absent),
  value: undefined,
});

export const isNullish = ({ kind }: AbstractValue): boolean =>
  kind === 'undefined' || kind === 'null';

export const isCallable = (value: AbstractValue): value is Callable =>
  value.kind === 'closure' || value.kind === 'class' || value.kind === 'native';

export const isArray = (value: AbstractValue): value is Plain =>
  value.kind === undefined && value.type.element !== undefined;

export function textOf(text: string): Text {
  const elements = Array.from({ length: text.length }, (_, i) => constant(text.charCodeAt(i)));
  return { kind: 'string', text, chars: { type: CHARS, name: 'text', table: { elements } } };
}

/** A property's name, or what is known only at run time. */
export type Key = string | AbstractValue;

/** A list of values. Those from the first spread of unknown length on are in `rest`. */
export interface Spread {
  values: AbstractValue[];
  rest?: Instance;
}

export type Give = (value: AbstractValue) => void;

/** What can be assigned to. */
export interface Reference {
  get(): AbstractValue;
  set(value: AbstractValue): void;
  /** If it is one number, or one boolean in a variable: where that is, for a write. */
  place?(): Place | undefined;
}

export interface Variable {
  kind: 'variable';
  name: string;
  isConst: boolean;
  unit: Unit;
  /** Its value, if it is never assigned. */
  fixed?: AbstractValue;
  /** `isBoxed` if another function of the IR uses it, which cannot reach a cell. */
  slot: Slot & { isBoxed?: boolean };
  places: Place[];
  /** For one that is declared with no value: where it says whether it has had one. */
  state?: Place;
  /** A body in which it surely has. */
  setIn?: Node[];
  /** What stands for it inside a shared loop that has it as its counter. */
  standIn?: Variable;
  /** Its poison: the errors of a statement at the top level that was to change it. */
  errors?: Errors;
  /** If it is constant, why it cannot be assigned. */
  refusal?: [problem: string, fix: string];
}

export type Binding =
  | Variable
  /** An import. */
  | { kind: 'alias'; target: () => Binding }
  /** Declared further down in the scope, or in another of its cases or sections. */
  | { kind: 'unreached' }
  /** JS gives it a meaning that native code does not have. */
  | { kind: 'refused'; problem: string; fix: string }
  /** Its declaration has errors. At the top level they count only once the name is used. */
  | { kind: 'broken'; errors?: Errors };

export interface Scope {
  names: Map<string, Binding>;
  outer?: Scope;
}
