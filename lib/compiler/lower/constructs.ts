// Ties directives to the statements below them.
import type * as js from '@babel/types';
import type { Item } from '../ir/directives.js';
import { type Node, constant, makeValue } from '../ir/nodes.js';
import { NUMBER } from '../ir/types.js';
import { nodesIn } from '../ir/walk.js';
import { lowerAtomic } from './atomics.js';
import { Clauses } from './clauses.js';
import { declareFunctions } from './closures.js';
import type { Context } from './context.js';
import { type RawDirective, parseDirective } from './grammar.js';
import { lowerSharedLoop, stepsOf } from './shared-loops.js';
import { lowerStatement } from './statements.js';
import { startOf } from './syntax.js';

const isStandalone = ({ words }: RawDirective): boolean =>
  words[0] === 'barrier' || words[0] === 'taskwait';

function directivesBefore(context: Context, at: number): RawDirective[] {
  const { diagnostics, builder } = context;
  return context.pragmasAt(at).flatMap((pragma) => {
    const directive = diagnostics.recovering(() => parseDirective(diagnostics, pragma));
    if (directive === undefined) builder.act('invalid');
    return directive ?? [];
  });
}

function lowerRegion(context: Context, clauses: Clauses, node?: js.Node, fill?: () => void): void {
  context.builder.at = clauses.at;
  context.builder.region(clauses, clauses.items, [], () => {
    clauses.lowerBody(node, () => {
      context.asTarget({ directive: clauses.words.join(' ') }, () => fill?.());
    });
  });
}

/** The directives that end a block. */
function lowerStandalone(context: Context, at: number): void {
  for (const directive of directivesBefore(context, at)) {
    const problem = `"${directive.words.join(' ')}" needs a statement below it`;
    if (isStandalone(directive)) lowerRegion(context, new Clauses(context, directive));
    else context.diagnostics.report(directive.at, problem, 'move it above its loop or block');
  }
}

/** A loop with an iteration for each section. The first section may go without a directive. */
function lowerSections(context: Context, clauses: Clauses, node: js.BlockStatement): void {
  const { builder } = context;
  const sections: { directive: RawDirective; members: [js.Statement, RawDirective[]][] }[] = [];
  for (const statement of node.body) {
    const directives = directivesBefore(context, startOf(statement));
    const opening = directives[0]?.words[0] === 'section' ? directives.shift() : undefined;
    if (opening !== undefined || sections.length === 0) {
      const directive = opening ?? {
        at: startOf(statement),
        words: ['section'],
        clauses: [],
      };
      sections.push({ directive, members: [] });
    }
    sections.at(-1)?.members.push([statement, directives]);
  }
  if (sections.length < 2) {
    const problem = 'this block has fewer than two sections, so it would run serially';
    throw context.error(problem, 'start each with // #pragma omp section', node);
  }
  const value = stepsOf(context, [constant(0), constant(sections.length), constant(1)]);
  const steps: Item = { clause: 'steps', at: clauses.at, value };
  const chosen = makeValue(NUMBER, 'section');
  const lowerSection = ({ directive, members }: (typeof sections)[number]): void => {
    lowerRegion(context, new Clauses(context, directive), node, () => {
      context.scoped(node.body, () => {
        for (const [statement, directives] of members)
          visitStatement(context, statement, directives);
      });
    });
  };
  builder.region(clauses, [steps, ...clauses.items], [chosen], () => {
    clauses.lowerBody(node, () => {
      sections.forEach((section, i) => {
        builder.provided(builder.op('equal', [chosen, i]), () => {
          lowerSection(section);
        });
      });
    });
  });
}

/** The loop stays an ordinary one, so it means what it does in JS whatever becomes of the request. */
function lowerSimd(context: Context, { collapse }: Clauses, fill: () => void): boolean {
  const { builder } = context;
  const from = builder.nodes.length;
  fill();
  const loops = nodesIn(builder.nodes.slice(from)).filter(({ op }) => op === 'loop');
  const loop: Node | undefined = loops[collapse - 1];
  if (loop) loop.flags = { simd: 'asked' };
  return loop !== undefined || builder.isClosed;
}

function lowerUnder(
  context: Context,
  node: js.Statement,
  [directive, ...inner]: RawDirective[],
): void {
  if (directive === undefined) {
    lowerStatement(context, node);
    return;
  }
  const rest = (): void => {
    context.within(node, () => {
      lowerUnder(context, node, inner);
    });
  };
  const clauses = new Clauses(context, directive);
  if (isStandalone(directive)) {
    lowerRegion(context, clauses);
    rest();
    return;
  }

  const name = directive.words.join(' ');
  const refuse = (problem: string, fix: string): Error =>
    context.diagnostics.error(directive.at, `"${name}" ${problem}`, fix);
  if (name === 'section')
    throw refuse('must stand directly in the block of a sections directive', 'move it there');
  if (node.type === 'VariableDeclaration' && name !== 'atomic')
    throw refuse('cannot apply to a declaration', 'declare the variable above, and assign it here');
  if (
    inner.some(isStandalone) ||
    (inner.length > 0 && /atomic|for|sections|simd|taskloop/.test(name))
  )
    throw refuse('needs a statement below it', 'move the directive that is in between');

  context.builder.at = directive.at;
  if (name === 'atomic') {
    lowerAtomic(context, clauses, node);
  } else if (name === 'simd') {
    if (!/^(For|Labeled)/.test(node.type) || !lowerSimd(context, clauses, rest))
      throw refuse('needs a for loop below it, or as many as it collapses', 'move it above one');
  } else if (/for|taskloop/.test(name)) {
    lowerSharedLoop(context, clauses, node);
  } else if (!name.endsWith('sections')) {
    lowerRegion(context, clauses, node, rest);
  } else if (node.type === 'BlockStatement') {
    lowerSections(context, clauses, node);
  } else {
    throw refuse('needs a block below it', 'put the sections between braces');
  }
}

export function visitStatement(
  context: Context,
  node: js.Statement,
  directives = directivesBefore(context, startOf(node)),
): void {
  context.recovering(node, () => {
    context.within(node, () => {
      lowerUnder(context, node, directives);
    });
  });
}

export function visitBody(
  context: Context,
  { body, end }: js.BlockStatement | js.StaticBlock,
): void {
  context.scoped(body, () => {
    declareFunctions(context, body);
    for (const statement of body) visitStatement(context, statement);
    lowerStandalone(context, (end ?? 0) - 1);
  });
}
