// Accesses in different parts of a function that evidently touch the same variable or element.
// It is a must-alias test, since what it finds is refused.
import { remembered } from '../../support/remembered.js';
import { choiceOf, has, itemsOf, valueFor } from '../ir/directives.js';
import { type Node, type Value, arg, bodyOf } from '../ir/nodes.js';
import { isRead, uncheckedIndex, writtenBy } from '../ir/places.js';
import { type Uses, nodesIn, usesIn } from '../ir/walk.js';
import { ControlFlow } from './control-flow.js';
import { Indices } from './indices.js';
import type { Polynomial } from './polynomials.js';
import { Ranges } from './ranges.js';
import { Taint } from './taint.js';

/** A loop whose length is not known is taken to be longer than this. */
const SHORT = 64;

export interface Reference {
  node: Node;
  /** A cell or an array. */
  place: Value;
  writes: boolean;
  /** The statement or the directive that it is part of. */
  part: Node;
}

/** Its value with every variable at its first value, or at its last. */
function endOf(index: Polynomial, isLast: boolean): Polynomial | undefined {
  return index.variables.reduce<Polynomial | undefined>((end, variable) => {
    const isFalling = (index.slope(variable).number ?? 0) < 0;
    const value = isLast === isFalling ? 0 : variable.usualCount?.plus(-1);
    return value === undefined ? value : end?.at(variable, value);
  }, index);
}

/** Whether one end of `inner` is at the same end of `outer`, or a few steps inside it. */
function startsWithin(inner: Polynomial, outer: Polynomial): boolean {
  const dense = outer.variables.find(
    (variable) => Math.abs(outer.slope(variable).number ?? 0) === 1,
  );
  const reach = dense ? (dense.usualCount?.number ?? SHORT) : 1;
  return [false, true].some((isLast) => {
    const [a, b] = [endOf(inner, isLast), endOf(outer, isLast)];
    const gap = (b && a?.plus(b, -1).times(isLast ? -1 : 1).number) ?? -1;
    return gap >= 0 && gap < reach;
  });
}

export class Conflicts {
  readonly flow: ControlFlow;
  readonly uses: Uses;
  private ranges?: Ranges;
  private readonly about = remembered((part: Node) => {
    this.ranges ??= new Ranges(bodyOf(this.root), this.uses);
    const indices = new Indices(part, this.uses, this.ranges, this.flow);
    const { controlled } = new Taint(part, { splits: (node) => !indices.isHeader(node) });
    return { indices, controlled };
  });

  constructor(private readonly root: Node) {
    this.flow = new ControlFlow(root);
    this.uses = usesIn(root);
  }

  referencesIn(part: Node): Reference[] {
    return nodesIn([part]).flatMap((node): Reference[] => {
      if (isRead(node)) return [{ node, part, place: arg(node), writes: false }];
      return writtenBy(node).map(({ value }) => ({ node, part, place: value, writes: true }));
    });
  }

  /** Whether one writes what the other touches, and they are not both guarded within `region`. */
  race(a: Reference, b: Reference, region: Node): boolean {
    return this.clash(a, b) && ![a, b].every(({ node }) => this.flow.isExclusive(node, region));
  }

  private clash(a: Reference, b: Reference): boolean {
    if (a.place !== b.place || !(a.writes || b.writes)) return false;
    if (a.node.op === 'region' || b.node.op === 'region') return a.node.op !== b.node.op;
    const stored = [a, b].map(({ node }) =>
      node.op === 'set' || node.op === 'store' ? node.args.at(-1) : node,
    );
    if (stored[0] === stored[1] && stored[0] && 'constant' in stored[0]) return false;
    if (a.place.type.held) return true;
    const [x, y] = [this.indexOf(a), this.indexOf(b)];
    if (x === undefined || y === undefined)
      return uncheckedIndex(a.node) === uncheckedIndex(b.node) && a.part !== b.part;
    return startsWithin(x, y) || startsWithin(y, x);
  }

  /** Whether they are in static schedules of one shape, which give an element to the same thread. */
  areAligned(a: Reference, b: Reference): boolean {
    const shapeOf = ({ part }: Reference): unknown[] => [
      has(part, 'for') && (choiceOf(part, 'schedule') ?? 'static') === 'static',
      valueFor(part, 'chunk'),
      ...itemsOf(part, 'steps').flatMap(({ value }) => value.node?.args ?? []),
    ];
    if (!shapeOf(a)[0] || !shapeOf(a).every((one, i) => one === shapeOf(b)[i])) return false;
    const [x, y] = [this.indexOf(a), this.indexOf(b)];
    const [first, second] = [a, b].map(({ part }) => this.about(part).indices.levels[0]);
    if (!x || !y || !first || !second) return false;
    const stride = x.slope(first);
    const gap = endOf(x, false)?.plus(endOf(y, false) ?? x, -1);
    // Inside a row, the two may differ.
    return (
      stride.equals(y.slope(second)) &&
      (gap?.number === 0 || Math.abs(stride.number ?? Infinity) > Math.abs(gap?.number ?? Infinity))
    );
  }

  /** Undefined if it is not known, or if the access may be skipped. */
  private indexOf({ node, part }: Reference): Polynomial | undefined {
    const { indices, controlled } = this.about(part);
    const index = node.op === 'region' ? undefined : indices.of(uncheckedIndex(node));
    const isKnown = index?.variables.every(({ usualCount }) => usualCount);
    return isKnown && (index?.isInvariant || !controlled.has(node)) ? index : undefined;
  }
}
