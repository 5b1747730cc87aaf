// Ties directives to the statements below them.
import type * as js from '@babel/types';
import { type RawDirective, parseDirective } from '../directives.js';
import type { Statement } from '../tree.js';
import { checkClauses } from './clauses.js';
import { type Context, startOf } from './context.js';
import { block, checkStatement, single } from './statements.js';

const isStandalone = ({ words }: RawDirective): boolean =>
  words[0] === 'barrier' || words[0] === 'taskwait';

function directivesBefore(context: Context, at: number): RawDirective[] {
  return context.takePragmas(at).map((pragma) => parseDirective(context.diagnostics, pragma));
}

function construct(context: Context, directive: RawDirective, body?: () => Statement): Statement {
  const { at, words } = directive;
  return {
    kind: 'construct',
    at,
    words,
    clauses: checkClauses(context, directive),
    body: body && context.file.nested(at, body),
  };
}

/** The directives that end a block. */
export function checkStandalone(context: Context, at: number): Statement[] {
  return directivesBefore(context, at).map((directive) => {
    if (isStandalone(directive)) return construct(context, directive);
    throw context.diagnostics.error(
      directive.at,
      `"${directive.words.join(' ')}" needs a statement below it`,
    );
  });
}

/** A section runs up to the next `section` directive. The first may go without one. */
function checkSections(context: Context, node: js.BlockStatement): Statement {
  const sections: { directive: RawDirective; members: [js.Statement, RawDirective[]][] }[] = [];
  for (const statement of node.body) {
    const directives = directivesBefore(context, startOf(statement));
    const opening = directives[0]?.words[0] === 'section' ? directives.shift() : undefined;
    if (opening !== undefined || sections.length === 0) {
      sections.push({
        directive: opening ?? { at: startOf(statement), words: ['section'], clauses: [] },
        members: [],
      });
    }
    sections.at(-1)?.members.push([statement, directives]);
  }
  if (sections.length < 2)
    throw context.error(
      node,
      'this block has fewer than two sections, so it would run serially',
      'start each with // #pragma omp section',
    );
  const checkSection = ({ directive, members }: (typeof sections)[number]): Statement =>
    construct(context, directive, () =>
      context.scoped(node.body, () =>
        block(
          members.flatMap(([statement, directives]) => checkUnder(context, statement, directives)),
          directive.at,
        ),
      ),
    );
  return block(sections.map(checkSection), startOf(node));
}

function checkUnder(
  context: Context,
  node: js.Statement,
  [directive, ...inner]: RawDirective[],
): Statement[] {
  if (directive === undefined) return checkStatement(context, node);
  const rest = (): Statement[] =>
    context.file.nested(directive.at, () => checkUnder(context, node, inner));
  if (isStandalone(directive)) return [construct(context, directive), ...rest()];

  const name = directive.words.join(' ');
  const refuse = (problem: string, fix?: string): Error =>
    context.diagnostics.error(directive.at, `"${name}" ${problem}`, fix);
  if (name === 'section') throw refuse('must stand directly in the block of a sections directive');
  if (node.type === 'VariableDeclaration' && name !== 'atomic')
    throw refuse('cannot apply to a declaration', 'declare the variable above, and assign it here');
  if (inner.some(isStandalone)) throw refuse('needs a statement below it');
  if (directive.words.includes('sections')) {
    if (node.type !== 'BlockStatement' || inner.length > 0) throw refuse('needs a block below it');
    return [construct(context, directive, () => checkSections(context, node))];
  }
  return [construct(context, directive, () => single(rest(), startOf(node)))];
}

/** A statement with the directives above it. */
export function checkDirected(context: Context, node: js.Statement): Statement[] {
  return context.file.nested(startOf(node), () =>
    checkUnder(context, node, directivesBefore(context, startOf(node))),
  );
}
