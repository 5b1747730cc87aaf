// Sums and products of doubles are reassociated, which may do more than move their last bits: a part
// may overflow where the serial order does not, or whole numbers may be rounded. So the loop also
// bounds what any order could pass through. If that is too much, it runs again in JS's order.
import { remembered } from '../../../support/remembered.js';
import { type Access, accessesIn } from '../../analysis/accesses.js';
import { type Chain, isDivision } from '../../analysis/chains.js';
import { isInteger, magnitudeOf } from '../../analysis/range-rules.js';
import { Builder } from '../../ir/builder.js';
import { required, zip } from '../../ir/collections.js';
import { itemsOf } from '../../ir/directives.js';
import { type Node, type Value, arg, constant } from '../../ir/nodes.js';
import { hasTrait } from '../../ir/traits.js';
import { capturedBy, inputsOf, reaches } from '../../ir/walk.js';
import { type Variable, isWholeFrom, rangeOfAll } from './folds.js';
import { type Fold, addShadow, folded, unlessSerial } from './loop-carried.js';
import { areApartFor, areUnlike } from './nested.js';
import { LONGEST_RUN, type LoopCarried, type Plan } from './plan.js';

const EXACT = 2 ** 53;
const HUGE = 2 ** 1023;
const TINY = 2 ** -1021;
/** It would take minutes to add up enough such terms to pass EXACT. */
const SMALL_TERM = 2 ** 16;

const termsOf = (chain: Chain): Value[] => chain.operations.map((node) => chain.termOf(node));

/** The numbers and arrays from outside whose being whole makes the terms whole, if there are such. */
function wholeInputsOf(plan: Plan, chain: Chain): Value[] | undefined {
  const { inside, region } = plan;
  if (chain.operations.some(isDivision)) return undefined;
  const { uses, ranges } = plan.enclosure;
  const sourcesOf = (value: Value, node: Node): Value[] | undefined => {
    if (hasTrait(node, 'joins')) return inputsOf(value, uses);
    if (node.op === 'select') return node.args.slice(1);
    if (node.op === 'load') return inside.has(arg(node)) ? undefined : [arg(node)];
    if (hasTrait(node, 'keepsWhole') || node.op === 'remainder' || node.op === 'pow')
      return node.args;
    if (node !== region) return undefined;
    const steps = itemsOf(region, 'steps')[region.params.indexOf(value)]?.value.node;
    return steps && [arg(steps), arg(steps, 2)];
  };
  const found = new Set(termsOf(chain));
  const inputs: Value[] = [];
  for (const value of found) {
    if (!value.type.element && ranges.of(value).isWhole) continue;
    const sources = value.node && inside.has(value) ? sourcesOf(value, value.node) : [];
    if (!sources) return undefined;
    if (!inside.has(value)) inputs.push(value);
    for (const source of sources) found.add(source);
  }
  return inputs;
}

/** Gives an emitter of the test that a bound is past what all orders of the terms agree on. */
function excessOf(
  { before }: Plan,
  inputs: Value[] | undefined,
  first: Value,
): (bound: Value) => Value {
  const isWhole = (one: Value): Value =>
    one.type.element ? before.op('holdsIntegers', [one]) : isWholeFrom(before, one);
  const areWhole = (): Value | false =>
    inputs !== undefined && before.all([before.op('isInteger', [first]), ...inputs.map(isWhole)]);
  return (bound) =>
    before.choose(
      before.op('atMost', [EXACT, bound]),
      () => before.op('either', [before.op('atMost', [HUGE, bound]), areWhole()]),
      () => false,
    );
}

/** Whether an iteration updates it at most once, so that its part is just its term. */
function isUpdatedOnce({ flow, region }: Plan, { operations }: Chain): boolean {
  const [only, other] = operations;
  const isRepeated = (node: Node): boolean =>
    flow.ancestors(node, region).some(({ op }) => op === 'loop');
  return !other && !(only && (isDivision(only) || isRepeated(only)));
}

/** In order, a run has one iteration, and its result goes straight into the variable. */
const unlessInOrder = (plan: Plan, fold: Fold, isOnce: boolean): LoopCarried =>
  unlessSerial(folded(fold), fold.cells, () => plan.isInOrder, isOnce ? fold.combine : undefined);

const accessesOf = remembered(({ region, enclosure }: Plan) => accessesIn(region, enclosure.uses));

/** Gives an emitter for `OrderCheck.isIdempotent`, unless that could never hold. */
const idempotenceOf = remembered((plan: Plan): (() => Value) | undefined => {
  const { region, before } = plan;
  const accesses = accessesOf(plan);
  const writes = accesses.filter((access) => access.writes);
  const written = new Set(writes.map(({ array }) => array));
  const read = new Set(accesses.flatMap(({ node, array }) => (node.op === 'store' ? [] : array)));
  const mayDiffer =
    written.size > 0 &&
    reaches(region, ({ op }) => op === 'query' || op === 'random' || op === 'resize');
  const holdsArray = ({ type }: Value): boolean => type.held?.element !== undefined;
  if (
    mayDiffer ||
    [...written].some((one) => read.has(one)) ||
    capturedBy([region]).some(holdsArray)
  )
    return undefined;
  const pairs = [...written].flatMap((a) => Array.from(read, (b) => [a, b] as const));
  const of = (array: Value): Access[] => accesses.filter((access) => access.array === array);
  const doubtful = pairs.filter(([a, b]) => !areUnlike(of(a), of(b)));
  return () => before.all(doubtful.map(([a, b]) => areApartFor(before, a, b, accesses)));
});

/** Adds a shadow of `chain` that `step` updates, given the magnitude of each term. */
function addBound(
  plan: Plan,
  chain: Chain,
  first: number,
  step: (builder: Builder, old: Value, size: Value) => Value,
): [Value, Value] {
  return addShadow(plan, chain, 'bound', first, (value, shadowOf) => {
    const node = required(value.node);
    const old = shadowOf(required(node.args.find((one) => chain.values.has(one))));
    const builder = new Builder(node.at);
    const size = builder.op('abs', [chain.termOf(node)]);
    const next = step(builder, old, isDivision(node) ? builder.op('divide', [1, size]) : size);
    for (const one of builder.nodes) plan.insertions.add(node, one);
    return next;
  });
}

const warningFor = (
  plan: Plan,
  { at, name = '' }: Variable,
  problem: string,
  fix: string,
): string =>
  plan.enclosure.diagnostics.describe(
    at,
    `"${name}" ${problem}, where the order matters, so the loop ran again on one thread`,
    fix,
    true,
  );

/** The bound is the sum of the magnitudes. It is not worth saving arrays for, since sums are common. */
export function checkedSum(plan: Plan, variable: Variable, fold: Fold): LoopCarried {
  const { chain, name = '' } = variable;
  const { before } = plan;
  const terms = rangeOfAll(plan, termsOf(chain));
  const isOnce = isUpdatedOnce(plan, chain);
  const isIdempotent = idempotenceOf(plan);
  if (!isIdempotent || (!isOnce && isInteger(terms, SMALL_TERM))) return folded(fold);
  const first = plan.firstValueOf(variable.value);
  const inputs = wholeInputsOf(plan, chain);
  // A run's own part stands in for its magnitudes where the terms have one sign. It does so too
  // in integer arithmetic, which a second sum would slow down by half.
  const isMonotonic = terms.low >= 0 && new Set(chain.operations.map(({ op }) => op)).size === 1;
  const [shadow, bound = before.cell(constant(0), 'bound')] =
    isMonotonic || inputs?.every(({ type }) => !type.element)
      ? []
      : addBound(plan, chain, 0, (builder, old, size) => builder.op('add', [old, size]));
  const slack = isInteger(terms, 2 ** 32) ? LONGEST_RUN * magnitudeOf(terms) : 0;
  const isTooLarge = excessOf(plan, inputs, first);
  plan.orderChecks.push({
    isIdempotent,
    warning: warningFor(
      plan,
      variable,
      'may overflow, or pass 2^53 in whole numbers',
      `add reduction(+:${name}) if any order will do`,
    ),
    fails() {
      const start = before.op('add', [before.op('abs', [first]), slack]);
      const total = before.op('add', [start, before.get(bound)]);
      return before.all([before.op('isFinite', [first]), isTooLarge(total)]);
    },
  });
  const shadows = shadow ? [shadow] : [];
  return {
    params: [...fold.params, ...shadows],
    open(builder) {
      const sum = unlessInOrder(plan, fold, isOnce).open(builder);
      const own = builder.cell(constant(0), 'bound');
      const grow = (cell: Value, by: Value): void => {
        builder.act('set', [cell, builder.op('add', [builder.get(cell), by])]);
      };
      if (!isInteger(terms)) builder.act('clearOverflow');
      return {
        start: (run) => [...sum.start(run), ...shadows.map(() => 0)],
        end(values, run) {
          sum.end(values.slice(0, 1), run);
          grow(own, builder.op('abs', values.slice(-1)));
        },
        merge() {
          sum.merge?.();
          const size = builder.get(own);
          grow(bound, isInteger(terms) ? size : builder.op('unlessGiven', [size]));
        },
      };
    },
  };
}

/** The bounds are the products of the factors above 1, and of those below, in magnitude. */
export function checkedProduct(plan: Plan, variable: Variable, fold: Fold): LoopCarried {
  const { chain } = variable;
  const { before } = plan;
  const growing = (builder: Builder, size: Value): Value =>
    builder.op('select', [builder.op('less', [1, size]), size, 1]);
  // A zero only does harm together with an overflow.
  const shrinking = (builder: Builder, size: Value): Value => {
    const isBetween = builder.all([builder.op('less', [0, size]), builder.op('less', [size, 1])]);
    return builder.op('select', [isBetween, size, 1]);
  };
  const first = plan.firstValueOf(variable.value);
  const boundBy = (part: typeof growing): [Value, Value] =>
    addBound(plan, chain, 1, (builder, old, size) =>
      builder.op('multiply', [old, part(builder, size)]),
    );
  const [upper, lower] = [boundBy(growing), boundBy(shrinking)];
  const isTooLarge = excessOf(plan, wholeInputsOf(plan, chain), first);
  plan.orderChecks.push({
    isIdempotent: accessesOf(plan).some(({ writes }) => writes) ? undefined : idempotenceOf(plan),
    warning: warningFor(
      plan,
      variable,
      'may overflow, underflow, or pass 2^53 in whole numbers',
      'add up logarithms, or remove the directive',
    ),
    fails() {
      const size = before.op('abs', [first]);
      const most = before.op('multiply', [before.get(upper[1]), growing(before, size)]);
      const least = before.op('multiply', [before.get(lower[1]), shrinking(before, size)]);
      const isTooSmall = before.op('less', [least, TINY]);
      return before.op('either', [isTooSmall, isTooLarge(most)]);
    },
  });
  const all: Fold = {
    params: [...fold.params, upper[0], lower[0]],
    cells: [...fold.cells, upper[1], lower[1]],
    neutral: [1, 1, 1],
    combine: (builder, into, from) => zip(into, from).map((pair) => builder.op('multiply', pair)),
  };
  return unlessInOrder(plan, all, isUpdatedOnce(plan, chain));
}
