// Expands a region as its plan says: into a team, the blocks that the schedule deals out, the runs
// within a block, and the merges.
import { isRising } from '../../ir/attributes.js';
import { type Builder, build, toValue } from '../../ir/builder.js';
import { required, zip } from '../../ir/collections.js';
import {
  type Clause,
  choiceOf,
  directiveOf,
  has,
  isSharedLoop,
  itemsOf,
  valueFor,
} from '../../ir/directives.js';
import {
  type Node,
  type Value,
  arg,
  attributesOf,
  bodyOf,
  constant,
  like,
  makeNode,
  makeValue,
  receiversOf,
} from '../../ir/nodes.js';
import { NUMBER, SHARE } from '../../ir/types.js';
import { nodesBelow, rewrite, substitute } from '../../ir/walk.js';
import { LONGEST_RUN, type Plan, type Run } from './plan.js';
import { speculate } from './speculation.js';

const MERGE = 'node_openmp_merge';

/** The body of a region as a block, with `values` in place of its parameters. */
function asBlock(region: Node, values: ReadonlyMap<Value, Value>): Node {
  const results = receiversOf(region).map((param) => like(param));
  const block = makeNode('block', region.at, { bodies: region.bodies, results });
  for (const node of nodesBelow(block)) if (node.target === region) node.target = block;
  substitute(bodyOf(block), values);
  return block;
}

function addBarrier(builder: Builder): void {
  builder.region({ words: ['barrier'] }, [], [], () => undefined);
}

class Worksharing {
  private readonly region: Node;
  private readonly builder: Builder;
  private readonly steps: Value[];
  private readonly total: Value;

  constructor(
    private readonly plan: Plan,
    private readonly reportsProgress: boolean,
  ) {
    ({ region: this.region, before: this.builder } = plan);
    this.steps = itemsOf(this.region, 'steps').map(({ value }) => value);
    this.total = plan.total();
  }

  write(): void {
    const { plan, region, builder } = this;
    rewrite(region, (node) => (has(node, 'header') ? [] : plan.replacements.get(node)));
    const isParallel = builder.all(plan.conditions);
    if (!has(region, 'parallel')) {
      // Loops under `nowait` rely on equal splits, so one that goes to one thread gets barriers
      // round it.
      const isAside = builder.all([plan.isOverlapped, builder.op('not', [isParallel])]);
      builder.provided(isAside, () => {
        addBarrier(builder);
      });
      this.writeWork(builder.op('query', [], { routine: 'omp_get_num_threads' }), isParallel);
      const waits = !has(region, 'taskloop') && choiceOf(region, 'nowait') === undefined;
      builder.provided(waits ? constant(true) : isAside, () => {
        addBarrier(builder);
      });
      return;
    }
    const asked = valueFor(region, 'num_threads');
    const isWanted = builder.all([isParallel, valueFor(region, 'if') ?? true]);
    const threads = builder.choose(
      isWanted,
      () => builder.op('teamSize', asked ? [asked] : []),
      () => 1,
    );
    speculate(plan, threads, (work, size) => {
      if (work.notesTeam) builder.act('noteTeam', [builder.op('less', [1, size])]);
      (work === plan ? this : new Worksharing(work, false)).writeWork(size, constant(true));
    });
  }

  private shareFor(threads: Value, isParallel: Value): Value {
    const { region, builder } = this;
    const given = (clause: Clause): Value | undefined => {
      const value = valueFor(region, clause);
      return value && builder.op('max', [value, 1]);
    };
    const asked = choiceOf(region, 'schedule') ?? 'runtime';
    const [schedule, chunk, parts] = has(region, 'sections')
      ? ['dynamic', 1, threads]
      : has(region, 'taskloop')
        ? [
            given('grainsize') ? 'dynamic' : 'static',
            given('grainsize') ?? 0,
            given('num_tasks') ?? builder.op('multiply', [threads, 8]),
          ]
        : [asked === 'auto' ? 'static' : asked, given('chunk') ?? 0, threads];
    const manner =
      choiceOf(region, 'ordered') !== undefined
        ? 'ordered'
        : this.reportsProgress
          ? 'reportsProgress'
          : 'plain';
    const width = builder.op('trips', this.steps.slice(-1));
    const isInOrder = this.plan.orderChecks.length > 0 && this.plan.isInOrder;
    return builder.op('share', [this.total, width, chunk, parts, isParallel, isInOrder], {
      type: SHARE,
      schedule,
      manner,
    });
  }

  private writeWork(threads: Value, isParallel: Value): void {
    const { region, builder } = this;
    const { choices } = directiveOf(region);
    const at = region.at;
    const share = isSharedLoop(region) ? this.shareFor(threads, isParallel) : undefined;
    const schedule = share?.node && attributesOf(share.node, 'share').schedule;
    const overBlocks = (word: 'for' | 'taskloop', fill: (block: Value) => void): void => {
      const block = makeValue(NUMBER, 'block');
      const items = [
        { clause: 'share' as const, at, value: required(share) },
        ...itemsOf(region, 'if').filter(() => word === 'taskloop'),
      ];
      builder.region({ words: [word], choices: { ...choices, schedule } }, items, [block], () => {
        fill(block);
      });
    };
    const overRuns = (block: Value, run: (begin: Value, end: Value) => void): void => {
      const ends: [Value, Value] = [makeValue(NUMBER, 'begin'), makeValue(NUMBER, 'end')];
      const items = [
        { clause: 'share' as const, at, value: required(share) },
        { clause: 'block' as const, at, value: block },
      ];
      builder.region({ words: ['runs'] }, items, ends, () => {
        run(...ends);
      });
    };
    const work = (): void => {
      if (has(region, 'taskloop'))
        overBlocks('taskloop', (block) => {
          this.writeThread(isParallel, (run) => {
            overRuns(block, run);
          });
        });
      else if (share)
        this.writeThread(isParallel, (run) => {
          overBlocks('for', (block) => {
            overRuns(block, run);
          });
        });
      else
        this.writeThread(isParallel, (run) => {
          run(constant(0), constant(1));
        });
    };
    if (has(region, 'parallel'))
      builder.region(
        { words: ['parallel'], choices },
        [{ clause: 'num_threads', at, value: threads }],
        [],
        work,
      );
    else work();
  }

  /** Emits the work of one thread. `each` calls its argument where a run is to be emitted. */
  private writeThread(
    isParallel: Value,
    each: (run: (begin: Value, end: Value) => void) => void,
  ): void {
    const { plan, region, builder } = this;
    const copies = plan.copies.map((copy) => ({
      array: copy.array,
      ...copy.open(builder, isParallel),
    }));
    const variables = plan.carried.map((one) => ({ params: one.params, ...one.open(builder) }));
    const carried = receiversOf(region);
    each((begin, end) => {
      const run: Run = { begin, isLast: builder.op('equal', [end, this.total]) };
      const starts = new Map(variables.flatMap((one) => zip(one.params, one.start(run))));
      const given = new Map([
        [plan.runStart, begin],
        ...copies.map(({ array, copy }): [Value, Value] => [array, copy]),
      ]);
      const results = this.writeRun(
        begin,
        end,
        carried.map((param) => toValue(required(starts.get(param)))),
        given,
      );
      for (const one of variables)
        one.end(
          one.params.map((param) => required(results[carried.indexOf(param)])),
          run,
        );
      for (const copy of copies) copy.end?.(run);
    });
    const mergers = [...variables, ...copies].filter((one) => 'merge' in one);
    if (mergers.length === 0) return;
    builder.region({ words: ['critical'], choices: { critical: MERGE } }, [], [], () => {
      for (const merger of mergers) merger.merge?.();
    });
  }

  /** The counters at a trip of the whole nest. */
  private countersAt(trip: Value): Value[] {
    const { builder } = this;
    const counters: Value[] = [];
    this.steps.reduceRight((rest, steps, level) => {
      const count = builder.op('max', [builder.op('trips', [steps]), 1]);
      counters.unshift(
        builder.op('counterAt', [steps, level > 0 ? builder.op('remainder', [rest, count]) : rest]),
      );
      return builder.op('floorDivide', [rest, count]);
    }, trip);
    return counters;
  }

  private writeRun(begin: Value, end: Value, starts: Value[], given: Map<Value, Value>): Value[] {
    const { plan, region, builder } = this;
    const iterate = (values: Value[]): Value[] => {
      for (const [param, value] of zip(region.params, values))
        given.set(param, Object.assign(value, value.node ? { name: param.name } : {}));
      const block = asBlock(region, given);
      builder.add(block);
      return block.results;
    };
    const steps = this.steps.at(-1)?.node;
    if (steps === undefined) return iterate(starts);

    const outer = this.countersAt(begin);
    const first = required(outer.pop());
    const last = required(this.countersAt(builder.op('subtract', [end, 1])).pop());
    const rises = isRising(attributesOf(steps, 'steps').comparison);
    const simd = has(region, 'simd') ? 'asked' : plan.reassociates ? 'allowed' : undefined;
    if (plan.marked.size > 0) builder.act('startIterations', [begin]);
    return builder.block((exit) => {
      const next = (loop: Node, counter: Value, ...carried: Value[]): void => {
        builder.when(
          builder.op('not', [builder.op('atMost', rises ? [counter, last] : [last, counter])]),
          () => {
            builder.jump(exit, carried);
          },
        );
        const results = iterate([...outer, counter, ...carried]);
        builder.jump(loop, [builder.op('add', [counter, arg(steps, 2)]), ...results]);
      };
      builder.loop([first, ...starts], next, {
        mostTrips: LONGEST_RUN,
        ...(simd && { simd }),
      });
    }, starts);
  }
}

/** The nodes that stand for the plan's region. */
export function expandRegion(plan: Plan, reportsProgress: boolean): Node[] {
  new Worksharing(plan, reportsProgress).write();
  return plan.before.nodes;
}

/** The same for a directive that has no plan. */
export function expandDirective(region: Node): Node[] | undefined {
  return build(region.at, (builder) => {
    if (has(region, 'section')) {
      builder.add(asBlock(region, new Map()));
    } else if (has(region, 'master', 'masked')) {
      const thread = builder.op('query', [], { routine: 'omp_get_thread_num' });
      builder.provided(builder.op('equal', [thread, valueFor(region, 'filter') ?? 0]), () => {
        builder.add(asBlock(region, new Map()));
      });
    } else {
      builder.add(region);
      if (has(region, 'single') && choiceOf(region, 'nowait') === undefined) addBarrier(builder);
    }
  });
}
