// Points-to analysis for arrays: which arrays from outside a region a value inside it may be, through
// phis, variables, views, calls and the arrays that hold it. It is not flow sensitive.
import { remembered } from '../../support/remembered.js';
import { cached, numbering, required } from '../ir/collections.js';
import { type Node, type Value, arg, isBlank, targetOf } from '../ir/nodes.js';
import { isRead } from '../ir/places.js';
import { hasTrait } from '../ir/traits.js';
import { type Type, isNested, loadedFrom } from '../ir/types.js';
import { type Uses, inputsOf, nodesBelow, nodesIn, withCallees } from '../ir/walk.js';
import { summary } from './calls.js';

/** The loads that lead from an array down to one that it holds. Some may be unknown. */
type Path = (Node | undefined)[];

/** Its indices may start elsewhere, or its elements be of another size. */
type Change = 'shifted' | 'recast' | undefined;

export interface Origin {
  /** From outside. With a path, it stands for all the arrays that far down in one from outside. */
  array: Value;
  path: Path;
  change?: Change;
}

/** With more ways than this to an array, the paths are forgotten. */
const MOST_WAYS = 100;

const heldBy = remembered((holder: Value): Value => ({
  type: required(holder.type.element),
  name: holder.name,
  holder,
}));

/** The real array behind one that stands for many, and how far down those lie. */
export function rootOf(array: Value, depth = 0): [Value, number] {
  return array.holder ? rootOf(array.holder, depth + 1) : [array, depth];
}

export const depthOf = (type: Type): number => (isNested(type) ? depthOf(loadedFrom(type)) + 1 : 0);
export const baseOf = (type: Type): Type => (isNested(type) ? baseOf(loadedFrom(type)) : type);
export const worseChange = (a: Change, b: Change): Change => (a === 'recast' ? a : (b ?? a));
const unknownPath = (length: number): Path => Array<undefined>(length).fill(undefined);

/** The tables that the node may pass on, and not just read numbers from. */
const tablesOf = ({ op, args }: Node): Value[] =>
  op === 'load' || op === 'copyArray' || op === 'length' ? [] : args.filter(({ table }) => table);

const storesArray = summary(
  ({ op, args }) => op === 'store' && args[2]?.type.element !== undefined,
);
const recasts = summary(({ op }) => op === 'reinterpret' || op === 'wholeBuffer');
const shifts = summary(({ op }) => op === 'view');

export class PointsTo {
  private readonly stores: Node[];
  private readonly known = new Map<string, Origin[]>();
  private readonly numberOf = numbering();
  private readonly tablesBelow = remembered((callee: Node) =>
    nodesIn(withCallees([callee])).flatMap(tablesOf),
  );

  /** `uses` must cover the function that `root` is in. */
  constructor(
    root: Node,
    private readonly isInside: (value: Value) => boolean,
    private readonly uses: Uses,
  ) {
    this.stores = nodesBelow(root).filter(storesArray);
  }

  /** The origins of the arrays that lie `depth` levels down in `array`. A new array has none. */
  of(array: Value, depth = 0): Origin[] {
    return cached(
      this.known,
      `${this.numberOf(array)} ${depth}`,
      () => this.search(array, depth, MOST_WAYS) ?? this.search(array, depth, Infinity) ?? [],
    );
  }

  private search(array: Value, depth: number, most: number): Origin[] | undefined {
    const met = new Map<string, Origin>([['', { array, path: unknownPath(depth) }]]);
    const height = depthOf(array.type) - depth;
    for (const one of met.values()) {
      if (met.size > most) return undefined;
      for (const next of this.sourcesOf(one, height)) {
        const change = worseChange(one.change, next.change);
        const path = most === Infinity ? unknownPath(next.path.length) : next.path;
        const key = [next.array, change, ...path].map(this.numberOf).join();
        if (!met.has(key)) met.set(key, { array: next.array, path, change });
      }
    }
    return [...met.values()]
      .filter((one) => !this.isInside(one.array) && !isBlank(one.array))
      .map((one) =>
        one.array.type.held ? one : { ...one, array: one.path.reduce(heldBy, one.array) },
      );
  }

  /** A call may give or store anything that it is given or has as a table, if the types allow. */
  private reachedBy(call: Node, like: Type, height: number): Origin[] {
    const change = recasts(call) ? 'recast' : shifts(call) ? 'shifted' : undefined;
    const mayHold = ({ type }: Value): boolean =>
      depthOf(type) >= height && (change === 'recast' || baseOf(type) === baseOf(like));
    return [...call.args, ...this.tablesBelow(targetOf(call))]
      .filter((array) => array.type.element && mayHold(array))
      .map((array) => ({ array, path: unknownPath(depthOf(array.type) - height), change }));
  }

  private sourcesOf({ array, path }: Origin, height: number): Origin[] {
    const type = array.type.held ?? array.type;
    const stored = (path.length > 0 ? this.stores : []).flatMap((node): Origin[] => {
      if (node.op === 'call') return this.reachedBy(node, type, height);
      return arg(node).type === type ? [{ array: arg(node, 2), path: path.slice(1) }] : [];
    });
    const { node } = array;
    if (!this.isInside(array) || node === undefined) return stored;
    if (isRead(node) && node.op !== 'get')
      return [...stored, { array: arg(node), path: [node, ...path] }];
    if (node.op === 'call') return [...stored, ...this.reachedBy(node, type, height)];
    if (hasTrait(node, 'aliases'))
      return [{ array: arg(node), path, change: node.op === 'view' ? 'shifted' : 'recast' }];
    // What comes from another iteration was found by that one's indices.
    const change: Change = node.op === 'region' && type.element ? 'shifted' : undefined;
    const passed = this.passedTo(array, node).filter((one) => (one.type.held ?? one.type) === type);
    return [...stored, ...passed.map((source) => ({ array: source, path, change }))];
  }

  private passedTo(value: Value, node: Node): Value[] {
    const { uses } = this;
    if (node.op === 'cell')
      return [node, ...uses.get(value)].flatMap(({ op, args }) => (op === 'region' ? [] : args));
    if (node.op === 'region') return [node, ...uses.get(node)].flatMap(({ args }) => args);
    return hasTrait(node, 'joins') || hasTrait(node, 'forwards') ? inputsOf(value, uses) : [];
  }
}
