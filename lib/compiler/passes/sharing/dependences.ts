// Whether two iterations touch the same element, as far as the indices tell.
import type { Access } from '../../analysis/accesses.js';
import { type Polynomial, emitAssumptions } from '../../analysis/polynomials.js';
import { Taint } from '../../analysis/taint.js';
import type { Operand } from '../../ir/builder.js';
import { type Node, type Value, arg, constant } from '../../ir/nodes.js';
import { uncheckedIndex } from '../../ir/places.js';
import type { Plan } from './plan.js';

export interface Touch extends Access {
  index: Polynomial | undefined;
  /** Whether every iteration does it, for every trip of the loops round it. */
  isCertain: boolean;
}

export function touchesOf(plan: Plan, accesses: Access[]): Touch[] {
  const { indices, region, flow } = plan;
  const { controlled } = new Taint(region, { splits: (node) => !indices.isHeader(node) });
  return accesses.map((access) => {
    const { node, site, isSure, change } = access;
    const index = node === site && !change ? indices.of(arg(node, 1)) : undefined;
    const around = flow.ancestors(site, region);
    const trips = [
      ...indices.levels,
      ...around.filter(({ op }) => op === 'loop').map((loop) => indices.tripOf(loop)),
    ];
    const isCertain =
      isSure &&
      !controlled.has(site) &&
      around.every(({ op }) => op !== 'region') &&
      index?.variables.every((variable) => trips.includes(variable)) === true;
    return { ...access, index, isCertain };
  });
}

/** What must hold for each iteration to have a few neighbouring elements to itself. */
export function plainProof(plan: Plan, touches: Touch[]): Value | undefined {
  const { region, indices, before } = plan;
  const [level, inner] = indices.levels;
  if (level === undefined || inner !== undefined) return undefined;
  if (
    touches.every(
      (touch) =>
        touch.node === touch.site &&
        !touch.change &&
        uncheckedIndex(touch.node) === region.params[0],
    )
  )
    return constant(true);
  const [first, ...rest] = touches.map(({ index }) => index);
  if (first === undefined || first.variables.some((variable) => variable !== level))
    return undefined;
  const offsets = [0, ...rest.map((index) => index?.plus(first, -1).number ?? NaN)];
  const spread = Math.max(...offsets) - Math.min(...offsets);
  if (!(spread < Math.abs(first.slope(level).number ?? 0))) return undefined;
  return emitAssumptions(before, [first, ...(rest as Polynomial[])]);
}

/** The test, made as the loop starts, that no two iterations meet. False if an index is not affine. */
export function entryTest({ indices, before }: Plan, touches: Touch[]): Value {
  const { levels } = indices;
  const distinct: (Touch & { index: Polynomial })[] = [];
  for (const { index, ...touch } of touches.toSorted(
    (a, b) => Number(b.writes) - Number(a.writes),
  )) {
    const staysPut =
      index?.variables.every(({ level }) => level === undefined) &&
      touch.writes &&
      !touch.isExclusive;
    if (index === undefined || staysPut) return constant(false);
    const isKnown = (other: (typeof distinct)[number]): boolean =>
      other.index.equals(index) && other.isExclusive === touch.isExclusive;
    if (!distinct.some(isKnown)) distinct.push({ ...touch, index });
  }
  // node_openmp_ts/dependences.h reads this.
  const table: Operand[] = [
    levels.length,
    ...levels.map(({ count }) => (count as Polynomial).emit(before)),
  ];
  for (const { index, writes, isExclusive } of distinct) {
    const inner = index.variables.filter(({ level }) => level === undefined);
    table.push(Number(writes), Number(isExclusive), inner.length, index.emit(before));
    for (const level of levels) table.push(index.slope(level).emit(before));
    for (const one of inner)
      table.push(index.slope(one).emit(before), (one.count as Polynomial).emit(before));
  }
  const all = touches.map(({ index }) => index as Polynomial);
  return before.all([emitAssumptions(before, all), before.op('neverMeet', table)]);
}

export interface Conflict {
  write: Node;
  other: Touch;
  /** How many iterations later `other` touches the element. */
  distance: number;
}

/** Two accesses that are sure to meet, in a loop that is long enough. */
export function certainConflict({ indices }: Plan, touches: Touch[]): Conflict | undefined {
  const certain = touches.filter(({ isCertain }) => isCertain);
  for (const write of certain.filter(({ writes, isExclusive }) => writes && !isExclusive)) {
    for (const other of certain) {
      const gap = (write.index as Polynomial).plus(other.index as Polynomial, -1);
      for (const level of indices.levels) {
        const stride = (write.index as Polynomial).slope(level);
        const distance =
          stride.number === 0
            ? gap.number === 0 && !other.writes
              ? 1
              : 0
            : (gap.over(stride) ?? 0);
        const mayStoreAlike = other.writes && arg(other.node, 2) === arg(write.node, 2);
        if (
          distance !== 0 &&
          Number.isInteger(distance) &&
          !mayStoreAlike &&
          Math.abs(distance) < (level.count?.number ?? Infinity)
        )
          return { write: write.node, other, distance };
      }
    }
  }
  return undefined;
}
