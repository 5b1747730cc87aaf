// Variables. One that is never assigned is just its value. The others keep their leaves in cells,
// which a later pass turns into values.
import { NEVER, State, boxesOf } from '../../../support/layouts.js';
import { type Value, blankOf, constant } from '../../ir/nodes.js';
import { type Place, read, write } from '../../ir/places.js';
import type { Context } from '../context.js';
import { learn } from '../inference.js';
import { type AbstractValue, type Reference, UNDEFINED, type Variable } from './abstract.js';
import {
  leavesFor,
  nameLeaves,
  optional,
  presentPartOf,
  readLeaves,
  stateOf,
  typesOf,
  writeLeaves,
} from './leaves.js';
import { newBoxes, placesOf } from './objects.js';

/** With no `initial`, it is undefined until it is assigned. */
export function newVariable(
  context: Context,
  ownName: string,
  initial: AbstractValue | undefined,
  isConst: boolean,
): Variable {
  const { builder, unit } = context;
  // Messages have no use for the prelude's names.
  const name = context.frame.isBuiltIn ? '' : ownName;
  const variable: Variable = {
    kind: 'variable',
    name,
    isConst,
    unit,
    slot: { layout: NEVER },
    places: [],
  };
  if (initial) nameLeaves(initial, name);
  if (initial && (isConst || !context.isAssigned(ownName))) {
    variable.fixed = initial;
    // A clause may name it.
    if (initial.kind === undefined) variable.places = [[builder.cell(initial, name)]];
    return variable;
  }
  const slot = (variable.slot = context.fact(() => variable.slot));
  const leaves = initial
    ? leavesFor(context, slot, initial, true)
    : [...typesOf(slot.layout).map(blankOf), constant(State.Undefined)];
  if (slot.isBoxed) {
    const own = { name: '', layout: slot.layout, isWritten: true };
    const state = { ...own, layout: { kind: 'number' } as const };
    const layout = boxesOf(initial ? [own] : [own, state]);
    const boxes = newBoxes(context, layout, name);
    variable.places = [...layout.places.keys()].flatMap((field) => placesOf(boxes, layout, field));
    writeLeaves(context, leaves, variable.places);
  } else {
    variable.places = leaves.map((leaf) => [builder.cell(leaf, name)]);
  }
  if (!initial) variable.state = variable.places.pop();
  return variable;
}

/** Adds a new variable to the innermost scope. */
export function declare(
  context: Context,
  name: string,
  initial: AbstractValue | undefined,
  isConst = false,
): Variable {
  const variable = newVariable(context, name, initial, isConst);
  context.scope.names.set(name, variable);
  return variable;
}

/** Its one cell, if that is all it has. */
export function cellFor(variable: Variable | undefined): Value | undefined {
  if (variable === undefined) return undefined;
  const {
    places: [[cell, index] = [], other],
    fixed,
    slot,
  } = variable;
  const isPlain =
    fixed !== undefined || /^(number|boolean|bigint|typed|lock)$/.test(slot.layout.kind);
  return isPlain && !index && !other ? cell : undefined;
}

/** It has a value from here on: every path has assigned it, or a clause answers for that. */
export function takeAsSet(context: Context, variable: Variable): void {
  if (isSurelySet(context, variable)) return;
  variable.setIn = context.builder.nodes;
  context.lowering.newlySet.push(variable);
}

/** The variables that have a value after `step`, and might have had none before. */
export function surelySetBy(context: Context, step: () => void): Set<Variable> {
  const { newlySet } = context.lowering;
  const from = newlySet.length;
  step();
  return new Set(newlySet.splice(from).filter((variable) => isSurelySet(context, variable)));
}

export const isSurelySet = ({ builder }: Context, { state, setIn }: Variable): boolean =>
  state === undefined || builder.isInside(setIn);

/** One function of the IR cannot reach the cells of another, so what they share lives in a box. */
function reach(context: Context, { unit, fixed, slot }: Variable): void {
  const { habits } = context.unit;
  if (fixed || unit === context.unit || (unit.isTop && !unit.isRecursive)) return;
  if (habits) learn(habits, 'isExpanded');
  else learn(slot, 'isBoxed');
}

export function readVariable(context: Context, variable: Variable): AbstractValue {
  if (variable.fixed) return variable.fixed;
  reach(context, variable);
  const { builder } = context;
  const { layout } = variable.slot;
  const isSet = isSurelySet(context, variable);
  if (layout.kind === 'never') return UNDEFINED;
  const value = readLeaves(context, layout, variable.places);
  if (isSet) return value;
  const own = read(builder, variable.state as Place);
  const state =
    stateOf(value).constant === State.Present
      ? own
      : builder.op('select', [builder.op('equal', [own, State.Present]), stateOf(value), own]);
  return optional(state, presentPartOf(value));
}

export function writeVariable(context: Context, variable: Variable, value: AbstractValue): void {
  const { builder } = context;
  const { refusal = ['this is constant, and cannot be assigned to', 'declare it with let'] } =
    variable;
  if (variable.isConst) throw context.error(refusal[0], refusal[1]);
  reach(context, variable);
  nameLeaves(value, variable.name);
  writeLeaves(context, leavesFor(context, variable.slot, value), variable.places);
  if (isSurelySet(context, variable)) return;
  write(builder, variable.state as Place, constant(State.Present));
  takeAsSet(context, variable);
}

export const referenceTo = (context: Context, variable: Variable): Reference => ({
  get: () => readVariable(context, variable),
  set(value) {
    writeVariable(context, variable, value);
  },
  place() {
    if (variable.isConst) writeVariable(context, variable, UNDEFINED);
    reach(context, variable);
    const isWhole = cellFor(variable) ?? variable.slot.layout.kind === 'number';
    return isSurelySet(context, variable) && isWhole ? variable.places[0] : undefined;
  },
});
