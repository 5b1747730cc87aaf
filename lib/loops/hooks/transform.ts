// What the loader and the plugin do to each file. Only one that may have a directive costs anything.
import fs from 'node:fs';
import path from 'node:path';
import { OpenMPError, messageOf } from '../../support/errors.js';
import { withOriginals } from '../../support/originals.js';
import { modeOfLoops } from '../mode.js';
import type * as rewriter from '../rewrite/rewrite.js';

/** It also takes the usual misspellings, which get a warning. */
const MARK = /(?:\/\/|\*)[^\n'"`]{0,200}?(?:pragma[^\S\n]+(?:omp|openmp|parallel)\b|[@$]omp\b)/;

const reported = new Set<string>();

const mayHaveDirective = (text: string): boolean =>
  (text.includes('pragma') || text.includes('omp ')) && MARK.test(text);

/** Undefined if it stays as it is. */
export function transform(
  file: string,
  text: string,
  warn: (text: string) => void,
): rewriter.Rewritten['changed'] {
  if (!mayHaveDirective(text) || path.dirname(file) === __dirname) return undefined;
  let made: rewriter.Rewritten;
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- most programs need no parser
    made = (require('../rewrite/rewrite.js') as typeof rewriter).rewrite(file, text);
  } catch (error) {
    made = { problems: [`${file}: its directives cannot be read: ${messageOf(error)}`] };
  }
  const [first] = made.problems;
  if (first && modeOfLoops() === 'strict') throw new OpenMPError('ERR_OMP_COMPILE', first);
  for (const problem of made.problems.filter((one) => !reported.has(one))) {
    reported.add(problem);
    warn(problem);
  }
  return made.changed;
}

export function transformText(file: string, text: string): string | undefined {
  const warn = (problem: string): void => {
    process.emitWarning(problem, 'OpenMPWarning');
  };
  return withOriginals(() => transform(file, text, warn)?.code.toString());
}

/** For a file that a transpiler is about to strip of its comments. */
export function transformFile(file: string): string | undefined {
  // ts-node keeps them, and would check the types of what we add.
  if (Symbol.for('ts-node.register.instance') in process) return undefined;
  let text;
  try {
    text = fs.readFileSync(file, 'utf8');
  } catch {
    return undefined;
  }
  return transformText(file, text);
}
