// Speculative parallelisation. A loop that is not proved independent runs under a watch, the LRPD
// test of node_openmp_ts/watch.h. After a misspeculation it is undone, and runs again on one
// thread.
import { build } from '../../ir/builder.js';
import { zip } from '../../ir/collections.js';
import { itemsOf } from '../../ir/directives.js';
import { type Node, type Value, arg, bodyOf, constant, makerOf } from '../../ir/nodes.js';
import { isWrite } from '../../ir/places.js';
import { BOOLEAN, WATCH } from '../../ir/types.js';
import { calleesOf, capturedBy, nodesBelow, rewrite, substitute } from '../../ir/walk.js';
import type { Plan } from './plan.js';

/** Emits a team of `threads` that does the work of `plan`. */
type Emitter = (plan: Plan, threads: Value) => void;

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

/** Starts the watch. Gives it, and whether the loop may run in parallel. */
function startWatch(plan: Plan, threads: Value, cells: Value[], run: Emitter): [Value, Value] {
  const { before: builder, region, key, inspector } = plan;
  const steps = itemsOf(region, 'steps').flatMap(({ value }) => [
    arg(makerOf(value)),
    arg(makerOf(value), 2),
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
    [plan.enclosure.nextWatch(), needsMarks, plan.mayGiveUp, ...parts],
    { type: WATCH },
  );
  for (const { value, how } of [
    ...plan.checkpointed,
    ...cells.map((cell) => ({ value: cell, how: 'kept' as const })),
  ])
    builder.act('cover', [watch, value], { how, name: value.name });
  const isWanted = builder.op('less', [1, threads]);
  if (inspector)
    builder.provided(builder.op('startInspection', [watch, isWanted]), () => {
      run(inspector, threads);
      builder.act('endInspection', [watch]);
    });
  const canUndo = constant(plan.canUndo && cells.every(({ type }) => !type.held?.element));
  return [watch, builder.op('startWatch', [watch, isWanted, canUndo])];
}

/** Whether the run that has just ended cannot be trusted, since it reassociated. */
function failsOrderChecks({ before: builder, orderChecks, isInOrder }: Plan): Value[] {
  return orderChecks.map((check) =>
    builder.choose(
      isInOrder,
      () => false,
      () => check.fails(),
    ),
  );
}

/** Calls `run` with the size of the team: once, or inside a loop that can repeat it for one thread. */
export function speculate(plan: Plan, threads: Value, run: Emitter): void {
  const { before: builder, region, orderChecks } = plan;
  const cells = capturedBy([region]).filter(({ type }) => type.held);
  const needsUndo = orderChecks.some(({ isIdempotent }) => !isIdempotent);
  if (needsUndo) plan.allowGivingUp();
  const isWatched = plan.marked.size > 0 || plan.mayGiveUp.constant !== false;
  if (!isWatched && orderChecks.length === 0) {
    run(plan, threads);
    builder.act('poll');
    return;
  }
  const [watch, isParallel = constant(true)] = isWatched
    ? startWatch(plan, threads, cells, run)
    : [];
  const saved = orderChecks.length > 0 && !needsUndo ? cells.map((cell) => builder.get(cell)) : [];
  const firstRun = [
    builder.op('select', [isParallel, threads, 1]),
    builder.all([needsUndo, builder.op('not', [isParallel])]),
  ];
  builder.block((done) => {
    builder.loop(firstRun, (again, size, isInOrder) => {
      const given = new Map([[plan.isInOrder, isInOrder]]);
      if (watch) given.set(plan.isMarking, builder.op('marks', [watch]));
      run(plan, size);
      const failures = failsOrderChecks(plan);
      const fails = failures.reduce((a, b) => builder.op('either', [a, b]), constant(false));
      const repeat = (): void => {
        for (const [{ warning }, failure] of zip(orderChecks, failures))
          builder.provided(failure, () => {
            builder.act('warn', [], { message: warning });
          });
        builder.jump(again, [1, builder.op('either', [fails, needsUndo])]);
      };
      if (watch) builder.when(builder.op('endWatch', [watch, plan.total(), fails]), repeat);
      const isIdempotent = needsUndo ? undefined : orderChecks[0]?.isIdempotent;
      const isRepeatable = builder.choose(
        fails,
        () => isIdempotent?.() ?? false,
        () => false,
      );
      builder.when(isRepeatable, () => {
        for (const [value, cell] of zip(saved, cells)) builder.act('set', [cell, value]);
        repeat();
      });
      builder.jump(done);
      substitute(builder.nodes, given);
    });
  });
  // Only now does a stop mean that the job has failed.
  builder.act('poll');
}
