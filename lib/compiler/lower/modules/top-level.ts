// The top level of the files. A statement that a kernel could not run is an error only once a kernel
// uses what it declares or may change, so a file may hold other code too.
import type * as js from '@babel/types';
import { type Errors, suggestion } from '../../diagnostics.js';
import { UNREACHABLE } from '../../ir/builder.js';
import { makeNode } from '../../ir/nodes.js';
import { bind, mannerOf } from '../assignments.js';
import { OPENMP_ROUTINES } from '../builtins/openmp.js';
import { declareFunctions, declareHoisted } from '../closures.js';
import { Context, type Lowering } from '../context.js';
import { lowerExpression } from '../recursion.js';
import { lowerStatement } from '../statements.js';
import { keyOf, namesDeclaredBy, namesIn, startOf, unwrapped, withoutExport } from '../syntax.js';
import { Unit } from '../unit.js';
import type { AbstractValue, Binding } from '../values/abstract.js';
import { declare, newVariable, readVariable } from '../values/variables.js';
import { type Step, poison } from './poison.js';
import type { Source, Sources } from './sources.js';

export interface File {
  context: Context;
  source: Source;
  /** What it exports as an ES module. */
  exports: Map<string, Binding>;
  /** For CommonJS: the members of `module`. */
  module?: Map<string, Binding>;
}

const isTypeOnly = (node: js.Node): boolean =>
  ('importKind' in node && node.importKind === 'type') ||
  ('exportKind' in node && node.exportKind === 'type');

const isImport = (node: js.Node): node is js.ImportDeclaration | js.ExportAllDeclaration =>
  'source' in node && Boolean(node.source);

/** The `'x'` of `require('x')`. */
function requiredBy(node: js.Node | null | undefined): js.StringLiteral | undefined {
  const { callee, arguments: [first] = [] } = (node ?? {}) as Partial<js.CallExpression>;
  return callee?.type === 'Identifier' &&
    callee.name === 'require' &&
    first?.type === 'StringLiteral'
    ? first
    : undefined;
}

export class TopLevel {
  readonly unit: Unit;
  readonly files = new Map<Source, File>();
  private readonly steps: Step[] = [];

  constructor(
    readonly lowering: Lowering,
    private readonly sources: Sources,
  ) {
    this.unit = new Unit(makeNode('function', 0, { attributes: { name: 'top level' } }), true);
  }

  load(source: Source, program: js.Program): File {
    const { body } = program;
    const names = new Map(
      body.flatMap(namesDeclaredBy).map((name): [string, Binding] => [name, { kind: 'unreached' }]),
    );
    const context = new Context(
      this.lowering,
      this.unit,
      { names },
      { path: source.file, source: program },
    );
    const file: File = { context, source, exports: new Map() };
    this.files.set(source, file);
    if (program.sourceType === 'script') this.declareCommonJs(file);
    context.diagnostics.recovering(() => {
      declareHoisted(context, () => false);
    });
    declareFunctions(context, body);
    for (const node of body) this.declareExports(file, node);
    for (const node of body.filter(isImport))
      if (!isTypeOnly(node)) this.declareImports(file, node);
    for (const node of body) if (!isImport(node)) this.run(file, node);
    return file;
  }

  /** All that a file exports, by either kind of module. */
  exportsOf({ context, exports, module }: File): Map<string, Binding> {
    const whole = module?.get('exports');
    if (whole?.kind !== 'variable') return exports;
    const { fixed } = whole;
    const own = fixed && 'members' in fixed ? [...fixed.members] : [];
    const fields = fixed?.kind === 'instance' ? [...fixed.fields] : [];
    return new Map([
      ['default', whole],
      ...own,
      ...fields.map(([name, value]): [string, Binding] => [
        name,
        newVariable(context, name, value, true),
      ]),
    ]);
  }

  private declareCommonJs(file: File): void {
    const { context } = file;
    file.module = new Map([
      ['exports', declare(context, 'exports', { kind: 'namespace', members: new Map() }, true)],
    ]);
    declare(context, 'module', { kind: 'namespace', members: file.module }, true);
  }

  private declareExports({ context, exports }: File, node: js.Node): void {
    const share = (name: string, local: string): unknown =>
      exports.set(name, { kind: 'alias', target: () => context.find(local) ?? { kind: 'broken' } });
    if (isTypeOnly(node) || isImport(node)) return;
    if (node.type === 'ExportDefaultDeclaration')
      share('default', namesDeclaredBy(node)[0] ?? 'default');
    if (node.type !== 'ExportNamedDeclaration') return;
    const { declaration, specifiers } = node;
    const names =
      declaration?.type === 'VariableDeclaration'
        ? declaration.declarations.flatMap(({ id }) => namesIn(id))
        : namesDeclaredBy(node);
    for (const name of names) share(name, name);
    for (const item of specifiers)
      if (item.type === 'ExportSpecifier') share(keyOf(item.exported) as string, item.local.name);
  }

  /** Gives its errors if it cannot be used. */
  private importFrom(
    { context, source: from }: File,
    specifier: js.StringLiteral,
  ): File | { errors: Errors } {
    if (specifier.value === 'node-openmp/directives') {
      const routines = Object.keys(OPENMP_ROUTINES).map((key): [string, Binding] => [
        key,
        newVariable(context, key, { kind: 'native', key }, true),
      ]);
      return { context, source: from, exports: new Map(routines) };
    }
    const source = this.sources.imported(specifier, from);
    if (!source.program || source.errors.size > 0) return source;
    return this.files.get(source) ?? this.load(source, source.program);
  }

  private declareImports(
    file: File,
    node: js.ImportDeclaration | js.ExportAllDeclaration | js.ExportNamedDeclaration,
  ): void {
    const { context, exports } = file;
    const { diagnostics } = context;
    const other = this.importFrom(file, node.source as js.StringLiteral);
    const members = 'errors' in other ? new Map<string, Binding>() : this.exportsOf(other);
    if (node.type === 'ExportAllDeclaration') {
      for (const [name, binding] of members)
        if (name !== 'default' && !exports.has(name)) exports.set(name, binding);
      return;
    }
    // It is there for what it does.
    if ('errors' in other && node.specifiers.length === 0) diagnostics.addAll(other.errors);
    const bindingFor = (item: js.Node, name: string | undefined): Binding => {
      if ('errors' in other) return { kind: 'broken', errors: other.errors };
      if (name === undefined) return newVariable(context, '', { kind: 'namespace', members }, true);
      const errors = (): Errors =>
        diagnostics.holdingBack(() => {
          diagnostics.report(
            startOf(item),
            `that file exports no "${name}"`,
            suggestion(name, [...members.keys()]),
          );
        });
      return {
        kind: 'alias',
        target: () => members.get(name) ?? { kind: 'broken', errors: errors() },
      };
    };
    for (const item of node.specifiers.filter((one) => !isTypeOnly(one))) {
      const name =
        item.type === 'ImportSpecifier'
          ? keyOf(item.imported)
          : item.type === 'ExportSpecifier'
            ? item.local.name
            : item.type === 'ImportDefaultSpecifier'
              ? 'default'
              : undefined;
      if ('exported' in item) exports.set(keyOf(item.exported) as string, bindingFor(item, name));
      else context.scope.names.set(item.local.name, bindingFor(item, name));
    }
  }

  private required(file: File, specifier: js.StringLiteral): AbstractValue {
    const { context } = file;
    const other = this.importFrom(file, specifier);
    const whole: Binding | undefined =
      'errors' in other ? { kind: 'broken', errors: other.errors } : other.module?.get('exports');
    return whole
      ? readVariable(context, context.variableOf(whole, ''))
      : { kind: 'namespace', members: (other as File).exports };
  }

  private run(file: File, statement: js.Statement): void {
    const { context } = file;
    const node = withoutExport(statement);
    if (node.type === 'VariableDeclaration') {
      for (const declarator of node.declarations) {
        const specifier = requiredBy(declarator.init);
        // What the other file does must stand even if this statement fails.
        if (specifier) this.importFrom(file, specifier);
        this.attempt(file, declarator, namesIn(declarator.id), () => {
          if (specifier)
            bind(
              context,
              declarator.id,
              this.required(file, specifier),
              mannerOf(node, declarator),
            );
          else lowerStatement(context, { ...node, declarations: [declarator] });
        });
      }
    } else if (statement.type === 'ExportDefaultDeclaration' && !/Declar/.test(node.type)) {
      this.attempt(file, node, ['default'], () =>
        declare(context, 'default', lowerExpression(context, unwrapped(node)), true),
      );
    } else if (node.type !== 'ExportNamedDeclaration' && node.type !== 'FunctionDeclaration') {
      this.attempt(file, node, namesDeclaredBy(node), () => {
        lowerStatement(context, node as js.Statement);
      });
    }
  }

  private attempt({ context }: File, node: js.Node, names: string[], step: () => unknown): void {
    const { builder, diagnostics } = context;
    const from = builder.nodes.length;
    const errors = diagnostics.holdingBack(() => {
      try {
        diagnostics.recovering(() => context.within(node, step));
      } catch (error) {
        if (error !== UNREACHABLE) throw error;
      }
      if (builder.isClosed)
        diagnostics.report(
          startOf(node),
          'this never ends, or always throws',
          'move it out of the file',
        );
    });
    this.steps.push({ node, scope: context.scope });
    if (errors.size === 0) return;
    builder.nodes.length = from;
    builder.isClosed = false;
    poison(this.steps, errors);
    for (const name of names) context.scope.names.set(name, { kind: 'broken', errors });
  }
}
