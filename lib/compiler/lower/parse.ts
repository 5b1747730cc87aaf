// The syntax tree, from Babel.
import { parse, parseExpression } from '@babel/parser';
import type * as js from '@babel/types';
import type { Diagnostics } from '../diagnostics.js';
import type { Pragma } from './comments.js';

export const startOf = (node: js.Node | js.Comment): number => node.start ?? 0;

/** Without `!`, `as` and `satisfies`, which do nothing at run time. */
export function unwrapped(node: js.Node): js.Node {
  while (
    node.type === 'TSNonNullExpression' ||
    node.type === 'TSAsExpression' ||
    node.type === 'TSSatisfiesExpression' ||
    node.type === 'TSTypeAssertion'
  ) {
    node = node.expression;
  }
  return node;
}

function refusal(diagnostics: Diagnostics, offset: number, error: unknown): Error {
  if (error instanceof RangeError)
    return diagnostics.error(offset, 'the code is nested too deeply', 'split it up');
  const { pos = offset, message } = error as { pos?: number; message: string };
  const problem = message.replace(/\.? \(\d+:\d+\)$/, '');
  return diagnostics.error(pos, problem, 'correct the syntax here, or just before');
}

export function parseClauseExpression(
  diagnostics: Diagnostics,
  { at, text }: Pragma,
): js.Expression {
  try {
    return parseExpression(text, { startIndex: at, startColumn: 0, plugins: ['typescript'] });
  } catch (error) {
    throw refusal(diagnostics, at, error);
  }
}

export function parseSource(diagnostics: Diagnostics): js.File {
  try {
    const file = parse(diagnostics.text, {
      sourceType: 'module',
      plugins: ['typescript'],
      attachComment: false,
      errorRecovery: true,
    });
    for (const error of file.errors ?? []) refusal(diagnostics, 0, error);
    return file;
  } catch (error) {
    throw refusal(diagnostics, 0, error);
  }
}
