// Classifies each loop-carried scalar: a reduction, an induction variable, a wrap-around variable,
// private, or a true dependence, which is refused.
import { Chain, type Replacement, flagIn, selectionIn } from '../../analysis/chains.js';
import { emitAssumptions } from '../../analysis/polynomials.js';
import type { Builder } from '../../ir/builder.js';
import { required, zip } from '../../ir/collections.js';
import { type Reducer, has, isSharedLoop, itemsOf } from '../../ir/directives.js';
import { type Node, type Value, arg, madeBy, receiversOf } from '../../ir/nodes.js';
import { NUMBER, STEPS } from '../../ir/types.js';
import { OPERATORS, type Variable, isArithmetic, isWholeFrom, plainFold } from './folds.js';
import { addTimestamp, folded, lastOf, lastUnlessAlone, perThread } from './loop-carried.js';
import type { Plan, Run } from './plan.js';
import { reductionOf } from './reductions.js';
import { planWrapAround } from './wrap-around.js';

function variablesOf({ region, enclosure: { uses }, inside }: Plan): Variable[] {
  return itemsOf(region)
    .filter(({ isCarried }) => isCarried)
    .map((item, i) => {
      const chain = new Chain(required(receiversOf(region)[i]), uses.get(region), i, uses, inside);
      const isShared =
        item.clause === 'inferred' || (item.clause === 'lastprivate' && !item.isFirst);
      return { ...item, chain, isShared };
    });
}

const exampleOf = (target: string, reducer: Reducer): string =>
  reducer === 'min' || reducer === 'max'
    ? `${target} = Math.${reducer}(${target}, …)`
    : `${target} ${reducer}= …`;

export function refuseUse(
  plan: Plan,
  at: number,
  name: string,
  target: string,
  reducer: Reducer,
): void {
  plan.enclosure.diagnostics.report(
    at,
    `"${name}" holds only one thread's part of the reduction, and this is not an update by ${reducer}`,
    `use it here only as ${exampleOf(target, reducer)}, outside any task`,
  );
}

/**
 * An induction variable: each iteration adds the same to it, so a run starts from its closed form.
 */
function planInduction(plan: Plan, { chain, value: cell, at, name = '' }: Variable): boolean {
  const { indices, before, inside } = plan;
  if (chain.start.type !== NUMBER) {
    const isUnchanged = [chain.replacements, chain.operations].every(({ length }) => length === 0);
    const first = plan.firstValueOf(cell);
    if (isUnchanged) plan.carried.push(lastOf(chain.start, undefined, () => first));
    return isUnchanged;
  }
  const [end, other] = chain.ends;
  const sum = end && !other ? madeBy(arg(end, chain.position), 'add', 'subtract') : undefined;
  const isSingle = sum && arg(sum) === chain.start && !inside.has(arg(sum, 1));
  const growth = indices.stepOf(chain.start);
  const single = isSingle && (sum.op === 'add' ? arg(sum, 1) : before.op('negate', [arg(sum, 1)]));
  const step = single || growth?.emit(before);
  if (!plan.isCombined || step === undefined) return false;

  const [first, total] = [plan.firstValueOf(cell), plan.total()];
  indices.setProgression(chain.start, first, growth);
  if (!single && growth) {
    // Several sums of fractions do not round as one does.
    const last = before.op('add', [first, before.op('multiply', [step, total])]);
    const areWhole = before.all([
      emitAssumptions(before, [growth]),
      ...[first, last].map((one) => isWholeFrom(before, one)),
    ]);
    plan.require(
      areWhole,
      at,
      name,
      `"${name}" does not go on in whole steps`,
      'work it out from the counter',
    );
  }
  const steps = before.op('progression', [first, step, total], { type: STEPS });
  const start = (builder: Builder, { begin }: Run): Value =>
    builder.op('counterAt', [steps, begin]);
  plan.key?.push(first, step);
  plan.inductions.push(chain.start);
  plan.carried.push(
    single ? lastOf(chain.start, cell, start) : lastUnlessAlone(chain.start, cell, start),
  );
  plan.note(
    at,
    name,
    'inferred',
    'grows by the same amount in each iteration, so each thread works out where to start',
  );
  return true;
}

/**
 * A variable with no upward-exposed use. Where it is assigned conditionally, a timestamp finds its
 * last value.
 */
function planLastPrivate(plan: Plan, variable: Variable): boolean {
  const { chain, value: cell, at, name = '', clause } = variable;
  const { uses } = plan.enclosure;
  const overwrites = (user: Node): boolean =>
    user.op === 'set' ||
    (user.op === 'region' && itemsOf(user, 'inferred').some(({ value }) => value === cell));
  const isRead = uses.get(cell).some((user) => user !== plan.region && !overwrites(user));
  const first = plan.firstValueOf(cell);
  const [only, other] = new Set(chain.replacements.map(({ value }) => value));
  if (!isRead || uses.get(chain.start).length === 0) {
    plan.carried.push(lastOf(chain.start, isRead ? cell : undefined, () => first));
  } else if (
    only?.constant !== undefined &&
    only.constant !== 0 &&
    other === undefined &&
    !Number.isNaN(only.constant)
  ) {
    const blank = typeof only.constant === 'boolean' ? !only.constant : 0;
    plan.carried.push(
      folded({
        params: [chain.start],
        cells: [cell],
        neutral: [blank],
        combine: (builder, into, from) =>
          zip(into, from).map(([kept, next]) =>
            builder.op('select', [builder.op('equal', [next, only]), only, kept]),
          ),
      }),
    );
  } else if (plan.isCombined && chain.isInValues) {
    const [stamp, stampCell] = addTimestamp(plan, chain);
    plan.carried.push(
      folded({
        params: [stamp, chain.start],
        cells: [stampCell, cell],
        neutral: [-1, first],
        combine(builder, into, from) {
          const isLater = builder.op('less', required(zip(into, from)[0]));
          return zip(from, into).map((pair) => builder.op('select', [isLater, ...pair]));
        },
      }),
    );
  } else {
    return false;
  }
  const text = `is set before it is read, so each thread has its own${isRead ? ', and the last value is kept' : ''}`;
  plan.note(at, name, clause === 'inferred' ? 'inferred' : 'stated', text);
  return true;
}

function planFirstPrivate(
  plan: Plan,
  { chain, clause, value: cell, at, name = '' }: Variable,
): void {
  const first = clause === 'own' ? undefined : plan.firstValueOf(cell);
  const last = clause === 'lastprivate' ? cell : undefined;
  plan.carried.push(
    perThread(chain.start, (builder) => (first ? builder.cell(first, name) : cell), last),
  );
  const isGathered = chain.reducer ?? selectionIn(chain, plan.flow) ?? flagIn(chain, plan.flow);
  plan.note(
    at,
    name,
    'stated',
    'is copied for each thread, which carries it from one iteration to the next',
  );
  if (chain.isOnlyKept || (isGathered !== undefined && last === undefined)) return;
  plan.enclosure.diagnostics.warn(
    chain.firstUse?.at ?? at,
    `"${name}" carries a value from one of a thread's iterations to its next, so the result depends on how the loop is split`,
    `declare "${name}" inside the loop and work it out from the counter, or remove the directive`,
  );
}

function refuseCarried(plan: Plan, { chain, clause, at, name = '' }: Variable): void {
  const { diagnostics } = plan.enclosure;
  const use = chain.firstUse;
  if (use === undefined || (!plan.isCombined && clause === 'inferred')) {
    const problem = `"${name}" is shared, and several threads would write it at once`;
    diagnostics.report(
      at,
      problem,
      'give this loop a "parallel for" of its own, or remove the directive',
    );
  } else if (clause === 'lastprivate') {
    const problem = `lastprivate(${name}) has no value where it is first read`;
    diagnostics.report(
      at,
      problem,
      `take "${name}" out of the clause, and assign it before it is read`,
    );
  } else {
    const line = diagnostics.lineOf(at);
    diagnostics.report(
      use.at,
      `iterations depend on each other: this reads the "${name}" that an earlier iteration wrote on line ${line}`,
      chain.start.type.element
        ? `remove the directive, or give "${name}" its full length before the loop and write to it by index`
        : `remove the directive, or work "${name}" out from the counter in each iteration`,
    );
  }
}

/** A region that is no loop may do what it likes with its copy, which is then combined. */
function acceptAnyUse(plan: Plan, variable: Variable, reducer: Reducer): void {
  const { chain, name = '', at } = variable;
  plan.carried.push(folded(plainFold(variable, reducer)));
  const isOnce = ({ node }: Replacement): boolean =>
    plan.flow.ancestors(node).some((outer) => has(outer, 'single', 'master', 'masked'));
  const isAlone =
    chain.replacements.every(isOnce) &&
    plan.firstValueOf(variable.value).constant === Number(OPERATORS[reducer].neutral);
  if (chain.isOnlyKept && (isAlone || !(isArithmetic(reducer) || reducer === '^'))) return;
  plan.enclosure.diagnostics.warn(
    (chain.replacements[0]?.value.node ?? chain.firstUse)?.at ?? at,
    `every thread sets or reads its own "${name}" before they are combined, so the result depends on the number of threads`,
    `take "${name}" out of the reduction, and assign it under single`,
  );
}

function refuseStated(plan: Plan, variable: Variable, reducer: Reducer): void {
  const { chain, name = '' } = variable;
  const offender =
    chain.firstUse ?? chain.replacements[0]?.value.node ?? chain.replacements[0]?.node;
  if (!offender)
    plan.carried.push(
      lastOf(chain.start, undefined, () => required(plainFold(variable, reducer).neutral[0])),
    );
  else if (isSharedLoop(plan.region)) refuseUse(plan, offender.at, name, name, reducer);
  else acceptAnyUse(plan, variable, reducer);
}

const waysFor = ({ chain }: Variable): (typeof planLastPrivate)[] =>
  chain.isOnlyKept ? [planLastPrivate] : [planInduction, planWrapAround];

export function planVariables(plan: Plan): void {
  const variables = variablesOf(plan);
  const left = new Set(variables);
  for (const variable of variables) {
    const { clause, at, name = '' } = variable;
    if (clause !== 'reduction' && (clause !== 'inferred' || variable.chain.isOnlyKept)) continue;
    const reduction = reductionOf(
      plan,
      variable,
      variables.filter((other) => other !== variable),
    );
    if (reduction === undefined || reduction.reducer !== (variable.reducer ?? reduction.reducer))
      continue;
    reduction.apply();
    const { noun } = OPERATORS[reduction.reducer];
    const verdict = clause === 'inferred' ? 'inferred' : 'stated';
    plan.note(
      at,
      name,
      verdict,
      `is a ${noun}: each thread works out its part, and the parts are combined${isArithmetic(reduction.reducer) && !variable.chain.start.type.isBig ? ', so its last bits may differ' : ''}`,
    );
    for (const other of reduction.companions)
      plan.note(
        other.at,
        other.name ?? '',
        'inferred',
        `is set together with "${name}", and ends as the serial loop leaves it`,
      );
    for (const done of [variable, ...reduction.companions]) left.delete(done);
  }
  for (const variable of left) {
    if (variable.reducer && variable.clause === 'reduction')
      refuseStated(plan, variable, variable.reducer);
    else if (!variable.isShared) planFirstPrivate(plan, variable);
    else if (!waysFor(variable).some((keep) => keep(plan, variable))) refuseCarried(plan, variable);
  }
}
