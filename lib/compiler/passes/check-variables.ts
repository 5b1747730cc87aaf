// Refuses a shared variable that several threads would write at once. Those that a loop carries from
// one iteration to the next are left to `share`.
import { ControlFlow } from '../analysis/control-flow.js';
import { has, isCollective, itemsOf } from '../ir/directives.js';
import { type Node, type Value, isInvalid } from '../ir/nodes.js';
import { writtenBy } from '../ir/places.js';
import { contains, nodesBelow } from '../ir/walk.js';
import { isUndeferred } from './check-waits.js';
import { eachFunction } from './pass.js';

const mentions = (node: Node, cell: Value): boolean =>
  contains(node, ({ args }) => args.includes(cell));

function isAloneInSection(section: Node, sections: Node, cell: Value): boolean {
  return nodesBelow(sections).every(
    (other) =>
      !has(other, 'section') ||
      other === section ||
      !mentions(other, cell) ||
      contains(section, (inner) => inner === other),
  );
}

/** Whether a loop makes the task again before the last one was waited for. */
function repeatsUnwaited(task: Node, outside: Node[]): boolean {
  const loop = outside.find((node) => node.op === 'loop' || has(node, 'for'));
  const isOrdered = isUndeferred(task) || itemsOf(task, 'in', 'out', 'inout').length > 0;
  return (
    !isOrdered &&
    loop !== undefined &&
    !contains(loop, (node) => has(node, 'taskwait', 'taskgroup'))
  );
}

/** The region whose threads meet at the write. */
function raceAt(write: Node, cell: Value, flow: ControlFlow): Node | undefined {
  const around = flow.ancestors(write, cell.node && flow.of(cell.node).parent);
  // A loop writes its results once for its team.
  let isAlone = write.op === 'region' && isCollective(write);
  for (const [i, region] of around.entries()) {
    const outside = around.slice(i + 1);
    isAlone ||= has(region, 'single', 'master', 'masked');
    isAlone ||=
      has(region, 'section') &&
      isAloneInSection(region, outside.find((node) => has(node, 'sections')) ?? region, cell);
    const races = has(region, 'parallel')
      ? !isAlone
      : has(region, 'taskloop') || (has(region, 'task') && repeatsUnwaited(region, outside));
    if (races && !flow.isExclusive(write, region) && !flow.isOnOneThread(write)) return region;
    if (has(region, 'parallel')) isAlone = false;
  }
  return undefined;
}

function adviceFor(region: Node, { name }: Value): string {
  if (has(region, 'for', 'taskloop'))
    return `take "${name}" out of any shared clause and out of any guard, so that its use decides how it is shared`;
  if (has(region, 'task'))
    return 'put a taskwait after the task, or declare the variable inside the loop';
  if (has(region, 'sections')) return 'give each section a variable of its own';
  return 'put the write under single if it is to happen once, or write "parallel for" above the loop';
}

export const checkVariables = eachFunction((root, { diagnostics }) => {
  if (!contains(root, ({ op }) => op === 'region')) return;
  const flow = new ControlFlow(root);
  for (const node of nodesBelow(root)) {
    for (const { value: cell, at } of writtenBy(node).filter(({ value }) => value.type.held)) {
      const region = raceAt(node, cell, flow);
      const problem = `"${cell.name}" is shared, and several threads would write it at once`;
      if (region && !contains(region, isInvalid))
        diagnostics.report(at, problem, adviceFor(region, cell));
    }
  }
});
