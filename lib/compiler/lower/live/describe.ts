// The layouts of live values. An object starts with no fields, and gets each when the code names it,
// so the rest of it may be anything.
import { DATA_VIEW, type ValueKind } from '../../../marshal/classify.js';
import { Describer, OPAQUE } from '../../../marshal/describe.js';
import { isAccessorName } from '../../../marshal/flaws.js';
import {
  ABSENT,
  type Compound,
  type Layout,
  columnsOf,
  layoutsIn,
  listLayout,
  resolved,
} from '../../../support/layouts.js';
import { makerOf, memberOf } from '../../../support/recipes.js';
import { type Family, type Items, widen, widenForAll } from '../values/facts.js';

/** That one place may hold. */
const MOST_FUNCTIONS = 16;

/** So many of one family's objects are looked for in another. Copying finds any that this misses. */
const MOST_COMPARED = 1 << 16;

function overlap(a: object[] = [], b: object[] = []): boolean {
  const [few, many] = a.length < b.length ? [a, b] : [b, a];
  const own = new Set(few.slice(0, MOST_COMPARED));
  return own.size > 0 && many.some((one) => own.has(one));
}

export class Description extends Describer {
  private readonly families: Family[] = [];
  /** The lists that have holes. */
  private readonly sparse: Family[] = [];

  /** `keyOf` gives undefined for what is no function, or one that has no source. */
  constructor(
    private readonly keyOf: (value: unknown) => string | undefined,
    private readonly isLenient: boolean,
  ) {
    super(true);
  }

  /** Allows for what the code has turned out to do.  */
  settle(): void {
    for (const list of this.sparse) {
      const items = columnsOf(list);
      // Holes among numbers that are only written need no room of their own.
      if (items.isRead === true || items.layout.kind !== 'number') widen(items, ABSENT);
    }
    const isWritten = (family: Family): boolean =>
      layoutsIn(family).some((part) =>
        'fields' in part
          ? resolved(part).fields.some((field) => field.isWritten)
          : part.kind === 'columns' && part.isWritten,
      );
    // One object under two names must be laid out in one way.
    for (const family of this.families.filter(isWritten)) {
      const alike = this.families.filter(
        (other) =>
          resolved(other) !== resolved(family) && overlap(family.samples?.[0], other.samples?.[0]),
      );
      widenForAll({ layout: family }, alike);
    }
  }

  protected ofMixed = (): Layout => OPAQUE;
  protected ofTooLarge = (): Layout => OPAQUE;

  protected ofOthers(kind: ValueKind, values: unknown[]): Layout {
    if (kind === DATA_VIEW) {
      const fields = [{ name: 'bytes', layout: { kind: 'typed', name: 'Uint8Array' } as const }];
      return this.noted({ kind: 'object', fields, className: kind, classKey: kind }, []);
    }
    const distinct = new Set<unknown>();
    for (const one of values) if (distinct.add(one).size > MOST_FUNCTIONS) return OPAQUE;
    const keys = Array.from(distinct, this.keyOf);
    return keys.every((key) => key !== undefined) ? { kind: 'function', keys } : OPAQUE;
  }

  private noted(family: Family, samples: object[]): Family {
    this.families.push(family);
    return Object.assign(family, { isArgument: true, isLaidOut: true, samples: [samples] });
  }

  protected ofTuples(tuples: unknown[][], layout: Compound): Layout {
    return this.noted(layout, tuples);
  }

  protected ofLists(lists: unknown[][], element: Layout, hasHoles: boolean): Layout {
    const list = this.noted(listLayout(element), lists);
    (columnsOf(list) as Items).isOpen = this.isLenient || lists[0]?.length === 0;
    if (hasHoles) this.sparse.push(list);
    return list;
  }

  protected ofObjects(objects: object[], depth: number): Layout {
    const [first] = objects as [object];
    const prototype: unknown = Object.getPrototypeOf(first);
    if (objects.some((one) => Object.getPrototypeOf(one) !== prototype)) return OPAQUE;
    const maker = makerOf(first);
    const classKey = this.keyOf(maker);
    if (maker && !classKey) return OPAQUE;
    const describe = [(name: string): Layout => this.fieldOf(objects, name, depth)];
    return this.noted({ kind: 'object', fields: [], classKey, describe }, objects);
  }

  /** It calls no getter. */
  protected read(owner: object, name: string): unknown {
    const own = Object.getOwnPropertyDescriptor(owner, name);
    return own && !isAccessorName(name) ? own.value : memberOf(owner, name);
  }
}
