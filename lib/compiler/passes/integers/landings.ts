// What the general version needs to know at each place where the fast one may hand over.
import type { Node, Value } from '../../ir/nodes.js';

/** Gives each landing in `body` the values that are made before it in `body`, and used after it. */
export function fillLandings(body: Node[]): void {
  const lives = new Map<Value, { from: number; to: number }>();
  const landings = new Map<Node, number>();
  /** For each open loop, where it starts and the values from outside that it uses. */
  const loops: { start: number; needs: Set<Value> }[] = [];
  let position = 0;
  const use = (value: Value): void => {
    const life = lives.get(value);
    if (life === undefined) return;
    life.to = position;
    loops.find(({ start }) => start > life.from)?.needs.add(value);
  };
  const define = (value: Value): unknown => lives.set(value, { from: position, to: position });
  const visit = (node: Node): void => {
    position++;
    if (node.op === 'deoptTarget') landings.set(node, position);
    node.args.forEach(use);
    if (node.op === 'loop') loops.push({ start: ++position, needs: new Set() });
    node.params.forEach(define);
    node.bodies.flat().forEach(visit);
    position++;
    if (node.op === 'loop') loops.pop()?.needs.forEach(use);
    node.results.forEach(define);
  };
  body.forEach(visit);
  for (const [landing, at] of landings)
    landing.args = [...lives]
      .filter(([, { from, to }]) => from < at && at < to)
      .map(([value]) => value);
}
