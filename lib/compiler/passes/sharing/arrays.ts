// A verdict for each array that a region writes.
import { type Access, accessesIn } from '../../analysis/accesses.js';
import { asksThreadNumber } from '../../analysis/control-flow.js';
import { PointsTo, rootOf } from '../../analysis/points-to.js';
import { Taint } from '../../analysis/taint.js';
import { MultiMap } from '../../ir/collections.js';
import { choiceOf, has, itemsOf } from '../../ir/directives.js';
import { type Node, type Value, arg, madeBy, targetOf } from '../../ir/nodes.js';
import { isRead } from '../../ir/places.js';
import { BOOLEAN, NUMBER, isNested } from '../../ir/types.js';
import { capturedBy, contains, definedIn, reaches } from '../../ir/walk.js';
import { inferAccumulation, reduceArray } from './accumulations.js';
import {
  type Conflict,
  type Touch,
  certainConflict,
  entryTest,
  plainProof,
  touchesOf,
} from './dependences.js';
import { guardHeader, isInHeader, refuseHeader } from './header.js';
import { areApartFor, areUnlike, judgeNested } from './nested.js';
import type { Plan } from './plan.js';
import { giveScratchCopies, looksLikeScratch, scratchProof } from './scratch.js';

const nameOf = ({ name }: Value): string => name || 'an array';

/** Whether what the node gives depends on more than its arguments. */
export const readsState = (node: Node): boolean =>
  isRead(node) ||
  node.op === 'random' ||
  node.op === 'query' ||
  node.op === 'testLock' ||
  (node.op === 'call' &&
    reaches(targetOf(node), (inner) => inner.op !== 'call' && readsState(inner)));

/** Whether its bytes can be saved, marked and put back. */
const isFlat = (array: Value, touches: Touch[]): boolean =>
  !array.holder && !isNested(array.type) && touches.every(({ change }) => change !== 'recast');

class ArrayVerdicts {
  private readonly touches = new MultiMap<Value, Touch>();
  /** The arrays that may also be passed under another name, if that is used at the same indices. */
  private readonly proved = new Set<Value>();

  constructor(private readonly plan: Plan) {
    const { region, surroundings } = plan;
    const accesses = accessesIn(region, surroundings.uses).filter(
      ({ array }) => !this.isThreadsOwn(array),
    );
    for (const touch of touchesOf(plan, accesses)) this.touches.add(touch.array, touch);
    const reduced = itemsOf(region, 'reduction').filter(
      ({ value }) => this.touches.get(value).length > 0 && value.type.element,
    );
    for (const item of reduced) reduceArray(plan, item, this.touches.get(item.value));
    const written = this.touches.entries().filter(([, all]) => all.some(({ writes }) => writes));
    plan.canUndo = written.every(([array, all]) => isFlat(array, all));
    for (const [array, all] of written) {
      const isJudged =
        has(region, 'for', 'taskloop') && !reduced.some(({ value }) => value === array);
      if (this.isWritable(array, all) && isJudged) this.judge(array, all);
    }
    for (const [array] of written) {
      if (plan.canUndo && array.type.element && !plan.covered.some(({ value }) => value === array))
        plan.covered.push({ value: array, how: 'kept' });
      for (const [other] of this.touches.entries()) this.separate(array, other);
    }
  }

  /** One thread runs its own iterations in order, so its own arrays are safe. */
  private isThreadsOwn(array: Value): boolean {
    const { region, surroundings } = this.plan;
    if (surroundings.team === undefined || has(region, 'parallel', 'taskloop')) return false;
    const inTeam = definedIn(surroundings.team);
    const [root, depth] = rootOf(array);
    return (
      new PointsTo(surroundings.team, (value) => inTeam.has(value), surroundings.uses).of(
        root,
        depth,
      ).length === 0
    );
  }

  private isWritable(array: Value, touches: Touch[]): boolean {
    const { plan } = this;
    const { region, surroundings } = plan;
    const { diagnostics } = surroundings;
    const copied = itemsOf(region, 'private', 'firstprivate', 'lastprivate').find(
      ({ value }) => value === array,
    );
    const bound = touches.find((touch) => isInHeader(plan, touch));
    if (copied) {
      const problem = `${copied.clause}(${nameOf(array)}) would not copy the elements`;
      diagnostics.report(
        copied.at,
        problem,
        'take it out of the clause, and make the array inside the region',
      );
    } else if (bound) {
      refuseHeader(plan, bound.site.at, nameOf(array));
    }
    return !copied && !bound && array.type.element !== undefined;
  }

  private judge(array: Value, touches: Touch[]): void {
    const { plan } = this;
    const { region, surroundings, inside, before } = plan;
    const name = nameOf(array);
    const writes = touches.filter((touch) => touch.writes);
    const { at } = (writes[0] as Touch).node;
    const stored = new Set(
      touches.map(({ node, site }) => node === site && node.op === 'store' && arg(node, 2)),
    );
    const [only] = stored;
    const byThread = new Taint(surroundings.team ?? region, { gives: asksThreadNumber });
    const plain = array.holder ? undefined : plainProof(plan, touches);
    if (plain) {
      this.proved.add(array);
      plan.conditions.push(plain);
      plan.note(at, name, 'proved', 'is touched at different elements by different iterations');
    } else if (stored.size === 1 && only && !inside.has(only) && isFlat(array, touches)) {
      plan.note(
        at,
        name,
        'proved',
        'only ever gets one value, and is not read, so the order cannot matter',
      );
    } else if (touches.every(({ isExclusive }) => isExclusive)) {
      plan.note(at, name, 'stated', 'is only touched by one thread at a time');
    } else if (
      !isNested(array.type) &&
      writes.every(({ site, node }) =>
        byThread.affects(site, site === node ? node.args.slice(0, 2) : site.args),
      )
    ) {
      plan.note(at, name, 'stated', "is divided up by the threads' numbers, which is not checked");
    } else if (array.holder) {
      judgeNested(plan, array, touches, at);
    } else {
      const isVouched = [region, surroundings.team ?? region].some((outer) =>
        itemsOf(outer, 'shared').some(({ value }) => value === array),
      );
      const mayCopy =
        isFlat(array, touches) &&
        touches.every(({ change }) => !change) &&
        !isVouched &&
        !plan.isOverlapped &&
        !plan.hasTasks;
      if (
        mayCopy &&
        inferAccumulation(plan, array, touches, () => before.op('not', [entryTest(plan, touches)]))
      )
        return;
      if (
        mayCopy &&
        looksLikeScratch(
          touches,
          new Taint(region, { values: region.params, gives: readsState, splits: () => false }),
        )
      ) {
        this.check(array, touches, scratchProof(plan, array, touches), true);
        giveScratchCopies(plan, array);
        return;
      }
      const conflict = certainConflict(plan, touches);
      if (conflict) this.refuse(name, conflict);
      else if (isVouched && !isNested(array.type))
        plan.note(at, name, 'stated', 'is vouched for by shared(), so it is not checked');
      else this.check(array, touches, entryTest(plan, touches), false);
    }
  }

  private refuse(name: string, { write, other, distance }: Conflict): void {
    const { diagnostics } = this.plan.surroundings;
    const count = Math.abs(distance);
    const which = `the iteration ${count === 1 ? 'just' : count} ${distance > 0 ? 'before' : 'after'}`;
    diagnostics.report(
      other.node.at,
      `iterations depend on each other: this ${other.writes ? 'writes' : 'reads'} an element of "${name}" that ${which} writes on line ${diagnostics.lineOf(write.at)}`,
      distance < 0 && !other.writes
        ? `read from a copy of "${name}" that is made before the loop, or remove the directive`
        : 'remove the directive, or move it to an inner loop whose iterations are independent',
    );
  }

  /** Has the array watched whenever `proof` does not hold. */
  private check(array: Value, touches: Touch[], proof: Value, isScratch: boolean): void {
    const { plan } = this;
    const name = nameOf(array);
    const { at } = (touches.find(({ writes }) => writes) as Touch).node;
    if (!isScratch) this.proved.add(array);
    const isWatched = plan.isCombined && plan.canUndo;
    if (!isWatched) {
      const fix = plan.canUndo
        ? 'give the loop a "parallel for" of its own, which is checked as it runs'
        : 'write only numbers in flat arrays in this loop, which is then checked as it runs';
      plan.require(proof, at, name, `two iterations may touch the same element of "${name}"`, fix);
    } else if (proof.constant !== true) {
      plan.proofs.push(proof);
      plan.covered.push({ value: array, how: isScratch ? 'scratch' : 'marked' });
      for (const { node } of touches) plan.marked.add(node);
      for (const { node, isExclusive } of touches) if (isExclusive) plan.exclusive.add(node);
    }
    const isRepeatable = isWatched && this.narrowKey(touches);
    const when = isRepeatable
      ? 'once for each set of sizes'
      : 'in every call, since its indices depend on data';
    if (proof.constant !== false) {
      const text = isScratch
        ? 'is scratch space that each iteration writes before it reads, so each thread has a copy'
        : `is touched at different elements by different iterations, if the sizes pass a test at the start${isWatched ? '; otherwise it is watched' : ''}`;
      plan.note(at, name, isScratch ? 'inferred' : 'proved', text);
    } else if (isWatched) {
      const what = isScratch
        ? 'is copied for each thread, and watched for an iteration that reads what another wrote'
        : 'is watched for two iterations that touch one element';
      plan.note(at, name, 'checked', `${what}, ${when}`);
    }
  }

  /** Adds the values that decide which elements are touched. False if that takes more than values. */
  private narrowKey(touches: Touch[]): boolean {
    const { plan } = this;
    const { region } = plan;
    const decides = (taint: Taint): boolean =>
      touches.some(({ node, site }) => node !== site || taint.affects(node, node.args.slice(0, 2)));
    const carried = region.params
      .slice(plan.indices.levels.length)
      .filter((param) => !plan.progressions.includes(param));
    if (decides(new Taint(region, { values: carried, gives: readsState }))) {
      plan.key = undefined;
      return false;
    }
    const inputs = capturedBy([region]).filter(({ type }) => type === NUMBER || type === BOOLEAN);
    plan.key?.push(...inputs.filter((value) => decides(new Taint(region, { values: [value] }))));
    return true;
  }

  /** The caller may pass one array, or overlapping views, under two names. */
  private separate(written: Value, other: Value): void {
    const { plan, touches, proved } = this;
    const { before } = plan;
    const isNew = (array: Value): boolean => madeBy(array, 'newArray', 'copyArray') !== undefined;
    const isKnown = (array: Value): boolean =>
      isNew(array) || madeBy(array, 'function') !== undefined;
    const areDistinct = [written, other].every(isKnown) && [written, other].some(isNew);
    if (
      other === written ||
      rootOf(other)[0].table ||
      areDistinct ||
      areUnlike(touches.get(written), touches.get(other)) ||
      !written.type.element ||
      !other.type.element
    )
      return;
    const [own, others] = [touches.get(written), touches.get(other)];
    const isAmongOwn = ({ node, site, index }: Touch): boolean =>
      node === site &&
      own.some((touch) => touch.writes && (index && touch.index?.equals(index)) === true);
    const maySame = has(plan.region, 'for', 'taskloop')
      ? proved.has(written) &&
        others.every(isAmongOwn) &&
        (proved.has(other) || others.every(({ writes }) => !writes))
      : [...own, ...others].every((access) => this.isInWaitedLoop(access));
    const isSame =
      maySame &&
      !written.holder &&
      !other.holder &&
      before.all([before.op('areSame', [written, other]), ...plan.proofs]);
    const areApart = areApartFor(before, written, other, [...own, ...others]);
    plan.conditions.push(before.op('either', [areApart, isSame]));
    const bounds = others.filter((touch) => isInHeader(plan, touch));
    const writes = own.filter((touch) => touch.writes);
    if (!areUnlike(writes, bounds)) guardHeader(plan, areApart, nameOf(written));
  }

  /** Such a loop looks after its own arrays. */
  private isInWaitedLoop({ site }: Access): boolean {
    const { flow, region } = this.plan;
    const isInLoop = flow.ancestors(site, region).some((outer) => has(outer, 'for'));
    return isInLoop && !contains(region, (node) => choiceOf(node, 'nowait') !== undefined);
  }
}

export function planArrays(plan: Plan): void {
  new ArrayVerdicts(plan);
}
