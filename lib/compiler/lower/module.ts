// The top level of a file: imports, constants and functions.
import type * as js from '@babel/types';
import { type Diagnostics, suggestion } from '../diagnostics.js';
import { type Module, type Value, arg, madeBy } from '../ir/nodes.js';
import { OPENMP_ROUTINES } from './builtins.js';
import { findPragmas, refuseStrays } from './comments.js';
import { Context, FileContext, namesDeclaredBy } from './context.js';
import { lowerExpression } from './expressions.js';
import { type FunctionSource, LoweredFunction } from './functions.js';
import { parseSource, unwrapped } from './parse.js';

class ModuleLowering {
  private readonly top: Context;
  private readonly functions: LoweredFunction[] = [];
  private readonly constants: (() => Value)[] = [];
  private readonly exported = new Set<string>();

  constructor(private readonly file: FileContext) {
    this.top = new Context(file);
  }

  lower({ body }: js.Program): Module {
    const { file, functions } = this;
    const { diagnostics } = file;
    // Declarations may come in any order, so every name is known before any is used.
    const declared = body.filter((node) => {
      if (diagnostics.recovering(() => (this.declare(node, false), true))) return true;
      file.dropPragmasIn(node);
      for (const name of namesDeclaredBy(node)) file.scope.set(name, { kind: 'broken' });
      return false;
    });
    for (const value of this.constants) diagnostics.recovering(value);
    for (const one of functions) one.lower();
    const kernels = functions.filter(({ name }) => this.exported.has(name));
    for (const kernel of kernels) kernel.export();
    refuseStrays(diagnostics, [...file.pragmas.values()].flat());
    if (kernels.length === 0 && declared.length === body.length)
      diagnostics.report(0, 'the file has no kernels', 'export a function');
    return { functions: functions.map(({ node }) => node) };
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
      this.declareFunction(node.id.name, node, exports);
    } else if (node.type === 'VariableDeclaration' && node.kind === 'const') {
      for (const { id, init } of node.declarations) {
        if (id.type !== 'Identifier' || !init) throw this.top.unsupported(id);
        const value = unwrapped(init);
        if (value.type === 'ArrowFunctionExpression') this.declareFunction(id.name, value, exports);
        else this.declareConstant(id.name, value);
      }
    } else if (node.type === 'TSTypeAliasDeclaration') {
      this.file.aliases.set(node.id.name, node.typeAnnotation);
    } else if (node.type !== 'TSInterfaceDeclaration' && node.type !== 'EmptyStatement') {
      const fix = 'the top level may hold imports, types, const values and named functions';
      throw this.top.unsupported(node, fix);
    }
  }

  private declareImports({ importKind, source, specifiers }: js.ImportDeclaration): void {
    for (const item of importKind === 'type' ? [] : specifiers) {
      const isNamed = item.type === 'ImportSpecifier';
      const name = isNamed && item.imported.type === 'Identifier' ? item.imported.name : '';
      if ((isNamed && item.importKind === 'type') || /^(Lock|NestLock|LockArray)$/.test(name))
        continue;
      if (source.value !== 'node-openmp/directives') {
        throw this.top.error(
          source,
          "a kernel file can import only types, and from 'node-openmp/directives'",
          'move what it needs into this file',
        );
      }
      if (item.type !== 'ImportNamespaceSpecifier' && !OPENMP_ROUTINES.has(name)) {
        const fix = suggestion(name, [...OPENMP_ROUTINES.keys()]);
        throw this.top.error(item, `there is no routine "${name}"`, fix);
      }
      this.file.scope.set(
        item.local.name,
        name === '' ? { kind: 'namespace' } : { kind: 'builtin', name },
      );
    }
  }

  private declareConstant(name: string, node: js.Node): void {
    let known: Value | undefined;
    const work = (): Value => {
      const made = lowerExpression(new Context(this.file), node);
      const copy = madeBy(made, 'copyArray');
      if (copy) return Object.assign(arg(copy), { name });
      if (made.constant !== undefined || made.table) return made;
      throw this.top.error(
        node,
        `the value of "${name}" is not known before the program runs`,
        'build it from numbers and Math, or pass it as an argument',
      );
    };
    const value = (): Value => {
      known ??= this.file.diagnostics.recovering(work);
      if (known !== undefined) return known;
      this.file.scope.set(name, { kind: 'broken' });
      throw this.file.diagnostics.consequence();
    };
    this.file.scope.set(name, { kind: 'constant', value });
    this.constants.push(value);
  }

  private declareFunction(name: string, source: FunctionSource, exports: boolean): void {
    const lowered = new LoweredFunction(this.file, name, source);
    if (exports) this.exported.add(name);
    this.functions.push(lowered);
    this.file.scope.set(name, { kind: 'function', node: (...args) => lowered.forCall(...args) });
  }
}

export function lowerModule(diagnostics: Diagnostics): Module {
  const { program, comments } = parseSource(diagnostics);
  const file = new FileContext(diagnostics, findPragmas(diagnostics, comments ?? []));
  return new ModuleLowering(file).lower(program);
}
