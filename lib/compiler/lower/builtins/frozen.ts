// Object.freeze. Native objects have no such state, so it is compiled only where it cannot be seen.
import {
  type Compound,
  type Layout,
  isCompound,
  layoutsIn,
  resolved,
} from '../../../support/layouts.js';
import type { Context } from '../context.js';
import { type AbstractValue, UNDEFINED } from '../values/abstract.js';
import { describeValue, typeOf } from '../values/conversions.js';
import type { Family } from '../values/facts.js';
import { presentPartOf } from '../values/leaves.js';

/** Each family that has a frozen member, with the place of the call. */
const frozenIn = ({ lowering }: Context): Map<Compound, number> =>
  lowering.facts.of('frozen', () => new Map<Compound, number>());

export function freeze(context: Context, value = UNDEFINED): AbstractValue {
  const part = presentPartOf(value);
  // What the top level leaves is constant anyway.
  if (!part || !/^(object|function)$/.test(typeOf(part)) || context.unit.isTop) return value;
  if (part.kind !== 'instance')
    throw context.error(`a kernel cannot freeze ${describeValue(part)}`, 'leave it as it is');
  // What a constructor adds from here on counts as assigned.
  part.madeIn = undefined;
  frozenIn(context).set(part.family, context.builder.at);
  return value;
}

/** Call it once all is lowered. `crossing` are the layouts that JS gives or gets. */
export function checkFrozen(context: Context, crossing: Layout[]): void {
  const seen = crossing.flatMap(layoutsIn).filter(isCompound).map(resolved);
  for (const [compound, at] of frozenIn(context)) {
    const family: Family = resolved(compound);
    // An empty array counts too, since `pop` sets its length although it changes nothing.
    const isWritten = family.fields.some(
      ({ isWritten: isSet, layout }) =>
        isSet === true ||
        (layout.kind === 'columns' &&
          (layout.isWritten === true || layout.layout.kind === 'never')),
    );
    if (isWritten || family.isArgument || seen.includes(family))
      context.diagnostics.report(
        at,
        `Object.freeze cannot be compiled for what ${isWritten ? 'is assigned to' : 'JS can see'}`,
        'freeze it in JS afterwards',
      );
  }
}
