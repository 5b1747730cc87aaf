import { type Diagnostics, suggestion } from '../diagnostics.js';
import { type RawClause, type RawDirective, splitOutside } from '../directives.js';
import { type Pragma, parseClauseExpression } from '../parse.js';
import {
  type Clauses,
  type Expression,
  REDUCERS,
  type Reducer,
  type Variable,
  isArray,
  nameOf,
} from '../tree.js';
import type { Context } from './context.js';
import { checkCondition, checkExpression, checkNumber } from './expressions.js';

const MOST_COLLAPSED = 8;

function checkWord<T extends string>(
  diagnostics: Diagnostics,
  { at, text }: Pragma,
  what: string,
  known: readonly T[],
): T {
  const word = text.trim();
  if (known.includes(word as T)) return word as T;
  throw diagnostics.error(at, `unknown ${what} "${word}"`, suggestion(word, known));
}

function numberIn(context: Context, text: Pragma): Expression {
  return checkNumber(context, parseClauseExpression(context.diagnostics, text));
}

/** `left: right`, as in `reduction(+: total)`. */
function splitAtColon(
  { diagnostics }: Context,
  { at, name, argument }: RawClause,
  example: string,
): [Pragma, Pragma] {
  const [left, right, extra] = splitOutside(argument, ':');
  if (left === undefined || right === undefined || extra)
    throw diagnostics.error(at, `"${name}" needs one colon`, `write it like ${name}(${example})`);
  return [left, right];
}

/** Module constants are the same in every thread, so naming one changes nothing. */
function variablesIn(context: Context, list: Pragma): { variable: Variable; at: number }[] {
  return splitOutside(list, ',').flatMap(({ at, text }) => {
    // An array is always reduced whole, but C programmers write `bins[0:n]`.
    const binding = context.resolve(text.replace(/\s*\[\s*0?\s*:.*\]$/s, ''), at);
    if (binding.kind === 'constant') return [];
    if (binding.kind !== 'variable')
      throw context.diagnostics.error(at, `"${text}" is not a variable`);
    return [{ variable: binding.variable, at }];
  });
}

function addReduction(context: Context, clauses: Clauses, clause: RawClause): void {
  const [operator, list] = splitAtColon(context, clause, '+: total');
  const reducer: Reducer =
    operator.text === '-' ? '+' : checkWord(context.diagnostics, operator, 'reduction', REDUCERS);
  for (const { variable, at } of variablesIn(context, list)) {
    const { type, name } = variable;
    if (
      reducer === '&&' || reducer === '||'
        ? type !== 'boolean'
        : type !== 'number' && !isArray(type)
    ) {
      throw context.diagnostics.error(
        at,
        `"${name}" is of type ${nameOf(type)}, which ${reducer} cannot reduce`,
      );
    }
    clauses.reductions.push({ reducer, variable, at });
  }
}

function addDepends(context: Context, clauses: Clauses, clause: RawClause): void {
  const [kind, list] = splitAtColon(context, clause, 'in: x[i]');
  const how = checkWord(context.diagnostics, kind, 'kind of dependence', ['in', 'out', 'inout']);
  for (const { at, text } of splitOutside(list, ',')) {
    // A section such as x[i:n] is known by its first element.
    const first = text.replace(
      /\[([^?:]*):[^:]*\]$/s,
      (_, start: string) => `[${start.trim() || '0'}]`,
    );
    const target = checkExpression(
      context,
      parseClauseExpression(context.diagnostics, { at, text: first }),
    );
    if (target.kind !== 'read' && target.kind !== 'element')
      throw context.diagnostics.error(at, 'expected a variable or an array element');
    clauses.depends.push({ how, target });
  }
}

function addSchedule(context: Context, clauses: Clauses, { at, argument }: RawClause): void {
  const [first = argument, chunk, extra] = splitOutside(argument, ',');
  const [, modifier = '', text = ''] = /^((?:non)?monotonic\s*:)?(.*)$/s.exec(first.text) ?? [];
  const kind = checkWord(context.diagnostics, { ...first, text }, 'schedule', [
    'static',
    'dynamic',
    'guided',
    'auto',
    'runtime',
  ]);
  if (extra || (chunk && (kind === 'auto' || kind === 'runtime')))
    throw context.diagnostics.error(at, `schedule(${kind}) has too many arguments`);
  clauses.choices.schedule = kind;
  if (modifier.startsWith('monotonic')) clauses.choices.monotonic = '';
  if (chunk) clauses.values.chunk = numberIn(context, chunk);
}

function addClause(context: Context, clauses: Clauses, clause: RawClause): void {
  const { diagnostics } = context;
  const { at, name, argument } = clause;
  switch (name) {
    case 'private':
    case 'firstprivate':
    case 'lastprivate':
    case 'shared':
      for (const item of variablesIn(context, argument))
        clauses.sharing.push({ how: name, ...item });
      return;
    case 'reduction':
      addReduction(context, clauses, clause);
      return;
    case 'depend':
      addDepends(context, clauses, clause);
      return;
    case 'schedule':
      addSchedule(context, clauses, clause);
      return;
    case 'collapse': {
      const depth = numberIn(context, argument);
      clauses.collapse = depth.kind === 'literal' ? Number(depth.value) : NaN;
      if (
        Number.isInteger(clauses.collapse) &&
        clauses.collapse >= 1 &&
        clauses.collapse <= MOST_COLLAPSED
      )
        return;
      throw diagnostics.error(at, `collapse needs a constant from 1 to ${MOST_COLLAPSED}`);
    }
    case 'if':
      clauses.values.if = checkCondition(context, parseClauseExpression(diagnostics, argument));
      return;
    case 'proc_bind':
      clauses.choices[name] = checkWord(diagnostics, argument, 'policy', [
        'primary',
        'master',
        'close',
        'spread',
      ]);
      return;
    case 'default':
      // Every shared write is checked anyway, which is what default(none) is for.
      checkWord(diagnostics, argument, 'default', ['shared', 'none']);
      return;
    case 'num_threads':
    case 'filter':
    case 'grainsize':
    case 'num_tasks':
      clauses.values[name] = numberIn(context, argument);
      return;
    default:
      clauses.choices[name] = '';
  }
}

export function checkClauses(
  context: Context,
  { clauses: given, criticalName }: RawDirective,
): Clauses {
  const clauses: Clauses = {
    sharing: [],
    reductions: [],
    depends: [],
    values: {},
    choices: { critical: criticalName },
    collapse: 1,
  };
  for (const clause of given) addClause(context, clauses, clause);

  const named = new Map<Variable, string>();
  for (const item of [...clauses.sharing, ...clauses.reductions]) {
    const how = 'how' in item ? item.how : 'reduction';
    const both = [named.get(item.variable), how].sort().join();
    if (named.has(item.variable) && both !== 'firstprivate,lastprivate') {
      throw context.diagnostics.error(
        item.at,
        `"${item.variable.name}" is named in more than one clause`,
      );
    }
    named.set(item.variable, how);
  }
  return clauses;
}
