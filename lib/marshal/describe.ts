// Finds the one layout that has room for all the values in one place, such as the `x` of every
// element of a list. It visits them where they are, since there may be millions.
import { ABSENT, type Compound, type Layout, NEVER } from '../support/layouts.js';
import { LIMITS } from '../support/limits.js';
import { type ValueKind, kindOf } from './classify.js';
import { requireHeap } from './memory.js';

export const OPAQUE: Layout = { kind: 'opaque' };

/** An array of values of different kinds is a tuple up to this length. */
const LONGEST_TUPLE = 8;
/** So many short lists are remembered, so as not to visit one twice. That ends a cycle's growth. */
const MOST_REMEMBERED = 1 << 16;
const HOLE = Symbol('hole');

type Values = (visit: (value: unknown) => void) => void;

interface Survey {
  /** Of the first that is neither null, undefined nor missing, and how many have that kind. */
  kind?: ValueKind;
  count: number;
  isMixed: boolean;
  /** The layout of the others, if there are any. */
  nullish?: Layout;
}

/** Its subclasses say what a kernel's arguments and a loop's values have of their own. */
export abstract class Describer {
  constructor(private readonly isLive: boolean) {}

  /** Of values that are not all of one kind, given the layout of those of the first kind. */
  protected abstract ofMixed(first: () => Layout): Layout;
  protected abstract ofTooLarge(what: 'depth' | 'length'): Layout;
  /** Of functions or DataViews. */
  protected abstract ofOthers(kind: ValueKind, values: unknown[]): Layout;
  protected abstract ofObjects(objects: object[], depth: number): Layout;
  protected abstract ofLists(lists: unknown[][], element: Layout, hasHoles: boolean): Layout;
  protected abstract ofTuples(tuples: unknown[][], layout: Compound): Layout;
  protected abstract read(owner: object, name: string): unknown;

  layoutOf(values: unknown[], depth = 0): Layout {
    return this.ofValues((visit) => {
      values.forEach(visit);
    }, depth);
  }

  protected fieldOf(owners: object[], name: string, depth: number): Layout {
    return this.ofValues((visit) => {
      for (const owner of owners) {
        const value = this.read(owner, name);
        visit(value === undefined && !(name in owner) ? HOLE : value);
      }
    }, depth + 1);
  }

  private survey(values: Values): Survey {
    const survey: Survey = { count: 0, isMixed: false };
    values((value) => {
      if (value === HOLE || value === undefined || value === null) {
        const kind = value === HOLE ? ABSENT.kind : value === null ? 'null' : 'undefined';
        survey.nullish ??= { kind } as Layout;
        if (survey.nullish.kind !== kind) survey.nullish = { kind: 'optional', layout: NEVER };
      } else {
        const kind = kindOf(value, this.isLive);
        if ((survey.kind ??= kind) === kind) survey.count++;
        else survey.isMixed = true;
      }
    });
    return survey;
  }

  /** `all` is an array of the values, if there is one already. */
  private ofValues(
    values: Values,
    depth: number,
    survey = this.survey(values),
    all?: unknown[],
  ): Layout {
    const { kind, count, isMixed, nullish } = survey;
    if (kind === undefined) return nullish?.kind === 'absent' ? ABSENT : (nullish ?? NEVER);
    const collect = (): unknown[] => {
      if (all?.length === count) return all;
      requireHeap(count, 12);
      const present: unknown[] = [];
      values((value) => {
        const isPresent = value !== HOLE && value !== undefined && value !== null;
        if (isPresent && (!isMixed || kindOf(value, this.isLive) === kind)) present.push(value);
      });
      return present;
    };
    const first = (): Layout => this.ofKind(kind, collect, depth);
    const layout = isMixed ? this.ofMixed(first) : first();
    return nullish ? { kind: 'optional', layout } : layout;
  }

  private ofKind(kind: ValueKind, collect: () => unknown[], depth: number): Layout {
    if (kind === 'opaque') return OPAQUE;
    if (/^(number|boolean|bigint|string)$/.test(kind)) return { kind } as Layout;
    if (kind.endsWith('Array')) return { kind: 'typed', name: kind };
    if (depth >= LIMITS.valueDepth) return this.ofTooLarge('depth');
    if (kind === 'list') return this.ofArrays(collect() as unknown[][], depth);
    return kind === 'object'
      ? this.ofObjects(collect() as object[], depth)
      : this.ofOthers(kind, collect());
  }

  private ofArrays(lists: unknown[][], depth: number): Layout {
    if (lists.some(({ length }) => length >>> 0 !== length || length > LIMITS.listLength))
      return this.ofTooLarge('length');
    let hasHoles = false;
    const elements: Values = (visit) => {
      const seen = new Set<unknown>();
      for (const list of lists) {
        if (seen.has(list)) continue;
        if (seen.size < MOST_REMEMBERED || list.length > 64) seen.add(list);
        for (let i = 0; i < list.length; i++) {
          const element = list[i];
          if (element !== undefined || i in list) visit(element);
          else hasHoles = true;
        }
      }
    };
    const [first] = lists as [unknown[]];
    const { length } = first;
    const isShort = length <= LONGEST_TUPLE && lists.every((one) => one.length === length);
    const survey = this.survey(elements);
    const element =
      isShort && survey.isMixed
        ? OPAQUE
        : this.ofValues(elements, depth + 1, survey, lists.length === 1 ? first : undefined);
    if (element !== OPAQUE || !isShort) return this.ofLists(lists, element, hasHoles);
    const fields = Array.from({ length }, (_, i) => ({
      name: String(i),
      layout: this.fieldOf(lists, String(i), depth),
    }));
    return this.ofTuples(lists, { kind: 'tuple', fields });
  }
}
