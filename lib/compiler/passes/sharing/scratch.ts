// Arrays that each iteration uses afresh. Each thread gets a copy, and the last iteration's is kept.
import type { Taint } from '../../analysis/taint.js';
import { type Polynomial, emitAssumptions } from '../../analysis/polynomials.js';
import { type Node, type Value, arg, constant } from '../../ir/nodes.js';
import type { Touch } from './dependences.js';
import type { Plan } from './plan.js';

/** Whether the array is first written at a place that comes from neither the counter nor data. */
export function looksLikeScratch(touches: Touch[], varying: Taint): boolean {
  const [first] = touches as [Touch];
  const movesWithLoop = ({ writes, index }: Touch): boolean =>
    writes && index?.variables.some(({ level }) => level !== undefined) === true;
  return (
    first.node.op === 'store' &&
    first.node === first.site &&
    !varying.values.has(arg(first.node, 1)) &&
    !touches.some((touch) => touch.isExclusive || movesWithLoop(touch))
  );
}

/** Elements that every iteration has written by the time it passes `done`. */
interface Stretch {
  low: Value;
  high: Value;
  done: number;
}

function stretchesOf(plan: Plan, touches: Touch[]): Stretch[] {
  const { before, flow } = plan;
  const stretches: Stretch[] = [];
  for (const { node, writes, isCertain, index } of touches) {
    const [variable, second] = index?.variables ?? [];
    if (
      !writes ||
      !isCertain ||
      !index ||
      second ||
      (variable && Math.abs(index.slope(variable).number ?? 0) !== 1)
    )
      continue;
    const loops = flow.ancestors(node).filter(({ op }) => op === 'loop');
    const runs = loops.map((loop) =>
      before.op('less', [0, (plan.indices.tripOf(loop)?.count as Polynomial).emit(before)]),
    );
    const [low, high] = index.emitEnds(before);
    const own = loops.find((loop) => variable && plan.indices.tripOf(loop) === variable);
    const last: Node = own ? (own.bodies[0]?.at(-1) as Node) : node;
    const stretch = {
      low,
      high: before.op('select', [before.all(runs), high, -1]),
      done: flow.of(last).position,
    };
    // Single elements that follow each other, such as v[0], v[1] and v[2], make one stretch.
    const earlier = stretches.findLast(
      (other) =>
        other.high.constant === Number(low.constant) - 1 && stretch.high.constant !== undefined,
    );
    stretches.push({ ...stretch, low: earlier?.low ?? low });
  }
  return stretches;
}

/** The test that each iteration writes the same elements, and reads none before it has written it. */
export function scratchProof(plan: Plan, array: Value, touches: Touch[]): Value {
  const { before, flow } = plan;
  const stretches = stretchesOf(plan, touches);
  const tests = touches.map(({ node, site, index, writes, isCertain }) => {
    const { position } = flow.of(site);
    const isJustWritten = (other: Touch): boolean =>
      other.writes &&
      other.isCertain &&
      arg(other.node, 1) === arg(node, 1) &&
      flow.of(other.site).position < position;
    if ((writes && isCertain) || touches.some(isJustWritten)) return constant(true);
    const [low, high] = index?.emitEnds(before) ?? [constant(0), constant(Infinity)];
    const last = before.op('min', [high, before.op('subtract', [before.op('length', [array]), 1])]);
    return stretches
      .filter(({ done }) => writes || done < position)
      .map((stretch) =>
        before.all([
          before.op('atMost', [stretch.low, before.op('max', [low, 0])]),
          before.op('atMost', [last, stretch.high]),
        ]),
      )
      .reduce((a, b) => before.op('either', [a, b]), constant(false));
  });
  return before.all([
    emitAssumptions(
      before,
      touches.flatMap(({ index }) => index ?? []),
    ),
    ...tests,
  ]);
}

export function giveScratchCopies(plan: Plan, array: Value): void {
  plan.copies.push({
    array,
    open(builder, isParallel) {
      const copy = builder.op('scratch', [array, isParallel], { type: array.type });
      if (plan.covered.some(({ value, how }) => value === array && how === 'scratch'))
        builder.act('watchCopy', [array, copy]);
      return {
        copy,
        end({ isLast }) {
          builder.provided(isLast, () => {
            builder.act('copyBack', [copy, array]);
          });
        },
      };
    },
  });
}
