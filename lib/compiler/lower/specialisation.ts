// Calls of the program's own functions. A helper becomes one function of the IR for each layout of its
// arguments, and the pass `inline` then decides. It is expanded at the call instead where that makes
// little code, since its constant arguments then fold and its objects keep families of their own.
import {
  type Layout,
  NEVER,
  type Slot,
  isCompound,
  layoutsIn,
  leavesOf,
  resolved,
} from '../../support/layouts.js';
import { LIMITS } from '../../support/limits.js';
import { required } from '../ir/collections.js';
import type { Node, Value } from '../ir/nodes.js';
import { contains } from '../ir/walk.js';
import type { Context, Lowering, Outline, Use } from './context.js';
import { expand } from './functions.js';
import { invalidate, learn } from './inference.js';
import { callOutline, fillOutline, newOutline, withBoundedStack } from './outlines.js';
import { namesUsedIn } from './syntax.js';
import { type Habits, Unit } from './unit.js';
import {
  type AbstractValue,
  type Closure,
  type Spread,
  UNDEFINED,
  isCallable,
} from './values/abstract.js';
import { type Family, widen } from './values/facts.js';
import { orderOf } from './values/key-order.js';
import { flatten, layoutOf } from './values/leaves.js';

/** In expressions. A helper up to this size is always expanded. */
const SMALL = 60;
/** The copies of a larger one that may be made only to keep the families of its callers apart. */
const MOST_COPIES = 8;

const PLAIN_RESULTS = new Set<Layout['kind']>([
  'number',
  'boolean',
  'bigint',
  'typed',
  'lock',
  'undefined',
  'never',
]);

const isMutable = (layout: Layout): boolean =>
  isCompound(layout) &&
  (resolved(layout).kind === 'list' || resolved(layout).fields.some(({ isWritten }) => isWritten));

/**
 * Arguments with one signature can pass to one function. A family that `isDistinct` shows as itself,
 * and any other by its structure.
 */
function signatureOf(
  lowering: Lowering,
  layout: Layout,
  isDistinct: (family: Family) => boolean,
): string {
  const inner = (part: Slot): string => signatureOf(lowering, part.layout, isDistinct);
  if (layout.kind === 'function')
    return `function ${layout.keys.map((key) => lowering.facts.idOf(key)).join('|')}`;
  if (!isCompound(layout))
    return 'layout' in layout
      ? `${layout.kind}(${inner(layout)})`
      : leavesOf(layout).join() || layout.kind;
  const family: Family = resolved(layout);
  if (isDistinct(family)) return `family ${lowering.facts.idOf(family)}`;
  const fields = family.fields.map((field) =>
    [field.name, field.isWritten, inner(field)].join(' '),
  );
  return `${family.kind} ${family.classKey}{${fields.join()}} ${orderOf(family)?.join()}`;
}

/** It has a directive, or gives work back to JS, and what those mean depends on where it is called. */
const needsItsCaller = ({ op, flags }: Node): boolean => op === 'region' || flags?.goesOn === true;

class Call {
  private readonly lowering: Lowering;
  private readonly habits: Habits;
  /** `this`, and the arguments. */
  private readonly values: AbstractValue[];
  /** The function with its callbacks. One that is given another callback is not yet calling itself. */
  private readonly identity: string;

  constructor(
    private readonly context: Context,
    private readonly closure: Closure,
    private readonly args: Spread,
    private readonly self: AbstractValue,
    private readonly use: Use,
  ) {
    const { source } = closure;
    const usesThis = source.type !== 'ArrowFunctionExpression' && namesUsedIn(source).has('this');
    this.lowering = context.lowering;
    this.habits = this.lowering.facts.of<Habits>(source, () => ({}));
    this.values = [usesThis ? self : UNDEFINED, ...args.values];
    this.identity = [closure, ...args.values]
      .map((one) => (isCallable(one) ? one.key : ''))
      .join(' ')
      .trimEnd();
  }

  lower(): AbstractValue {
    const { context, closure, habits, args } = this;
    const { isTop } = context.unit;
    const entered = this.lowering.open.get(this.identity);
    if (entered !== undefined) learn(habits, 'isRecursive');
    const types = args.values.map((value) => (value.kind === undefined ? value.type.name : ''));
    const isPlain =
      closure.madeIn?.isTop &&
      !closure.isRepeated &&
      this.values[0] === UNDEFINED &&
      !args.rest &&
      !types.includes('');
    const key = isPlain ? [closure.key, isTop, ...types].join() : (entered ?? context.newKey());
    if (habits.isRecursive) return this.callRecursive(key);
    if (isTop || args.rest) return this.expand(key);
    const result = isPlain && !habits.isNotPlain ? this.callPlain(key) : undefined;
    return result ?? this.callSpecialised() ?? this.expand(key);
  }

  /** `key` is that of the function which it must become if it turns out to call itself. */
  private entering<T>(key: string, step: () => T): T {
    const { open } = this.lowering;
    const outer = open.get(this.identity);
    open.set(this.identity, key);
    try {
      return step();
    } finally {
      if (outer === undefined) open.delete(this.identity);
      else open.set(this.identity, outer);
    }
  }

  private expand(key: string): AbstractValue {
    const { context, closure, lowering } = this;
    const { work } = lowering;
    const result = this.entering(key, () =>
      expand(context, closure, this.args, this.self, this.use),
    );
    if (lowering.work - work > SMALL) this.countCopy();
    return result;
  }

  private countCopy(): void {
    const { copies } = this.lowering;
    const count = (copies.get(this.identity) ?? 0) + 1;
    copies.set(this.identity, count);
    if (count > 1) learn(this.habits, 'isShared');
    if (count > MOST_COPIES) learn(this.habits, 'isUnified');
  }

  /** The slots of `key`, with room for these arguments. That unifies the families of all its callers. */
  private unify(key: string): Slot[] {
    const { context, values, lowering } = this;
    const outline = lowering.functions.get(key);
    const slots = lowering.facts.of<Slot[]>(`${key} slots`, () => []);
    if (outline && values.length > slots.length) invalidate();
    while (slots.length < values.length)
      slots.push({ layout: outline ? { kind: 'undefined' } : NEVER });
    slots.forEach((slot, i) => {
      const value = values[i] ?? UNDEFINED;
      // A function that it makes itself would be another one in each call.
      const isOwn = value.kind === 'closure' && value.madeIn?.node === outline?.node;
      widen(slot, layoutOf(context, value, !isCallable(value) || isOwn), !outline);
    });
    return slots;
  }

  private leavesIn(slots: Slot[]): Value[] {
    return slots.flatMap(({ layout }, i) =>
      flatten(this.context, this.values[i] ?? UNDEFINED, layout),
    );
  }

  /** The function of `key`. One that `isOptional` could be expanded instead. */
  private outline(key: string, slots: Slot[], isOptional = false): Outline {
    const { context, closure, lowering, habits } = this;
    const { isTop, teams } = context.unit;
    const fill = (): void => {
      const outline = newOutline(context, closure, key, slots);
      const unit = new Unit(outline.node, isTop, habits.isRecursive);
      unit.isOutline = true;
      if (isOptional) Object.assign(unit, { teams, habits });
      lowering.functions.set(key, outline);
      try {
        this.entering(key, () => {
          fillOutline(context, outline, closure, key, unit);
        });
      } catch (error) {
        lowering.functions.delete(key);
        throw error;
      }
      outline.isOrphaned = unit.isOrphaned;
      if (isOptional) this.countCopy();
      if (isOptional && contains(outline.node, needsItsCaller)) learn(habits, 'isExpanded');
    };
    // A closure from a function that is given up would hold values that no longer exist.
    const standsAlone = (): boolean =>
      !habits.isRecursive &&
      closure.madeIn?.isOutline !== true &&
      slots.every(({ layout }) => layoutsIn(layout).every(({ kind }) => kind !== 'function'));
    if (!lowering.functions.has(key)) withBoundedStack(context, fill, standsAlone);
    return required(lowering.functions.get(key));
  }

  private callRecursive(key: string): AbstractValue {
    if (this.args.rest)
      throw this.context.error(
        'a recursive function cannot take a spread array',
        'pass the array itself',
      );
    const slots = this.unify(key);
    const leaves = this.leavesIn(slots);
    return callOutline(this.context, this.outline(key, slots), leaves);
  }

  /** Numbers and typed arrays have no families to keep apart. Undefined if it gives more than those. */
  private callPlain(key: string): AbstractValue | undefined {
    const slots = this.unify(key);
    const outline = this.outline(key, slots);
    const isPlain = !outline.isOrphaned && PLAIN_RESULTS.has(outline.result.layout.kind);
    if (isPlain || this.habits.isRecursive)
      return callOutline(this.context, outline, this.leavesIn(slots));
    learn(this.habits, 'isNotPlain');
    return undefined;
  }

  /** Undefined if it is to be expanded. An error here need not be one there, where more is constant. */
  private callSpecialised(): AbstractValue | undefined {
    const { context, habits } = this;
    const { diagnostics, unit } = context;
    // A long chain of helpers must not count as deep nesting.
    if (unit.depth > LIMITS.nesting / 2) learn(habits, 'isUnified');
    if (habits.isExpanded || !(habits.isShared || habits.isUnified)) return undefined;
    let made: [Outline, Value[]] | undefined;
    const errors = diagnostics.holdingBack(
      () => (made = diagnostics.recovering(() => this.specialise())),
    );
    if (made === undefined || errors.size > 0) learn(habits, 'isExpanded');
    if (made === undefined || (habits.isExpanded as boolean)) return undefined;
    // All its callers would get objects of one family.
    if (!habits.isUnified && layoutsIn(made[0].result.layout).some(isMutable)) return undefined;
    return callOutline(context, ...made);
  }

  /**
   * Objects that never change can pass to a function made for another family of their structure. If it
   * changes that family, their signatures differ in the next walk. Those that do change cannot, since
   * alias analysis takes the fields of two families to be apart.
   */
  private specialise(): [Outline, Value[]] {
    const { context, closure, habits, lowering } = this;
    const teams = Math.min(context.unit.teams, 1);
    const layouts = this.values.map((value) => layoutOf(context, value, false));
    const isDistinct = (family: Family): boolean =>
      family.isArgument === true || (!habits.isUnified && isMutable(family));
    const signature = [
      closure.key,
      teams,
      ...layouts.map((one) => signatureOf(lowering, one, isDistinct)),
    ].join();
    const key = `${closure.name} ${lowering.facts.idOf(signature)}`;
    const mustUnify = habits.isUnified && layouts.flatMap(layoutsIn).some(isMutable);
    const slots = mustUnify ? this.unify(key) : layouts.map((layout) => ({ layout }));
    const leaves = this.leavesIn(slots);
    return [this.outline(key, slots, true), leaves];
  }
}

export function callClosure(
  context: Context,
  closure: Closure,
  args: Spread,
  self: AbstractValue,
  given: Use,
): AbstractValue {
  const use = given === 'missing' ? 'value' : given;
  return closure.isBuiltIn
    ? expand(context, closure, args, self, use)
    : new Call(context, closure, args, self, use).lower();
}
