// Variables that are accumulated by an operator.
import { type Chain, isDivision } from '../../analysis/chains.js';
import { isInteger } from '../../analysis/range-rules.js';
import { type Reducer, has } from '../../ir/directives.js';
import { type Node, type Value, arg, resultOf } from '../../ir/nodes.js';
import { type Fold, addStamp, folded, foldedUnlessAlone } from './carriers.js';
import {
  OPERATORS,
  type Reduction,
  type Variable,
  extremeFold,
  giveUpAt,
  isWholeFrom,
  plainFold,
  rangeOfAll,
} from './folds.js';
import type { Plan } from './plan.js';
import { checkedProduct, checkedSum } from './reassociation.js';
import { testedReduction } from './selections.js';

const cutOf = ({ op, args }: Node): Value | string | undefined =>
  op === 'remainder'
    ? args[1]
    : op === 'shiftUnsigned'
      ? 'uint32'
      : ['toInt32', 'imul', 'and', 'or', 'xor'].includes(op)
        ? 'int32'
        : undefined;

/** How every update ends: in `| 0` or its like, in `>>> 0`, or in `%` by this value. */
function commonCut(plan: Plan, chain: Chain): Value | string | undefined {
  const inflows = new Set(chain.inflows().map(([value]) => value));
  const lasts = [...chain.operations, ...chain.wrappers].filter((node) =>
    inflows.has(resultOf(node)),
  );
  const [cut, other] = new Set(lasts.map(cutOf));
  const fits = (node: Node): boolean =>
    typeof cut === 'object'
      ? cutOf(node) === cut && !plan.inside.has(cut)
      : node.op === 'toInt32' || (node.op === 'shiftUnsigned' && arg(node, 1).constant === 0);
  return other === undefined && lasts.every(cutOf) && chain.wrappers.every(fits) ? cut : undefined;
}

/** Sums, products and bit operations that keep 32 bits, and sums that keep a remainder. */
function wrappedReduction(plan: Plan, variable: Variable, reducer: Reducer): Reduction | undefined {
  const { chain, value: cell, name = '', at } = variable;
  const ending = commonCut(plan, chain);
  const modulus = typeof ending === 'object' ? ending : undefined;
  const fits = ({ op }: Node): boolean =>
    modulus ? op === 'add' : ['add', 'subtract', 'imul', 'and', 'or', 'xor'].includes(op);
  if (!ending || !chain.operations.every(fits) || (reducer === '+' && !plan.isCombined))
    return undefined;
  const least = modulus ? 0 : undefined;
  const apply = (): void => {
    const { before } = plan;
    const doubtful = chain.operations.filter((node) => {
      const range = plan.surroundings.ranges.of(chain.termOf(node));
      return reducer === '+' && !(isInteger(range, 2 ** 52) && range.low >= (least ?? -Infinity));
    });
    for (const node of doubtful)
      giveUpAt(plan, node, (builder) =>
        builder.op('not', [isWholeFrom(builder, chain.termOf(node), least)]),
      );
    if (reducer === '+') {
      const tests = [
        isWholeFrom(before, plan.firstValueOf(cell), least),
        modulus ? isWholeFrom(before, modulus, 1) : true,
      ];
      plan.require(
        before.all(tests),
        at,
        name,
        `"${name}" does not start as a whole number that can be summed in parts`,
        'start it at 0, and add the rest afterwards',
      );
    }
    // The variable keeps its first value, which may not fit, unless an iteration updates it.
    const [stamp, stampCell] = plan.isCombined && chain.isInValues ? addStamp(plan, chain) : [];
    const fold: Fold = {
      params: [chain.start, stamp ?? []].flat(),
      cells: [cell, stampCell ?? []].flat(),
      neutral: [Number(OPERATORS[reducer].neutral) + 0, stamp ? -1 : []].flat(),
      combine(builder, [a, aStamp], [b, bStamp]) {
        const operands = [a, b].map((one) =>
          reducer === '+' ? (one as Value) : builder.op('toInt32', [one as Value]),
        );
        const total = builder.op(reducer === '*' ? 'imul' : OPERATORS[reducer].op, operands);
        const cut = modulus
          ? builder.op('remainder', [total, modulus])
          : builder.op('toInt32', [total]);
        const kept = ending === 'uint32' ? builder.op('shiftUnsigned', [cut, 0]) : cut;
        if (!aStamp || !bStamp) return [kept];
        return [
          builder.op('select', [builder.op('less', [bStamp, 0]), a as Value, kept]),
          builder.op('max', [aStamp, bStamp]),
        ];
      },
    };
    const isSure =
      reducer !== '+' ||
      (doubtful.length === 0 && !modulus && Number.isInteger(plan.firstValueOf(cell).constant));
    plan.carries.push(isSure ? folded(fold) : foldedUnlessAlone(fold));
  };
  return { reducer, companions: [], apply };
}

function arithmeticReduction(
  plan: Plan,
  variable: Variable,
  reducer: Reducer,
): Reduction | undefined {
  const { chain, value: cell, clause } = variable;
  if (chain.wrappers.length > 0) return wrappedReduction(plan, variable, reducer);
  // Dividing in parts is not exact even where dividing in turn is.
  if (clause === 'inferred' && chain.operations.some(isDivision)) return undefined;
  const apply = (): void => {
    const terms = rangeOfAll(
      plan,
      chain.operations.map((node) => chain.termOf(node)),
    );
    const first =
      reducer === '+' &&
      !chain.start.type.isBig &&
      plan.before.op('zeroLike', [plan.firstValueOf(cell)]);
    const fold =
      reducer === 'min' || reducer === 'max'
        ? extremeFold(variable, reducer, terms)
        : plainFold(variable, reducer);
    const parts = first ? { ...fold, start: () => [first] } : fold;
    const isChecked = plan.isCombined && chain.isInValues && !chain.start.type.isBig;
    plan.carries.push(
      isChecked && reducer === '+' && clause === 'inferred'
        ? checkedSum(plan, variable, parts)
        : isChecked && reducer === '*'
          ? checkedProduct(plan, variable, parts)
          : folded(parts),
    );
    // A vector multiplies an iteration's factors together first, even when it is to keep the order.
    plan.reorders ||= reducer === '+' || (reducer === '*' && chain.operations.length === 1);
  };
  return { reducer, companions: [], apply };
}

export function reductionOf(
  plan: Plan,
  variable: Variable,
  others: Variable[],
): Reduction | undefined {
  const { chain } = variable;
  const inTask = (node: Node): boolean =>
    plan.flow.ancestors(node).some((outer) => has(outer, 'task'));
  if (chain.operations.some(inTask)) return undefined;
  return chain.reducer
    ? arithmeticReduction(plan, variable, chain.reducer)
    : testedReduction(plan, variable, others);
}
