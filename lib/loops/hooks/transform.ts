// What the loader and the plugin do to each file. Only one that may have a directive costs anything.
import fs from 'node:fs';
import path from 'node:path';
import { OpenMPError, messageOf } from '../../support/errors.js';
import { withOriginals } from '../../support/originals.js';
import { EXPLAIN_VARIABLE, modeOfLoops } from '../mode.js';
import type * as rewriter from '../rewrite/rewrite.js';
import { edited, rememberedRewrite } from './remembered-rewrite.js';

/** It also takes the usual misspellings, which get a warning. */
const MARK = /(?:\/\/|\*)[^\n'"`]{0,200}?(?:pragma[^\S\n]+(?:omp|openmp|parallel)\b|[@$]omp\b)/;

const reported = new Set<string>();

const mayHaveDirective = (file: string, text: string): boolean =>
  (text.includes('pragma') || text.includes('omp ')) &&
  MARK.test(text) &&
  path.dirname(file) !== __dirname;

function rewritten(file: string, text: string): rewriter.Rewritten {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- most programs need no parser
    return (require('../rewrite/rewrite.js') as typeof rewriter).rewrite(file, text);
  } catch (error) {
    return { problems: [`${file}: its directives cannot be read: ${messageOf(error)}`] };
  }
}

function report({ problems }: rewriter.Rewritten, warn: (text: string) => void): void {
  const [first] = problems;
  if (first && modeOfLoops() === 'strict') throw new OpenMPError('ERR_OMP_COMPILE', first);
  for (const problem of problems.filter((one) => !reported.has(one))) {
    reported.add(problem);
    warn(problem);
  }
}

/** For a bundle. Undefined if it stays as it is. */
export function transform(
  file: string,
  text: string,
  warn: (text: string) => void,
): rewriter.Rewritten['changed'] {
  if (!mayHaveDirective(file, text)) return undefined;
  const made = rewritten(file, text);
  report(made, warn);
  return made.changed;
}

function loaded(file: string, text: string): string | undefined {
  const rewrite = (): rewriter.Rewritten => rewritten(file, text);
  const isAuto = modeOfLoops() === 'auto' && !process.env[EXPLAIN_VARIABLE];
  const made = isAuto ? rememberedRewrite(file, text, rewrite) : rewrite();
  report(made, (problem) => {
    process.emitWarning(problem, 'OpenMPWarning');
  });
  if (!isAuto) return made.changed?.code.toString();
  return made.edits?.length ? edited(file, text, made.edits) : undefined;
}

/** For the loader. */
export function transformText(file: string, text: string): string | undefined {
  if (!withOriginals(() => mayHaveDirective(file, text), true)) return undefined;
  return withOriginals(() => loaded(file, text));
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
