// Making functions. functions.ts calls them.
import type * as js from '@babel/types';
import type { Context } from './context.js';
import { functionsIn, hoistedIn, keyOf, withoutExport } from './syntax.js';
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
    isStrict: context.isStrict,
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

/**
 * Declares the `var`s of the frame's function or program, but for the names that it `has` already.
 * In sloppy code a function in a block is one too (Annex B of ECMAScript), which is refused.
 */
export function declareHoisted(context: Context, has: (name: string) => boolean): void {
  const { source } = context.frame;
  const hoisted = hoistedIn(source);
  for (const name of hoisted) if (!has(name)) declare(context, name, undefined);
  const { inner, own } = functionsIn(source);
  for (const node of context.isStrict ? [] : inner) {
    const name = node.id?.name ?? '';
    const problem = `in sloppy code, the function "${name}" is also seen outside its block`;
    const fix = "make it a const, or start the function with 'use strict'";
    if (hoisted.includes(name) || name === 'arguments' || own.some(({ id }) => id?.name === name))
      throw context.error(problem, fix, node);
    if (!context.scope.names.has(name))
      context.scope.names.set(name, { kind: 'refused', problem, fix });
  }
}
