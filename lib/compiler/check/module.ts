// The top level of a file: imports, constants and functions.
import type * as js from '@babel/types';
import { OPENMP_ROUTINES } from '../builtins.js';
import { type Diagnostics, suggestion } from '../diagnostics.js';
import type { Parsed } from '../parse.js';
import {
  type Expression,
  type Module,
  type Routine,
  type Variable,
  isArray,
  nameOf,
  read,
} from '../tree.js';
import { Context, FileContext, startOf } from './context.js';
import { checkExpression, unwrapped } from './expressions.js';
import { block, checkReturn, checkStatement, single } from './statements.js';

const MOST_PARAMETERS = 31;

class ModuleChecker {
  private readonly file: FileContext;
  private readonly top: Context;
  private readonly module: Module = { routines: [], tables: [] };
  /** Run once every name is known, since declarations may come in any order. */
  private readonly later: (() => unknown)[] = [];
  private readonly exported = new Set<string>();

  constructor(diagnostics: Diagnostics, pragmas: Parsed['pragmas']) {
    this.file = new FileContext(diagnostics, pragmas);
    this.top = new Context(this.file);
  }

  check({ body }: js.Program): Module {
    for (const node of body) this.declare(node, false);
    for (const step of this.later) step();
    const { diagnostics, pragmas } = this.file;
    const [stray] = [...pragmas.values()].flat();
    if (stray)
      throw diagnostics.error(
        stray.at,
        'this directive is not above a statement inside a function',
      );
    if (!this.module.routines.some(({ exported }) => exported)) {
      throw diagnostics.error(0, 'the file has no kernels', 'export a function');
    }
    return this.module;
  }

  private declare(node: js.Statement, exports: boolean): void {
    if (node.type === 'ExportNamedDeclaration' && !node.source) {
      if (node.declaration) this.declare(node.declaration, true);
      for (const item of node.exportKind === 'type' ? [] : node.specifiers) {
        const isPlain =
          item.type === 'ExportSpecifier' &&
          item.exported.type === 'Identifier' &&
          item.exported.name === item.local.name;
        if (!isPlain) throw this.top.unsupported(item, 'export a function under its own name');
        this.exported.add(item.local.name);
      }
    } else if (node.type === 'ImportDeclaration') {
      this.declareImports(node);
    } else if (node.type === 'FunctionDeclaration' && node.id) {
      this.declareRoutine(node.id.name, node, exports);
    } else if (node.type === 'VariableDeclaration' && node.kind === 'const') {
      for (const { id, init } of node.declarations) {
        if (id.type !== 'Identifier' || !init) throw this.top.unsupported(id);
        const value = unwrapped(init);
        if (value.type === 'ArrowFunctionExpression') this.declareRoutine(id.name, value, exports);
        else this.declareConstant(id.name, value);
      }
    } else if (node.type === 'TSTypeAliasDeclaration') {
      this.file.aliases.set(node.id.name, node.typeAnnotation);
    } else if (node.type !== 'TSInterfaceDeclaration' && node.type !== 'EmptyStatement') {
      throw this.top.unsupported(
        node,
        'the top level may hold imports, types, const values and named functions',
      );
    }
  }

  private declareImports({ importKind, source, specifiers }: js.ImportDeclaration): void {
    for (const item of importKind === 'type' ? [] : specifiers) {
      const name =
        item.type === 'ImportSpecifier' && item.imported.type === 'Identifier'
          ? item.imported.name
          : '';
      if (
        (item.type === 'ImportSpecifier' && item.importKind === 'type') ||
        /^(Lock|NestLock|LockArray)$/.test(name)
      )
        continue;
      if (source.value !== 'node-openmp/directives') {
        throw this.top.error(
          source,
          "a kernel file can import only types, and from 'node-openmp/directives'",
          'move what it needs into this file',
        );
      }
      if (item.type !== 'ImportNamespaceSpecifier' && !OPENMP_ROUTINES.has(name)) {
        throw this.top.error(
          item,
          `there is no routine "${name}"`,
          suggestion(name, [...OPENMP_ROUTINES.keys()]),
        );
      }
      this.file.scope.set(
        item.local.name,
        name === '' ? { kind: 'namespace' } : { kind: 'builtin', name },
      );
    }
  }

  private declareConstant(name: string, node: js.Node): void {
    let known: Expression | undefined;
    const work = (): Expression => {
      const value = checkExpression(new Context(this.file), node);
      if (value.kind === 'literal' || value.kind === 'read') return value;
      if (
        value.kind !== 'create' ||
        !value.listed ||
        !isArray(value.type) ||
        !value.args.every((item) => item.kind === 'literal')
      ) {
        throw this.top.error(
          node,
          `the value of "${name}" is not known before the program runs`,
          'build it from numbers and Math, or pass it as an argument',
        );
      }
      const stored = Reflect.construct(value.type.create, [
        value.args.map((item) => item.value),
      ]) as Float64Array;
      const table: Variable = {
        name,
        type: value.type,
        at: value.at,
        changes: false,
        table: Array.from(stored),
      };
      this.module.tables.push(table);
      return read(table, value.at);
    };
    const value = (): Expression => (known ??= work());
    this.file.scope.set(name, { kind: 'constant', value });
    this.later.push(value);
  }

  private declareRoutine(
    name: string,
    node: js.FunctionDeclaration | js.ArrowFunctionExpression,
    exports: boolean,
  ): void {
    if (exports) this.exported.add(name);
    const routine: Routine = {
      name,
      at: startOf(node),
      exported: false,
      parameters: [],
      result: 'void',
      body: block([], 0),
    };
    const context = new Context(this.file);
    let state: 'new' | 'signed' | 'checking' | 'done' = 'new';

    const sign = (): void => {
      if (state !== 'new') return;
      state = 'signed';
      routine.exported = this.exported.has(name);
      routine.parameters = this.checkParameters(context, node);
      context.result = context.typeOf(node.returnType);
    };
    const finish = (): void => {
      sign();
      if (state !== 'signed') return;
      state = 'checking';
      const { body } = node;
      routine.body =
        body.type === 'BlockStatement'
          ? single(checkStatement(context, body), routine.at)
          : checkReturn(context, body, body);
      routine.result = context.result ??= 'void';
      if (routine.exported && nameOf(routine.result).includes('Lock'))
        throw context.error(node, 'a kernel cannot return a lock');
      state = 'done';
    };
    const forCall = (at: number): Routine => {
      sign();
      // Only the body can say what an unannotated function returns.
      if (context.result === undefined) finish();
      if (context.result === undefined)
        throw this.file.diagnostics.error(
          at,
          `"${name}" is recursive, so it needs a return type`,
          'add one, such as ": number" or ": void"',
        );
      routine.result = context.result;
      return routine;
    };
    this.module.routines.push(routine);
    this.file.scope.set(name, { kind: 'routine', routine: forCall });
    this.later.push(finish);
  }

  private checkParameters(
    context: Context,
    node: js.FunctionDeclaration | js.ArrowFunctionExpression,
  ): Variable[] {
    if (node.async || node.generator || node.typeParameters)
      throw context.error(node, "a kernel file's functions cannot be async, generators or generic");
    if (node.params.length > MOST_PARAMETERS)
      throw context.error(node, `a function may have at most ${MOST_PARAMETERS} parameters`);
    return node.params.map((id) => {
      if (id.type !== 'Identifier' || id.optional)
        throw context.unsupported(
          id,
          'give each parameter a plain name and a type, with no default',
        );
      const type = context.typeOf(id.typeAnnotation);
      if (type === undefined)
        throw context.error(
          id,
          `"${id.name}" needs a type`,
          `write ${id.name}: number, or another type`,
        );
      return context.declare(id.name, startOf(id), type, false);
    });
  }
}

export function checkModule(diagnostics: Diagnostics, { program, pragmas }: Parsed): Module {
  return new ModuleChecker(diagnostics, pragmas).check(program);
}
