// Variables. One that is never assigned is just its thing. The others keep their leaves in cells,
// which a later pass turns into values.
import { NEVER, type Slot, State, boxesOf } from '../../../support/layouts.js';
import { type Node, type Value, blankOf, constant } from '../../ir/nodes.js';
import { type Place, read, write } from '../../ir/places.js';
import type { Errors } from '../../diagnostics.js';
import type { Context, Unit } from '../context.js';
import { learn, widen } from './facts.js';
import {
  flatten,
  layoutOf,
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
import { type Thing, UNDEFINED } from './things.js';

/** What can be assigned to. */
export interface Reference {
  get(): Thing;
  set(thing: Thing): void;
  /** If it is one number, or one boolean in a variable: where that is, for a write. */
  place?(): Place | undefined;
}

export class Variable {
  readonly kind = 'variable';
  readonly unit: Unit;
  private readonly name: string;
  fixed: Thing | undefined;
  places: Place[] = [];
  /** What stands for it inside a shared loop that has it as its counter. */
  standIn: Variable | undefined;
  /** Those of a statement at the top level that was to change it. */
  errors: Errors | undefined;
  /** If it is constant, why it cannot be assigned. */
  refusal: [problem: string, fix: string] = [
    'this is constant, and cannot be assigned to',
    'declare it with let',
  ];
  /** `isBoxed` if a function of its own uses it, which cannot reach a cell. */
  private readonly slot: Slot & { isBoxed?: boolean };
  /** For one that is declared with no value: where it says whether it has had one. */
  private state: Place | undefined;
  /** A body in which it surely has. */
  private setIn: Node[] | undefined;

  constructor(
    context: Context,
    ownName: string,
    initial: Thing | undefined,
    readonly isConst: boolean,
  ) {
    const { builder } = context;
    this.unit = context.unit;
    // Messages have no use for the prelude's names.
    const name = (this.name = context.frame.isBuiltIn ? '' : ownName);
    if (initial) nameLeaves(initial, name);
    if (initial && (isConst || !context.isAssigned(ownName))) {
      this.fixed = initial;
      this.slot = { layout: NEVER };
      // A clause may name it.
      if (initial.kind === undefined) this.places = [[builder.cell(initial, name)]];
      return;
    }
    const slot = (this.slot = context.fact<Variable['slot']>(() => ({ layout: NEVER })));
    const leaves = initial
      ? leavesFor(context, slot, initial, true)
      : [...typesOf(slot.layout).map(blankOf), constant(State.Undefined)];
    if (slot.isBoxed) {
      const own = { name: '', layout: slot.layout, isWritten: true };
      const state = { ...own, layout: { kind: 'number' } as const };
      const layout = boxesOf(initial ? [own] : [own, state]);
      const boxes = newBoxes(context, layout, name);
      this.places = [...layout.places.keys()].flatMap((field) => placesOf(boxes, layout, field));
      writeLeaves(context, leaves, this.places);
    } else {
      this.places = leaves.map((leaf) => [builder.cell(leaf, name)]);
    }
    if (!initial) this.state = this.places.pop();
  }

  /** Its one cell, if that is all it has. */
  get cell(): Value | undefined {
    const [[cell, index] = [], other] = this.places;
    const isPlain =
      this.fixed !== undefined ||
      /^(number|boolean|bigint|typed|lock)$/.test(this.slot.layout.kind);
    return isPlain && !index && !other ? cell : undefined;
  }

  /** A clause that names it answers for its first value. */
  takeAsSet({ builder }: Context): void {
    if (this.slot.layout.kind !== 'never') this.setIn = builder.nodes;
  }

  isSurelySet({ builder }: Context): boolean {
    return this.state === undefined || builder.isInside(this.setIn);
  }

  get(context: Context): Thing {
    if (this.fixed) return this.fixed;
    this.reach(context);
    const { builder } = context;
    const isSet = this.isSurelySet(context);
    if (!isSet && this.slot.layout.kind === 'never') return UNDEFINED;
    const thing = readLeaves(context, this.slot.layout, this.places);
    if (isSet) return thing;
    const own = read(builder, this.state as Place);
    const state =
      stateOf(thing).constant === State.Present
        ? own
        : builder.op('select', [builder.op('equal', [own, State.Present]), stateOf(thing), own]);
    return optional(state, presentPartOf(thing));
  }

  set(context: Context, thing: Thing): void {
    const { builder } = context;
    if (this.isConst) throw context.error(...this.refusal);
    this.reach(context);
    nameLeaves(thing, this.name);
    widen(this.slot, layoutOf(context, thing));
    writeLeaves(context, flatten(context, thing, this.slot.layout), this.places);
    if (this.isSurelySet(context)) return;
    write(builder, this.state as Place, constant(State.Present));
    this.setIn = builder.nodes;
  }

  referenceIn(context: Context): Reference {
    return {
      get: () => this.get(context),
      set: (thing) => {
        this.set(context, thing);
      },
      place: () => {
        if (this.isConst) this.set(context, UNDEFINED);
        this.reach(context);
        const isNumber = this.slot.layout.kind === 'number';
        return this.isSurelySet(context) && (this.cell ?? isNumber) ? this.places[0] : undefined;
      },
    };
  }

  private reach({ unit }: Context): void {
    if (unit !== this.unit && !(this.unit.isTop && !this.unit.isRecursive) && !this.fixed)
      learn(this.slot, 'isBoxed');
  }
}
