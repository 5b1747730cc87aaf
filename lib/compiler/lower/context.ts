// What lowering knows at each point: the names in scope, and where a jump may go.
import type * as js from '@babel/types';
import { LIMITS } from '../../support/limits.js';
import type { Diagnostics, Errors } from '../diagnostics.js';
import { Builder, UNREACHABLE } from '../ir/builder.js';
import type { Node, Value } from '../ir/nodes.js';
import type { Pragma, Pragmas } from './comments.js';
import type { Use } from './expressions.js';
import type { Outline } from './functions.js';
import type { Inputs } from './live/inputs.js';
import { assignedIn, namesDeclaredBy, startOf } from './syntax.js';
import { type Facts, Mismatch } from './values/facts.js';
import type { Give } from './values/merges.js';
import type { Callable, Thing } from './values/things.js';
import { Variable } from './values/variables.js';

export type Binding =
  | Variable
  /** An import. */
  | { kind: 'alias'; target: () => Binding }
  /** Declared further down in the scope, or in another of its cases or sections. */
  | { kind: 'unreached' }
  /** Its declaration has errors. At the top level they count only once the name is used. */
  | { kind: 'broken'; errors?: Errors };

export interface Scope {
  names: Map<string, Binding>;
  outer?: Scope;
}

/** A statement that `break` or `continue` may name, or a directive that neither may leave. */
export interface Target {
  labels?: string[];
  /** Whether a `break` with no label means it. */
  isBreakable?: boolean;
  isLoop?: boolean;
  exit?: Node;
  next?: Node;
  directive?: string;
}

/** In expressions lowered. Calls are written out in place, so a small file can ask for many. */
const MOST_WORK = 2_000_000;

/** What holds for one try at the whole program. */
export class Lowering {
  /** The program's functions and classes, by their keys. */
  readonly callables = new Map<string, Callable>();
  /** The functions of the IR, by their keys. */
  readonly functions = new Map<string, Outline>();
  /** The calls that are being lowered, each with the key that a function of the IR for it has. */
  readonly open = new Map<string, string>();
  work = 0;

  constructor(
    readonly diagnostics: Diagnostics,
    readonly pragmas: Pragmas,
    readonly facts: Facts,
    /** Only a loop in place has them. */
    readonly inputs?: Inputs,
  ) {}

  numberOf(key: string): number {
    const keys = this.facts.of<string[]>('keys', () => []);
    return keys.includes(key) ? keys.indexOf(key) : keys.push(key) - 1;
  }
}

/** One function of the IR. */
export class Unit {
  readonly builder = new Builder(0);
  /** How many loops, and how many parallel regions, are round the present place. */
  loops = 0;
  teams = 0;
  depth = 0;
  /** It has a directive that belongs to its caller's team. */
  isOrphaned = false;

  constructor(
    readonly node: Node,
    /** It runs while the file is compiled. */
    readonly isTop = false,
    readonly isRecursive = false,
  ) {}
}

/** One call of a JS function. */
export interface Frame {
  /** The calls that led here. Facts are kept for each such path. */
  path: string;
  source: js.Function | js.Program | js.Class;
  isBuiltIn?: boolean;
  /** Returns from it. */
  give?: Give;
  use?: Use;
  /** An error gives up only its own statement, and not the caller's. */
  recovers?: boolean;
}

export class Context {
  readonly diagnostics: Diagnostics;
  readonly builder: Builder;
  /** Innermost last. */
  readonly targets: Target[] = [];
  /** Inside an atomic update, the text of its target and the value that it stands for. */
  standIn: { text: string; value: Value; isUsed?: boolean } | undefined;
  /** The piece of syntax that is being lowered, and how many keys it has asked for. */
  private site = { name: '', keys: 0 };

  constructor(
    readonly lowering: Lowering,
    readonly unit: Unit,
    public scope: Scope,
    readonly frame: Frame,
  ) {
    this.diagnostics = lowering.diagnostics;
    this.builder = unit.builder;
  }

  /** Whether what is made here may meet what was made here before. */
  get isRepeated(): boolean {
    const { loops, teams, isRecursive } = this.unit;
    return loops + teams > 0 || isRecursive;
  }

  /** Whether an index out of range has JS's meaning here. */
  get isLenient(): boolean {
    return this.lowering.inputs?.loop.isLenient === true && !this.frame.isBuiltIn;
  }

  /** It is the same for this place and purpose in every try. */
  newKey(): string {
    return `${this.frame.path}/${this.site.name}.${this.site.keys++}`;
  }

  fact<T>(first: () => T): T {
    return this.lowering.facts.of(this.newKey(), first);
  }

  /** An error at `node`, or at what is being lowered. Inside a built-in it is at the user's call. */
  error(problem: string, fix: string, node?: js.Node): Error {
    if (this.builder.isClosed) return UNREACHABLE;
    const at = node && !this.frame.isBuiltIn ? startOf(node) : this.builder.at;
    return this.diagnostics.error(at, problem, fix);
  }

  unsupported(node: js.Node, fix = 'see docs/language.md for what a kernel may use'): Error {
    const words = node.type
      .replace(/^TS/, '')
      .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
      .toLowerCase();
    return this.error(`unsupported syntax: ${words}`, fix, node);
  }

  /** Fails at run time. */
  fail(error: string, message: string): never {
    this.builder.act('throw', [], { words: [error, message] });
    throw UNREACHABLE;
  }

  failUnless(test: Value, error: string, message: string): void {
    const { builder } = this;
    builder.when(builder.op('not', [test]), () => this.fail(error, message), { rare: true });
    this.requireReachable();
  }

  /** Code that cannot run is skipped, since it may be meant for other types. */
  requireReachable(): void {
    if (this.builder.isClosed) throw UNREACHABLE;
  }

  /** The source of `node`, in a form that two spellings of one expression share. */
  textOf(node: js.Node): string {
    return this.diagnostics.text.slice(startOf(node), node.end ?? 0).replace(/\s|!(?!=)/g, '');
  }

  /** Runs `step` one level deeper, with new nodes placed at `node`. */
  within<T>(node: js.Node, step: () => T): T {
    const { builder, unit, site } = this;
    const { at } = builder;
    this.requireReachable();
    if (!this.frame.isBuiltIn) builder.at = startOf(node);
    this.site = { name: `${startOf(node)}-${node.end}${node.type}`, keys: 0 };
    if (this.lowering.inputs) this.lowering.inputs.current = this;
    unit.depth++;
    try {
      if (unit.depth > LIMITS.nesting)
        throw this.error(`the code is nested more than ${LIMITS.nesting} deep`, 'split it up');
      if (this.lowering.work++ > MOST_WORK) throw new RangeError('its calls make too much code');
      return step();
    } catch (error) {
      if (!(error instanceof Mismatch)) throw error;
      const fix = error.message.includes('its own kind')
        ? 'keep the nodes in an array, and link them by their indices'
        : 'convert one of the two, or use a variable for each';
      throw this.error(error.message, fix);
    } finally {
      unit.depth--;
      builder.at = at;
      this.site = site;
    }
  }

  find(name: string): Binding | undefined {
    let scope: Scope | undefined = this.scope;
    while (scope && !scope.names.has(name)) scope = scope.outer;
    return scope?.names.get(name);
  }

  variableOf(binding: Binding, name: string): Variable {
    if (binding.kind === 'variable' && !binding.errors) return binding.standIn ?? binding;
    if (binding.kind === 'alias') return this.variableOf(binding.target(), name);
    if (binding.kind === 'unreached') {
      const problem = `"${name}" is used where its declaration has not run`;
      throw this.error(problem, 'move the declaration above this');
    }
    if (binding.errors) this.diagnostics.addAll(binding.errors);
    throw this.diagnostics.consequence();
  }

  isAssigned(name: string): boolean {
    return assignedIn(this.frame.source).has(name);
  }

  /** With no `initial`, it is undefined until it is assigned. */
  declare(name: string, initial: Thing | undefined, isConst = false): Variable {
    const variable = new Variable(this, name, initial, isConst);
    this.scope.names.set(name, variable);
    return variable;
  }

  /** `statements` are those whose declarations belong to the new scope. */
  scoped<T>(statements: readonly js.Node[], step: () => T): T {
    const outer = this.scope;
    const names = statements.flatMap(namesDeclaredBy);
    this.scope = { outer, names: new Map(names.map((name) => [name, { kind: 'unreached' }])) };
    try {
      return step();
    } finally {
      this.scope = outer;
    }
  }

  asTarget<T>(target: Target, step: () => T): T {
    this.targets.push(target);
    try {
      return step();
    } finally {
      this.targets.pop();
    }
  }

  /** Runs `step` with one more loop or team round it. */
  inside<T>(count: 'loops' | 'teams', step: () => T): T {
    this.unit[count]++;
    try {
      return step();
    } finally {
      this.unit[count]--;
    }
  }

  pragmasAt(before: number): Pragma[] {
    return this.frame.isBuiltIn || this.unit.isTop ? [] : (this.lowering.pragmas.get(before) ?? []);
  }

  /** Runs `step`. If that is given up, it leaves a mark and goes on, so that more errors show. */
  recovering(node: js.Node, step: () => void): void {
    if (!this.frame.recovers) {
      step();
      return;
    }
    if (this.diagnostics.recovering(() => (step(), true))) return;
    this.builder.act('invalid');
    for (const name of namesDeclaredBy(node))
      if (this.find(name)?.kind !== 'variable') this.scope.names.set(name, { kind: 'broken' });
  }
}
