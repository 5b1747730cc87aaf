// Dependence tests on affine subscripts.
import type { Access } from '../../analysis/accesses.js';
import { type Polynomial, emitAssumptions } from '../../analysis/polynomials.js';
import { Taint } from '../../analysis/taint.js';
import type { Operand } from '../../ir/builder.js';
import { required } from '../../ir/collections.js';
import { type Node, type Value, arg, constant } from '../../ir/nodes.js';
import { uncheckedIndex } from '../../ir/places.js';
import type { Plan } from './plan.js';

export interface Reference extends Access {
  index: Polynomial | undefined;
  /** Whether every iteration executes it, on every trip of the loops round it. */
  isUnconditional: boolean;
}

export function referencesOf(plan: Plan, accesses: Access[]): Reference[] {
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
    const isUnconditional =
      isSure &&
      !controlled.has(site) &&
      around.every(({ op }) => op !== 'region') &&
      index?.variables.every((variable) => trips.includes(variable)) === true;
    return { ...access, index, isUnconditional };
  });
}

/**
 * The strong SIV test: the subscripts have one stride, and offsets closer together than that. Gives
 * the assumptions under which there is no dependence, or undefined if it does not apply.
 */
export function strongSivTest(plan: Plan, references: Reference[]): Value | undefined {
  const { region, indices, before } = plan;
  const [level, inner] = indices.levels;
  if (level === undefined || inner !== undefined) return undefined;
  if (
    references.every(
      (reference) =>
        reference.node === reference.site &&
        !reference.change &&
        uncheckedIndex(reference.node) === region.params[0],
    )
  )
    return constant(true);
  const [first, ...rest] = references.map(({ index }) => index);
  if (first === undefined || first.variables.some((variable) => variable !== level))
    return undefined;
  const offsets = [0, ...rest.map((index) => index?.plus(first, -1).number ?? NaN)];
  const spread = Math.max(...offsets) - Math.min(...offsets);
  if (!(spread < Math.abs(first.slope(level).number ?? 0))) return undefined;
  return emitAssumptions(before, [first, ...rest.map(required)]);
}

/**
 * Emits a test for any affine subscripts, with symbolic strides and trip counts. False if one is
 * not affine.
 */
export function runtimeDependenceTest({ indices, before }: Plan, references: Reference[]): Value {
  const { levels } = indices;
  const distinct: (Reference & { index: Polynomial })[] = [];
  for (const { index, ...reference } of references.toSorted(
    (a, b) => Number(b.writes) - Number(a.writes),
  )) {
    const staysPut =
      index?.variables.every(({ level }) => level === undefined) &&
      reference.writes &&
      !reference.isExclusive;
    if (index === undefined || staysPut) return constant(false);
    const isKnown = (other: (typeof distinct)[number]): boolean =>
      other.index.equals(index) && other.isExclusive === reference.isExclusive;
    if (!distinct.some(isKnown)) distinct.push({ ...reference, index });
  }
  // node_openmp_ts/dependences.h reads this.
  const table: Operand[] = [
    levels.length,
    ...levels.map(({ count }) => required(count).emit(before)),
  ];
  for (const { index, writes, isExclusive } of distinct) {
    const inner = index.variables.filter(({ level }) => level === undefined);
    table.push(Number(writes), Number(isExclusive), inner.length, index.emit(before));
    for (const level of levels) table.push(index.slope(level).emit(before));
    for (const one of inner)
      table.push(index.slope(one).emit(before), required(one.count).emit(before));
  }
  const all = references.map(({ index }) => required(index));
  return before.all([emitAssumptions(before, all), before.op('neverMeet', table)]);
}

export interface Dependence {
  write: Node;
  other: Reference;
  /** How many iterations later `other` touches the element. */
  distance: number;
}

/** A loop-carried dependence that is certain, in a loop that is long enough. */
export function mustDependence({ indices }: Plan, references: Reference[]): Dependence | undefined {
  const certain = references.filter(({ isUnconditional }) => isUnconditional);
  for (const write of certain.filter(({ writes, isExclusive }) => writes && !isExclusive)) {
    for (const other of certain) {
      const gap = required(write.index).plus(required(other.index), -1);
      for (const level of indices.levels) {
        const stride = required(write.index).slope(level);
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
