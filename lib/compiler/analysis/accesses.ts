// The array elements that a region touches, seen through calls.
import { type Node, type Value, arg, resultOf, targetOf } from '../ir/nodes.js';
import { isRead, isWrite } from '../ir/places.js';
import { hasTrait } from '../ir/traits.js';
import { type Uses, calleesOf, definedIn, nodesBelow, nodesIn, usesIn } from '../ir/walk.js';
import { ControlFlow } from './control-flow.js';
import { type Origin, PointsTo, baseOf, depthOf, unknownPath } from './points-to.js';

export interface Access extends Origin {
  /** The load, the store or the atomic update. It may be in a function that is called. */
  node: Node;
  /** What stands for it in the region itself: the node, or the call. */
  site: Node;
  /** Whether it can be on no other array. */
  isSure: boolean;
  writes: boolean;
  guards: string[];
  /** Whether it has a guard, which all the guarded accesses to the array share. */
  isExclusive: boolean;
}

type Touch = Pick<Access, 'node' | 'writes' | 'guards' | 'path' | 'change'>;

function touchesOf(
  root: Node,
  isOutside: (value: Value) => boolean,
  uses: Uses,
  seen: Set<Value>,
): Access[] {
  const flow = new ControlFlow(root);
  const origins = new PointsTo(root, (value) => !isOutside(value), uses);
  return nodesBelow(root).flatMap((site) => {
    const isAccess = (isRead(site) || isWrite(site)) && arg(site).type.element;
    const arrays = isAccess ? [arg(site)] : site.op === 'call' ? site.args : [];
    const guards = arrays.length > 0 ? flow.guardsOf(site, root) : [];
    return arrays.flatMap((named, i) => {
      if (!named.type.element) return [];
      const touches: Touch[] = isAccess
        ? [{ node: site, writes: isWrite(site), guards: [], path: [] }]
        : touchesThrough(
            targetOf(site).params[i] as Value,
            root.op === 'function' ? seen : new Set(),
          );
      return touches.flatMap((touch) =>
        origins.of(named, touch.path.length).map(({ array, path, change }) => ({
          ...touch,
          site,
          array,
          path,
          change: touch.change === 'recast' ? touch.change : (change ?? touch.change),
          isSure: array === named,
          guards: [...guards, ...touch.guards],
          isExclusive: false,
        })),
      );
    });
  });
}

function touchesThrough(param: Value, seen: Set<Value>): Touch[] {
  const callee = param.node as Node;
  if (!seen.has(param))
    return touchesOf(callee, (value) => value === param, usesIn(callee), seen.add(param));
  // On the way back into itself it may have got a view, or a row, of what it had.
  const nodes = nodesIn([callee, ...calleesOf(callee)]);
  const change = nodes.some(({ op }) => op === 'reinterpret') ? 'recast' : 'shifted';
  if (
    !nodes.some(
      (node) => (node.op === 'load' || hasTrait(node, 'aliases')) && resultOf(node).type.element,
    )
  )
    return [];
  return nodes
    .filter((node) => (isRead(node) || isWrite(node)) && arg(node).type.element)
    .flatMap((node) => {
      const depth = depthOf(param.type) - depthOf(arg(node).type);
      const isLike = change === 'recast' || baseOf(param.type) === baseOf(arg(node).type);
      return depth >= 0 && isLike
        ? { node, writes: isWrite(node), guards: [], path: unknownPath(depth), change }
        : [];
    });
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
