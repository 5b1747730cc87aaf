// A shared loop reads its bound and its step once, so its body must not change them. Lowering refuses
// what it can see. This finds what goes through calls, and through a second name for an array.
import type { Access } from '../../analysis/accesses.js';
import { Taint } from '../../analysis/taint.js';
import { has } from '../../ir/directives.js';
import { type Node, type Value, arg, bodyOf } from '../../ir/nodes.js';
import { isWrite } from '../../ir/places.js';
import { nodesBelow, reaches } from '../../ir/walk.js';
import type { Plan } from './plan.js';

const PROBLEM = "the loop's bound or step may change while it runs";
const FIX = 'put them in constants above the loop';

/** The copies of the header that lowering has put at the start of the body, for analysis alone. */
const headersOf = ({ region }: Plan): Node[] =>
  bodyOf(region).filter((node) => has(node, 'header'));

export const isInHeader = (plan: Plan, { site }: Access): boolean =>
  has(plan.flow.ancestors(site, plan.region).at(-1), 'header');

export function refuseHeader(plan: Plan, at: number, name: string): void {
  plan.enclosure.diagnostics.report(at, `${PROBLEM}, since it writes "${name}"`, FIX);
}

/** Refuses a header that gives other values in another iteration, whatever the arrays hold. */
export function checkHeader(plan: Plan): void {
  const { region, inside } = plan;
  const headers = headersOf(plan);
  if (headers.length === 0) return;
  const assigned = nodesBelow(region).flatMap((node) =>
    isWrite(node) && arg(node).type.held && !inside.has(arg(node)) ? arg(node) : [],
  );
  const { values } = new Taint(region, { values: [...region.params, ...assigned] });
  for (const header of headers) {
    const varies = nodesBelow(header).some(({ args }) => args.some((one) => values.has(one)));
    if (varies || reaches(header, ({ op }) => op === 'random'))
      plan.enclosure.diagnostics.report(header.at, PROBLEM, FIX);
  }
}

/** Fails before the first iteration unless what the header reads is apart from what is written. */
export function guardHeader({ before }: Plan, isApart: Value, name: string): void {
  before.when(before.op('not', [isApart]), () => {
    const text = `${PROBLEM}, since it writes "${name}", which they read under another name`;
    before.act('throw', [], { error: 'Error', texts: [text] });
  });
}
