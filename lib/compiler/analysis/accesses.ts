// The array elements that a region touches, also in the functions that it calls.
import { remembered } from '../../support/remembered.js';
import { numbering } from '../ir/collections.js';
import { type Node, type Value, arg, makerOf } from '../ir/nodes.js';
import { isRead, isWrite } from '../ir/places.js';
import { type Uses, definedIn, nodesBelow, usesIn } from '../ir/walk.js';
import { ControlFlow } from './control-flow.js';
import { type Origin, PointsTo, depthOf, rootOf, worseChange } from './points-to.js';

export interface Access extends Origin {
  /** The load, the store or the atomic update. It may be in a function that is called. */
  node: Node;
  /** What stands for it in the region itself: the node, or the call. */
  site: Node;
  /** Whether it can be on no other array. */
  isSure: boolean;
  writes: boolean;
  /** What keeps other threads away meanwhile, by name. */
  guards: string[];
  /** Whether it has a guard, which all the guarded accesses to the array share. */
  isExclusive: boolean;
}

/** How an array is reached from the one that a call is given. */
interface Route extends Pick<Access, 'guards' | 'change'> {
  depth: number;
}

/** A use of an array from outside: by an access, or by a call that passes it as `param`. */
interface Use extends Pick<Access, 'site' | 'guards'> {
  named: Value;
  param?: Value;
  originsAt: (depth: number) => Origin[];
}

function arrayUsesIn(root: Node, uses: Uses, isCallee = false): Use[] {
  const flow = new ControlFlow(root);
  const inside = definedIn(root);
  if (isCallee) for (const param of root.params) inside.delete(param);
  const pointsTo = new PointsTo(root, (value) => inside.has(value), uses);
  return nodesBelow(root).flatMap((site) => {
    const args = isRead(site) || isWrite(site) ? [arg(site)] : site.op === 'call' ? site.args : [];
    return args.flatMap((named, i): Use[] => {
      if (!named.type.element) return [];
      const guards = flow.guardsOf(site, root);
      const originsAt = (depth: number): Origin[] => pointsTo.of(named, depth);
      return [{ site, guards, named, param: site.target?.params[i], originsAt }];
    });
  });
}

/** The summary of a parameter: the accesses to it and to the arrays in it, however deep the calls. */
function accessesThrough(start: Value, usesOf: (root: Node) => Use[]): [Node, Route][] {
  const found: [Node, Route][] = [];
  const numberOf = numbering();
  // Each state says that the arrays `level` deep in `param` are those on `route`.
  const states = new Map<string, [param: Value, level: number, route: Route]>();
  const enter = (param: Value, level: number, route: Route): unknown =>
    states.set(JSON.stringify([numberOf(param), level, route]), [param, level, route]);
  for (const depth of levelsOf(start)) enter(start, depth, { depth, guards: [] });
  for (const [param, level, route] of states.values())
    for (const use of usesOf(makerOf(param)))
      for (const depth of use.param ? levelsOf(use.param) : [0])
        for (const { array, path, change } of use.originsAt(depth)) {
          if (rootOf(array)[0] !== param || path.length !== level) continue;
          const guards = [...new Set([...route.guards, ...use.guards])];
          const next = { depth: route.depth, guards, change: worseChange(route.change, change) };
          if (use.param) enter(use.param, depth, next);
          else found.push([use.site, next]);
        }
  return found;
}

const levelsOf = ({ type }: Value): number[] => [...Array(depthOf(type) + 1).keys()];

/** `uses` must cover the function that `region` is in. */
export function accessesIn(region: Node, uses: Uses): Access[] {
  const usesOf = remembered((root: Node) => arrayUsesIn(root, usesIn(root), true));
  const summaryOf = remembered((param: Value) => accessesThrough(param, usesOf));
  const accesses = arrayUsesIn(region, uses).flatMap(({ site, param, ...use }) => {
    const reached: [Node, Route][] = param ? summaryOf(param) : [[site, { depth: 0, guards: [] }]];
    return reached.flatMap(([node, route]) =>
      use.originsAt(route.depth).map(({ array, path, change: own }) => {
        const [change, guards] = [worseChange(route.change, own), [...use.guards, ...route.guards]];
        return {
          array,
          path,
          change,
          node,
          site,
          guards,
          writes: isWrite(node),
          isSure: array === use.named,
        };
      }),
    );
  });
  const common = new Map<Value, string[]>();
  for (const { array, guards } of accesses.filter((access) => access.guards.length > 0))
    common.set(array, common.get(array)?.filter((guard) => guards.includes(guard)) ?? guards);
  return accesses.map((access) => ({
    ...access,
    isExclusive: access.guards.some((guard) => common.get(access.array)?.includes(guard)),
  }));
}
