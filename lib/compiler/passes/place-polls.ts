// Places safepoint polls, at which a thread looks whether the job has been aborted or has failed. It
// then unwinds to the end of its region, since an exception must not leave one. In a team that has
// barriers it meets the others at their next checkpoint, and they all leave together.
import { recursiveFunctions } from '../analysis/calls.js';
import { has, isCollective } from '../ir/directives.js';
import { type Node, bodyOf, makeNode, targetOf } from '../ir/nodes.js';
import { mayStop } from '../ir/traits.js';
import { contains, nodesIn, rewrite, rewriteChildren } from '../ir/walk.js';
import type { Pass } from './pass.js';

const mayUnwind = (node: Node): boolean =>
  node.op === 'call' || (node.op !== 'checkpoint' && mayStop(node));

function placePollsAt(node: Node): Node[] | undefined {
  if (node.bodies.length === 0) return undefined;
  const poll = makeNode('poll', node.at);
  const repeats = ({ op }: Node): boolean => op === 'loop' || op === 'simdLoop' || op === 'call';
  const isShortRun = node.flags?.mostTrips !== undefined && !contains(node, repeats);
  if (node.op === 'loop' && !node.flags?.brief && !isShortRun) bodyOf(node).unshift(poll);
  if (has(node, 'barrier')) return [makeNode('checkpoint', node.at)];
  if (has(node, 'taskwait')) return [makeNode('taskwait', node.at), poll];
  if (has(node, 'task')) bodyOf(node).unshift(poll);
  const waits = has(node, 'taskloop', 'taskgroup');
  return waits || (has(node, 'critical', 'ordered') && contains(node, mayUnwind))
    ? [node, poll]
    : undefined;
}

/** Whether some threads that reach the node may fail to come out of it with the others. */
function mayDiverge(node: Node): boolean {
  if (mayUnwind(node) || node.op === 'region') return mayUnwind(node);
  const own = new Set(nodesIn([node]));
  const leaves = (one: Node): boolean => one.op === 'jump' && !own.has(targetOf(one));
  return contains(node, (one) => mayUnwind(one) || isCollective(one) || leaves(one));
}

/** Every thread must meet a `for` or a `single`, or none. `isTogether` if all are sure to get here. */
function placeCheckpoints(parent: Node, isTogether: boolean): void {
  rewriteChildren(parent, (node) => {
    const gathering = isCollective(node) && !isTogether ? [makeNode('checkpoint', node.at)] : [];
    placeCheckpoints(node, has(node, 'parallel'));
    isTogether =
      isCollective(node) || node.op === 'checkpoint' || (isTogether && !mayDiverge(node));
    return [...gathering, node];
  });
}

export const placePolls: Pass = ({ functions }) => {
  for (const root of functions) {
    rewrite(root, placePollsAt);
    if (contains(root, isCollective)) placeCheckpoints(root, false);
  }
  for (const root of recursiveFunctions(functions))
    bodyOf(root).unshift(makeNode('frame', root.at));
};
