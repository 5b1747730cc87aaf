// What one call knows of the members of one family. It keeps no JS object for each of them.
import { Code, quoted } from './code.js';
import type { Family } from './families.js';
import { Doubles, ENTRY_BYTES, beforeGrowing, newDoubles, requireHeap } from './memory.js';
import { columnsOf, withoutNullish } from '../support/layouts.js';
import { remembered } from '../support/remembered.js';

/** So many are all examined. After them, those whose number is a power of two are. */
const FIRST_SAMPLES = 16;
/** For fewer members, a Set is quicker than compiling the code that marks them. */
const LEAST_MARKED = 1024;
/** A small integer to V8 on every platform, so a field keeps its representation. */
const FIRST_MARK = -(2 ** 30);
const UNSEEN = {};

/** Unlike `slice`, it asks nothing of a subclass. */
const firstOf = Function.prototype.call.bind(Array.prototype.toSpliced) as (
  list: unknown[],
  count: number,
) => unknown[];

/** Storing a double in a field that has held only integers changes the shape of every such object. */
export const whole = (x: number): number => ((x | 0) === x && (x !== 0 || 1 / x > 0) ? x | 0 : x);

export class Roster {
  /** The first `count` are the members, in the order in which they were copied. */
  members: unknown[] = [];
  count = 0;
  /** For each member that is written: where its block starts in the pool. */
  readonly blocks = new Doubles();
  /** The prototype of the last member to be admitted. */
  prototype: unknown = UNSEEN;
  /** For members that are copied only once: where their leaves are in the pool. */
  rows: Map<unknown, number> | undefined = undefined;
  /** Whether all the fields of all members are their own, and writable. */
  isMarkable = true;
  met = 0;
  /** How many of the first members are frozen, and were copied by an earlier call. */
  kept = 0;
  private isBorrowed = false;

  constructor(earlier?: Roster) {
    if (earlier === undefined || earlier.count === 0) return;
    this.members = earlier.members;
    this.kept = this.count = earlier.count;
    this.isBorrowed = true;
  }

  /** Whether the next one that is only read is to be examined. */
  isDue(): boolean {
    const met = ++this.met;
    return met <= FIRST_SAMPLES || (met & (met - 1)) === 0;
  }

  /** The members are likely to be those of `list`, which can then stand for a list of ours. */
  borrow(list: unknown[], length: number, mayChange: boolean): void {
    if (this.count > 0) return;
    if (mayChange) requireHeap(length, 8);
    this.members = mayChange ? firstOf(list, length) : list;
    this.isBorrowed = true;
  }

  add(member: unknown): number {
    const { members, count } = this;
    if (count >= members.length || members[count] !== member) this.append(member);
    return this.count++;
  }

  remember(member: unknown, row: number): void {
    const rows = (this.rows ??= new Map());
    beforeGrowing(rows.size, ENTRY_BYTES);
    rows.set(member, row);
  }

  private append(member: unknown): void {
    if (this.isBorrowed) {
      requireHeap(this.count, 12);
      this.members = firstOf(this.members, this.count);
      this.isBorrowed = false;
    }
    beforeGrowing(this.count, 12);
    this.members.push(member);
  }
}

/** The roster that has a member of `own` again, null if none has, or undefined if marks cannot tell. */
type Search = (own: Roster, rivals: Roster[]) => Roster | null | undefined;

/**
 * Writes each member's index into one of its numbers, where a second meeting finds it, and then
 * puts the numbers back. That is ten times quicker than a Set, and takes none of V8's heap.
 */
const markingFor = remembered(({ layout }: Family): Search | undefined => {
  const fields = layout.kind === 'list' ? [{ ...columnsOf(layout), name: '0' }] : layout.fields;
  // One that is never missing is best. Of those, one that is written anyway.
  const [field] = fields
    .filter((one) => withoutNullish(one.layout).kind === 'number')
    .sort(
      (a, b) =>
        Number(b.layout.kind === 'number') - Number(a.layout.kind === 'number') ||
        Number(b.isWritten === true) - Number(a.isWritten === true),
    );
  if (field === undefined) return undefined;
  const [code, key] = [new Code(), quoted(field.name)];
  const isMarked = code.define('one, members, count', () => {
    code.add(
      `const mark = one[${key}];`,
      `return typeof mark === 'number' && mark >= ${FIRST_MARK} && mark < ${FIRST_MARK} + count &&`,
      `members[mark - ${FIRST_MARK}] === one;`,
    );
  });
  const search = code.define('own, rivals', () => {
    code.add(
      `const { members, count } = own, old = ${code.call(newDoubles, 'count')};`,
      'let marked = 0;',
      'try {',
      'for (; marked < count; marked++) {',
      `const one = members[marked], value = one[${key}];`,
      "if (typeof value !== 'number') return undefined;",
      `if (${isMarked}(one, members, marked)) return own;`,
      `old[marked] = value; one[${key}] = ${FIRST_MARK} + marked; }`,
      'for (let k = 0; k < rivals.length; k++) for (let i = rivals[k].kept; i < rivals[k].count; i++)',
      `if (${isMarked}(rivals[k].members[i], members, count)) return rivals[k];`,
      'return null;',
      '} finally {',
      `for (let i = 0; i < marked; i++) members[i][${key}] = ${code.call(whole, 'old[i]')}; }`,
    );
  });
  return code.compile(search) as Search;
});

function searchWithSet(own: Roster, rivals: Roster[]): Roster | null {
  if (own.count === 1) {
    const [only] = own.members;
    const has = ({ members, kept, count }: Roster): boolean => {
      const index = members.indexOf(only, kept);
      return index >= 0 && index < count;
    };
    return rivals.find(has) ?? null;
  }
  const seen = new Set<unknown>();
  requireHeap(own.count, ENTRY_BYTES);
  for (let i = 0; i < own.count; i++) seen.add(own.members[i]);
  if (seen.size < own.count) return own;
  for (const rival of rivals)
    for (let i = rival.kept; i < rival.count; i++) if (seen.has(rival.members[i])) return rival;
  return null;
}

/** The family in which a member of a written one was copied for a second time. It may be that one. */
export function secondCopyOf(family: Family, rosters: Roster[]): Family | undefined {
  const own = rosters[family.index] as Roster;
  if (own.count === 0 || (own.count === 1 && family.rivals.length === 0)) return undefined;
  const rivals = family.rivals.map(({ index }) => rosters[index] as Roster);
  const marking = own.isMarkable && own.count >= LEAST_MARKED ? markingFor(family) : undefined;
  let found = marking?.(own, rivals);
  if (found === undefined) found = searchWithSet(own, rivals);
  return found === own ? family : family.rivals[rivals.indexOf(found as Roster)];
}
