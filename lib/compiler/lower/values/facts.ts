// The lattice of layouts that inference climbs. Objects that may meet are unified into one family,
// as in Steensgaard's analysis.
import {
  ABSENT,
  type Columns,
  type Compound,
  type Field,
  type Layout,
  NEVER,
  type Slot,
  isCompound,
  leavesOf,
  listLayout,
  partsOf,
  resolved,
  typeText,
  withoutNullish,
} from '../../../support/layouts.js';
import { LIMITS } from '../../../support/limits.js';
import { invalidate } from '../inference.js';

/** Its message says what cannot share a variable. */
export class Mismatch extends Error {
  constructor(
    problem: string,
    readonly fix: string,
  ) {
    super(problem);
  }
}

const UNLINK = 'keep the nodes in an array, and link them by their indices';

/** What is known of a family beyond its layout. */
export interface Family extends Compound {
  classKey?: string;
  /** JS hands some of them in, and those may have fields that nobody declared. */
  isArgument?: boolean;
  /** Its layout has been used. */
  isLaidOut?: boolean;
  /** For key-order.ts: the orders that each site gives, the keys that are added later, and whether it shows. */
  orders?: Map<object, string[][]>;
  late?: string[];
  isOrdered?: boolean;
  /** In a loop in place: the live objects, and what tells the layout of a field of theirs. */
  samples?: object[][];
  describe?: ((name: string) => Layout)[];
}

export interface Items extends Columns {
  /** It starts as `[]`, so a store just past its end makes it longer. */
  isOpen?: boolean;
  /** A parallel region asks for its length, so it cannot grow ahead of one. */
  isMeasured?: boolean;
}

function depthOf(layout: Layout, outer: Layout[]): number {
  const own = isCompound(layout) ? resolved(layout) : layout;
  if (outer.includes(own)) return Infinity;
  const below = partsOf(own).map((part) => depthOf(part.layout, [...outer, own]));
  return Math.max(0, ...below) + Number(isCompound(own));
}

/** One widening, with all that it entails. */
class Widening {
  hasChanged = false;

  widen(slot: Slot, layout: Layout): void {
    const joined = this.join(slot.layout, layout);
    this.change(slot, { layout: joined }, () => depthOf(joined, []));
  }

  /** Undoes the change if it makes something hold itself. */
  private change<T extends object>(target: T, parts: Partial<T>, depth: () => number): void {
    const old = Object.keys(parts).map((key) => [key, target[key as keyof T]] as const);
    if (old.every(([key, value]) => value === parts[key as keyof T])) return;
    Object.assign(target, parts);
    if (depth() <= LIMITS.valueDepth) {
      this.hasChanged = true;
      return;
    }
    Object.assign(target, Object.fromEntries(old));
    throw new Mismatch(
      `this makes a value that holds its own kind, or is nested more than ${LIMITS.valueDepth} deep`,
      UNLINK,
    );
  }

  makeList(family: Compound): void {
    if (family.kind === 'list') return;
    const { fields } = listLayout(NEVER);
    const items = fields[0]?.layout as Items;
    for (const field of family.fields) items.layout = this.join(items.layout, field.layout);
    Object.assign(items, { isRead: true, isWritten: family.fields.some((one) => one.isWritten) });
    this.change(family, { kind: 'list', fields }, () => 0);
  }

  unnamedField({ describe }: Family, name: string): Layout {
    return describe?.reduce((layout, one) => this.join(layout, one(name)), NEVER) ?? ABSENT;
  }

  private join(a: Layout, b: Layout): Layout {
    if (a === b || b.kind === 'never') return a;
    if (a.kind === 'never') return b;
    if (isCompound(a) && isCompound(b)) {
      this.merge(resolved(a), resolved(b));
      return a;
    }
    if (a.kind === 'columns' && b.kind === 'columns') {
      this.widen(a, b.layout);
      const flags = Object.entries(b).filter(([, value]) => value === true);
      return Object.assign(a, Object.fromEntries(flags));
    }
    if (a.kind === 'function' && b.kind === 'function') {
      const keys = [...new Set([...a.keys, ...b.keys])];
      return keys.length > a.keys.length ? { kind: 'function', keys } : a;
    }
    if (a.kind === b.kind && a.kind !== 'optional' && leavesOf(a).join() === leavesOf(b).join())
      return a;
    if (withoutNullish(a) === a && withoutNullish(b) === b) throw this.mismatch(a, b);
    const layout = this.join(withoutNullish(a), withoutNullish(b));
    return a.kind === 'optional' && a.layout === layout ? a : { kind: 'optional', layout };
  }

  private mismatch(a: Layout, b: Layout): Mismatch {
    const [first, second] = [a, b].map(
      (one) => (isCompound(one) && resolved(one).className) || typeText(one),
    );
    return new Mismatch(
      `this may be ${first} or ${second}, and a kernel's values keep one type`,
      'convert one of the two, or use a variable for each',
    );
  }

  private merge(a: Family, b: Family): void {
    if (a === b) return;
    if ((a.kind === 'object') !== (b.kind === 'object') || a.classKey !== b.classKey)
      throw this.mismatch(a, b);
    const holds = (outer: Layout, inner: Compound): boolean =>
      partsOf(outer).some(
        ({ layout }) => (isCompound(layout) && resolved(layout) === inner) || holds(layout, inner),
      );
    if (holds(a, b) || holds(b, a))
      throw new Mismatch('this makes a value that holds its own kind', UNLINK);
    if (a.kind !== 'object' && (a.kind !== b.kind || a.fields.length !== b.fields.length))
      for (const family of [a, b]) this.makeList(family);
    const find = ({ fields }: Compound, name: string): Field | undefined =>
      fields.find((field) => field.name === name);
    for (const field of a.fields)
      this.widen(field, find(b, field.name)?.layout ?? this.unnamedField(b, field.name));
    for (const field of b.fields) {
      const own = find(a, field.name);
      if (own) own.isWritten ||= field.isWritten;
      else
        a.fields.push({
          ...field,
          layout: this.join(field.layout, this.unnamedField(a, field.name)),
        });
    }
    for (const key of ['samples', 'describe', 'inherited'] as const)
      if (b[key]) Object.assign(a, { [key]: [...(a[key] ?? []), ...b[key]] });
    for (const [site, orders] of b.orders ?? []) (a.orders ??= new Map()).set(site, orders);
    if (b.late) a.late = [...new Set([...(a.late ?? []), ...b.late])];
    a.isOrdered ||= b.isOrdered;
    a.isArgument ||= b.isArgument;
    a.isSealed ||= b.isSealed;
    a.isCompared ||= b.isCompared;
    a.isLaidOut = true;
    this.change(b, { same: a }, () => 0);
  }
}

function widening(isFirst: boolean, step: (work: Widening) => void): void {
  const work = new Widening();
  try {
    step(work);
  } finally {
    if (work.hasChanged && !isFirst) invalidate();
  }
}

/** Makes room in `slot` for values of `layout`. `isUnused` if nothing has relied on its being empty. */
export function widen(slot: Slot, layout: Layout, isUnused = false): void {
  widening(isUnused && slot.layout.kind === 'never', (work) => {
    work.widen(slot, layout);
  });
}

export function widenForAll(slot: Slot, layouts: Layout[]): void {
  widening(false, (work) => {
    for (const layout of layouts) work.widen(slot, layout);
  });
}

/** Gives the family a field that the code has only now named. */
export function addField(family: Family, ...names: string[]): void {
  for (const name of names)
    family.fields.push({ name, layout: new Widening().unnamedField(family, name) });
  invalidate();
}

export function makeList(tuple: Compound): void {
  widening(false, (work) => {
    work.makeList(resolved(tuple));
  });
}
