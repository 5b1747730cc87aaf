// A loop that is not proved runs under a watch, which can undo it. It then runs again on one thread.
import { build } from '../../ir/builder.js';
import { itemsOf } from '../../ir/directives.js';
import { type Node, type Value, arg, bodyOf, constant } from '../../ir/nodes.js';
import { isWrite } from '../../ir/places.js';
import { BOOLEAN, WATCH } from '../../ir/types.js';
import { calleesOf, capturedBy, nodesBelow, rewrite, substitute } from '../../ir/walk.js';
import type { Plan } from './plan.js';

const hasMark = new WeakSet<Node>();

function markFor(node: Node, isMarking: Value, isExclusive: boolean): Node[] {
  const args = node.args.slice(0, node.op === 'store' ? 3 : 2);
  return build(node.at, (builder) => {
    builder.provided(
      isMarking,
      () => {
        builder.act('mark', args, { writes: isWrite(node), isGuarded: isExclusive });
      },
      { rare: true },
    );
  });
}

export function insertMarks(plan: Plan): void {
  const { region, marked, exclusive } = plan;
  if (marked.size === 0) return;
  const isMarking = plan.isMarking;
  for (const node of nodesBelow(region).filter((one) => marked.has(one)))
    for (const mark of markFor(node, isMarking, exclusive.has(node)))
      plan.insertions.add(node, mark);
  bodyOf(region).unshift(
    ...build(region.at, (builder) => {
      builder.provided(
        isMarking,
        () => {
          builder.act('nextIteration');
        },
        { rare: true },
      );
    }),
  );
  for (const callee of calleesOf(region)) {
    const start = build(callee.at, (builder) => {
      const asked = builder.op('isMarking', []);
      rewrite(callee, (node) => {
        if (!marked.has(node) || hasMark.has(node)) return undefined;
        hasMark.add(node);
        return [...markFor(node, asked, exclusive.has(node)), node];
      });
    });
    bodyOf(callee).unshift(...start);
  }
}

/** Calls `run` with the size of the team: once, or inside a loop that can repeat it for one thread. */
export function watched(plan: Plan, threads: Value, run: (threads: Value) => void): void {
  const { before: builder, region, marked, key } = plan;
  if (marked.size === 0 && !plan.mayGiveUp) {
    run(threads);
    builder.act('poll');
    return;
  }
  const steps = itemsOf(region, 'steps').flatMap(({ value }) => [
    arg(value.node as Node),
    arg(value.node as Node, 2),
    builder.op('trips', [value]),
  ]);
  const parts = key
    ? [...new Set([...steps, ...key])].map((one) =>
        one.type === BOOLEAN ? builder.op('fromBoolean', [one]) : one,
      )
    : [];
  const needsMarks = builder.op('not', [builder.all(plan.proofs)]);
  const watch = builder.op(
    'watch',
    [plan.surroundings.nextWatch(), needsMarks, plan.mayGiveUp, ...parts],
    { type: WATCH },
  );
  const cells = capturedBy([region]).filter(({ type }) => type.held);
  for (const { value, how } of [
    ...plan.covered,
    ...cells.map((cell) => ({ value: cell, how: 'kept' as const })),
  ])
    builder.act('cover', [watch, value], { how, name: value.name });
  const canUndo = constant(plan.canUndo && cells.every(({ type }) => !type.held?.element));
  const isParallel = builder.op('startWatch', [watch, builder.op('less', [1, threads]), canUndo]);
  builder.block((done) => {
    builder.loop([builder.op('select', [isParallel, threads, 1])], (again, size) => {
      const isMarking = builder.op('marks', [watch]);
      substitute(bodyOf(region), new Map([[plan.isMarking, isMarking]]));
      run(size);
      builder.when(builder.op('endWatch', [watch, plan.total()]), () => {
        builder.jump(again, [1]);
      });
      builder.jump(done);
    });
  });
  // Only now does a stop mean that the job has failed.
  builder.act('poll');
}
