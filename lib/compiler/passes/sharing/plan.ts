// The decisions about one parallel region, gathered until worksharing.ts expands it.
import { ControlFlow } from '../../analysis/control-flow.js';
import { Indices } from '../../analysis/indices.js';
import type { Ranges } from '../../analysis/ranges.js';
import { Builder, type Operand } from '../../ir/builder.js';
import { MultiMap } from '../../ir/collections.js';
import { choiceOf, has, isSharedLoop, itemsOf, setItems } from '../../ir/directives.js';
import { type Node, type Value, arg, constant, makeValue, makerOf } from '../../ir/nodes.js';
import { ATOMIC } from '../../ir/places.js';
import { BOOLEAN, NUMBER } from '../../ir/types.js';
import { type Uses, contains, definedIn } from '../../ir/walk.js';
import type { Verdict } from '../../report.js';
import type { Notes } from '../pass.js';

/** node_openmp_ts/loops.h ends a run after this many iterations, to look for an abort. */
export const LONGEST_RUN = 2 ** 16;

/** Consecutive iterations that one thread executes with no call to the runtime in between. */
export interface Run {
  begin: Value;
  isLast: Value;
}

/** Emits what one thread does for some loop-carried values. */
export interface ThreadHooks {
  /** Their values at the start of a run. */
  start(run: Run): Operand[];
  end(values: Value[], run: Run): void;
  /** Once the thread has done its runs, one thread at a time. */
  merge?(): void;
}

export interface LoopCarried {
  params: Value[];
  /** Called in each thread, before its first run. */
  open(builder: Builder): ThreadHooks;
}

/** A thread's private version of an array. */
export interface PrivateArray {
  array: Value;
  open(
    builder: Builder,
    isParallel: Value,
  ): Pick<ThreadHooks, 'merge'> & { copy: Value; end?(run: Run): void };
}

/** Memory that is saved before a speculative run. */
export interface Checkpointed {
  value: Value;
  how: 'marked' | 'scratch' | 'kept';
}

/** After a run, it tells whether adding or multiplying in parts may have changed a result. */
export interface OrderCheck {
  /**
   * Writes the test that a second run, with nothing undone, leaves the arrays as one run does. Where
   * this is left out, the first run must be undone.
   */
  isIdempotent?: () => Value;
  warning: string;
  /** Writes the test. */
  fails(): Value;
}

export interface Enclosure extends Notes {
  uses: Uses;
  ranges: Ranges;
  /** The `parallel` region that the directive is in, within its function. */
  team: Node | undefined;
  /** The nodes of the body that it stands in. */
  siblings: Node[];
  /** A number that no other watch in the module has. */
  nextWatch: () => number;
}

export class Plan {
  readonly carried: LoopCarried[] = [];
  readonly copies: PrivateArray[] = [];
  /** Unless all of these hold, the work is left to one thread. */
  readonly conditions: Value[] = [];
  /**
   * Static or run-time proofs of independence. Unless all hold, the loop runs under a watch
   * (speculation.ts).
   */
  readonly proofs: Value[] = [];
  readonly checkpointed: Checkpointed[] = [];
  /** The loads and stores that a watch instruments. */
  readonly marked = new Set<Node>();
  /** A loop that runs first, and may show that they need no marks. */
  inspector: Plan | undefined;
  /** Those accesses that only one thread at a time reaches. */
  readonly exclusive = new Set<Node>();
  /**
   * The scalars that their subscripts depend on, under which a watch's verdict is cached. Undefined
   * if they depend on memory.
   */
  key: Value[] | undefined = [];
  /** Whether the loop speculates on something other than independence. */
  mayGiveUp = constant(false);
  /** Whether all that it writes can be checkpointed. */
  canUndo = true;
  /** For the sums and products whose order may matter. */
  readonly orderChecks: OrderCheck[] = [];
  /** In the region, whether one thread is to take each iteration's terms in turn, as JS does. */
  readonly isInOrder = makeValue(BOOLEAN, 'isInOrder');
  /** Whether it has a sum or a product, whose terms may be taken in any order. */
  reassociates = false;
  /** Whether the caller is told if it ran in parallel. */
  notesTeam = false;
  /** The loop-carried values that are functions of the counter. */
  readonly inductions: Value[] = [];
  /** Nodes to put in front of others in the body. */
  readonly insertions = new MultiMap<Node, Node>();
  readonly replacements = new Map<Node, Node[]>();
  /** In the body, whether the instrumentation is on. */
  readonly isMarking = makeValue(BOOLEAN, 'isMarking');
  /** In the body, the trip at which the present run began. */
  readonly runStart = makeValue(NUMBER, 'begin');
  readonly flow: ControlFlow;
  readonly inside: Set<Value>;
  readonly indices: Indices;

  constructor(
    readonly region: Node,
    readonly enclosure: Enclosure,
    /** The preheader: code that runs once, before the region. */
    readonly before = new Builder(region.at),
  ) {
    this.flow = new ControlFlow(region);
    this.inside = definedIn(region);
    this.indices = new Indices(region, enclosure.uses, enclosure.ranges, this.flow);
  }

  /** Whether it is a `parallel for`, which one thread sets up and can undo. */
  get isCombined(): boolean {
    return has(this.region, 'parallel') && has(this.region, 'for');
  }

  /** Whether `nowait` lets threads be in the loop and past it at once. */
  get isOverlapped(): boolean {
    const skipsWait = (node: Node): boolean => choiceOf(node, 'nowait') !== undefined;
    const { team } = this.enclosure;
    return (
      !has(this.region, 'parallel', 'taskloop') && team !== undefined && contains(team, skipsWait)
    );
  }

  get hasTasks(): boolean {
    return contains(this.region, (node) => has(node, 'task'));
  }

  total(): Value {
    if (!isSharedLoop(this.region)) return constant(1);
    return itemsOf(this.region, 'steps')
      .map(({ value }) => this.before.op('trips', [value]))
      .reduce((a, b) => this.before.op('multiply', [a, b]));
  }

  /** What a carried variable holds before the region. */
  firstValueOf(cell: Value): Value {
    const { uses } = this.enclosure;
    const isFresh = uses.get(cell).every((user) => user === this.region || user.op === 'get');
    // In a team, another thread may have finished already.
    return isFresh && this.enclosure.siblings.includes(makerOf(cell))
      ? arg(makerOf(cell))
      : this.before.get(cell, ATOMIC);
  }

  /** Declares the cell of a loop-carried value that has been added to the region. */
  addCarried(cell: Value): void {
    const { region } = this;
    setItems(region, [
      ...itemsOf(region),
      { clause: 'inferred', at: region.at, value: cell, isCarried: true },
    ]);
  }

  /** Has the loop run under a watch if `test` holds, so that it can be undone. */
  allowGivingUp(test = constant(true)): void {
    this.mayGiveUp = this.before.op('either', [this.mayGiveUp, test]);
  }

  note(at: number, name: string, verdict: Verdict, text: string): void {
    this.enclosure.report.add(this.region.at, at, name, verdict, text);
  }

  /** Leaves the work to one thread unless `test` holds, and then says why. */
  require(test: Value, at: number, name: string, problem: string, fix: string): void {
    const { diagnostics } = this.enclosure;
    const { before } = this;
    const warning: [number, string, string] = [at, `${problem}, so this runs on one thread`, fix];
    this.conditions.push(test);
    if (test.constant === false) {
      diagnostics.warn(...warning);
      this.note(at, name, 'serial', warning[1]);
      return;
    }
    before.provided(before.op('not', [test]), () => {
      before.act('warn', [], { message: diagnostics.describe(...warning, true) });
    });
  }
}
