// What lowering knows at each point: the names in scope, and where a jump may go.
import type * as js from '@babel/types';
import type { Slot } from '../../support/layouts.js';
import { LIMITS } from '../../support/limits.js';
import { HANDED_BACK, type Input } from '../../support/recipes.js';
import type { Diagnostics } from '../diagnostics.js';
import { type Builder, UNREACHABLE } from '../ir/builder.js';
import type { Node, Value } from '../ir/nodes.js';
import type { Pragmas } from './comments.js';
import type { Pragma } from './grammar.js';
import { type Facts, isStale } from './inference.js';
import type { BuiltIns } from './live/built-ins.js';
import type { LiveLoop } from './live/entry.js';
import type { Sources } from './modules/sources.js';
import { assignedIn, namesDeclaredBy, startOf, startsStrictCode } from './syntax.js';
import type { Unit } from './unit.js';
import type {
  AbstractValue,
  Binding,
  Callable,
  Give,
  Scope,
  Spread,
  Variable,
} from './values/abstract.js';
import { Mismatch } from './values/facts.js';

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

/** What the code round an expression takes from it. With `missing`, it expects no element at times. */
export type Use = 'value' | 'missing' | 'truth' | 'effect';

/** A function of the IR, with what its callers need to know. */
export interface Outline {
  node: Node;
  slots: Slot[];
  result: Slot;
  /** It shares out work in its caller's team. */
  isOrphaned?: boolean;
  /** A call has gone by the result's layout. */
  isCalled?: boolean;
}

/**
 * Syntax nests, so lowering is recursive. Its files come back to the top through this interface and
 * not through imports, which keeps them in layers. recursion.ts wraps it, and visitor.ts implements it.
 */
export interface Visitor {
  expression(context: Context, node: js.Node, use: Use): AbstractValue;
  statement(context: Context, node: js.Statement): void;
  body(context: Context, node: js.BlockStatement | js.StaticBlock): void;
  call(
    context: Context,
    callee: AbstractValue,
    args: Spread,
    self: AbstractValue,
    use: Use,
  ): AbstractValue;
}

/** The live values that a loop in place is compiled against. */
export interface LiveInputs {
  readonly loop: LiveLoop;
  readonly sources: Sources;
  readonly builtIns: BuiltIns;
  /** The outermost context of the present walk, and the one that is being lowered. */
  context: Context;
  current: Context;
  variableFor(wanted: Input): Variable;
  homeOf(method: object): Callable | undefined;
  atEntry<T>(step: () => T): T;
}

/** In expressions lowered. Calls may be expanded, so a small file can ask for many. */
const MOST_WORK = 2_000_000;

/** What holds for one walk of the whole program. */
export class Lowering {
  /** The program's functions and classes, by their keys. */
  readonly callables = new Map<string, Callable>();
  /** The functions of the IR, by their keys. */
  readonly functions = new Map<string, Outline>();
  /** The calls that are being lowered, each with the key that a function of the IR for it has. */
  readonly open = new Map<string, string>();
  /** How often the body of each large helper has been lowered. */
  readonly copies = new Map<string, number>();
  /** The variables declared with no value, as each comes to have one for sure. */
  readonly newlySet: Variable[] = [];
  work = 0;
  /** Of the syntax that is being lowered, through all calls. */
  depth = 0;

  constructor(
    readonly visitor: Visitor,
    readonly diagnostics: Diagnostics,
    readonly pragmas: Pragmas,
    readonly facts: Facts,
    /** Only a loop in place has them. */
    readonly inputs?: LiveInputs,
  ) {}

  numberOf(key: string): number {
    const keys = this.facts.of<string[]>('keys', () => []);
    return keys.includes(key) ? keys.indexOf(key) : keys.push(key) - 1;
  }
}

/** One call of a JS function. */
export interface Frame {
  /** The calls that led here. Facts are kept for each such path. */
  path: string;
  source: js.Function | js.Program | js.Class | js.StaticBlock;
  isBuiltIn?: boolean;
  /** The code round `source` is known to be strict. */
  isStrict?: boolean;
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
    const { loops, teams, isRecursive, habits } = this.unit;
    return loops + teams > 0 || isRecursive || habits !== undefined;
  }

  /** False also if it is not known, as for a piece of a running program. */
  get isStrict(): boolean {
    const { isBuiltIn, isStrict, source } = this.frame;
    return isBuiltIn === true || isStrict === true || startsStrictCode(source);
  }

  /** Whether an index out of range has JS's meaning here. */
  get isLenient(): boolean {
    return this.lowering.inputs?.loop.isLenient === true && !this.frame.isBuiltIn;
  }

  /** It is the same for this place and purpose in every walk. */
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
    this.builder.act('throw', [], { error, texts: [message] });
    throw UNREACHABLE;
  }

  failUnless(test: Value, error: string, message: string): void {
    const { builder } = this;
    builder.when(builder.op('not', [test]), () => this.fail(error, message), { rare: true });
    this.requireReachable();
  }

  /** Where JS would go on and native code cannot: JS takes a loop in place back, and a kernel fails. */
  giveUpIf(test: Value, reason: string): void {
    const { builder } = this;
    const texts = [this.lowering.inputs ? HANDED_BACK + reason : reason];
    const stop = (): void => {
      builder.act('throw', [], { error: 'Error', texts, flags: { goesOn: true } });
    };
    builder.when(test, stop, { rare: true });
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
    this.lowering.depth++;
    try {
      if (unit.depth > LIMITS.nesting)
        throw this.error(`the code is nested more than ${LIMITS.nesting} deep`, 'split it up');
      if (this.lowering.work++ > MOST_WORK) throw new RangeError('its calls make too much code');
      return step();
    } catch (error) {
      throw error instanceof Mismatch ? this.error(error.message, error.fix) : error;
    } finally {
      unit.depth--;
      this.lowering.depth--;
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
    if (binding.kind === 'refused') throw this.error(binding.problem, binding.fix);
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
    // What follows would infer from an assignment that is missing.
    if (isStale()) this.fail('Error', 'it has an error');
    this.builder.act('invalid');
    for (const name of namesDeclaredBy(node))
      if (this.find(name)?.kind !== 'variable') this.scope.names.set(name, { kind: 'broken' });
  }
}
