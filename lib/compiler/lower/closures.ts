// Making functions. functions.ts calls them.
import type * as js from '@babel/types';
import type { Context } from './context.js';
import { keyOf, withoutExport } from './syntax.js';
import type { Closure } from './values/abstract.js';
import { declare } from './values/variables.js';

export function closureOf(context: Context, source: js.Function): Closure {
  const { unit, frame } = context;
  const name = ('key' in source ? keyOf(source.key) : 'id' in source ? source.id?.name : '') ?? '';
  const closure: Closure = {
    kind: 'closure',
    key: context.newKey(),
    name,
    source,
    scope: context.scope,
    isBuiltIn: frame.isBuiltIn,
    isRepeated: context.isRepeated,
    madeIn: unit,
    members: new Map(),
    methods: new Map(),
  };
  context.lowering.callables.set(closure.key, closure);
  if (source.type !== 'FunctionExpression' || name === '') return closure;
  return context.scoped([], () => {
    declare(context, name, closure, true);
    return Object.assign(closure, { scope: context.scope });
  });
}

/** Functions can be called above their declarations. */
export function declareFunctions(context: Context, statements: readonly js.Node[]): void {
  for (const node of statements.map(withoutExport)) {
    if (node.type === 'FunctionDeclaration')
      context.within(node, () =>
        declare(context, node.id?.name ?? 'default', closureOf(context, node), true),
      );
  }
}
