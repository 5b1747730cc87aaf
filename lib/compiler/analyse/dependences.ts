// Iterations of a shared-out loop that evidently touch the same array element.
import type { Diagnostics } from '../diagnostics.js';
import {
  type Node,
  type Of,
  type Variable,
  constructsOn,
  declaredIn,
  has,
  isArray,
  usedIn,
} from '../tree.js';
import {
  type Access,
  AccessFinder,
  type Polynomial,
  addScaled,
  multiply,
  symbolsOf,
} from './accesses.js';
import type { Effects } from './effects.js';
import { type Counted, bodyOf, nestOf } from './loops.js';

/** How much the index moves when `counter` goes up by one. */
function slope(index: Polynomial, counter: string): Polynomial {
  const terms = [...index].flatMap(([monomial, coefficient]): [string, number][] => {
    const symbols = monomial.split('*');
    return symbols.includes(counter)
      ? [[symbols.toSpliced(symbols.indexOf(counter), 1).join('*'), coefficient]]
      : [];
  });
  return new Map(terms);
}

function mostTrips({ first, bound, step, comparison }: Counted): number {
  if (first.kind !== 'literal' || bound.kind !== 'literal' || step.kind !== 'literal')
    return Infinity;
  return (
    (Number(bound.value) - Number(first.value)) / Number(step.value) +
    (comparison.endsWith('=') ? 1 : 0)
  );
}

/** Whether `gap` is what the index moves over some other number of iterations. */
function isCrossed(gap: Polynomial, stride: Polynomial, trips: number): boolean {
  const [monomial = '', coefficient = NaN] = [...stride][0] ?? [];
  const distance = (gap.get(monomial) ?? 0) / coefficient;
  return (
    Number.isInteger(distance) &&
    distance !== 0 &&
    Math.abs(distance) < trips &&
    addScaled(gap, stride, -distance).size === 0
  );
}

export function checkDependences(
  construct: Of<'construct'>,
  path: readonly Node[],
  effects: Effects,
  diagnostics: Diagnostics,
): void {
  const nest = nestOf(construct, effects, diagnostics);
  const finder = new AccessFinder(
    effects,
    bodyOf(nest),
    nest.map(({ counter }) => counter),
  );
  const around = [...constructsOn(path), construct];
  // One thread runs its own iterations in order, so its own arrays are safe.
  const region = has(construct, 'simd', 'taskloop', 'parallel')
    ? undefined
    : around.findLast((outer) => has(outer, 'parallel'));
  const own = new Set([
    ...(region ? declaredIn(region) : []),
    ...(region ? [region, construct] : [construct]).flatMap(({ clauses }) =>
      clauses.reductions.map(({ variable }) => variable),
    ),
  ]);
  const accesses = finder.accesses.filter(({ array }) => !own.has(array));

  for (const write of accesses.filter(({ writes, isExclusive }) => writes && !isExclusive)) {
    const { name } = write.array;
    const symbols = symbolsOf(write.index);
    const hasKind = (kinds: string): boolean =>
      symbols.some((symbol) => kinds.includes(symbol.charAt(0)));
    const report = (isSure: boolean, at: number, problem: string, fix: string): void => {
      if (isSure) throw diagnostics.error(at, problem, fix);
      diagnostics.warn(at, problem, fix);
    };
    const protect = `add reduction(+: ${name}), or put the write under atomic or critical`;
    if (hasKind('t')) continue;
    if (hasKind('u')) {
      report(
        false,
        write.at,
        `this write to "${name}" is indirect, so two iterations may hit the same element`,
        `unless they never do, ${protect}`,
      );
    } else if (!hasKind('r') && nest.some((_, level) => !symbols.includes(`c${level}`))) {
      report(
        !write.isConditional && !write.storesConstant,
        write.at,
        `several iterations write the same element of "${name}"`,
        protect,
      );
    }
    const crossing = accesses.find(
      (other) =>
        other.array === write.array &&
        nest.some((loop, level) =>
          isCrossed(
            addScaled(other.index, write.index, -1),
            multiply(slope(write.index, `c${level}`), finder.polynomialOf(loop.step)),
            mostTrips(loop),
          ),
        ),
    );
    if (crossing !== undefined) {
      const problem = `iterations depend on each other: this ${crossing.writes ? 'writes' : 'reads'} an element of "${name}" that another one writes`;
      report(
        !write.isConditional && !hasKind('r'),
        crossing.at,
        problem,
        'write to a second array, or leave the loop serial',
      );
    }
  }
}

/** Two arrays that must not overlap for threads to be safe, unless `maySame` and they are one. */
export interface Separation {
  written: Variable;
  other: Variable;
  maySame: boolean;
}

/** The caller may pass one array, or overlapping views, under two names. */
export function separationsFor(construct: Of<'construct'>, effects: Effects): Separation[] {
  const inner = declaredIn(construct);
  const outer = [...usedIn(construct)].filter(
    (used) => isArray(used.type) && !inner.has(used) && !used.table,
  );
  const isFresh = ({ initial, changes }: Variable): boolean =>
    initial?.kind === 'create' && !changes;
  const writes = effects.writtenIn(construct);
  const { accesses } = new AccessFinder(effects, construct, []);
  const indicesOf = (array: Variable): Access[] =>
    accesses.filter((access) => access.array === array);
  const hasHiddenAccess = [...effects.calledFrom(construct)].some(({ parameters }) =>
    parameters.some(({ type }) => isArray(type)),
  );

  return outer.flatMap((written, i) =>
    outer.flatMap((other, j) => {
      const isCovered = other === written || !writes.has(written) || (writes.has(other) && j < i);
      const areApart =
        (isFresh(written) && (isFresh(other) || (!other.initial && !other.changes))) ||
        (isFresh(other) && !written.initial && !written.changes);
      if (isCovered || areApart) return [];
      const [first, ...rest] = [...indicesOf(written), ...indicesOf(other)];
      const isReduced = construct.clauses.reductions.some(
        ({ variable }) => variable === written || variable === other,
      );
      const maySame =
        !hasHiddenAccess &&
        !isReduced &&
        first !== undefined &&
        rest.every(({ index }) => addScaled(index, first.index, -1).size === 0);
      return [{ written, other, maySame }];
    }),
  );
}
