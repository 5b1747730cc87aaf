// Where an array may have come from: through variables, views, calls and the arrays that hold it.
import { type Node, type Value, arg, isBlank, targetOf } from '../ir/nodes.js';
import { hasTrait } from '../ir/traits.js';
import { type Type, isNested } from '../ir/types.js';
import { type Uses, calleesOf, nodesBelow, nodesIn } from '../ir/walk.js';
import { arrivalsAt, inputsOf } from './induction.js';

/** The loads that lead from an array down to one that it holds. Some may be unknown. */
export type Path = (Node | undefined)[];

export interface Origin {
  /** From outside. With a path, it stands for all the arrays that far down in one from outside. */
  array: Value;
  path: Path;
  /** Its indices may start elsewhere, or its elements be of another size. */
  change?: 'shifted' | 'recast';
}

const MOST_WAYS = 100;

const held = new WeakMap<Value, Value>();

function heldBy(holder: Value): Value {
  if (!held.has(holder))
    held.set(holder, { type: holder.type.element as Type, name: holder.name, holder });
  return held.get(holder) as Value;
}

/** The real array behind one that stands for many, and how far down those lie. */
export function rootOf(array: Value, depth = 0): [Value, number] {
  return array.holder ? rootOf(array.holder, depth + 1) : [array, depth];
}

export const depthOf = (type: Type): number =>
  isNested(type) ? depthOf(type.element as Type) + 1 : 0;
export const baseOf = (type: Type): Type => (isNested(type) ? baseOf(type.element as Type) : type);
export const unknownPath = (length: number): Path => Array<undefined>(length).fill(undefined);

const storesArray = ({ op, args }: Node): boolean =>
  op === 'store' && args[2]?.type.element !== undefined;

export class PointsTo {
  private readonly stores: Node[];
  private readonly known = new Map<string, Origin[]>();
  private readonly numbers = new Map<unknown, number>();
  private readonly callees = new Map<Node, Node[]>();

  /** `uses` must cover the function that `root` is in. */
  constructor(
    root: Node,
    private readonly isInside: (value: Value) => boolean,
    private readonly uses: Uses,
  ) {
    this.stores = nodesBelow(root).filter(
      (node) => storesArray(node) || (node.op === 'call' && this.runBy(node).some(storesArray)),
    );
  }

  /** Those of the arrays that lie `depth` levels down in `array`. A new array has none. */
  of(array: Value, depth = 0): Origin[] {
    const key = `${this.numberOf(array)} ${depth}`;
    if (!this.known.has(key))
      this.known.set(
        key,
        this.search(array, depth, MOST_WAYS) ?? this.search(array, depth, Infinity) ?? [],
      );
    return this.known.get(key) as Origin[];
  }

  private readonly numberOf = (thing: unknown): number =>
    this.numbers.get(thing) ?? (this.numbers.set(thing, this.numbers.size).get(thing) as number);

  /** With no limit it forgets the paths, whose number could grow without end. */
  private search(array: Value, depth: number, most: number): Origin[] | undefined {
    const met = new Map<string, Origin>([['', { array, path: unknownPath(depth) }]]);
    const height = depthOf(array.type) - depth;
    for (const one of met.values()) {
      if (met.size > most) return undefined;
      for (const next of this.sourcesOf(one, height)) {
        const change = one.change === 'recast' ? one.change : (next.change ?? one.change);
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

  private runBy(call: Node): Node[] {
    const callee = targetOf(call);
    if (!this.callees.has(callee))
      this.callees.set(callee, nodesIn([callee, ...calleesOf(callee)]));
    return this.callees.get(callee) as Node[];
  }

  /** Anything that a call is given or has as a table, if that has arrays of the kind sought. */
  private reachedBy(call: Node, like: Type, height: number): Origin[] {
    const nodes = this.runBy(call);
    const does = (name: Node['op']): boolean => nodes.some(({ op }) => op === name);
    const change =
      does('reinterpret') || does('wholeBuffer') ? 'recast' : does('view') ? 'shifted' : undefined;
    const tables = nodes.flatMap(({ op, args }) =>
      op === 'load' || op === 'copyArray' || op === 'length'
        ? []
        : args.filter(({ table }) => table),
    );
    return [...call.args, ...tables]
      .filter(
        ({ type }) =>
          type.element &&
          depthOf(type) >= height &&
          (change === 'recast' || baseOf(type) === baseOf(like)),
      )
      .map((array) => ({ array, path: unknownPath(depthOf(array.type) - height), change }));
  }

  private sourcesOf({ array, path }: Origin, height: number): Origin[] {
    const type = array.type.held ?? array.type;
    const stored =
      path.length === 0
        ? []
        : this.stores.flatMap((node): Origin[] =>
            node.op === 'call'
              ? this.reachedBy(node, type, height)
              : arg(node).type === type
                ? [{ array: arg(node, 2), path: path.slice(1) }]
                : [],
          );
    const { node } = array;
    if (!this.isInside(array) || node === undefined) return stored;
    if (node.op === 'load' || node.op === 'peek')
      return [...stored, { array: arg(node), path: [node, ...path] }];
    if (node.op === 'call') return [...stored, ...this.reachedBy(node, type, height)];
    if (hasTrait(node, 'aliases'))
      return [{ array: arg(node), path, change: node.op === 'view' ? 'shifted' : 'recast' }];
    const passed = this.passedTo(array, node).filter(
      (source) => (source.type.held ?? source.type) === type,
    );
    // What comes from another iteration was found by that one's indices.
    const isCarried = node.op === 'region';
    return [
      ...stored,
      ...passed.map((source): Origin => ({
        array: source,
        path,
        change: isCarried && type.element ? 'shifted' : undefined,
      })),
    ];
  }

  private passedTo(value: Value, node: Node): Value[] {
    const { uses } = this;
    if (node.op === 'block') return arrivalsAt(value, uses).map(([arrival]) => arrival);
    if (node.op === 'loop') return inputsOf(value, uses);
    if (node.op === 'cell')
      return [node, ...uses.get(value)].flatMap(({ op, args }) => (op === 'region' ? [] : args));
    if (node.op === 'region') return [node, ...uses.get(node)].flatMap(({ args }) => args);
    return hasTrait(node, 'forwards') ? node.args : [];
  }
}
