// Array privatisation, for scratch space that each iteration writes before it reads. Each thread
// gets a copy, and the last iteration's is copied out.
import { emitAssumptions } from '../../analysis/polynomials.js';
import type { Taint } from '../../analysis/taint.js';
import { required } from '../../ir/collections.js';
import { type Value, arg, bodyOf, constant } from '../../ir/nodes.js';
import type { Reference } from './dependences.js';
import type { Plan } from './plan.js';

/**
 * A heuristic: its first access is a store whose subscript depends on neither the counter nor data.
 */
export function looksPrivatisable(references: Reference[], varying: Taint): boolean {
  const first = required(references[0]);
  const movesWithLoop = ({ writes, index }: Reference): boolean =>
    writes && index?.variables.some(({ level }) => level !== undefined) === true;
  return (
    first.node.op === 'store' &&
    first.node === first.site &&
    !varying.values.has(arg(first.node, 1)) &&
    !references.some((reference) => reference.isExclusive || movesWithLoop(reference))
  );
}

/**
 * A must-write section: elements that every iteration has written by the node at position `done`.
 */
interface Section {
  low: Value;
  high: Value;
  done: number;
}

function mustWriteSections(plan: Plan, references: Reference[]): Section[] {
  const { before, flow } = plan;
  const sections: Section[] = [];
  for (const { node, writes, isUnconditional, index } of references) {
    const [variable, second] = index?.variables ?? [];
    if (
      !writes ||
      !isUnconditional ||
      !index ||
      second ||
      (variable && Math.abs(index.slope(variable).number ?? 0) !== 1)
    )
      continue;
    const loops = flow.ancestors(node).filter(({ op }) => op === 'loop');
    const runs = loops.map((loop) =>
      before.op('less', [0, required(plan.indices.tripOf(loop)?.count).emit(before)]),
    );
    const [low, high] = index.emitEnds(before);
    const own = loops.find((loop) => variable && plan.indices.tripOf(loop) === variable);
    const last = own ? required(bodyOf(own).at(-1)) : node;
    const section = {
      low,
      high: before.op('select', [before.all(runs), high, -1]),
      done: flow.of(last).position,
    };
    // Single elements that follow each other, such as v[0], v[1] and v[2], make one section.
    const earlier = sections.findLast(
      (other) =>
        other.high.constant === Number(low.constant) - 1 && section.high.constant !== undefined,
    );
    sections.push({ ...section, low: earlier?.low ?? low });
  }
  return sections;
}

/** Emits the test that each iteration writes the same elements, and has no upward-exposed read. */
export function privatisationTest(plan: Plan, array: Value, references: Reference[]): Value {
  const { before, flow } = plan;
  const sections = mustWriteSections(plan, references);
  const tests = references.map(({ node, site, index, writes, isUnconditional }) => {
    const { position } = flow.of(site);
    const isJustWritten = (other: Reference): boolean =>
      other.writes &&
      other.isUnconditional &&
      arg(other.node, 1) === arg(node, 1) &&
      flow.of(other.site).position < position;
    if ((writes && isUnconditional) || references.some(isJustWritten)) return constant(true);
    const [low, high] = index?.emitEnds(before) ?? [constant(0), constant(Infinity)];
    const last = before.op('min', [high, before.op('subtract', [before.op('length', [array]), 1])]);
    return sections
      .filter(({ done }) => writes || done < position)
      .map((section) =>
        before.all([
          before.op('atMost', [section.low, before.op('max', [low, 0])]),
          before.op('atMost', [last, section.high]),
        ]),
      )
      .reduce((a, b) => before.op('either', [a, b]), constant(false));
  });
  return before.all([
    emitAssumptions(
      before,
      references.flatMap(({ index }) => index ?? []),
    ),
    ...tests,
  ]);
}

export function privatise(plan: Plan, array: Value): void {
  plan.copies.push({
    array,
    open(builder, isParallel) {
      const copy = builder.op('scratch', [array, isParallel], { type: array.type });
      if (plan.checkpointed.some(({ value, how }) => value === array && how === 'scratch'))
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
