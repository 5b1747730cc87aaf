// Classifies each array that a region writes: independent, a reduction, privatisable, to be checked
// at run time, or refused. docs/sharing.md gives the rules.
import { type Access, accessesIn } from '../../analysis/accesses.js';
import { asksThreadNumber } from '../../analysis/control-flow.js';
import { PointsTo, rootOf } from '../../analysis/points-to.js';
import { Taint } from '../../analysis/taint.js';
import { MultiMap, required } from '../../ir/collections.js';
import { choiceOf, has, itemsOf } from '../../ir/directives.js';
import { type Node, type Value, arg, madeBy, targetOf } from '../../ir/nodes.js';
import { isRead } from '../../ir/places.js';
import { BOOLEAN, NUMBER, isNested } from '../../ir/types.js';
import { capturedBy, contains, definedIn, reaches } from '../../ir/walk.js';
import { inferArrayReduction, reduceArray } from './array-reductions.js';
import {
  type Dependence,
  type Reference,
  mustDependence,
  referencesOf,
  runtimeDependenceTest,
  strongSivTest,
} from './dependences.js';
import { guardHeader, isInHeader, refuseHeader } from './header.js';
import { areApartFor, areUnlike, judgeNested } from './nested.js';
import type { Plan } from './plan.js';
import { looksPrivatisable, privatisationTest, privatise } from './privatisation.js';

const nameOf = ({ name }: Value): string => name || 'an array';

/** Whether its result depends on memory or on the thread, besides its arguments. */
const readsState = (node: Node): boolean =>
  isRead(node) ||
  node.op === 'random' ||
  node.op === 'query' ||
  node.op === 'testLock' ||
  (node.op === 'call' &&
    reaches(targetOf(node), (inner) => inner.op !== 'call' && readsState(inner)));

/** Whether it is one run of numbers, which a watch can checkpoint and mark. */
const isFlat = (array: Value, references: Reference[]): boolean =>
  !array.holder && !isNested(array.type) && references.every(({ change }) => change !== 'recast');

class ArrayVerdicts {
  private readonly references = new MultiMap<Value, Reference>();
  /** The arrays free of dependences, which may have an alias that is used at the same indices. */
  private readonly proved = new Set<Value>();

  constructor(private readonly plan: Plan) {
    const { region, enclosure } = plan;
    const accesses = accessesIn(region, enclosure.uses).filter(
      ({ array }) => !this.isThreadsOwn(array),
    );
    for (const reference of referencesOf(plan, accesses))
      this.references.add(reference.array, reference);
    const reduced = itemsOf(region, 'reduction').filter(
      ({ value }) => this.references.get(value).length > 0 && value.type.element,
    );
    for (const item of reduced) reduceArray(plan, item, this.references.get(item.value));
    const written = this.references.entries().filter(([, all]) => all.some(({ writes }) => writes));
    plan.canUndo = written.every(([array, all]) => isFlat(array, all));
    for (const [array, all] of written) {
      const isJudged =
        has(region, 'for', 'taskloop') && !reduced.some(({ value }) => value === array);
      if (this.isWritable(array, all) && isJudged) this.judge(array, all);
    }
    for (const [array] of written) {
      if (
        plan.canUndo &&
        array.type.element &&
        !plan.checkpointed.some(({ value }) => value === array)
      )
        plan.checkpointed.push({ value: array, how: 'kept' });
      for (const [other] of this.references.entries()) this.separate(array, other);
    }
  }

  /** An array that is private to a thread carries no dependence between threads. */
  private isThreadsOwn(array: Value): boolean {
    const { region, enclosure } = this.plan;
    if (enclosure.team === undefined || has(region, 'parallel', 'taskloop')) return false;
    const inTeam = definedIn(enclosure.team);
    const [root, depth] = rootOf(array);
    return (
      new PointsTo(enclosure.team, (value) => inTeam.has(value), enclosure.uses).of(root, depth)
        .length === 0
    );
  }

  private isWritable(array: Value, references: Reference[]): boolean {
    const { plan } = this;
    const { region, enclosure } = plan;
    const { diagnostics } = enclosure;
    const copied = itemsOf(region, 'private', 'firstprivate', 'lastprivate').find(
      ({ value }) => value === array,
    );
    const bound = references.find((reference) => isInHeader(plan, reference));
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

  private judge(array: Value, references: Reference[]): void {
    const { plan } = this;
    const { region, enclosure, inside, before } = plan;
    const name = nameOf(array);
    const writes = references.filter((reference) => reference.writes);
    const { at } = required(writes[0]).node;
    const stored = new Set(
      references.map(({ node, site }) => node === site && node.op === 'store' && arg(node, 2)),
    );
    const [only] = stored;
    const byThread = new Taint(enclosure.team ?? region, { gives: asksThreadNumber });
    const plain = array.holder ? undefined : strongSivTest(plan, references);
    if (plain) {
      this.proved.add(array);
      plan.conditions.push(plain);
      plan.note(at, name, 'proved', 'is touched at different elements by different iterations');
    } else if (stored.size === 1 && only && !inside.has(only) && isFlat(array, references)) {
      plan.note(
        at,
        name,
        'proved',
        'only ever gets one value, and is not read, so the order cannot matter',
      );
    } else if (references.every(({ isExclusive }) => isExclusive)) {
      plan.note(at, name, 'stated', 'is only touched by one thread at a time');
    } else if (
      !isNested(array.type) &&
      writes.every(({ site, node }) =>
        byThread.affects(site, site === node ? node.args.slice(0, 2) : site.args),
      )
    ) {
      plan.note(at, name, 'stated', "is divided up by the threads' numbers, which is not checked");
    } else if (array.holder) {
      judgeNested(plan, array, references, at);
    } else {
      const isVouched = [region, enclosure.team ?? region].some((outer) =>
        itemsOf(outer, 'shared').some(({ value }) => value === array),
      );
      const mayCopy =
        isFlat(array, references) &&
        references.every(({ change }) => !change) &&
        !isVouched &&
        !plan.isOverlapped &&
        !plan.hasTasks;
      if (
        mayCopy &&
        inferArrayReduction(plan, array, references, () =>
          before.op('not', [runtimeDependenceTest(plan, references)]),
        )
      )
        return;
      if (
        mayCopy &&
        looksPrivatisable(
          references,
          new Taint(region, { values: region.params, gives: readsState, splits: () => false }),
        )
      ) {
        this.check(array, references, privatisationTest(plan, array, references), true);
        privatise(plan, array);
        return;
      }
      const conflict = mustDependence(plan, references);
      if (conflict) this.refuse(name, conflict);
      else if (isVouched && !isNested(array.type))
        plan.note(at, name, 'stated', 'is vouched for by shared(), so it is not checked');
      else this.check(array, references, runtimeDependenceTest(plan, references), false);
    }
  }

  private refuse(name: string, { write, other, distance }: Dependence): void {
    const { diagnostics } = this.plan.enclosure;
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

  /** Falls back on speculation wherever `proof` does not hold. */
  private check(array: Value, references: Reference[], proof: Value, isScratch: boolean): void {
    const { plan } = this;
    const name = nameOf(array);
    const { at } = required(references.find(({ writes }) => writes)).node;
    if (!isScratch) this.proved.add(array);
    const isWatched = plan.isCombined && plan.canUndo;
    if (!isWatched) {
      const fix = plan.canUndo
        ? 'give the loop a "parallel for" of its own, which is checked as it runs'
        : 'write only numbers in flat arrays in this loop, which is then checked as it runs';
      plan.require(proof, at, name, `two iterations may touch the same element of "${name}"`, fix);
    } else if (proof.constant !== true) {
      plan.proofs.push(proof);
      plan.checkpointed.push({ value: array, how: isScratch ? 'scratch' : 'marked' });
      for (const { node } of references) plan.marked.add(node);
      for (const { node, isExclusive } of references) if (isExclusive) plan.exclusive.add(node);
    }
    const isRepeatable = isWatched && this.narrowKey(references);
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

  /**
   * Adds the scalars that its indices depend on to `plan.key`. False if they depend on memory too.
   */
  private narrowKey(references: Reference[]): boolean {
    const { plan } = this;
    const { region } = plan;
    const decides = (taint: Taint): boolean =>
      references.some(
        ({ node, site }) => node !== site || taint.affects(node, node.args.slice(0, 2)),
      );
    const carried = region.params
      .slice(plan.indices.levels.length)
      .filter((param) => !plan.inductions.includes(param));
    if (decides(new Taint(region, { values: carried, gives: readsState }))) {
      plan.key = undefined;
      return false;
    }
    const inputs = capturedBy([region]).filter(({ type }) => type === NUMBER || type === BOOLEAN);
    plan.key?.push(...inputs.filter((value) => decides(new Taint(region, { values: [value] }))));
    return true;
  }

  /**
   * Emits the run-time alias check, since the caller may pass overlapping views under two names.
   */
  private separate(written: Value, other: Value): void {
    const { plan, references, proved } = this;
    const { before } = plan;
    const isNew = (array: Value): boolean => madeBy(array, 'newArray', 'copyArray') !== undefined;
    const isKnown = (array: Value): boolean =>
      isNew(array) || madeBy(array, 'function') !== undefined;
    const areDistinct = [written, other].every(isKnown) && [written, other].some(isNew);
    if (
      other === written ||
      rootOf(other)[0].table ||
      areDistinct ||
      areUnlike(references.get(written), references.get(other)) ||
      !written.type.element ||
      !other.type.element
    )
      return;
    const [own, others] = [references.get(written), references.get(other)];
    const isAmongOwn = ({ node, site, index }: Reference): boolean =>
      node === site &&
      own.some(
        (reference) => reference.writes && (index && reference.index?.equals(index)) === true,
      );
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
    const bounds = others.filter((reference) => isInHeader(plan, reference));
    const writes = own.filter((reference) => reference.writes);
    if (!areUnlike(writes, bounds)) guardHeader(plan, areApart, nameOf(written));
  }

  /** An inner worksharing loop that ends in a barrier makes its own alias checks. */
  private isInWaitedLoop({ site }: Access): boolean {
    const { flow, region } = this.plan;
    const isInLoop = flow.ancestors(site, region).some((outer) => has(outer, 'for'));
    return isInLoop && !contains(region, (node) => choiceOf(node, 'nowait') !== undefined);
  }
}

export function planArrays(plan: Plan): void {
  new ArrayVerdicts(plan);
}
