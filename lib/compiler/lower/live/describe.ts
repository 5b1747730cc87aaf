// The layouts of live values. An object starts with no fields, and gets each when the code names it,
// so the rest of it may be anything.
import { types } from 'node:util';
import { arrayTypeOf } from '../../../support/arrays.js';
import {
  ABSENT,
  type Layout,
  NEVER,
  columnsOf,
  layoutsIn,
  listLayout,
  resolved,
} from '../../../support/layouts.js';
import { LIMITS } from '../../../support/limits.js';
import { hasOwnKind, makerOf, memberOf } from '../../../support/recipes.js';
import { DATA_VIEW } from '../builtins/bytes.js';
import { type Family, type Items, widen, widenForAll } from '../values/facts.js';

const OPAQUE: Layout = { kind: 'opaque' };
const HOLE = Symbol('hole');
const LONGEST_TUPLE = 8;
/** That one place may hold. */
const MOST_FUNCTIONS = 16;

const isOrdinary = (value: object): boolean =>
  !types.isProxy(value) &&
  (Symbol.toStringTag in value
    ? !/^(Map|Set|Weak|Promise|.*ArrayBuffer|.*Iterator|.*Generator)/.test(
        String(value[Symbol.toStringTag]),
      )
    : !types.isDate(value) && !types.isRegExp(value) && !types.isBoxedPrimitive(value));

export class Description {
  private readonly families: Family[] = [];
  /** The lists that have holes. */
  private readonly sparse: Family[] = [];

  /** `keyOf` gives undefined for what is no function, or one that has no source. */
  constructor(
    private readonly keyOf: (value: unknown) => string | undefined,
    private readonly isLenient: boolean,
  ) {}

  /** The one layout that has room for all of `values`. */
  layoutOf(values: unknown[], depth = 0): Layout {
    const present = values.filter((one) => one !== HOLE && one !== undefined && one !== null);
    const [first] = values;
    if (values.length === 0) return NEVER;
    if (present.length === values.length) return this.ofPresent(present, depth);
    if (values.every((one) => one === first))
      return first === HOLE ? ABSENT : { kind: first === null ? 'null' : 'undefined' };
    return { kind: 'optional', layout: this.layoutOf(present, depth) };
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
      const own = new Set(family.samples?.[0]);
      const alike = this.families.filter(
        (other) =>
          resolved(other) !== resolved(family) && other.samples?.[0]?.some((one) => own.has(one)),
      );
      widenForAll({ layout: family }, alike);
    }
  }

  private kindOf(value: unknown): unknown {
    if (typeof value !== 'object' && typeof value !== 'function') return typeof value;
    if (typeof value === 'function' || value === Math) return 'function';
    if (!isOrdinary(value as object)) return 'opaque';
    const array = Array.isArray(value) ? 'list' : arrayTypeOf(value)?.name.replace('Clamped', '');
    if (array) return hasOwnKind(value) ? array : 'opaque';
    return types.isDataView(value) ? DATA_VIEW : ArrayBuffer.isView(value) ? 'opaque' : 'object';
  }

  private ofPresent(values: unknown[], depth: number): Layout {
    const kind = this.kindOf(values[0]) as string;
    if (depth >= LIMITS.valueDepth || values.some((one) => this.kindOf(one) !== kind))
      return OPAQUE;
    if (/^(number|boolean|bigint|string)$/.test(kind)) return { kind } as Layout;
    if (kind.endsWith('Array')) return { kind: 'typed', name: kind };
    if (kind === 'list') return this.ofArrays(values as unknown[][], depth);
    if (kind === 'object') return this.ofObjects(values as object[], depth);
    if (kind === DATA_VIEW) {
      const fields = [{ name: 'bytes', layout: { kind: 'typed', name: 'Uint8Array' } as const }];
      return this.noted({ kind: 'object', fields, className: kind, classKey: kind }, []);
    }
    const distinct = kind === 'function' ? [...new Set(values)] : [];
    const keys = distinct.length > MOST_FUNCTIONS ? [] : distinct.map(this.keyOf);
    return keys.length > 0 && keys.every((key) => key !== undefined)
      ? { kind: 'function', keys }
      : OPAQUE;
  }

  private noted(family: Family, samples: object[]): Family {
    this.families.push(family);
    return Object.assign(family, { isArgument: true, isLaidOut: true, samples: [samples] });
  }

  private ofArrays(lists: unknown[][], depth: number): Layout {
    const elements: unknown[] = [];
    let [hasHoles, hasNumbers] = [false, false];
    for (const list of new Set(lists)) {
      if (list.length > LIMITS.listLength) return OPAQUE;
      for (let i = 0; i < list.length; i++) {
        const element = list[i];
        if (typeof element === 'number') hasNumbers = true;
        else if (element === undefined && !(i in list)) hasHoles = true;
        else elements.push(element);
      }
    }
    if (hasNumbers) elements.push(0);
    const element = this.layoutOf(elements, depth + 1);
    const { length } = lists[0] as unknown[];
    if (
      element === OPAQUE &&
      length <= LONGEST_TUPLE &&
      lists.every((one) => one.length === length)
    ) {
      const fields = Array.from({ length }, (_, i) => ({
        name: String(i),
        layout: this.fieldOf(lists, String(i), depth),
      }));
      return this.noted({ kind: 'tuple', fields }, lists);
    }
    const list = this.noted(listLayout(element), lists);
    (columnsOf(list) as Items).isOpen = this.isLenient || length === 0;
    if (hasHoles) this.sparse.push(list);
    return list;
  }

  private ofObjects(objects: object[], depth: number): Layout {
    const [first] = objects as [object];
    const prototype: unknown = Object.getPrototypeOf(first);
    if (objects.some((one) => Object.getPrototypeOf(one) !== prototype)) return OPAQUE;
    const maker = makerOf(first);
    const classKey = this.keyOf(maker);
    if (maker && !classKey) return OPAQUE;
    const describe = [(name: string): Layout => this.fieldOf(objects, name, depth)];
    return this.noted({ kind: 'object', fields: [], classKey, describe }, objects);
  }

  private fieldOf(objects: object[], name: string, depth: number): Layout {
    const values = objects.map((one) => {
      const value = memberOf(one, name);
      return value === undefined && !(name in one) ? HOLE : value;
    });
    return this.layoutOf(values, depth + 1);
  }
}
