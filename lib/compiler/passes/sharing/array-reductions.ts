// Array reductions, such as histograms. Each thread gets a partial array, or updates atomically.
import type { Access } from '../../analysis/accesses.js';
import { mayWrite } from '../../analysis/calls.js';
import { Chain, isDivision, selectionIn } from '../../analysis/chains.js';
import { type Range, isInteger } from '../../analysis/range-rules.js';
import { Taint } from '../../analysis/taint.js';
import { build } from '../../ir/builder.js';
import { required } from '../../ir/collections.js';
import type { Item, Reducer } from '../../ir/directives.js';
import { type Node, type Value, arg, constant, madeBy, resultOf } from '../../ir/nodes.js';
import { ATOMIC } from '../../ir/places.js';
import { BYTES, isWithin } from '../../ir/types.js';
import { OPERATORS, giveUpAt, isArithmetic, isBitwise, isWholeFrom } from './folds.js';
import type { Plan } from './plan.js';
import { refuseUse } from './variables.js';

/** An atomic update costs about as much as clearing and merging this many elements. */
const ATOMIC_COST = 8;
/** For an inner loop whose trips are not known. */
const USUAL_TRIPS = 16;

/** A read-modify-write of one element, such as `a[k] += x`. */
interface Update {
  store: Node;
  chain: Chain;
  reducer: Reducer;
  terms: Value[];
  isExact: boolean;
  /** Whether it is conditional, as `if (v < a[k]) a[k] = v` is. */
  isTested?: boolean;
}

function updateBy(plan: Plan, load: Node, stores: Node[]): Update | undefined {
  const { flow, enclosure, inside } = plan;
  const after = (a: Node, b: Node): boolean => flow.of(a).position > flow.of(b).position;
  // No other store to the array may come between the two.
  const store = stores.find((node) => after(node, load));
  if (store === undefined || arg(store, 1) !== arg(load, 1)) return undefined;
  const loopsOf = (node: Node): number =>
    flow.ancestors(node).filter(({ op }) => op === 'loop').length;
  const chain = new Chain(resultOf(load), [store], 2, enclosure.uses, inside);
  const isStoring = ({ op }: Node): boolean => op === 'toByte' || op === 'toInt32';
  if (loopsOf(store) !== loopsOf(load) || !chain.wrappers.every(isStoring)) return undefined;
  const { reducer, operations, wrappers, replacements } = chain;
  if (reducer) {
    const isCut = !arg(store).type.element?.bounds && wrappers.length > 0;
    const terms = operations.map((node) => chain.termOf(node));
    const isExact =
      !isCut && operations.length === 1 && chain.joins.length === 0 && !operations.some(isDivision);
    return { store, chain, reducer, terms, isExact };
  }
  for (const one of replacements)
    one.value = madeBy(one.value, 'toByte', 'toInt32')?.args[0] ?? one.value;
  const selection = selectionIn(chain, flow);
  const { controlled, values } = new Taint(plan.region, {
    splits: (node) => chain.tests.includes(node),
  });
  const isAlone =
    [...controlled].every((node) => node === store || (node.op !== 'throw' && !mayWrite(node))) &&
    [...values].every((value) => chain.values.has(value));
  const terms = replacements.map(({ value }) => value);
  return selection && isAlone
    ? {
        store,
        chain,
        reducer: selection.reducer,
        terms,
        isExact: !selection.isNegated,
        isTested: true,
      }
    : undefined;
}

/** The updates that the accesses make up, or the first access that is no part of one. */
function updatesIn(plan: Plan, accesses: Access[]): Update[] | Node {
  const odd = accesses.find(
    ({ node, site, isSure }) =>
      node !== site || !isSure || node.flags?.atomic === true || arg(node).type.element?.isBig,
  );
  if (odd) return odd.site;
  const stores = accesses.filter(({ writes }) => writes).map(({ node }) => node);
  const updates: Update[] = [];
  for (const { node } of accesses.filter(({ writes }) => !writes)) {
    const update = updateBy(plan, node, stores);
    if (update === undefined || updates.some(({ store }) => store === update.store)) return node;
    updates.push(update);
  }
  return stores.find((node) => updates.every(({ store }) => store !== node)) ?? updates;
}

function giveCopies(plan: Plan, array: Value, updates: Update[], areNeeded: Value): void {
  const { reducer } = required(updates[0]);
  // Which of 0 and -0 a test keeps depends on their order, so a merge that meets both gives up.
  const mindsTies =
    plan.isCombined && !array.type.element?.bounds && updates.some(({ isTested }) => isTested);
  if (mindsTies) plan.allowGivingUp(areNeeded);
  plan.copies.push({
    array,
    open(builder, isParallel) {
      const copy = builder.op('partial', [array, builder.all([areNeeded, isParallel])], {
        reducer,
        type: array.type,
      });
      return {
        copy,
        merge: () => {
          builder.act('merge', [array, copy, mindsTies], { reducer });
        },
      };
    },
  });
}

const rangesOf = (plan: Plan, { terms }: Update): Range[] =>
  terms.map((term) => plan.enclosure.ranges.of(term));

/** Clamping at the top alone commutes with adding and multiplying. */
function survivesClamping(plan: Plan, update: Update): boolean {
  const { reducer, chain } = update;
  if (reducer === 'min' || reducer === 'max') return true;
  const fits = ({ low, high }: Range): boolean => low >= 0 && (high <= 255 || !isBitwise(reducer));
  return (
    chain.operations.every(({ op }) => op !== 'subtract') && rangesOf(plan, update).every(fits)
  );
}

const isUnclamped = ({ before }: Plan, array: Value): Value =>
  array.type === BYTES ? before.op('not', [before.op('clamps', [array])]) : constant(true);

/** For an array in a reduction clause. */
export function reduceArray(
  plan: Plan,
  { value: array, reducer, name = '', at }: Item,
  accesses: Access[],
): void {
  const updates = updatesIn(plan, accesses);
  const wrong = Array.isArray(updates)
    ? updates.find((update) => update.reducer !== reducer)?.store
    : updates;
  if (!Array.isArray(updates) || wrong) {
    refuseUse(plan, required(wrong).at, name, `${name}[i]`, required(reducer));
    return;
  }
  // An integer array truncates each store, which distributes only over updates that lose nothing.
  for (const update of array.type.element?.bounds ? updates : []) {
    const isWhole =
      !isArithmetic(update.reducer) ||
      (rangesOf(plan, update).every((range) => range.isWhole) &&
        !update.chain.operations.some(isDivision));
    plan.require(
      plan.before.all([isWhole, survivesClamping(plan, update) || isUnclamped(plan, array)]),
      update.store.at,
      name,
      'this update of an integer array may be truncated or clamped',
      'reduce into a Float64Array, or make the value an integer with | 0',
    );
  }
  giveCopies(plan, array, updates, constant(true));
  plan.note(at, name, 'stated', 'is copied for each thread, and the copies are combined');
}

/** An estimate of how often the updates execute. */
function countOf(plan: Plan, updates: Update[]): Value {
  const { before, indices, flow } = plan;
  const counts = updates.map(({ store }) =>
    flow
      .ancestors(store)
      .filter(({ op }) => op === 'loop')
      .map((loop) => indices.tripOf(loop)?.count?.emit(before) ?? constant(USUAL_TRIPS))
      .reduce((a, b) => before.op('multiply', [a, b]), plan.total()),
  );
  return counts.reduce((a, b) => before.op('add', [a, b]));
}

/** The test that merging partial arrays gives the serial result. Undefined if there is none. */
function exactnessOf(plan: Plan, array: Value, updates: Update[]): Value | undefined {
  const { bounds } = array.type.element ?? {};
  const { reducer } = required(updates[0]);
  const ranges = updates.flatMap((update) => rangesOf(plan, update));
  // A partial product may be truncated, or overflow, where the whole is not.
  if (reducer === '*') return undefined;
  if (bounds === undefined) return constant(true);
  if (reducer === 'min' || reducer === 'max')
    return ranges.every((range) => isInteger(range) && isWithin([range.low, range.high], bounds))
      ? constant(true)
      : undefined;
  const doubtful = updates.filter(
    (update) =>
      reducer === '+' && !rangesOf(plan, update).every((range) => isInteger(range, 2 ** 52)),
  );
  if (doubtful.length > 0 && !plan.isCombined) return undefined;
  for (const { store, terms } of doubtful)
    giveUpAt(plan, store, (builder) =>
      builder.op('not', [isWholeFrom(builder, required(terms[0]))]),
    );
  return updates.every((update) => survivesClamping(plan, update))
    ? constant(true)
    : isUnclamped(plan, array);
}

/**
 * Recognises a reduction that no clause states. `mayMeet` emits the test that two iterations may
 * touch one element.
 */
export function inferArrayReduction(
  plan: Plan,
  array: Value,
  accesses: Access[],
  mayMeet: () => Value,
): boolean {
  const { before } = plan;
  const updates = updatesIn(plan, accesses);
  const reducer = Array.isArray(updates) ? updates[0]?.reducer : undefined;
  if (
    !Array.isArray(updates) ||
    !reducer ||
    !updates.every((one) => one.reducer === reducer && one.isExact)
  )
    return false;
  const isExact = exactnessOf(plan, array, updates);
  if (isExact === undefined) return false;

  const first = required(updates[0]).store;
  const { name } = array;
  const meets = mayMeet();
  const isSafe = before.op('either', [isExact, before.op('not', [meets])]);
  plan.require(
    isSafe,
    first.at,
    name,
    `"${name}" clamps, and several iterations may update one element`,
    'accumulate into an Int32Array',
  );
  const threads = before.op('query', [], { routine: 'omp_get_max_threads' });
  const size = before.op('multiply', [before.op('length', [array]), threads]);
  const isSmall =
    reducer !== '+'
      ? constant(true)
      : before.op('less', [
          size,
          before.op('min', [before.op('multiply', [countOf(plan, updates), ATOMIC_COST]), 2 ** 27]),
        ]);
  giveCopies(plan, array, updates, before.all([meets, isSmall]));
  const isAtomic = before.all([meets, before.op('not', [isSmall])]);
  for (const { store, chain, terms } of reducer === '+' ? updates : []) {
    const nodes = build(store.at, (builder) => {
      builder.block((done) => {
        builder.when(
          isAtomic,
          () => {
            builder.act('update', [array, arg(store, 1), ...terms], {
              subtracts: chain.operations[0]?.op === 'subtract',
              flags: ATOMIC,
            });
            builder.jump(done);
          },
          { rare: true },
        );
        builder.add(store);
      });
    });
    plan.replacements.set(store, nodes);
  }
  const how =
    reducer === '+'
      ? 'copies for each thread, or atomic updates if it is large'
      : 'a copy for each thread';
  plan.note(
    first.at,
    name,
    'inferred',
    `holds a ${OPERATORS[reducer].noun} in each element: where iterations may meet it gets ${how}`,
  );
  return true;
}
