// Reductions that are written with a branch: a flag, or a minimum or maximum with the variables
// that are assigned beside it, as in an argmin.
import { mayWrite } from '../../analysis/calls.js';
import { type Chain, type Selection, flagIn, selectionIn } from '../../analysis/chains.js';
import { type Range, isInteger } from '../../analysis/range-rules.js';
import { Taint } from '../../analysis/taint.js';
import { required, zip } from '../../ir/collections.js';
import type { Reducer } from '../../ir/directives.js';
import { type Node, type Value, madeBy, targetOf } from '../../ir/nodes.js';
import { BOOLEAN, NUMBER } from '../../ir/types.js';
import {
  OPERATORS,
  type Reduction,
  type Variable,
  extremeFold,
  giveUpAt,
  plainFold,
  rangeOfAll,
} from './folds.js';
import { type Fold, addTimestamp, folded, foldedUnlessAlone } from './loop-carried.js';
import type { Plan } from './plan.js';

/**
 * The other variables that are control dependent on the chain's tests. Undefined if anything else
 * is, such as a store.
 */
function dependantsOf(
  plan: Plan,
  { chain }: Variable,
  others: Variable[],
  opposite?: Variable,
): Variable[] | undefined {
  const { values, controlled } = new Taint(plan.region, {
    splits: (node) => chain.tests.includes(node),
  });
  const dependants = others.filter(
    (other) =>
      other.isShared &&
      other.chain.isOnlyKept &&
      [...other.chain.values].some((value) => values.has(value)),
  );
  const explained = (value: Value): boolean =>
    chain.values.has(value) ||
    [opposite, ...dependants].some((one) => one?.chain.values.has(value));
  const isHarmless = (node: Node): boolean =>
    node.op !== 'throw' &&
    !mayWrite(node) &&
    (!chain.tests.includes(node) || chain.start.type === BOOLEAN);
  const matters = (value: Value): boolean =>
    !explained(value) && !madeBy(value, 'less', 'atMost', 'not');
  return [...controlled].every(isHarmless) && ![...values].some(matters)
    ? dependants.filter((one) => !opposite || !areAssignedTogether(plan, opposite.chain, one.chain))
    : undefined;
}

/** Whether the two are assigned under the same path conditions. */
function areAssignedTogether(plan: Plan, a: Chain, b: Chain): boolean {
  const { flow, enclosure } = plan;
  const factsOf = (node: Node): unknown[] =>
    flow.conditionsAt(node).flatMap(({ test, holds }) => [test, holds]);
  const isChoice = (jump: Node): boolean =>
    jump.target?.op === 'block' && enclosure.uses.get(targetOf(jump)).length === 2;
  const goTogether = (x: Node, y: Node): boolean =>
    x === y ||
    (isChoice(x) &&
      isChoice(y) &&
      flow.of(targetOf(x)).parent === flow.of(targetOf(y)).parent &&
      factsOf(x).length === factsOf(y).length &&
      factsOf(x).every((part, i) => part === factsOf(y)[i]));
  return (
    a.replacements.length === b.replacements.length &&
    a.replacements.every((one) => b.replacements.some((other) => goTogether(one.node, other.node)))
  );
}

/** Combines by the loop's own comparison, which may keep a first value of -0 where `Math.max` would not. */
function testedFold(variable: Variable, { reducer, isStrict }: Selection): Fold {
  return {
    ...plainFold(variable, reducer),
    combine: (builder, into, from) =>
      zip(from, into).map((pair) => {
        const sides = reducer === 'min' ? pair : pair.toReversed();
        return builder.op('select', [builder.op(isStrict ? 'less' : 'atMost', sides), ...pair]);
      }),
  };
}

function selectionFold(
  plan: Plan,
  members: [Variable, ...Variable[]],
  { reducer, isStrict }: Selection,
  candidates: Range,
): Fold {
  const [key, ...companions] = members;
  const [stamp, stampCell] = addTimestamp(plan, key.chain);
  const past = reducer === 'min' ? candidates.high + 1 : candidates.low - 1;
  const blanks = companions.map(({ chain, value }) =>
    chain.start.type === NUMBER ? -1 : plan.firstValueOf(value),
  );
  return {
    params: [stamp, ...members.map(({ chain }) => chain.start)],
    cells: [stampCell, ...members.map(({ value }) => value)],
    neutral: [-1, isInteger(candidates, 2 ** 52) ? past : OPERATORS[reducer].neutral, ...blanks],
    combine(builder, into, from) {
      const [stamps, keys] = zip(into, from);
      const [[oldStamp, newStamp], [old, next]] = [required(stamps), required(keys)];
      const beats = builder.op('less', reducer === 'min' ? [next, old] : [old, next]);
      const isFavoured = builder.op('less', isStrict ? [newStamp, oldStamp] : [oldStamp, newStamp]);
      const ties = builder.all([builder.op('equal', [next, old]), isFavoured]);
      const wins = builder.all([
        builder.op('atMost', [0, newStamp]),
        builder.op('either', [beats, ties]),
      ]);
      return zip(from, into).map((pair) => builder.op('select', [wins, ...pair]));
    },
  };
}

/** The other of the two in `if (v < low) low = v; else if (v > high) high = v`. */
function oppositeOf(
  { flow }: Plan,
  { chain }: Variable,
  reducer: Reducer,
  others: Variable[],
): Variable | undefined {
  const isPlain = (one: Chain): boolean => {
    const selection = selectionIn(one, flow);
    const isSingle =
      one.tests.length === 1 && one.replacements.length === 1 && one.wrappers.length === 0;
    return (
      isSingle &&
      selection?.isStrict === true &&
      !selection.isNegated &&
      (selection.reducer === reducer) === (one === chain) &&
      one.replacements[0]?.value === chain.replacements[0]?.value
    );
  };
  return others.find(
    (other) =>
      ['inferred', 'reduction'].includes(other.clause) && isPlain(chain) && isPlain(other.chain),
  );
}

function extremumReduction(
  plan: Plan,
  variable: Variable,
  others: Variable[],
): Reduction | undefined {
  const { chain, value: cell, clause, at, name = '' } = variable;
  const selection = chain.wrappers.length === 0 && selectionIn(chain, plan.flow);
  if (!selection) return undefined;
  const apart = dependantsOf(plan, variable, others);
  const opposite = apart ? undefined : oppositeOf(plan, variable, selection.reducer, others);
  const companions = apart ?? dependantsOf(plan, variable, others, opposite);
  if (!companions || !companions.every((other) => areAssignedTogether(plan, chain, other.chain)))
    return undefined;
  const { reducer, isNegated } = selection;
  const candidates = rangeOfAll(
    plan,
    chain.replacements.map(({ value }) => value),
  );
  const canStamp =
    plan.isCombined &&
    [chain, ...companions.map((one) => one.chain)].every((one) => one.isInValues);
  if (!canStamp && (companions.length > 0 || opposite || (isNegated && clause === 'inferred')))
    return undefined;
  const apply = (): void => {
    const { before } = plan;
    if (
      !canStamp ||
      (companions.length === 0 &&
        isInteger(candidates) &&
        !candidates.mayBeMinusZero &&
        !isNegated &&
        !opposite)
    ) {
      const fold = isNegated ? plainFold(variable, reducer) : testedFold(variable, selection);
      plan.carried.push(folded(extremeFold(fold, reducer, candidates)));
      return;
    }
    const fold = selectionFold(plan, [variable, ...companions], selection, candidates);
    if (opposite) {
      // While the least is at most the greatest, the `else` skips nothing that would count.
      const ends = [cell, opposite.value].map((one) => plan.firstValueOf(one));
      plan.carried.push(
        foldedUnlessAlone({ ...fold, start: () => fold.neutral.with(1, required(ends[0])) }),
      );
      const problem = `the "else" may skip a value that counts, given how "${name}" and "${opposite.name}" start`;
      plan.require(
        before.op('atMost', reducer === 'min' ? ends : ends.toReversed()),
        at,
        name,
        problem,
        'start both at the first value, or drop the "else"',
      );
      return;
    }
    plan.carried.push(isNegated ? foldedUnlessAlone(fold) : folded(fold));
    if (!isNegated) return;
    // Under this spelling a NaN makes the variable forget what came before.
    for (const { value, node } of candidates.mayBeNaN ? chain.replacements : [])
      giveUpAt(plan, node, (builder) => builder.op('isNaN', [value]));
    const isNumber = before.op('not', [before.op('isNaN', [plan.firstValueOf(cell)])]);
    plan.require(
      isNumber,
      at,
      name,
      `"${name}" starts as NaN`,
      `start it at ${OPERATORS[reducer].neutral}`,
    );
  };
  return { reducer, companions, apply };
}

export function conditionalReduction(
  plan: Plan,
  variable: Variable,
  others: Variable[],
): Reduction | undefined {
  const { chain } = variable;
  const settled = flagIn(chain, plan.flow);
  if (settled === undefined || chain.replacements.length === 0)
    return extremumReduction(plan, variable, others);
  const reducer = settled ? '||' : '&&';
  const apply = (): void => {
    plan.carried.push(folded(plainFold(variable, reducer)));
  };
  return dependantsOf(plan, variable, others)?.length === 0
    ? { reducer, companions: [], apply }
    : undefined;
}
