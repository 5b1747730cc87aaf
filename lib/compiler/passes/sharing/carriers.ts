// The ways in which a variable gets from one run of iterations to the next, and out of the loop.
import type { Chain } from '../../analysis/chains.js';
import { type Builder, type Operand, toValue } from '../../ir/builder.js';
import { type Node, type Value, arg, makeValue, receiversOf } from '../../ir/nodes.js';
import { NUMBER } from '../../ir/types.js';
import type { Carry, Plan, Run } from './plan.js';

export interface Fold {
  params: Value[];
  cells: Value[];
  /** Values that change nothing when they are combined. */
  neutral: Operand[];
  /** What a run starts from, if not those. */
  start?(builder: Builder): Operand[];
  /** It must not matter in what order runs are combined. */
  combine(builder: Builder, into: Value[], from: Value[]): Value[];
}

function setAll(builder: Builder, cells: Value[], values: Value[]): void {
  cells.forEach((cell, i) => {
    builder.act('set', [cell, values[i] as Value]);
  });
}

/** Each run starts afresh. Its result goes into the thread's, and that into the variable. */
export function folded(fold: Fold): Carry {
  return {
    params: fold.params,
    open(builder) {
      const getAll = (cells: Value[]): Value[] => cells.map((cell) => builder.get(cell));
      const first = fold.start?.(builder) ?? fold.neutral;
      const parts = fold.neutral.map((value, i) =>
        builder.cell(toValue(value), fold.params[i]?.name),
      );
      const into = (cells: Value[], values: Value[]): void => {
        setAll(builder, cells, fold.combine(builder, getAll(cells), values));
      };
      return {
        start: () => first,
        end: (values) => {
          into(parts, values);
        },
        merge: () => {
          into(fold.cells, getAll(parts));
        },
      };
    },
  };
}

/** As `carry`, but a thread that is alone carries the values on in `cells`, exactly as JS does. */
function unlessAlone(carry: Carry, cells: Value[]): Carry {
  return {
    params: carry.params,
    open(builder) {
      const threads = builder.op('query', [], { routine: 'omp_get_num_threads' });
      const isAlone = builder.op('equal', [threads, 1]);
      const together = carry.open(builder);
      return {
        start: (run) =>
          together.start(run).map((fresh, i) =>
            builder.choose(
              isAlone,
              () => builder.get(cells[i] as Value),
              () => fresh,
            ),
          ),
        end(values, run) {
          builder.provided(isAlone, () => {
            setAll(builder, cells, values);
          });
          builder.provided(builder.op('not', [isAlone]), () => {
            together.end(values, run);
          });
        },
        merge() {
          builder.provided(builder.op('not', [isAlone]), () => together.merge?.());
        },
      };
    },
  };
}

export const foldedUnlessAlone = (fold: Fold): Carry => unlessAlone(folded(fold), fold.cells);

export const lastUnlessAlone = (param: Value, cell: Value, start: Start): Carry =>
  unlessAlone(lastOf(param, cell, start), [cell]);

type Start = (builder: Builder, run: Run) => Operand;

/** The run that has the last iteration leaves its value in `cell`. */
export function lastOf(param: Value, cell: Value | undefined, start: Start): Carry {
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

/** Each thread goes on from where it left off, in a cell of its own. */
export function perThread(param: Value, cellFor: (builder: Builder) => Value, last?: Value): Carry {
  return {
    params: [param],
    open(builder) {
      const cell = cellFor(builder);
      const carrier = lastOf(param, last, () => builder.get(cell)).open(builder);
      return {
        start: (run) => carrier.start(run),
        end(values, run) {
          setAll(builder, [cell], values);
          carrier.end(values, run);
        },
      };
    },
  };
}

/**
 * Adds a loop-carried value that goes wherever `chain` does, and gives its parameter and its cell.
 * `next` gives its new value where the chain gets one.
 */
export function addTwin(
  plan: Plan,
  chain: Chain,
  name: string,
  first: number,
  next: (value: Value, twinOf: (old: Value) => Value) => Value,
): [Value, Value] {
  const { region, before } = plan;
  const { uses } = plan.surroundings;
  const twins = new Map(
    [chain.start, ...chain.joins].map((join) => [join, makeValue(NUMBER, name, join.node)]),
  );
  const twinOf = (value: Value): Value => {
    if (!twins.has(value)) twins.set(value, next(value, twinOf));
    return twins.get(value) as Value;
  };
  for (const [join, twin] of [...twins]) {
    const owner = join.node as Node;
    const index = owner === region ? chain.position : receiversOf(owner).indexOf(join);
    for (const way of [...uses.get(owner), ...(owner.op === 'loop' ? [owner] : [])])
      way.args.push(twinOf(arg(way, index)));
    (owner.op === 'block' ? owner.results : owner.params).push(twin);
  }
  const cell = before.cell(toValue(first), name);
  plan.addCarried(cell);
  return [twinOf(chain.start), cell];
}

/** A twin that says when the chain was last changed: the start of that run, or -1. */
export const addStamp = (plan: Plan, chain: Chain): [Value, Value] =>
  addTwin(plan, chain, 'when', -1, () => plan.runStart);
