// The values that a loop in place uses. Each becomes an input of its function when the code names it.
import type { Field, Layout } from '../../../support/layouts.js';
import { type Input, type Recipe, memberOf } from '../../../support/recipes.js';
import { type Node, constant, makeValue } from '../../ir/nodes.js';
import { Context, type LiveInputs } from '../context.js';
import type { Sources } from '../modules/sources.js';
import { type AbstractValue, type Callable, type Variable, textOf } from '../values/abstract.js';
import { typesOf, unflatten } from '../values/leaves.js';
import { newVariable, readVariable } from '../values/variables.js';
import { BuiltIns } from './built-ins.js';
import { callableOf } from './callables.js';
import { Description } from './describe.js';
import type { LiveLoop } from './entry.js';

interface Known {
  input: Input;
  layout: Layout;
}

export class Inputs implements LiveInputs {
  readonly description: Description;
  readonly builtIns = new BuiltIns();
  /** Those of the present walk: its outermost context, and the one that is being lowered. */
  context!: Context;
  current!: Context;
  /** What the function does first. */
  prologue: Node[] = [];
  private readonly known = new Map<string, Known>();
  private readonly functions = new Map<string, { value: object; identity: string }>();
  private readonly keys = new Map<unknown, string>();
  private variables = new Map<string, Variable>();

  constructor(
    readonly loop: LiveLoop,
    readonly sources: Sources,
  ) {
    this.description = new Description((value) => this.keyOf(value), loop.isLenient);
  }

  get parameters(): Field[] {
    return [...this.known.values()]
      .filter(({ input }) => (input.is ?? input.equals ?? input.sameAs) === undefined)
      .map(({ input, layout }) => ({ name: input.name, layout }));
  }

  get recipe(): Omit<Recipe, 'signature'> {
    const functions = Array.from(this.functions, ([key, { identity }]) => [
      key,
      { identity, number: this.context.lowering.numberOf(key) },
    ]);
    return {
      inputs: Array.from(this.known.values(), ({ input }) => input),
      functions: Object.fromEntries(functions) as Recipe['functions'],
      builtIns: this.builtIns.all,
    };
  }

  startWalk(context: Context): void {
    Object.assign(this, { context, current: context, prologue: [], variables: new Map() });
    for (const key of this.functions.keys()) this.enlist(key);
    for (const [id, known] of this.known) this.declare(id, known);
  }

  isFunction(key: string): boolean {
    return this.functions.has(key);
  }

  /** The class that has `method` on its prototype. */
  homeOf(method: object): Callable | undefined {
    const name = String(memberOf(method, 'name')).replace(/^[gs]et /, '');
    const [key = ''] =
      [...this.functions].find(([, { value }]) => {
        const own = Object.getOwnPropertyDescriptor(memberOf(value, 'prototype') ?? {}, name);
        return Object.values(own ?? {}).includes(method);
      }) ?? [];
    return this.context.lowering.callables.get(key);
  }

  atEntry<T>(step: () => T): T {
    let made: T | undefined;
    this.prologue.push(...this.context.builder.body(() => (made = step()), false));
    return made as T;
  }

  variableFor(wanted: Input): Variable {
    const { loop } = this;
    const { from, name, of = '' } = wanted;
    const id = [from, name, of].join();
    const variable = this.variables.get(id);
    if (variable) return variable;
    const value = loop.read(wanted, this.functions.get(of)?.value);
    if (from === 'variable') this.refuseSecondName(name, value);
    const layout = this.description.layoutOf([value]);
    const input = { ...wanted };
    if (!this.isWritten(input)) {
      if (layout.kind === 'typed') input.sameAs = this.captureOf(value);
      if (layout.kind === 'function') input.is = layout.keys[0];
      if (loop.isSpecialised && (typeof value === 'string' || typeof value === 'boolean'))
        input.equals = value;
    }
    this.known.set(id, { input, layout });
    return this.declare(id, { input, layout });
  }

  /** An array that is changed in place often has two names. As one, its indices can be compared. */
  private captureOf(value: unknown): string | undefined {
    return Array.from(this.known.values(), ({ input }) => input).find(
      (input) =>
        input.from === 'capture' && !this.isWritten(input) && this.loop.read(input) === value,
    )?.name;
  }

  private isWritten({ from, name }: Input): boolean {
    return from === 'capture' && this.loop.source.written.includes(name);
  }

  /** A function would have its own copy of a variable that the loop writes. A bundler may rename it. */
  private refuseSecondName(name: string, value: unknown): void {
    const { loop } = this;
    const same = loop.source.exposed.find(
      (own) => own === name || Object.is(value, loop.read({ from: 'capture', name: own })),
    );
    if (same === undefined) return;
    throw this.current.error(
      `this may be the "${same}" that the loop assigns`,
      'pass it to the function as an argument',
    );
  }

  private keyOf(value: unknown): string | undefined {
    const found = this.keys.has(value) ? undefined : this.loop.identityOf(value);
    if (found) {
      const key = found.isBuiltIn ? found.identity : `function ${this.functions.size}`;
      this.keys.set(value, key);
      this.functions.set(key, { value: value as object, identity: found.identity });
      this.enlist(key);
    }
    return this.keys.get(value);
  }

  private enlist(key: string): void {
    const { value = {}, identity } = this.functions.get(key) ?? {};
    this.context.lowering.callables.set(
      key,
      key === identity ? { kind: 'native', key } : callableOf(this, key, value),
    );
  }

  private declare(id: string, { input, layout }: Known): Variable {
    const { lowering, unit, scope, frame } = this.context;
    const context = new Context(lowering, unit, scope, { ...frame, path: id });
    const valueFor = ({ is, equals, sameAs }: Input): AbstractValue => {
      if (sameAs !== undefined)
        return readVariable(context, this.variableFor({ from: 'capture', name: sameAs }));
      if (is !== undefined) return lowering.callables.get(is) as AbstractValue;
      if (equals !== undefined)
        return typeof equals === 'string' ? textOf(equals) : constant(equals);
      const leaves = typesOf(layout).map((type) => makeValue(type, '', unit.node));
      unit.node.params.push(...leaves);
      return unflatten(context, layout, leaves);
    };
    const isWritten = this.isWritten(input);
    // As a `let` with no value, it is known to be present once it has been assigned.
    const isBlank = isWritten && layout.kind === 'undefined';
    const variable = this.atEntry(() =>
      newVariable(context, input.name, isBlank ? undefined : valueFor(input), !isWritten),
    );
    if (input.from === 'variable')
      variable.refusal = [
        `"${input.name}" belongs to a function that the loop is only given, so it cannot be assigned`,
        "keep it in a field of an object, or declare that function in the loop's file",
      ];
    this.variables.set(id, variable);
    return variable;
  }
}
