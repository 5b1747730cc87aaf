// How a loop-carried value gets into each run of iterations, and out of the loop.
import type { Chain } from '../../analysis/chains.js';
import { type Builder, type Operand, toValue } from '../../ir/builder.js';
import { required, zip } from '../../ir/collections.js';
import { type Value, arg, makeValue, makerOf, receiversOf } from '../../ir/nodes.js';
import { NUMBER } from '../../ir/types.js';
import type { LoopCarried, Plan, Run } from './plan.js';

export interface Fold {
  params: Value[];
  cells: Value[];
  /** The identity elements of `combine`. */
  neutral: Operand[];
  /** What a run starts from, if not those. */
  start?(builder: Builder): Operand[];
  /** It must be associative and commutative, since runs end in any order. */
  combine: (builder: Builder, into: Value[], from: Value[]) => Value[];
}

const getAll = (builder: Builder, cells: Value[]): Value[] =>
  cells.map((cell) => builder.get(cell));

function setAll(builder: Builder, cells: Value[], values: Value[]): void {
  for (const place of zip(cells, values)) builder.act('set', place);
}

/**
 * A reduction in two levels: each run's result is folded into its thread's, and that into the
 * variable.
 */
export function folded(fold: Fold): LoopCarried {
  return {
    params: fold.params,
    open(builder) {
      const first = fold.start?.(builder) ?? fold.neutral;
      const parts = fold.neutral.map((value, i) =>
        builder.cell(toValue(value), fold.params[i]?.name),
      );
      const into = (cells: Value[], values: Value[]): void => {
        setAll(builder, cells, fold.combine(builder, getAll(builder, cells), values));
      };
      return {
        start: () => first,
        end: (values) => {
          into(parts, values);
        },
        merge: () => {
          into(fold.cells, getAll(builder, parts));
        },
      };
    },
  };
}

/**
 * As `inner`, unless `test` holds: then one thread carries the values on in `cells`, as JS does. With
 * `combine`, each run starts afresh even so, and its result is combined into them.
 */
export function unlessSerial(
  inner: LoopCarried,
  cells: Value[],
  test: (builder: Builder) => Value,
  combine?: Fold['combine'],
): LoopCarried {
  return {
    params: inner.params,
    open(builder) {
      const isSerial = test(builder);
      const hooks = inner.open(builder);
      const resumed = ([fresh, cell]: [Operand, Value]): Value =>
        builder.choose(
          isSerial,
          () => builder.get(cell),
          () => fresh,
        );
      return {
        start: (run) => (combine ? hooks.start(run) : zip(hooks.start(run), cells).map(resumed)),
        end(values, run) {
          builder.provided(isSerial, () => {
            setAll(builder, cells, combine?.(builder, getAll(builder, cells), values) ?? values);
          });
          builder.provided(builder.op('not', [isSerial]), () => {
            hooks.end(values, run);
          });
        },
        merge() {
          builder.provided(builder.op('not', [isSerial]), () => hooks.merge?.());
        },
      };
    },
  };
}

const isAlone = (builder: Builder): Value =>
  builder.op('equal', [builder.op('query', [], { routine: 'omp_get_num_threads' }), 1]);

export const foldedUnlessAlone = (fold: Fold): LoopCarried =>
  unlessSerial(folded(fold), fold.cells, isAlone);

export const lastUnlessAlone = (param: Value, cell: Value, start: Start): LoopCarried =>
  unlessSerial(lastOf(param, cell, start), [cell], isAlone);

type Start = (builder: Builder, run: Run) => Operand;

/** As `lastprivate`: the run that has the last iteration leaves its value in `cell`. */
export function lastOf(param: Value, cell: Value | undefined, start: Start): LoopCarried {
  return {
    params: [param],
    open: (builder) => ({
      start: (run) => [start(builder, run)],
      end(values, { isLast }) {
        if (cell)
          builder.provided(isLast, () => {
            setAll(builder, [cell], values);
          });
      },
    }),
  };
}

/** As `firstprivate`: each thread goes on from where it left off, in a cell of its own. */
export function perThread(
  param: Value,
  cellFor: (builder: Builder) => Value,
  last?: Value,
): LoopCarried {
  return {
    params: [param],
    open(builder) {
      const cell = cellFor(builder);
      const hooks = lastOf(param, last, () => builder.get(cell)).open(builder);
      return {
        start: (run) => hooks.start(run),
        end(values, run) {
          setAll(builder, [cell], values);
          hooks.end(values, run);
        },
      };
    },
  };
}

/**
 * Adds a loop-carried value that goes wherever `chain` does, and gives its parameter and its cell.
 * `next` gives its new value where the chain gets one.
 */
export function addShadow(
  plan: Plan,
  chain: Chain,
  name: string,
  first: number,
  next: (value: Value, shadowOf: (old: Value) => Value) => Value,
): [Value, Value] {
  const { region, before } = plan;
  const { uses } = plan.enclosure;
  const shadows = new Map(
    [chain.start, ...chain.joins].map((join) => [join, makeValue(NUMBER, name, join.node)]),
  );
  const shadowOf = (value: Value): Value => {
    if (!shadows.has(value)) shadows.set(value, next(value, shadowOf));
    return required(shadows.get(value));
  };
  for (const [join, shadow] of [...shadows]) {
    const owner = makerOf(join);
    const index = owner === region ? chain.position : receiversOf(owner).indexOf(join);
    for (const way of [...uses.get(owner), ...(owner.op === 'loop' ? [owner] : [])])
      way.args.push(shadowOf(arg(way, index)));
    (owner.op === 'block' ? owner.results : owner.params).push(shadow);
  }
  const cell = before.cell(toValue(first), name);
  plan.addCarried(cell);
  return [shadowOf(chain.start), cell];
}

/** A shadow that says when the chain was last assigned: the first trip of that run, or -1. */
export const addTimestamp = (plan: Plan, chain: Chain): [Value, Value] =>
  addShadow(plan, chain, 'when', -1, () => plan.runStart);
