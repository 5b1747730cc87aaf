// What lowering knows at each point: the names in scope, and where a jump may go.
import type * as js from '@babel/types';
import { withArticle } from '../../support/check.js';
import { LIMITS } from '../../support/limits.js';
import { closest } from '../../support/text.js';
import type { Diagnostics } from '../diagnostics.js';
import { Builder } from '../ir/builder.js';
import { type Node, type Value, makeValue } from '../ir/nodes.js';
import { BOOLEAN, NUMBER, type Type } from '../ir/types.js';
import type { Pragma, Pragmas } from './comments.js';
import { startOf } from './parse.js';

export type Binding =
  | { kind: 'variable'; cell: Value; isConst: boolean }
  | { kind: 'constant'; value: () => Value }
  | { kind: 'function'; node: (at: number, needsBody: boolean) => Node }
  | { kind: 'builtin'; name: string }
  | { kind: 'namespace' }
  /** Declared further down in the scope, or in another of its cases or sections. */
  | { kind: 'unreached' }
  /** Its declaration has an error. */
  | { kind: 'broken' };

type Scope = Map<string, Binding>;

export const VOID: Type = { name: 'no value', cpp: 'void' };
/** What a call gives that has no result. */
export const NOTHING = makeValue(VOID);
export const listOf = (value: Value): Value[] => (value === NOTHING ? [] : [value]);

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

/** What holds for the whole file. */
export class FileContext {
  readonly scope: Scope = new Map();
  readonly aliases = new Map<string, js.TSType>();
  private depth = 0;

  constructor(
    readonly diagnostics: Diagnostics,
    readonly pragmas: Pragmas,
  ) {}

  /** Counts levels of nesting, which the passes and the C++ compiler recurse on. */
  nested<T>(at: number, step: () => T): T {
    if (this.depth >= LIMITS.nesting) {
      const problem = `the code is nested more than ${LIMITS.nesting} deep`;
      throw this.diagnostics.error(at, problem, 'split it up');
    }
    this.depth++;
    try {
      return step();
    } finally {
      this.depth--;
    }
  }

  /** Forgets the directives inside code that was given up. */
  dropPragmasIn(node: js.Node): void {
    for (const at of this.pragmas.keys())
      if (at > startOf(node) && at < (node.end ?? 0)) this.pragmas.delete(at);
  }
}

/** What holds inside one function. */
export class Context {
  readonly diagnostics: Diagnostics;
  readonly builder = new Builder(0);
  /** Innermost last. */
  readonly targets: Target[] = [];
  /** Undefined until the first `return`, if the function does not say. */
  result: Type | undefined;
  /** Inside an atomic update, the text of its target and the value that it stands for. */
  standIn: { text: string; value: Value; isUsed?: boolean } | undefined;
  /** The names that have been assigned to, or used as arrays, in order. */
  readonly updated: string[] = [];
  private readonly scopes: Scope[];

  constructor(
    readonly file: FileContext,
    readonly owner?: Node,
  ) {
    this.diagnostics = file.diagnostics;
    this.scopes = [file.scope, new Map<string, Binding>()];
  }

  error(node: js.Node, problem: string, fix: string): Error {
    return this.diagnostics.error(startOf(node), problem, fix);
  }

  unsupported(
    node: js.Node,
    fix = 'see docs/typescript-kernels.md for what a kernel may use',
  ): Error {
    const words = node.type
      .replace(/^TS/, '')
      .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
      .toLowerCase();
    return this.error(node, `unsupported syntax: ${words}`, fix);
  }

  /** The source of `node`, in a form that two spellings of one expression share. */
  textOf(node: js.Node): string {
    return this.diagnostics.text.slice(startOf(node), node.end ?? 0).replace(/\s|!(?!=)/g, '');
  }

  /** Runs `step` one level deeper, with new nodes placed at `at`. */
  within<T>(at: number, step: () => T): T {
    const outer = this.builder.at;
    this.builder.at = at;
    try {
      return this.file.nested(at, step);
    } finally {
      this.builder.at = outer;
    }
  }

  find(name: string): Binding | undefined {
    return this.scopes.findLast((scope) => scope.has(name))?.get(name);
  }

  resolve(name: string, at: number): Binding {
    const binding = this.find(name);
    if (binding?.kind === 'broken') throw this.diagnostics.consequence();
    if (binding?.kind === 'unreached') {
      const problem = `"${name}" is used where its declaration has not run`;
      throw this.diagnostics.error(at, problem, 'move the declaration above this');
    }
    if (binding !== undefined) return binding;
    const likely = closest(
      name,
      this.scopes.flatMap((scope) => [...scope.keys()]),
    );
    const fix = name.startsWith('omp_')
      ? "import it from 'node-openmp/directives'"
      : likely
        ? `did you mean "${likely}"?`
        : 'declare it, or pass it as an argument';
    throw this.diagnostics.error(at, `"${name}" is not defined in this file`, fix);
  }

  bind(name: string, binding: Binding): void {
    this.scopes.at(-1)?.set(name, binding);
  }

  /** Every variable starts as a cell. A later pass turns nearly all of them into values. */
  declare(name: string, initial: Value, isConst = false): Value {
    const cell = this.builder.cell(initial, name);
    this.bind(name, { kind: 'variable', cell, isConst });
    return cell;
  }

  /** `statements` are those whose declarations belong to the new scope. */
  scoped<T>(statements: readonly js.Node[], step: () => T): T {
    const names = statements.flatMap(namesDeclaredBy);
    this.scopes.push(new Map(names.map((name) => [name, { kind: 'unreached' }])));
    try {
      return step();
    } finally {
      this.scopes.pop();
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

  takePragmas(before: number): Pragma[] {
    const pragmas = this.file.pragmas.get(before) ?? [];
    this.file.pragmas.delete(before);
    return pragmas;
  }

  /** Runs `step`. If that is given up, it leaves a mark and goes on, so that more errors show. */
  recovering(node: js.Node, step: () => void): void {
    if (this.diagnostics.recovering(() => (step(), true))) return;
    this.builder.act('invalid');
    this.file.dropPragmasIn(node);
    for (const name of namesDeclaredBy(node))
      if (this.find(name)?.kind !== 'variable') this.bind(name, { kind: 'broken' });
  }

  expect(node: js.Node, value: Value, type: Type): Value {
    if (value.type === type) return value;
    const [wanted, got] = [type, value.type].map(({ name }) =>
      name === VOID.name ? name : withArticle(name),
    ) as [string, string];
    const fix =
      type === NUMBER && value.type === BOOLEAN
        ? 'convert it with Number(…)'
        : `use ${wanted} here, or change the declared type`;
    throw this.error(node, `expected ${wanted}, but this is ${got}`, fix);
  }
}

function namesIn(pattern: js.Node | null): string[] {
  if (pattern?.type === 'Identifier') return [pattern.name];
  if (pattern?.type === 'ArrayPattern') return pattern.elements.flatMap(namesIn);
  if (pattern?.type === 'ObjectPattern') return pattern.properties.flatMap(namesIn);
  if (pattern?.type === 'ObjectProperty') return namesIn(pattern.value);
  if (pattern?.type === 'AssignmentPattern') return namesIn(pattern.left);
  return pattern?.type === 'RestElement' ? namesIn(pattern.argument) : [];
}

export function namesDeclaredBy(node: js.Node): string[] {
  if (node.type === 'VariableDeclaration')
    return node.declarations.flatMap(({ id }) => namesIn(id));
  if (node.type === 'ImportDeclaration') return node.specifiers.map(({ local }) => local.name);
  if (node.type === 'ExportNamedDeclaration' && node.declaration)
    return namesDeclaredBy(node.declaration);
  return namesIn('id' in node ? (node.id ?? null) : node);
}
