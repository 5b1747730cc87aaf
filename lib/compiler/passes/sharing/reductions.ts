// Recognises scalar reductions by an operator.
import { type Chain, isDivision } from '../../analysis/chains.js';
import { isInteger } from '../../analysis/range-rules.js';
import { required } from '../../ir/collections.js';
import { type Reducer, has } from '../../ir/directives.js';
import { type Node, type Value, arg, resultOf } from '../../ir/nodes.js';
import { conditionalReduction } from './conditional-reductions.js';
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
import { type Fold, addTimestamp, folded, foldedUnlessAlone } from './loop-carried.js';
import type { Plan } from './plan.js';
import { checkedProduct, checkedSum } from './reassociation.js';

const truncationOf = ({ op, args }: Node): Value | string | undefined =>
  op === 'remainder'
    ? args[1]
    : op === 'shiftUnsigned'
      ? 'uint32'
      : ['toInt32', 'imul', 'and', 'or', 'xor'].includes(op)
        ? 'int32'
        : undefined;

/** The truncation that ends every update: `| 0` or its like, `>>> 0`, or `%` by this value. */
function commonTruncation(plan: Plan, chain: Chain): Value | string | undefined {
  const inflows = new Set(chain.inflows().map(([value]) => value));
  const lasts = [...chain.operations, ...chain.wrappers].filter((node) =>
    inflows.has(resultOf(node)),
  );
  const [cut, other] = new Set(lasts.map(truncationOf));
  const fits = (node: Node): boolean =>
    typeof cut === 'object'
      ? truncationOf(node) === cut && !plan.inside.has(cut)
      : node.op === 'toInt32' || (node.op === 'shiftUnsigned' && arg(node, 1).constant === 0);
  return other === undefined && lasts.every(truncationOf) && chain.wrappers.every(fits)
    ? cut
    : undefined;
}

/** Modular reductions: sums, products and bit operations in 32 bits, and sums under a modulus. */
function wrappedReduction(plan: Plan, variable: Variable, reducer: Reducer): Reduction | undefined {
  const { chain, value: cell, name = '', at } = variable;
  const ending = commonTruncation(plan, chain);
  const modulus = typeof ending === 'object' ? ending : undefined;
  const fits = ({ op }: Node): boolean =>
    modulus ? op === 'add' : ['add', 'subtract', 'imul', 'and', 'or', 'xor'].includes(op);
  if (!ending || !chain.operations.every(fits) || (reducer === '+' && !plan.isCombined))
    return undefined;
  const least = modulus ? 0 : undefined;
  const apply = (): void => {
    const { before } = plan;
    const doubtful = chain.operations.filter((node) => {
      const range = plan.enclosure.ranges.of(chain.termOf(node));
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
    const [stamp, stampCell] = plan.isCombined && chain.isInValues ? addTimestamp(plan, chain) : [];
    const fold: Fold = {
      params: [chain.start, stamp ?? []].flat(),
      cells: [cell, stampCell ?? []].flat(),
      neutral: [Number(OPERATORS[reducer].neutral) + 0, stamp ? -1 : []].flat(),
      combine(builder, [a, aStamp], [b, bStamp]) {
        const operands = [required(a), required(b)].map((one) =>
          reducer === '+' ? one : builder.op('toInt32', [one]),
        );
        const total = builder.op(reducer === '*' ? 'imul' : OPERATORS[reducer].op, operands);
        const cut = modulus
          ? builder.op('remainder', [total, modulus])
          : builder.op('toInt32', [total]);
        const kept = ending === 'uint32' ? builder.op('shiftUnsigned', [cut, 0]) : cut;
        if (!aStamp || !bStamp) return [kept];
        return [
          builder.op('select', [builder.op('less', [bStamp, 0]), required(a), kept]),
          builder.op('max', [aStamp, bStamp]),
        ];
      },
    };
    const isSure =
      reducer !== '+' ||
      (doubtful.length === 0 && !modulus && Number.isInteger(plan.firstValueOf(cell).constant));
    plan.carried.push(isSure ? folded(fold) : foldedUnlessAlone(fold));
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
        ? extremeFold(plainFold(variable, reducer), reducer, terms)
        : plainFold(variable, reducer);
    const parts = first ? { ...fold, start: () => [first] } : fold;
    const isChecked = plan.isCombined && chain.isInValues && !chain.start.type.isBig;
    plan.carried.push(
      isChecked && reducer === '+' && clause === 'inferred'
        ? checkedSum(plan, variable, parts)
        : isChecked && reducer === '*'
          ? checkedProduct(plan, variable, parts)
          : folded(parts),
    );
    // A vector multiplies an iteration's factors together first, even when it is to keep the order.
    plan.reassociates ||= reducer === '+' || (reducer === '*' && chain.operations.length === 1);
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
    : conditionalReduction(plan, variable, others);
}
