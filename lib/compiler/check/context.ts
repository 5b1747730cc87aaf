// Stage 2 checks names, types and syntax. This is what it knows at each point.
import type * as js from '@babel/types';
import { ALL_TYPES, BIGINTS } from '../../support/arrays.js';
import { withArticle } from '../../support/check.js';
import { LIMITS } from '../../support/limits.js';
import { closest } from '../../support/text.js';
import type { Diagnostics } from '../diagnostics.js';
import type { Parsed, Pragma } from '../parse.js';
import {
  type Expression,
  type Routine,
  type Statement,
  type Type,
  type Variable,
  nameOf,
} from '../tree.js';

export type Binding =
  | { kind: 'variable'; variable: Variable; isConst: boolean }
  | { kind: 'constant'; value: () => Expression }
  | { kind: 'routine'; routine: (at: number) => Routine }
  | { kind: 'builtin'; name: string }
  | { kind: 'namespace' }
  /** Declared further down in the scope, or in another of its cases or sections. */
  | { kind: 'unreached' };

export type Scope = Map<string, Binding>;

export const ARRAY_TYPES = ALL_TYPES.filter((type) => !BIGINTS.includes(type));
const NAMED_TYPES: Type[] = [...ARRAY_TYPES, 'Lock', 'NestLock', 'LockArray'];

export const startOf = (node: js.Node): number => node.start ?? 0;

/** What holds for the whole file. */
export class FileContext {
  readonly scope: Scope = new Map();
  readonly aliases = new Map<string, js.TSType>();
  private depth = 0;

  constructor(
    readonly diagnostics: Diagnostics,
    readonly pragmas: Parsed['pragmas'],
  ) {}

  /** Counts levels of nesting, which later stages and the C++ compiler recurse on. */
  nested<T>(at: number, step: () => T): T {
    if (++this.depth > LIMITS.nesting)
      throw this.diagnostics.error(
        at,
        `the code is nested more than ${LIMITS.nesting} deep`,
        'split it up',
      );
    const result = step();
    this.depth--;
    return result;
  }
}

/** What holds inside one function. */
export class Context {
  readonly diagnostics: Diagnostics;
  /** The statements that `break` and `continue` can name, innermost last. */
  readonly targets: { statement: Statement; labels: string[] }[] = [];
  /** Undefined until the first `return`, if the function does not say. */
  result: Type | undefined;
  private readonly scopes: Scope[];

  constructor(readonly file: FileContext) {
    this.diagnostics = file.diagnostics;
    this.scopes = [file.scope, new Map<string, Binding>()];
  }

  error(node: js.Node, problem: string, fix?: string): Error {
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

  find(name: string): Binding | undefined {
    return this.scopes.findLast((scope) => scope.has(name))?.get(name);
  }

  resolve(name: string, at: number): Binding {
    const binding = this.find(name);
    if (binding?.kind === 'unreached')
      throw this.diagnostics.error(at, `"${name}" is used where its declaration has not run`);
    if (binding !== undefined) return binding;
    const likely = closest(
      name,
      this.scopes.flatMap((scope) => [...scope.keys()]),
    );
    const fix = name.startsWith('omp_')
      ? "import it from 'node-openmp/directives'"
      : likely && `did you mean "${likely}"?`;
    throw this.diagnostics.error(at, `"${name}" is not defined in this file`, fix);
  }

  declare(name: string, at: number, type: Type, isConst: boolean, initial?: Expression): Variable {
    if (type === 'void') throw this.diagnostics.error(at, `"${name}" would have no value`);
    const variable = { name, type, at, initial, changes: false };
    this.scopes.at(-1)?.set(name, { kind: 'variable', variable, isConst });
    return variable;
  }

  /** `statements` are those whose declarations belong to the new scope. */
  scoped<T>(statements: readonly js.Node[], step: () => T): T {
    const patterns = statements.flatMap((node) =>
      node.type === 'VariableDeclaration' ? node.declarations.map(({ id }) => id) : [],
    );
    this.scopes.push(
      new Map(
        patterns.flatMap((id) =>
          id.type === 'Identifier' ? [[id.name, { kind: 'unreached' }]] : [],
        ),
      ),
    );
    const result = step();
    this.scopes.pop();
    return result;
  }

  takePragmas(before: number): Pragma[] {
    const pragmas = this.file.pragmas.get(before) ?? [];
    this.file.pragmas.delete(before);
    return pragmas;
  }

  expect(value: Expression, type: Type): Expression {
    if (value.type === type) return value;
    const [wanted, got] = [type, value.type].map((one) =>
      one === 'void' ? 'no value' : withArticle(nameOf(one)),
    );
    throw this.diagnostics.error(value.at, `expected ${wanted ?? ''}, but this is ${got ?? ''}`);
  }

  typeOf(annotation: js.Node | null | undefined): Type | undefined {
    if (!annotation) return undefined;
    if (annotation.type === 'TSTypeAnnotation' || annotation.type === 'TSParenthesizedType')
      return this.typeOf(annotation.typeAnnotation);
    if (annotation.type === 'TSNumberKeyword') return 'number';
    if (annotation.type === 'TSBooleanKeyword') return 'boolean';
    if (annotation.type === 'TSVoidKeyword') return 'void';
    if (annotation.type === 'TSTypeReference') {
      const { typeName } = annotation;
      const { name } = typeName.type === 'Identifier' ? typeName : typeName.right;
      const meant =
        this.file.aliases.get(name) ??
        (name === 'Readonly' ? annotation.typeParameters?.params[0] : undefined);
      const type = meant
        ? this.file.nested(startOf(meant), () => this.typeOf(meant))
        : NAMED_TYPES.find((known) => nameOf(known) === name);
      if (type !== undefined) return type;
    }
    throw this.error(
      annotation,
      'unsupported type',
      'use number, boolean, a lock, or one typed array type other than the BigInt ones',
    );
  }
}
