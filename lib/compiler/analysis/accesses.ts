// The array elements that a region touches, seen through calls.
import { has } from '../ir/directives.js';
import { type Node, type Value, arg, targetOf } from '../ir/nodes.js';
import { isRead, isWrite } from '../ir/places.js';
import { definedIn, nodesBelow, usesIn } from '../ir/walk.js';
import { type Uses, arrivalsAt, inputsOf } from './counters.js';
import { Situations } from './situations.js';

export interface Access {
  /** The load, the store or the atomic update. It may be in a function that is called. */
  node: Node;
  /** What stands for it in the region itself: the node, or the call. */
  site: Node;
  /** An array from outside the region that it may be on. */
  array: Value;
  /** Whether it can be on no other. */
  isSure: boolean;
  writes: boolean;
  guards: string[];
  /** Whether it has a guard, which all the guarded accesses to the array share. */
  isExclusive: boolean;
}

/** The values outside `inside` that an array may have come from. A new array has none. */
export function originsOf(array: Value, inside: (value: Value) => boolean, uses: Uses): Value[] {
  const met = new Set([array]);
  for (const value of met) {
    const { node } = value;
    if (!inside(value) || node === undefined) continue;
    const isCarried = node.op === 'region';
    const sources =
      node.op === 'block'
        ? arrivalsAt(value, uses).map(([arrival]) => arrival)
        : node.op === 'loop'
          ? inputsOf(value, uses)
          : node.op === 'cell'
            ? [node, ...uses.get(value)].flatMap(({ op, args }) => (op === 'region' ? [] : args))
            : isCarried
              ? [node, ...uses.get(node)].flatMap(({ args }) => args)
              : /^(get|call|stale)$/.test(node.op)
                ? node.args
                : [];
    for (const source of sources)
      if ((source.type.held ?? source.type) === array.type) met.add(source);
  }
  return [...met].filter((value) => !inside(value));
}

type Touch = Pick<Access, 'node' | 'writes' | 'guards'>;

function touchesOf(
  root: Node,
  isOutside: (value: Value) => boolean,
  uses: Uses,
  seen: Set<Value>,
): Access[] {
  const situations = new Situations(root);
  return nodesBelow(root).flatMap((site) => {
    const isAccess = (isRead(site) || isWrite(site)) && arg(site).type.element;
    const arrays = isAccess ? [arg(site)] : site.op === 'call' ? site.args : [];
    const guards = arrays.length > 0 ? situations.guardsOf(site, root) : [];
    return arrays.flatMap((named, i) => {
      const origins = named.type.element
        ? originsOf(named, (value) => !isOutside(value), uses)
        : [];
      if (origins.length === 0) return [];
      const touches: Touch[] = isAccess
        ? [{ node: site, writes: isWrite(site), guards: [] }]
        : touchesThrough(
            targetOf(site).params[i] as Value,
            root.op === 'function' ? seen : new Set(),
          );
      return origins.flatMap((array) =>
        touches.map((touch) => ({
          ...touch,
          site,
          array,
          isSure: array === named,
          guards: [...guards, ...touch.guards],
          isExclusive: false,
        })),
      );
    });
  });
}

function touchesThrough(param: Value, seen: Set<Value>): Touch[] {
  if (seen.has(param)) return [];
  seen.add(param);
  const callee = param.node as Node;
  return touchesOf(callee, (value) => value === param, usesIn(callee), seen);
}

/** `uses` must cover the function that `region` is in. */
export function accessesIn(region: Node, uses: Uses): Access[] {
  const inside = definedIn(region);
  const accesses = touchesOf(region, (value) => !inside.has(value), uses, new Set());
  const common = new Map<Value, string[]>();
  for (const { array, guards } of accesses.filter((access) => access.guards.length > 0))
    common.set(
      array,
      guards.filter((guard) => common.get(array)?.includes(guard) ?? true),
    );
  return accesses.map((access) => ({
    ...access,
    isExclusive: access.guards.some((guard) => common.get(access.array)?.includes(guard)),
  }));
}

/** Whether the access only works out a loop's bound. */
export const isInHeader = ({ site }: Access, situations: Situations): boolean =>
  situations.around(site).some((outer) => has(outer, 'header'));
