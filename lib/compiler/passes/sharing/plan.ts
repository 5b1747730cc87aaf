// What the verdicts on a region ask for, gathered until the region is written out.
import { ControlFlow } from '../../analysis/control-flow.js';
import { Indices } from '../../analysis/indices.js';
import type { Ranges } from '../../analysis/ranges.js';
import { Builder, type Operand } from '../../ir/builder.js';
import { MultiMap } from '../../ir/collections.js';
import { choiceOf, has, isSharedLoop, itemsOf, setItems } from '../../ir/directives.js';
import { type Node, type Value, arg, constant, makeValue } from '../../ir/nodes.js';
import { ATOMIC } from '../../ir/places.js';
import { BOOLEAN, NUMBER } from '../../ir/types.js';
import { type Uses, contains, definedIn } from '../../ir/walk.js';
import type { Verdict } from '../../report.js';
import type { Notes } from '../pass.js';

/** node_openmp_ts/loops.h ends a run after this many iterations, to look for an abort. */
export const LONGEST_RUN = 2 ** 16;

/** A stretch of iterations that one thread does in one go. */
export interface Run {
  begin: Value;
  isLast: Value;
}

/** What one thread does for some carried variables. */
export interface Carrier {
  /** Their values at the start of a run. */
  start(run: Run): Operand[];
  end(values: Value[], run: Run): void;
  /** Once the thread has done its runs, one thread at a time. */
  merge?(): void;
}

export interface Carry {
  params: Value[];
  /** Called in each thread, before its first run. */
  open(builder: Builder): Carrier;
}

/** What stands for an array in one thread. */
export interface Copy {
  array: Value;
  open(
    builder: Builder,
    isParallel: Value,
  ): Pick<Carrier, 'merge'> & { copy: Value; end?(run: Run): void };
}

/** Memory that a watched loop must be able to put back. */
export interface Covered {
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

export interface Surroundings extends Notes {
  uses: Uses;
  ranges: Ranges;
  /** The `parallel` region that the directive is in, within its function. */
  team: Node | undefined;
  /** The body that it stands in. */
  siblings: Node[];
  /** A number that no other watch in the module has. */
  nextWatch: () => number;
}

export class Plan {
  /** For what runs before the region. */
  readonly before: Builder;
  readonly carries: Carry[] = [];
  readonly copies: Copy[] = [];
  /** Unless all of these hold, the work is left to one thread. */
  readonly conditions: Value[] = [];
  /** Unless all of these hold, the marks must show that no iterations meet. */
  readonly proofs: Value[] = [];
  readonly covered: Covered[] = [];
  /** The loads and stores that get marks. */
  readonly marked = new Set<Node>();
  /** Those of them that only one thread at a time reaches. */
  readonly exclusive = new Set<Node>();
  /** The values that decide which elements those touch. Undefined if an array's contents do. */
  key: Value[] | undefined = [];
  /** Whether the loop may have to be undone for a reason other than the marks. */
  mayGiveUp = constant(false);
  /** Whether all that it writes can be put back. */
  canUndo = true;
  /** For the sums and products whose order may matter. */
  readonly orderChecks: OrderCheck[] = [];
  /** In the region, whether one thread is to take each iteration's terms in turn, as JS does. */
  readonly isInOrder = makeValue(BOOLEAN, 'isInOrder');
  /** Whether it has a sum or a product, whose terms may be taken in any order. */
  reorders = false;
  /** Whether the caller wants to know if it ran in parallel. */
  notesTeam = false;
  /** The carried variables that follow from the counter. */
  readonly progressions: Value[] = [];
  /** Nodes to put in front of others in the body. */
  readonly insertions = new MultiMap<Node, Node>();
  readonly replacements = new Map<Node, Node[]>();
  /** In the body, whether the watch wants marks. */
  readonly isMarking = makeValue(BOOLEAN, 'isMarking');
  /** In the body, the trip at which the present run began. */
  readonly runStart = makeValue(NUMBER, 'begin');
  readonly flow: ControlFlow;
  readonly inside: Set<Value>;
  readonly indices: Indices;

  constructor(
    readonly region: Node,
    readonly surroundings: Surroundings,
  ) {
    this.before = new Builder(region.at);
    this.flow = new ControlFlow(region);
    this.inside = definedIn(region);
    this.indices = new Indices(region, surroundings.uses, surroundings.ranges, this.flow);
  }

  /** Whether it is a `parallel for`, which one thread sets up and can undo. */
  get isCombined(): boolean {
    return has(this.region, 'parallel') && has(this.region, 'for');
  }

  /** Whether threads may be in the loop and past it at once. */
  get isOverlapped(): boolean {
    const skipsWait = (node: Node): boolean => choiceOf(node, 'nowait') !== undefined;
    const { team } = this.surroundings;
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
    const { uses } = this.surroundings;
    const isFresh = uses.get(cell).every((user) => user === this.region || user.op === 'get');
    // In a team, another thread may have finished already.
    return isFresh && this.surroundings.siblings.includes(cell.node as Node)
      ? arg(cell.node as Node)
      : this.before.get(cell, ATOMIC);
  }

  /** For a parameter that has been added to the region. */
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
    this.surroundings.report.add(this.region.at, at, name, verdict, text);
  }

  /** Leaves the work to one thread unless `test` holds, and then says why. */
  require(test: Value, at: number, name: string, problem: string, fix: string): void {
    const { diagnostics } = this.surroundings;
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
