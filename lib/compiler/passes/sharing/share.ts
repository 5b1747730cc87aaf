// The pass that parallelises. It classifies every variable and array that a region writes, in a
// `Plan`, and then expands the region as that says.
import { ControlFlow } from '../../analysis/control-flow.js';
import { Ranges } from '../../analysis/ranges.js';
import { has, isSharedLoop, titleOf } from '../../ir/directives.js';
import { type Node, bodyOf } from '../../ir/nodes.js';
import { calleesOf, nodesBelow, reaches, rewrite, usesIn } from '../../ir/walk.js';
import type { Pass } from '../pass.js';
import { planArrays } from './arrays.js';
import { planExclusion } from './exclusion.js';
import { checkHeader } from './header.js';
import { planInspector } from './inspector.js';
import { type Enclosure, Plan } from './plan.js';
import { insertMarks } from './speculation.js';
import { planUndoing } from './undoing.js';
import { planVariables } from './variables.js';
import { expandDirective, expandRegion } from './worksharing.js';

const needsPlan = (node: Node): boolean => has(node, 'parallel') || isSharedLoop(node);

/** The loop whose progress is the kernel's. */
function mainLoopOf(root: Node): Node | undefined {
  const [only, second] = nodesBelow(root).filter((node) => has(node, 'parallel'));
  const isMain = only && !second && root.flags?.exported && bodyOf(root).includes(only);
  return isMain && !calleesOf(root).has(root) ? only : undefined;
}

export const share: Pass = (module, notes) => {
  let watches = 0;
  const nextWatch = (): number => watches++;
  for (const root of module.functions) {
    const regions = nodesBelow(root).filter(needsPlan);
    const flow = new ControlFlow(root);
    const main = mainLoopOf(root);
    const uses = usesIn(root);
    const ranges = new Ranges(regions.length > 0 ? bodyOf(root) : [], uses);
    const planFor = (region: Node): Plan => {
      const enclosure: Enclosure = {
        ...notes,
        uses,
        ranges,
        nextWatch,
        team: flow.ancestors(region).find((outer) => has(outer, 'parallel')),
        siblings: bodyOf(flow.of(region).parent),
      };
      const plan = new Plan(region, enclosure);
      notes.report.addRegion(region.at, titleOf(region));
      checkHeader(plan);
      planVariables(plan);
      planExclusion(plan);
      planArrays(plan);
      return plan;
    };
    const isSound = (region: Node): boolean =>
      [region, ...flow.ancestors(region).slice(0, -1)].every(
        (node) => !reaches(node, ({ op }) => op === 'invalid'),
      );
    const plans = new Map(regions.filter(isSound).map((region) => [region, planFor(region)]));
    if (notes.diagnostics.hasErrors) continue;
    const outermost = [...plans.values()].filter(({ enclosure }) => !enclosure.team);
    if (root.flags?.isInPlace) {
      planUndoing(root, uses, outermost.length === 1 ? outermost[0] : undefined);
      for (const plan of outermost) plan.notesTeam = true;
    }
    for (const plan of plans.values()) {
      plan.inspector = planInspector(plan);
      insertMarks(plan);
      rewrite(plan.region, (node) => [...plan.insertions.get(node), node]);
    }
    rewrite(root, (node) => {
      const plan = plans.get(node);
      if (plan) return expandRegion(plan, node === main);
      return node.op === 'region' && !has(node, 'header') ? expandDirective(node) : undefined;
    });
  }
};
