// The syntax tree, from Babel.
import { type ParserPlugin, parse, parseExpression } from '@babel/parser';
import type * as js from '@babel/types';
import type { Diagnostics } from '../diagnostics.js';
import type { Pragma } from './grammar.js';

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

/** `start` is the offset of `text` among all the files. With `isTolerant`, only a broken tree is an error. */
export function parseSource(
  diagnostics: Diagnostics,
  text: string,
  start: number,
  name: string,
  isTolerant = false,
): js.File {
  const isTypeScript = !/(\.([cm]?js|jsx|json)|\(\))$/i.test(name);
  const plugins: ParserPlugin[] = isTypeScript ? ['typescript'] : [];
  if (isTolerant) plugins.push('decorators', 'decoratorAutoAccessors', 'deprecatedImportAssert');
  if (isTolerant && (!isTypeScript || name.endsWith('x'))) plugins.push('jsx');
  try {
    const file = parse(text, {
      sourceType: isTypeScript && !isTolerant ? 'module' : 'unambiguous',
      plugins,
      startIndex: start,
      startColumn: 0,
      attachComment: false,
      errorRecovery: true,
    });
    for (const error of isTolerant ? [] : (file.errors ?? [])) refusal(diagnostics, start, error);
    return file;
  } catch (error) {
    throw refusal(diagnostics, start, error);
  }
}

/** A type from a JSDoc comment. Undefined if TypeScript would not write it so. */
export function parseType(text: string): js.TSType | undefined {
  try {
    const [alias] = parse(`type T = ${text}`, { plugins: ['typescript'] }).program.body;
    return (alias as js.TSTypeAliasDeclaration).typeAnnotation;
  } catch {
    return undefined;
  }
}

/** One of our own, from the text of a method. */
export const parseMethod = (text: string): js.ObjectMethod =>
  (parseExpression(`{${text}}`) as js.ObjectExpression).properties[0] as js.ObjectMethod;
