// A JS function as a function of the IR, which takes and gives leaves.
import { NEVER, type Slot } from '../../support/layouts.js';
import { LIMITS } from '../../support/limits.js';
import { type Value, makeNode, makeValue } from '../ir/nodes.js';
import { Context, type Outline } from './context.js';
import { parametersOf, run } from './functions.js';
import { startOf } from './syntax.js';
import type { Unit } from './unit.js';
import { type AbstractValue, type Closure, UNDEFINED } from './values/abstract.js';
import { leavesFor, nameLeaves, typesOf, unflatten } from './values/leaves.js';

/** `slots` are those of `this` and of the arguments. */
export function newOutline(
  context: Context,
  { name, source }: Closure,
  key: string,
  slots: Slot[],
): Outline {
  const result = context.lowering.facts.of<Slot>(`${key} result`, () => ({ layout: NEVER }));
  const params = slots.flatMap(({ layout }) => typesOf(layout)).map((type) => makeValue(type));
  return {
    node: makeNode('function', startOf(source), { attributes: { name }, params }),
    slots,
    result,
  };
}

export function fillOutline(
  caller: Context,
  outline: Outline,
  closure: Closure,
  path: string,
  unit: Unit,
): void {
  const { node, slots, result } = outline;
  const { builder } = unit;
  const context = new Context(caller.lowering, unit, closure.scope, {
    path,
    source: closure.source,
  });
  const give = (value: AbstractValue): void => {
    if (builder.isClosed) return;
    builder.jump(node, leavesFor(context, result, value, !outline.isCalled));
  };
  builder.at = node.at;
  const body = builder.body(() => {
    const leaves = [...node.params];
    const [self = UNDEFINED, ...values] = slots.map(({ layout }) =>
      unflatten(context, layout, leaves.splice(0, typesOf(layout).length)),
    );
    parametersOf(closure.source).forEach((param, i) => {
      if (param.type === 'Identifier' && values[i]) nameLeaves(values[i], param.name);
    });
    const isWhole = context.diagnostics.recovering(() =>
      context.within(closure.source, () => {
        give(run(context, unit, { path, give, recovers: !unit.isTop }, closure, { values }, self));
        return true;
      }),
    );
    if (isWhole) return;
    builder.act('invalid');
    context.fail('Error', 'it has an error');
  });
  node.bodies = [body];
  node.results = typesOf(result.layout).map((type) => makeValue(type, '', node));
}

/** `leaves` are those of the arguments, as the outline's slots lay them out. */
export function callOutline(context: Context, outline: Outline, leaves: Value[]): AbstractValue {
  const { builder } = context;
  const { node, result } = outline;
  outline.isCalled = true;
  const results = typesOf(result.layout).map((type) => makeValue(type));
  builder.add(makeNode('call', builder.at, { target: node, args: leaves, results }));
  return unflatten(context, result.layout, results);
}

class Deferred extends Error {
  constructor(readonly fill: () => void) {
    super();
  }
}

/**
 * A helper is lowered at its first call, so a long chain of them would overflow the stack. Deep in one,
 * the helpers that are under way are given up, and lowered again once the deepest is done.
 */
export function withBoundedStack(
  { lowering, unit }: Context,
  fill: () => void,
  standsAlone: () => boolean,
): void {
  if (unit.isOutline) {
    if (lowering.depth > LIMITS.nesting && standsAlone()) throw new Deferred(fill);
    fill();
    return;
  }
  for (const pending = [fill]; pending.length > 0;) {
    try {
      pending.at(-1)?.();
      pending.pop();
    } catch (error) {
      if (!(error instanceof Deferred)) throw error;
      pending.push(error.fill);
    }
  }
}
