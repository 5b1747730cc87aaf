// Loops whose trips can be counted before they start.
import type { Diagnostics } from '../diagnostics.js';
import {
  type Expression,
  type Node,
  type Of,
  type Statement,
  type Variable,
  assignedIn,
  contains,
  findAll,
  has,
  literal,
  usedIn,
} from '../tree.js';
import type { Effects } from './effects.js';

export type Comparison = '<' | '<=' | '>' | '>=';

/** `for (let counter = first; counter comparison bound; counter += step) body` */
export interface Counted {
  loop: Of<'loop'>;
  counter: Variable;
  first: Expression;
  comparison: Comparison;
  bound: Expression;
  step: Expression;
}

const MIRRORED: Partial<Record<string, Comparison>> = {
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
};

export const isReadOf = (node: Expression, variable: Variable): boolean =>
  node.kind === 'read' && node.variable === variable;

/** Guards know expressions by identity, so a loop's negated step is made once. */
const negatedSteps = new WeakMap<Expression, Expression>();

function stepOf(update: Expression | undefined, counter: Variable): Expression | undefined {
  if (update?.kind !== 'assign' || !isReadOf(update.target, counter)) return undefined;
  const { value } = update;
  const isSpelt =
    update.operator === undefined && value.kind === 'binary' && isReadOf(value.left, counter);
  const [operator, amount] = isSpelt ? [value.operator, value.right] : [update.operator, value];
  if (operator !== '-') return operator === '+' ? amount : undefined;
  if (amount.kind === 'literal') return literal(-Number(amount.value), amount.at);
  const negated = negatedSteps.get(amount) ?? {
    kind: 'unary',
    at: amount.at,
    type: 'number',
    operator,
    operand: amount,
  };
  negatedSteps.set(amount, negated);
  return negated;
}

/** The loop's parts, or in words why it is not such a loop. `trustsLoads` takes arrays as unaliased. */
export function countedForm(
  loop: Statement,
  effects: Effects,
  trustsLoads = false,
): Counted | string {
  if (loop.kind !== 'loop' || loop.update === undefined)
    return 'it is not a for loop with a counter';
  const [start, second] = loop.start;
  if (start?.kind !== 'declare' || second || start.variable.type !== 'number')
    return 'it must declare one counter of its own';
  const counter = start.variable;
  const first = counter.initial as Expression;
  const { test } = loop;
  const mirrored = test?.kind === 'binary' ? MIRRORED[test.operator] : undefined;
  if (
    test?.kind !== 'binary' ||
    mirrored === undefined ||
    ![test.left, test.right].some((side) => isReadOf(side, counter))
  ) {
    return `its test must compare ${counter.name} itself with <, <=, > or >=`;
  }
  const [comparison, bound] = isReadOf(test.left, counter)
    ? [test.operator as Comparison, test.right]
    : [mirrored, test.left];
  const step = stepOf(loop.update, counter);
  if (step === undefined) return `it must add a fixed step to ${counter.name}, or take one away`;

  const assigned = assignedIn(loop.body);
  if (assigned.has(counter)) return `its body changes ${counter.name}`;
  const written = effects.writtenIn(loop.body);
  for (const part of [bound, step]) {
    const loads = effects.reaches(part, ({ kind }) => kind === 'element');
    const changes = [...usedIn(part)].some(
      (used) => used === counter || assigned.has(used) || (loads && written.has(used)),
    );
    const asksThread =
      trustsLoads && !contains(part, ({ kind }) => kind === 'assign' || kind === 'call');
    if (
      changes ||
      !(effects.isPure(part) || asksThread) ||
      (loads && !trustsLoads && written.size > 0)
    )
      return 'its bound or step may change while it runs';
  }
  return { loop, counter, first, comparison, bound, step };
}

export const isLoopConstruct = (node: Of<'construct'>): boolean =>
  has(node, 'for', 'simd', 'taskloop');

function onlyStatementOf(node: Statement): Statement {
  return node.kind === 'block' && node.body.length === 1 && node.body[0]
    ? onlyStatementOf(node.body[0])
    : node;
}

/** The loops that a directive shares out, outermost first. */
export function nestOf(
  node: Of<'construct'>,
  effects: Effects,
  diagnostics: Diagnostics,
): Counted[] {
  const nest: Counted[] = [];
  for (let statement = node.body as Statement; nest.length < node.clauses.collapse;) {
    const counted = countedForm(statement, effects, true);
    if (typeof counted === 'string') {
      const fix =
        nest.length > 0
          ? 'collapse needs loops directly inside each other'
          : 'write it as for (let i = first; i < bound; i += step)';
      throw diagnostics.error(
        statement.at,
        `"${node.words.join(' ')}" cannot share out this statement: ${counted}`,
        fix,
      );
    }
    const used = new Set(
      [counted.first, counted.bound, counted.step].flatMap((part) => [...usedIn(part)]),
    );
    if (
      nest.some(({ counter }) => used.has(counter)) ||
      (nest.length > 0 && findAll(counted.first, 'assign').length > 0)
    ) {
      throw diagnostics.error(
        statement.at,
        'the range of a collapsed loop cannot depend on the loops around it',
        'collapse fewer loops',
      );
    }
    nest.push(counted);
    statement = onlyStatementOf(counted.loop.body);
  }
  return nest;
}

export function bodyOf(nest: Counted[]): Statement {
  return (nest.at(-1) as Counted).loop.body;
}

export const hasLoop = (root: Node): boolean => contains(root, ({ kind }) => kind === 'loop');
