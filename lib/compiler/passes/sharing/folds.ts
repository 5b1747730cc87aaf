// What the kinds of scalar reduction have in common: their operators, and how partial results are
// combined.
import type { Chain } from '../../analysis/chains.js';
import { type Range, hull, isInteger } from '../../analysis/range-rules.js';
import { type Builder, build } from '../../ir/builder.js';
import { required } from '../../ir/collections.js';
import type { Item, Reducer } from '../../ir/directives.js';
import { type Node, type Value, bigConstant, constant } from '../../ir/nodes.js';
import type { OperationName } from '../../ir/operations.js';
import type { Fold } from './loop-carried.js';
import type { Plan } from './plan.js';

export interface Variable extends Item {
  chain: Chain;
  /** Whether it must end with its serial value, with no clause to say how. */
  isShared: boolean;
}

export const OPERATORS: Record<
  Reducer,
  { op: OperationName; bigOp?: OperationName; neutral: number | boolean; noun: string }
> = {
  '+': { op: 'add', bigOp: 'bigAdd', neutral: -0, noun: 'sum' },
  '*': { op: 'multiply', bigOp: 'bigMultiply', neutral: 1, noun: 'product' },
  min: { op: 'min', neutral: Infinity, noun: 'minimum' },
  max: { op: 'max', neutral: -Infinity, noun: 'maximum' },
  '&': { op: 'and', bigOp: 'bigAnd', neutral: -1, noun: 'bitwise and' },
  '|': { op: 'or', bigOp: 'bigOr', neutral: 0, noun: 'bitwise or' },
  '^': { op: 'xor', bigOp: 'bigXor', neutral: 0, noun: 'bitwise xor' },
  '&&': { op: 'both', neutral: true, noun: 'flag' },
  '||': { op: 'either', neutral: false, noun: 'flag' },
};

export const isBitwise = (reducer: Reducer): boolean => ['&', '|', '^'].includes(reducer);
export const isArithmetic = (reducer: Reducer): boolean => reducer === '+' || reducer === '*';

/** A recognised reduction. `apply` adds it to the plan. */
export interface Reduction {
  reducer: Reducer;
  /** The variables that are assigned together with it, such as the index of an argmin. */
  companions: Variable[];
  apply(): void;
}

export function plainFold({ chain, value }: Variable, reducer: Reducer): Fold {
  const { isBig } = chain.start.type;
  const plain = OPERATORS[reducer];
  const op = isBig ? required(plain.bigOp) : plain.op;
  const neutral = isBig ? bigConstant(BigInt(plain.neutral)) : plain.neutral;
  const operand = (builder: Builder, one: Value): Value =>
    isBitwise(reducer) && !isBig ? builder.op('toInt32', [one]) : one;
  return {
    params: [chain.start],
    cells: [value],
    neutral: [neutral],
    combine: (builder, into, from) => [
      builder.op(
        op,
        [...into, ...from].map((one) => operand(builder, one)),
      ),
    ],
  };
}

/**
 * Speculates that `isAmiss` never holds at `node`. If it does, the loop is undone and runs
 * serially.
 */
export function giveUpAt(plan: Plan, node: Node, isAmiss: (builder: Builder) => Value): void {
  plan.allowGivingUp();
  const nodes = build(node.at, (builder) => {
    builder.provided(
      isAmiss(builder),
      () => {
        builder.act('giveUp');
      },
      { rare: true },
    );
  });
  for (const one of nodes) plan.insertions.add(node, one);
}

export const isWholeFrom = (builder: Builder, value: Value, least = -(2 ** 52)): Value =>
  builder.all([
    builder.op('isInteger', [value]),
    builder.op('atMost', [least, value]),
    builder.op('atMost', [value, 2 ** 52]),
  ]);

/**
 * A start just outside the range of integer candidates, in place of an infinity, keeps the variable
 * an integer.
 */
export function extremeFold(fold: Fold, reducer: 'min' | 'max', candidates: Range): Fold {
  if (!isInteger(candidates, 2 ** 52)) return fold;
  const past = reducer === 'min' ? candidates.high + 1 : candidates.low - 1;
  const real = (builder: Builder, value: Value): Value =>
    builder.op('select', [builder.op('equal', [value, past]), OPERATORS[reducer].neutral, value]);
  return {
    ...fold,
    start: () => [past],
    combine: (builder, into, from) =>
      fold.combine(
        builder,
        into,
        from.map((one) => real(builder, one)),
      ),
  };
}

export const rangeOfAll = (plan: Plan, values: Value[]): Range =>
  values
    .map((value) => plan.enclosure.ranges.of(value))
    .reduce(hull, plan.enclosure.ranges.of(values[0] ?? constant(NaN)));
