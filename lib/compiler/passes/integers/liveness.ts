// Which values the general version of a loop needs, at each place where the fast one may deoptimise.
import type { Node, Value } from '../../ir/nodes.js';

/** Gives each `deoptTarget` in `body` the values that are made before it there, and used after it. */
export function fillDeoptTargets(body: Node[]): void {
  // Live ranges in a linear order, as for linear-scan register allocation.
  const ranges = new Map<Value, { from: number; to: number }>();
  const targets: Node[] = [];
  /** For each open loop, where it starts and the values from outside that it uses. */
  const loops: { start: number; needs: Set<Value> }[] = [];
  let position = 0;
  /** For each position, how many targets come before it. */
  const passed = [0];
  const advance = (): number => (position = passed.push(targets.length) - 1);
  const use = (value: Value): void => {
    const range = ranges.get(value);
    if (range === undefined) return;
    range.to = position;
    loops.find(({ start }) => start > range.from)?.needs.add(value);
  };
  const define = (value: Value): unknown => ranges.set(value, { from: position, to: position });
  const visit = (node: Node): void => {
    advance();
    if (node.op === 'deoptTarget') targets.push(node);
    node.args.forEach(use);
    if (node.op === 'loop') loops.push({ start: advance(), needs: new Set() });
    node.params.forEach(define);
    node.bodies.flat().forEach(visit);
    advance();
    if (node.op === 'loop') loops.pop()?.needs.forEach(use);
    node.results.forEach(define);
  };
  body.forEach(visit);
  for (const [value, { from, to }] of ranges)
    for (const target of targets.slice(passed[from], passed[to])) target.args.push(value);
}
