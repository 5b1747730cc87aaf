import type * as js from '@babel/types';
import { type Diagnostics, suggestion } from '../diagnostics.js';
import { type Clause, type Item, REDUCERS, type Reducer, type Word } from '../ir/directives.js';
import { type Value, constant, numberIn } from '../ir/nodes.js';
import { BOOLEAN, NUMBER, cellOf } from '../ir/types.js';
import { nodesIn } from '../ir/walk.js';
import type { Context } from './context.js';
import { AWAIT, type Pragma, type RawClause, type RawDirective, splitOutside } from './grammar.js';
import { variableNamed } from './names.js';
import { parseClauseExpression } from './parse.js';
import { lowerCondition, lowerExpression, lowerNumber } from './recursion.js';
import { assignedIn, namesUsedIn, unwrapped } from './syntax.js';
import { type AbstractValue, isArray } from './values/abstract.js';
import { arraysOf, isListLike } from './values/arrays.js';
import { present } from './values/conversions.js';
import { presentPartOf } from './values/leaves.js';
import { cellFor, declare, readVariable, takeAsSet } from './values/variables.js';

const MOST_COLLAPSED = 8;
const SCHEDULES = ['static', 'dynamic', 'guided', 'auto', 'runtime'];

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

/** A directive, with its clauses worked out where it stands. */
export class Clauses {
  readonly at: number;
  readonly words: Word[];
  readonly items: Item[] = [];
  readonly choices: Partial<Record<string, string>>;
  collapse = 1;
  private readonly arrays = new Map<string, AbstractValue>();

  constructor(
    private readonly context: Context,
    { at, words, criticalName, clauses }: RawDirective,
  ) {
    this.at = at;
    this.words = words;
    this.choices = { critical: criticalName };
    const { diagnostics, builder, unit } = context;
    unit.isOrphaned ||=
      unit.teams === 0 &&
      /^(for|sections|single|barrier|master|masked|ordered)$/.test(words[0] ?? '');
    for (const clause of clauses)
      if (!diagnostics.recovering(() => (this.add(clause), true))) builder.act('invalid');
  }

  /** Inside the body, the name of an array that a clause copies or reduces stays that array. */
  lowerBody(statement: js.Node | undefined, lower: () => void): void {
    const { context, items } = this;
    context.scoped([], () => {
      for (const [name, array] of this.arrays) declare(context, name, array, true);
      context.inside(this.words[0] === 'parallel' ? 'teams' : 'loops', lower);
    });
    const nodes = nodesIn(context.builder.nodes);
    for (const { reducer, name = '', at, value } of statement ? items : []) {
      const isUpdated =
        (value.type.held ? assignedIn : namesUsedIn)(statement as js.Node).has(name) ||
        nodes.some(({ op, args }) => op === 'invalid' || (op !== 'get' && args.includes(value)));
      if (reducer && !isUpdated)
        context.diagnostics.report(
          at,
          `"${name}" is never updated here`,
          'take it out of the reduction',
        );
    }
  }

  private add(clause: RawClause): void {
    const { context, items, choices } = this;
    const { diagnostics } = context;
    const { at, name, argument } = clause;
    switch (name) {
      case 'private':
      case 'firstprivate':
      case 'lastprivate':
      case 'shared':
        this.addVariables(argument, name);
        return;
      case 'reduction': {
        const [word, list] = this.splitAtColon(clause, '+: total');
        const reducer = word.text === '-' ? '+' : checkWord(diagnostics, word, name, REDUCERS);
        this.addVariables(list, name, reducer);
        return;
      }
      case 'depend':
        this.addDepends(clause);
        return;
      case 'schedule':
        this.addSchedule(clause);
        return;
      case 'collapse':
        this.collapse = numberIn(this.numberAt(argument)) ?? NaN;
        if (
          Number.isInteger(this.collapse) &&
          this.collapse >= 1 &&
          this.collapse <= MOST_COLLAPSED
        )
          return;
        this.collapse = 1;
        throw diagnostics.error(
          at,
          `collapse needs a constant from 1 to ${MOST_COLLAPSED}`,
          'write it like collapse(2)',
        );
      case 'if': {
        const value = lowerCondition(context, parseClauseExpression(diagnostics, argument));
        items.push({ clause: name, at, value });
        return;
      }
      case 'proc_bind': {
        const policies = ['primary', 'master', 'close', 'spread'];
        choices[name] = checkWord(diagnostics, argument, 'policy', policies);
        return;
      }
      case 'default':
        // Every shared write is checked anyway, which is what default(none) is for.
        checkWord(diagnostics, argument, name, ['shared', 'none']);
        return;
      case AWAIT:
        if (context.lowering.inputs) return;
        throw diagnostics.error(
          at,
          `${AWAIT} is for a loop in place`,
          'remove it, since a call of a kernel is awaited anyway',
        );
      case 'num_threads':
      case 'filter':
      case 'grainsize':
      case 'num_tasks':
        items.push({ clause: name, at, value: this.numberAt(argument) });
        return;
      default:
        choices[name] = '';
    }
  }

  private numberAt(text: Pragma): Value {
    return lowerNumber(this.context, parseClauseExpression(this.context.diagnostics, text));
  }

  /** `left: right`, as in `reduction(+: total)`. */
  private splitAtColon({ at, name, argument }: RawClause, example: string): [Pragma, Pragma] {
    const [left, right, extra] = splitOutside(argument, ':');
    if (left && right && !extra) return [left, right];
    const fix = `write it like ${name}(${example})`;
    throw this.context.diagnostics.error(at, `"${name}" needs one colon`, fix);
  }

  private addVariables(list: Pragma, clause: Clause, reducer?: Reducer): void {
    const { context, items } = this;
    for (const { at, text } of splitOutside(list, ',')) {
      // An array is always reduced whole, but C programmers write `bins[0:n]`.
      const name = text.replace(/\s*\[\s*0?\s*:.*\]$/s, '');
      const refuse = (problem: string, fix: string): Error =>
        context.diagnostics.error(at, `"${name}" ${problem}`, fix);
      const named = this.placeNamed(name, at, clause !== 'shared');
      if (named === undefined && reducer)
        throw refuse(
          'is not a number, a boolean or an array of numbers',
          'take it out of the clause, so that its use decides how it is shared',
        );
      if (named === undefined) continue;
      const type = named.type.held ?? named.type;
      const isLogical = reducer === '&&' || reducer === '||';
      if (
        reducer &&
        (isLogical
          ? type !== BOOLEAN
          : type !== NUMBER && !type.element && (!type.isBig || reducer.length > 1))
      ) {
        const fix = 'reduce booleans with && or ||, and numbers with the others';
        throw refuse(`is of type ${type.name}, which ${reducer} cannot reduce`, fix);
      }
      const earlier = items.find((item) => item.name === name);
      if (earlier === undefined) {
        items.push({ clause, at, name, reducer, value: named });
      } else if ([earlier.clause, clause].sort().join() === 'firstprivate,lastprivate') {
        Object.assign(earlier, { clause: 'lastprivate', isFirst: true });
      } else {
        throw refuse('is named in more than one clause', 'keep one of them');
      }
    }
  }

  /** A variable's cell, or its array. Undefined for anything else, which needs no clause. */
  private placeNamed(name: string, at: number, staysFixed = false): Value | undefined {
    const { context } = this;
    const { builder } = context;
    const outer = builder.at;
    builder.at = at;
    const variable = variableNamed(context, name);
    builder.at = outer;
    // A module's constants are the same in every thread.
    if (variable.unit !== context.unit) return undefined;
    takeAsSet(context, variable);
    const value = presentPartOf(readVariable(context, variable));
    if (!value || !(isArray(value) || isListLike(value))) return cellFor(variable);
    const [array, other] = arraysOf(context, value);
    if (staysFixed && !other) this.arrays.set(name, readVariable(context, variable));
    return other ? undefined : array;
  }

  private addDepends(raw: RawClause): void {
    const { context } = this;
    const { diagnostics, builder } = context;
    const [kind, list] = this.splitAtColon(raw, 'in: x[i]');
    const clause = checkWord(diagnostics, kind, 'kind of dependence', ['in', 'out', 'inout']);
    for (const { at, text } of splitOutside(list, ',')) {
      // A section such as x[i:n] is known by its first element.
      const first = text.replace(
        /\[([^?:]*):[^:]*\]$/s,
        (_, start: string) => `[${start.trim() || '0'}]`,
      );
      const node = unwrapped(parseClauseExpression(diagnostics, { at, text: first }));
      const marker = (array: Value, index: Value): Value =>
        builder.op('marker', [array, index], { type: cellOf(BOOLEAN) });
      const named = node.type === 'Identifier' ? this.placeNamed(node.name, at) : undefined;
      const arrayIn = (part: js.Node): Value =>
        arraysOf(context, present(context, lowerExpression(context, part)))[0] as Value;
      const value =
        node.type === 'MemberExpression' && node.computed
          ? marker(arrayIn(node.object), lowerNumber(context, node.property))
          : named?.type.held
            ? named
            : marker(arrayIn(node), constant(0));
      this.items.push({ clause, at, value });
    }
  }

  private addSchedule({ at, argument }: RawClause): void {
    const { diagnostics } = this.context;
    const [first = argument, chunk, extra] = splitOutside(argument, ',');
    const [, modifier = '', text = ''] = /^((?:non)?monotonic\s*:)?(.*)$/s.exec(first.text) ?? [];
    const kind = checkWord(diagnostics, { ...first, text }, 'schedule', SCHEDULES);
    if (extra || (chunk && (kind === 'auto' || kind === 'runtime')))
      throw diagnostics.error(at, `schedule(${kind}) has too many arguments`, 'remove the last');
    this.choices.schedule = kind;
    if (modifier.startsWith('monotonic')) this.choices.monotonic = '';
    if (chunk) this.items.push({ clause: 'chunk', at, value: this.numberAt(chunk) });
  }
}
