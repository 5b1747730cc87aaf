// Enforces OpenMP's restrictions on the nesting of regions.
import { ControlFlow } from '../analysis/control-flow.js';
import { choiceOf, has, isCollective, titleOf } from '../ir/directives.js';
import { type Node, bodyOf, isInvalid, makeNode } from '../ir/nodes.js';
import {
  contains,
  directCalleesOf,
  nodesBelow,
  nodesIn,
  reaches,
  withCallees,
} from '../ir/walk.js';
import type { Pass } from './pass.js';

type Objection = [problem: string, fix: string];

function objectToTeamwork(node: Node, around: Node[]): Objection | undefined {
  const region = around.findIndex((outer) => has(outer, 'parallel'));
  const problem =
    'is reached outside any parallel region, or through recursion, so it would run serially';
  const fix = has(node, 'for') ? 'write "parallel for"' : 'put it inside // #pragma omp parallel';
  if (region < 0) return [problem, fix];
  const divides = (outer: Node): boolean =>
    isCollective(node) || has(outer, 'for', 'sections', 'single', 'task', 'taskloop');
  const regions = around.slice(0, region + 1).filter(({ directive }) => directive);
  const obstacle = regions.find((outer) => titleOf(outer) !== 'parallel' && divides(outer));
  if (obstacle === undefined) return undefined;
  return [
    `cannot stand inside "${titleOf(obstacle)}", which not every thread runs together`,
    'move it out, or start a nested parallel region',
  ];
}

function objectToOrdered(around: Node[]): Objection | undefined {
  const depth = around.findIndex(({ op }) => op === 'region');
  const loop = around[depth];
  if (loop === undefined || choiceOf(loop, 'ordered') === undefined)
    return ['needs a loop with the ordered clause around it', 'add "ordered" to that directive'];
  const repeats =
    around.slice(0, depth).some(({ op }) => op === 'loop') ||
    nodesBelow(loop).filter((inner) => has(inner, 'ordered')).length > 1;
  return repeats
    ? ['may run only once in an iteration', 'put one block round all of it']
    : undefined;
}

function objectTo(node: Node, around: Node[], isInTeam: boolean): Objection | undefined {
  if (isCollective(node) || has(node, 'master', 'masked')) return objectToTeamwork(node, around);
  if (has(node, 'ordered')) return objectToOrdered(around);
  const hasTeam = isInTeam || around.some((outer) => has(outer, 'parallel'));
  if (has(node, 'task', 'taskloop') && !hasTeam) {
    const problem = 'is never reached from a parallel region, so it would run serially';
    return [problem, 'start the work under parallel and single'];
  }
  const isSame = (inner: Node): boolean =>
    has(inner, 'critical') && choiceOf(inner, 'critical') === choiceOf(node, 'critical');
  if (has(node, 'critical') && reaches(node, isSame))
    return ['is entered again from inside itself, which deadlocks', 'remove the inner directive'];
  return undefined;
}

export const checkNesting: Pass = ({ functions }, { diagnostics }) => {
  const teams = nodesIn(functions).filter((node) => has(node, 'parallel'));
  const inTeams = new Set(withCallees(teams.flatMap(directCalleesOf)));
  // The directive or the call that has an error may be the one that is missing.
  const isIncomplete = functions.some((root) => contains(root, isInvalid));
  for (const root of functions) {
    const flow = new ControlFlow(root);
    for (const node of nodesBelow(root).filter(({ op }) => op === 'region')) {
      const around = flow.ancestors(node);
      const objection = objectTo(node, around, isIncomplete || inTeams.has(root));
      if (objection === undefined || around.some((outer) => outer.bodies[0]?.some(isInvalid)))
        continue;
      diagnostics.report(node.at, `"${titleOf(node)}" ${objection[0]}`, objection[1]);
      bodyOf(node).unshift(makeNode('invalid', node.at));
    }
  }
};
