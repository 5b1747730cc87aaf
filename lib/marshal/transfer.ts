// One call's values on their way to native code. Generated code does the copying, and calls the
// methods here for all that is rare or slow.
import { types } from 'node:util';
import {
  ALL_TYPES,
  type ArrayType,
  type TypedArray,
  UINT8,
  UINT8_CLAMPED,
  arrayTypeOf,
  bufferOf,
  byteOffsetOf,
  lengthOf,
} from '../support/arrays.js';
import { withArticle } from '../support/check.js';
import type { Compound } from '../support/layouts.js';
import { hasOwnKind, makerOf } from '../support/recipes.js';
import { DATA_VIEW, classNameOf } from './classify.js';
import { type Families, type Family, isWritten } from './families.js';
import { isArrayOfAnyKind, isOutOfBounds, listFlaw, memberFlaw, recordFlaw } from './flaws.js';
import { type Frozen, type Kept, isFrozen } from './frozen.js';
import { ENTRY_BYTES, beforeGrowing } from './memory.js';
import { Misfit, expected } from './misfit.js';
import { Pool } from './pool.js';
import { Roster } from './roster.js';
import type { StoredSignature } from './stored.js';
import { Kind } from './wire.js';

/** The arguments of a loop in place, which may hold functions and objects of live classes. */
export interface LiveValues {
  argumentAt(index: number): unknown;
  /** It throws unless the function is one of `keys`. */
  numberOf(value: unknown, keys: string[]): number;
  functionAt(number: number): unknown;
  /** The first `object` of a class shows which class that is. */
  prototypeOf(maker: string, object?: object): object;
}

/** Who calls. */
export interface Caller {
  /** Whether it is a loop in place, whose arguments are `LiveValues`. */
  isLive: boolean;
  /** Whether JS waits, so that nothing else can change the values meanwhile. */
  isStill: boolean;
  /** Whether any index may be out of range. */
  isLenient: boolean;
}

/** What the code that copies for one signature is made from. */
export interface Plan extends Caller {
  signature: StoredSignature;
  families: Families;
  /** The built-in members of arrays that are compiled in. */
  members: PropertyKey[];
  /** Whether a member of a written family is looked up before it is copied, and not found out later. */
  isExact: boolean;
  /** Whether a call leaves no trace until it is copied back, as it has no typed arrays. */
  isRevocable: boolean;
}

export const typesFor = (name: string): ArrayType[] =>
  /^(Buffer|Uint8)/.test(name)
    ? [UINT8, UINT8_CLAMPED]
    : ALL_TYPES.filter((one) => one.name === name);

/** A loop takes no subclass, since it reads even `length` as the built-in. */
export function checkTyped(
  value: unknown,
  allowed: readonly ArrayType[],
  { isLive, members }: Pick<Plan, 'isLive' | 'members'>,
  path: string,
): ArrayType {
  const type = arrayTypeOf(value);
  if (type === undefined || !allowed.includes(type)) {
    const misfit = expected(path, withArticle(allowed[0]?.name ?? ''), value);
    throw Object.assign(misfit, { array: [value, allowed] });
  }
  if (isOutOfBounds(value)) {
    const misfit = new Misfit(path, 'has a buffer that is detached, or too short for it', 'state');
    throw Object.assign(misfit, { array: [value, allowed] });
  }
  if (isLive && (!hasOwnKind(value) || Object.hasOwn(value as object, 'length')))
    throw new Misfit(path, 'is of a subclass, or has its own "length"');
  const flaw = members.length > 0 && memberFlaw(value as object, members, path);
  if (flaw) throw flaw;
  return type;
}

export class Transfer {
  readonly pool: Pool;
  readonly rosters: Roster[];
  /** The pool is the first, once it is finished. */
  readonly parts: TypedArray[];
  /** The typed arrays, which are not copied. For each: where its quad is in the pool. */
  readonly arrays = new Map<TypedArray, number>();
  /** Their names, in the same order. */
  readonly names: string[] = [];
  /** The prototypes of the arguments' classes, by name. */
  classes: Map<unknown, unknown> | undefined;
  /** The frozen lists that it has met, whose copies could be kept. */
  readonly frozen: Frozen[] = [];
  private buffers: Map<unknown, number> | undefined;
  private identities: Map<unknown, number> | undefined;
  private suspects: [Misfit, at: number, twin: number, count: number][] | undefined;

  constructor(
    readonly plan: Plan,
    readonly live: LiveValues | undefined,
    private readonly kept?: Kept,
  ) {
    this.pool = kept?.pool.emptied(kept.converted !== undefined) ?? Pool.take();
    this.parts = [this.pool.values];
    this.rosters = plan.families.all.map((_, i) => new Roster(kept?.rosters[i]));
  }

  /** Where the leaves of `list` are, if an earlier call has copied it. */
  keptRow(list: unknown[], family: Family): number | undefined {
    if (!isFrozen(list)) return undefined;
    this.frozen.push({ list, family });
    return this.kept?.rowOf(list, family);
  }

  /** Gives where its quad is in the pool. */
  addTyped(value: unknown, allowed: ArrayType[], path: string, name: string): number {
    const { pool, parts, arrays, plan } = this;
    const type = checkTyped(value, allowed, plan, path);
    const array = value as TypedArray;
    const known = arrays.get(array);
    if (known !== undefined) return known;
    // A caller makes an object for each.
    beforeGrowing(arrays.size, 3 * ENTRY_BYTES);
    const { usesBuffers } = plan.signature;
    const at = pool.reserve(4);
    pool.values[at] = usesBuffers ? this.partOf(bufferOf(array)) : parts.push(array) - 1;
    pool.values[at + 1] = usesBuffers ? byteOffsetOf(array) : 0;
    pool.values[at + 2] = lengthOf(array);
    pool.values[at + 3] =
      type.bytes * Kind.Size +
      (type === UINT8_CLAMPED ? Kind.Clamps : 0) +
      (type === UINT8 && Buffer.isBuffer(array) ? Kind.IsBuffer : 0);
    arrays.set(array, at);
    this.names.push(name);
    return at;
  }

  /** An object that native code compares has one identity, in whichever families it is. */
  identify(object: unknown, identity: number): number {
    const identities = (this.identities ??= new Map<unknown, number>());
    const known = identities.get(object);
    if (known !== undefined) return known;
    beforeGrowing(identities.size, ENTRY_BYTES);
    identities.set(object, identity);
    return identity;
  }

  /** Checks what all objects with this one's prototype have in common. */
  admit(object: object, { index, layout }: Family, path: string): void {
    const prototype: unknown = Object.getPrototypeOf(object);
    if (layout.kind === 'object') {
      this.admitRecord(object, layout, path);
      if (!this.live) (this.classes ??= new Map()).set(classNameOf(object), prototype);
    } else if (!hasOwnKind(object)) {
      if (this.live) throw new Misfit(path, 'is of a subclass of Array');
      this.checkMembers(object, path);
    }
    (this.rosters[index] as Roster).prototype = prototype;
  }

  checkMembers(array: object, path: string): void {
    const flaw = memberFlaw(array, this.plan.members, path);
    if (flaw) throw flaw;
  }

  /**
   * Throws if it is not plain data. A kernel takes arguments of one type to be written alike, so
   * there a frozen one may be only an input. Then it gives the flaw, which counts if the copy changes.
   */
  examine(object: object, { layout, name, places }: Family, path: string): Misfit | undefined {
    const flaw =
      layout.kind === 'list'
        ? listFlaw(object as unknown[], layout, path)
        : recordFlaw(object, layout, path, this.plan.isLive);
    if (flaw && (this.live || !isWritten(layout) || (places === 1 && !this.plan.isRevocable)))
      throw flaw;
    // It is thrown too late to gather the indices of the lists around it.
    if (flaw) flaw.path = name + flaw.path.slice(path.length);
    return flaw;
  }

  /** The `count` doubles from `at` must stay as they are. */
  suspect(flaw: Misfit, { index }: Family, at: number, count: number): void {
    const suspects = (this.suspects ??= []);
    const twin = this.pool.reserve(count);
    this.pool.duplicate(at, count, twin);
    const [last] = suspects.at(-1) ?? [];

    const isAlike = last?.path === flaw.path && last.problem === flaw.problem;
    beforeGrowing(suspects.length, 2 * ENTRY_BYTES);
    suspects.push([isAlike ? last : flaw, at, twin, count]);
    (this.rosters[index] as Roster).isMarkable = false;
  }

  /** Throws if native code has changed the copy of something that cannot take the change. */
  checkSuspects(): void {
    const { values } = this.pool;
    for (const [flaw, at, twin, count] of this.suspects ?? [])
      for (let i = 0; i < count; i++) if (!Object.is(values[at + i], values[twin + i])) throw flaw;
  }

  private partOf(buffer: ArrayBufferLike): number {
    const buffers = (this.buffers ??= new Map<unknown, number>());
    if (!buffers.has(buffer)) buffers.set(buffer, this.parts.push(new Uint8Array(buffer)) - 1);
    return buffers.get(buffer) as number;
  }

  private admitRecord(object: object, { className, maker }: Compound, path: string): void {
    if (isArrayOfAnyKind(object)) throw expected(path, 'an object', object);
    if (className !== undefined && classNameOf(object) !== className)
      throw expected(path, withArticle(className), object);
    if (!this.live || (className === DATA_VIEW && types.isDataView(object))) return;
    const isAsCompiled =
      maker === undefined
        ? className !== undefined || makerOf(object) === undefined
        : Object.getPrototypeOf(object) === this.live.prototypeOf(maker, object);
    if (!isAsCompiled) throw new Misfit(path, 'is of another class than those before it');
  }
}
