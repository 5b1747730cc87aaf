// Worksharing loops. Each is brought to OpenMP's canonical form, whose trip count is known at its start.
import type * as js from '@babel/types';
import { DONE } from '../../support/recipes.js';
import type { Comparison } from '../ir/attributes.js';
import { required, zip } from '../ir/collections.js';
import type { Item } from '../ir/directives.js';
import { type Node, type Value, arg, constant, makeValue, makerOf } from '../ir/nodes.js';
import { ATOMIC, isWrite } from '../ir/places.js';
import { NUMBER, STEPS } from '../ir/types.js';
import { nodesIn } from '../ir/walk.js';
import { lowerDeclaration } from './assignments.js';
import type { Clauses } from './clauses.js';
import type { Context } from './context.js';
import { headerOf, partsOf } from './headers.js';
import { sequenceOf } from './loops.js';
import { lowerName, variableNamed } from './names.js';
import { lowerDirected, lowerEffect, lowerNumber } from './recursion.js';
import { makeRoom } from './room.js';
import { closesOverHead, headOf, namesIn } from './syntax.js';
import type { Variable } from './values/abstract.js';
import { lengthOf } from './values/arrays.js';
import { toNumber } from './values/conversions.js';
import {
  cellFor,
  isSurelySet,
  newVariable,
  readVariable,
  writeVariable,
} from './values/variables.js';

export const stepsOf = ({ builder }: Context, args: Value[], comparison: Comparison = '<'): Value =>
  builder.op('steps', args, { type: STEPS, comparison });

/** One loop of a nest. */
interface Level {
  node: js.ForStatement | js.ForOfStatement;
  labels: string[];
  steps: Value;
  /** The nodes that compute its bound and its step. */
  header: Node[];
  /** Its cell is that of the header. `isOuter` if it is declared outside the loop. */
  counter?: { name: string; cell: Value; variable: Variable; isOuter: boolean };
  /** The cell of a second counter that comes towards the first, and is its bound. */
  partner?: Value;
  isSteppedInBody?: boolean;
  /** The step, if the test takes it before the body runs. */
  lead?: Value;
  /** Declares the loop's variable inside the body. */
  enter(value: Value): void;
  /** Updates the variables other than the counter. */
  leave?(): void;
}

/** Lowers the bound again inside the body, where passes/sharing/header.ts proves it invariant. */
function echoHeader({ builder }: Context, header: Node[], lower: () => Value[]): void {
  if (!header.some(({ op }) => op === 'get' || op === 'load' || op === 'call')) return;
  builder.region({ words: ['header'] }, [], [], () => {
    builder.act('keep', lower());
  });
}

class Nest {
  /** The counters, each privatised through its `standIn`. */
  readonly counters: Variable[] = [];
  private readonly levels: Level[] = [];
  private readonly title: string;

  constructor(
    private readonly context: Context,
    private readonly clauses: Clauses,
  ) {
    this.title = clauses.words.join(' ');
  }

  lower(statement: js.Node, labels: string[] = []): void {
    const { context, levels } = this;
    if (statement.type === 'LabeledStatement') {
      this.lower(statement.body, [...labels, statement.label.name]);
    } else if (
      levels.length > 0 &&
      statement.type === 'BlockStatement' &&
      statement.body.length === 1
    ) {
      this.lower(required(statement.body[0]));
    } else if (statement.type === 'ForStatement' || statement.type === 'ForOfStatement') {
      context.scoped(headOf(statement), () => {
        context.within(statement, () => {
          const level =
            statement.type === 'ForStatement' ? this.count(statement) : this.list(statement);
          levels.push({ ...level, node: statement, labels });
          if (levels.length < this.clauses.collapse) this.lower(statement.body);
          else this.lowerRegion();
        });
      });
    } else {
      throw this.refuse(statement, 'it is not a for loop with a counter');
    }
  }

  private refuse(node: js.Node, reason: string, fix?: string): Error {
    const usual =
      this.levels.length > 0 && this.levels.length < this.clauses.collapse
        ? 'collapse needs loops directly inside each other'
        : 'write it as for (let i = first; i < bound; i += step)';
    const problem = `"${this.title}" cannot share out this statement: ${reason}`;
    return this.context.error(problem, fix ?? usual, node);
  }

  /** Lowers `step`, and gives the nodes that it wrote too. */
  private recorded<T>(node: js.Node, step: () => T): [T, Node[]] {
    const { builder } = this.context;
    const from = builder.nodes.length;
    const result = step();
    const nodes = nodesIn(builder.nodes.slice(from));
    const counters = this.levels.map(({ counter }) => cellFor(counter?.variable.standIn));
    if (nodes.some(({ args }) => counters.includes(args[0] ?? constant(0)))) {
      const problem = 'the range of a collapsed loop cannot depend on the loops around it';
      throw this.context.error(problem, 'collapse fewer loops', node);
    }
    return [result, nodes];
  }

  private list(node: js.ForOfStatement): Omit<Level, 'node' | 'labels'> {
    const { context } = this;
    const first =
      context.find(DONE) && context.unit.teams === 0 && this.levels.length === 0
        ? toNumber(context, lowerName(context, DONE))
        : constant(0);
    const [{ array, enter }] = this.recorded(node, () => sequenceOf(context, node));
    if (array.kind === 'string')
      throw this.refuse(node, 'some characters of a string take two places');
    const [length, header] = this.recorded(node, () => lengthOf(context, array));
    return {
      header,
      steps: stepsOf(context, [first, length, constant(1)]),
      enter(index) {
        echoHeader(context, header, () => [lengthOf(context, array)]);
        enter(index);
      },
    };
  }

  private count(node: js.ForStatement): Omit<Level, 'node' | 'labels'> {
    const { context } = this;
    const { builder } = context;
    const head = headerOf(node);
    if (typeof head === 'string') throw this.refuse(node, head);
    const {
      id,
      bound: limit,
      sign,
      amount,
      comparison,
      others,
      isSteppedInBody,
      isSteppedFirst,
      partner,
    } = head;
    const [counter] = this.recorded(node, () => this.start(node, id));
    const lowerRange = (): [Value, Value] => {
      const bound = limit ? lowerNumber(context, limit) : constant(0);
      const size = amount ? lowerNumber(context, amount) : constant(1);
      return [bound, sign === '-' ? builder.op('negate', [size]) : size];
    };
    const [[bound, step], header] = this.recorded(node, lowerRange);
    const first = builder.get(counter.cell);
    if (head.mustLand) {
      const trips = builder.op('multiply', [builder.op('subtract', [bound, first]), step]);
      const areWhole = [first, bound].map((value) => builder.op('isInteger', [value]));
      const lands = builder.all([...areWhole, builder.op('atMost', [0, trips])]);
      context.failUnless(lands, 'RangeError', 'the counter would never equal its bound');
    }
    const lead = isSteppedFirst ? step : undefined;
    return {
      header: partner ? [] : header,
      counter,
      isSteppedInBody,
      lead,
      partner: partner ? cellFor(variableNamed(context, partner)) : undefined,
      steps: stepsOf(
        context,
        [first, partner ? this.meetingOf(first, bound) : bound, step],
        comparison,
      ),
      enter(value) {
        if (!partner) echoHeader(context, header, lowerRange);
        const own = lead ? builder.op('add', [value, lead]) : value;
        counter.variable.standIn = newVariable(context, id.name, own, false);
      },
      leave() {
        for (const part of others) lowerEffect(context, part);
      },
    };
  }

  /** As in `i < j; i++, j--`. */
  private meetingOf(first: Value, other: Value): Value {
    const { builder } = this.context;
    const areWhole = builder.all([first, other].map((value) => builder.op('isInteger', [value])));
    this.context.failUnless(
      areWhole,
      'RangeError',
      'counters that meet must start at whole numbers',
    );
    return builder.op('divide', [builder.op('add', [first, other]), 2]);
  }

  /** Lowers the loop's initialiser, and privatises its counter. */
  private start({ init }: js.ForStatement, id: js.Identifier): Required<Level>['counter'] {
    const { name } = id;
    const { context } = this;
    if (closesOverHead(init))
      throw this.refuse(
        init ?? id,
        'a function in its start uses its counter',
        'make it above the loop',
      );
    const begin = (): void => {
      if (init?.type === 'VariableDeclaration') lowerDeclaration(context, init);
      else if (init) lowerEffect(context, init);
    };
    const isOuter = context.find(name)?.kind !== 'unreached';
    if (!isOuter) begin();
    const variable = variableNamed(context, name);
    const targets =
      init?.type === 'VariableDeclaration'
        ? init.declarations.map(({ id }) => id)
        : partsOf(init).map((part) => ('left' in part ? part.left : undefined));
    const isRestarted =
      isOuter && !isSurelySet(context, variable) && targets.flatMap(namesIn).includes(name);
    variable.standIn = newVariable(
      context,
      name,
      isRestarted ? constant(NaN) : toNumber(context, readVariable(context, variable)),
      false,
    );
    this.counters.push(variable);
    if (isOuter) begin();
    const cell = cellFor(variable.standIn);
    if (cell?.type.held !== NUMBER)
      throw this.refuse(init ?? id, 'its counter must always be a number');
    return { name, cell, variable, isOuter };
  }

  private lowerRegion(): void {
    const { context, levels, clauses } = this;
    const { builder } = context;
    const steps = levels.map(({ steps: value }): Item => ({
      clause: 'steps',
      at: clauses.at,
      value,
    }));
    const params = levels.map(({ counter }) => makeValue(NUMBER, counter?.name ?? 'index'));
    const items = clauses.items.filter(
      ({ value }) => !levels.some(({ counter }) => cellFor(counter?.variable) === value),
    );
    if (
      levels.length === 1 &&
      clauses.words[0] === 'parallel' &&
      !levels[0]?.lead &&
      !levels[0]?.isSteppedInBody
    )
      makeRoom(context, required(levels[0]));
    builder.at = clauses.at;
    builder.region(clauses, [...steps, ...items], params, () => {
      clauses.lowerBody(levels[0]?.node, () => {
        for (const [level, param] of zip(levels, params)) level.enter(param);
        this.lowerBody(0);
        const body = nodesIn(builder.nodes);
        levels.at(-1)?.leave?.();
        for (const level of levels) this.checkFixed(level, body, nodesIn(builder.nodes));
      });
    });
    for (const variable of this.counters) variable.standIn = undefined;
    this.finishCounters(0);
  }

  private lowerBody(depth: number): void {
    const { context } = this;
    const { labels, node } = required(this.levels[depth]);
    const target = { labels, isLoop: true, isBreakable: true, directive: this.title };
    if (depth + 1 < this.levels.length) {
      context.asTarget(target, () => {
        this.lowerBody(depth + 1);
      });
      return;
    }
    context.builder.block((next) => {
      context.asTarget({ ...target, next }, () => {
        lowerDirected(context, node.body);
      });
    });
  }

  private checkFixed(level: Level, body: Node[], all: Node[]): void {
    const { node, header, counter, partner } = level;
    const assigned = (nodes: Node[]): Value[] => nodes.filter(isWrite).map((one) => arg(one));
    const inner = counter?.variable.standIn?.places[0]?.[0];
    if (
      inner &&
      assigned(body).filter((cell) => cell === inner).length > Number(level.isSteppedInBody ?? 0)
    )
      throw this.refuse(node, `its body changes ${counter.name}`, 'change a copy of it');
    if (level !== this.levels.at(-1) && 'update' in node && partsOf(node.update).length > 1)
      throw this.refuse(node, 'it steps more than its counter', 'collapse fewer loops');
    const changing = new Set([counter?.cell, ...assigned(all)]);
    const varies = (one: Node): boolean =>
      (isWrite(one) && !header.includes(makerOf(arg(one)))) ||
      one.op === 'random' ||
      (one.op === 'get' && changing.has(arg(one)));
    if (header.some(varies) || (partner && assigned(body).includes(partner)))
      throw this.refuse(
        node,
        'its bound or step may change while it runs',
        'put them in constants above the loop',
      );
  }

  /** Gives the counters that are declared outside their exit values. */
  private finishCounters(depth: number): void {
    const { builder } = this.context;
    const { steps, counter, lead } = this.levels[depth] ?? {};
    if (steps === undefined) return;
    const trips = builder.op('trips', [steps]);
    if (counter?.isOuter) {
      const end = builder.op('counterAt', [steps, trips]);
      const last = lead ? builder.op('add', [end, lead]) : end;
      const cell = cellFor(counter.variable);
      // Every thread of a team comes here, and writes the same.
      if (cell && this.clauses.words[0] === 'for')
        builder.act('set', [cell, last], { flags: ATOMIC });
      else writeVariable(this.context, counter.variable, last);
    }
    builder.provided(builder.op('less', [0, trips]), () => {
      this.finishCounters(depth + 1);
    });
  }
}

export function lowerSharedLoop(context: Context, clauses: Clauses, node: js.Statement): void {
  const nest = new Nest(context, clauses);
  try {
    nest.lower(node);
  } finally {
    for (const variable of nest.counters) variable.standIn = undefined;
  }
}
