// A list that is frozen all the way down cannot change, so its copy serves later calls too. Such copies
// start a pool of their own. Each call that takes that pool puts its other values after them.
import { types } from 'node:util';
import {
  type Compound,
  type Layout,
  columnsOf,
  isCompound,
  layoutsIn,
} from '../support/layouts.js';
import { hasOwnKind } from '../support/recipes.js';
import { type Family, isWritten } from './families.js';
import { Pool } from './pool.js';
import type { Roster } from './roster.js';

/** A smaller copy is as quick to make again. */
const LEAST_DOUBLES = 256;

/** A frozen list that a call has met, outside any other list. */
export interface Frozen {
  list: unknown[];
  family: Family;
}

/** Whether its copy depends on nothing but itself, and native code leaves that as it is. */
export const isKeepable = (list: Compound): boolean =>
  layoutsIn(list).every((part) =>
    isCompound(part)
      ? !isWritten(part) && !part.isCompared && (part.maker ?? part.className) === undefined
      : !/^(typed|function|bigint)$/.test(part.kind),
  );

export const isFrozen = (value: object): boolean => !types.isProxy(value) && Object.isFrozen(value);

/** As far as `layout` reads it. The value is known to fit that. */
function isFrozenThrough(value: unknown, layout: Layout, done: Set<unknown>): boolean {
  if (value === undefined || value === null) return true;
  if (layout.kind === 'optional') return isFrozenThrough(value, layout.layout, done);
  if (!isCompound(layout)) return true;
  if (!isFrozen(value)) return false;
  if (layout.kind !== 'list')
    return layout.fields.every(({ name, layout: held }) => {
      const own = Object.getOwnPropertyDescriptor(value, name);
      return own
        ? 'value' in own && isFrozenThrough(own.value, held, done)
        : !Reflect.has(value, name);
    });
  const { layout: element } = columnsOf(layout);
  if (!hasOwnKind(value)) return false;
  if (done.has(value) || !/^(object|tuple|list|optional)$/.test(element.kind)) return true;
  const list = value as unknown[];
  if (list.length > 8) done.add(list);
  return list.every((one) => isFrozenThrough(one, element, done));
}

/** The copies of one call's frozen lists. */
export class Kept {
  readonly pool = new Pool();
  readonly weak = new WeakRef(this);
  /** As they were when the lists had been copied. */
  rosters: Roster[] = [];
  /** Each with where its leaves are in the pool. */
  readonly lists: (Frozen & { row: number })[] = [];
  /** Once native code has run, the lists' arrays are pointers into this memory. */
  converted: Float64Array | undefined;

  get hasMoved(): boolean {
    return this.converted !== undefined && this.converted !== this.pool.values;
  }

  rowOf(list: unknown, family: Family): number | undefined {
    return this.lists.find((one) => one.list === list && one.family === family)?.row;
  }
}

/** Decides what one version keeps. Its copies live as long as the largest of their lists does. */
export class Keeper {
  private readonly owners = new WeakMap<object, Kept>();
  private idle: WeakRef<Kept> | undefined;
  /** Those of the last call, and those that will never be kept. */
  private recent = new WeakSet();
  private readonly unfit = new WeakSet();

  /** Nobody else has it until it is given back. */
  take(): Kept | undefined {
    const kept = this.idle?.deref();
    this.idle = undefined;
    return kept;
  }

  giveBack(kept: Kept): void {
    this.idle = kept.weak;
  }

  /**
   * Keeps a call's frozen lists, if one that is not yet kept has now come twice in a row. What
   * `copierFor` gives adds one to the pool, and says where its leaves are. `room` is what this call has taken.
   */
  renew(
    met: Frozen[],
    old: Kept | undefined,
    room: number,
    copierFor: (kept: Kept) => (frozen: Frozen) => number,
  ): Kept | undefined {
    const { recent, unfit } = this;
    const isNew = ({ list, family }: Frozen): boolean =>
      !unfit.has(list) && old?.rowOf(list, family) === undefined;
    const lacking = met.filter(isNew);
    if (lacking.length === 0) return undefined;
    this.recent = new WeakSet(lacking.map(({ list }) => list));
    if (!lacking.some(({ list }) => recent.has(list))) return undefined;

    const kept = new Kept();
    const [{ pool }, copy] = [kept, copierFor(kept)];
    let largest = { list: met[0]?.list as object, size: 0 };
    for (const frozen of met) {
      const { list, family } = frozen;
      if (unfit.has(list) || kept.rowOf(list, family) !== undefined) continue;
      const before = pool.used;
      // It stays so if there is no memory.
      unfit.add(list);
      if (isFrozenThrough(list, family.layout, new Set()))
        kept.lists.push({ ...frozen, row: copy(frozen) });
      if (pool.used - before >= LEAST_DOUBLES) unfit.delete(list);
      if (pool.used - before > largest.size) largest = { list, size: pool.used - before };
    }
    if (largest.size < LEAST_DOUBLES) return undefined;
    // To grow would move it, and the copies with it would be lost.
    pool.expect(2 * Math.max(room - pool.used, LEAST_DOUBLES));
    pool.keepPrefix();
    this.owners.set(largest.list, kept);
    return kept;
  }
}
