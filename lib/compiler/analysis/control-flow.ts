// Where each node stands in the tree, its path condition, and what keeps other threads away from it.
import { required } from '../ir/collections.js';
import { choiceOf, has, titleOf } from '../ir/directives.js';
import { type Node, type Value, arg, madeBy, routineOf, targetOf } from '../ir/nodes.js';

/** A conjunction of the branch tests that dominate a node, as a list with the latest first. */
export interface PathCondition {
  /** Without any `not`. */
  test: Value;
  holds: boolean;
  earlier: PathCondition | undefined;
  length: number;
}

interface State {
  path: PathCondition | undefined;
  /** How many locks are surely held. */
  locks: number;
}

interface Location extends State {
  parent: Node;
  /** Its number in preorder, and that of the last node below it. */
  position: number;
  end: number;
}

export function withoutNot(test: Value, holds: boolean): [Value, boolean] {
  const negation = madeBy(test, 'not');
  return negation ? withoutNot(arg(negation), !holds) : [test, holds];
}

function afterTest({ path, locks }: State, tested: Value, outcome: boolean): State {
  const [test, holds] = withoutNot(tested, outcome);
  return {
    path: { test, holds, earlier: path, length: (path?.length ?? 0) + 1 },
    locks: locks + Number(holds && test.node?.op === 'testLock'),
  };
}

function meet(first: State, second: State): State {
  let [a, b] = [first.path, second.path];
  while (a && b && a !== b) [a, b] = a.length > b.length ? [a.earlier, b] : [a, b.earlier];
  return { path: a && b, locks: Math.min(first.locks, second.locks) };
}

export const asksThreadNumber = (node: Node): boolean => routineOf(node) === 'omp_get_thread_num';

const isThreadNumber = ({ node }: Value): boolean =>
  node !== undefined &&
  (asksThreadNumber(node) || (node.results.length === 1 && node.args.some(isThreadNumber)));

export class ControlFlow {
  private readonly locations = new Map<Node, Location>();
  private readonly arrivals = new Map<Node, State>();

  constructor(private readonly root: Node) {
    this.visit(root, { path: undefined, locks: 0 });
  }

  /** For a node below the root. */
  of(node: Node): Location {
    return required(this.locations.get(node));
  }

  /** The nodes round `node`, innermost first, up to but without `outermost`. */
  ancestors(node: Node, outermost?: Node): Node[] {
    const { locations } = this;
    const found = [];
    for (let at = locations.get(node); at && at.parent !== outermost; at = locations.get(at.parent))
      found.push(at.parent);
    return found;
  }

  /** Whether `node` is somewhere below `outer`. */
  encloses(outer: Node, node: Node): boolean {
    const [inner, range] = [this.locations.get(node), this.locations.get(outer)];
    if (inner === undefined || range === undefined)
      return inner !== undefined && outer === this.root;
    return inner.position > range.position && inner.position <= range.end;
  }

  /** The terms of the node's path condition, latest first. */
  conditionsAt(node: Node): PathCondition[] {
    const terms = [];
    for (let term = this.of(node).path; term; term = term.earlier) terms.push(term);
    return terms;
  }

  /** The names of what keeps the other threads of `region` away while one is at `node`. */
  guardsOf(node: Node, region: Node): string[] {
    const blocks = this.ancestors(node, region).filter((one) => has(one, 'critical', 'ordered'));
    return [
      ...(node.flags?.atomic ? ['atomic'] : []),
      ...(this.of(node).locks > (this.locations.get(region)?.locks ?? 0) ? ['a lock'] : []),
      ...blocks.map(
        (block) => titleOf(block) + (choiceOf(block, 'critical')?.replace(/.+/, '($&)') ?? ''),
      ),
    ];
  }

  isExclusive(node: Node, region: Node): boolean {
    return this.guardsOf(node, region).length > 0;
  }

  /** Whether a test of the thread's number lets only one thread get to `node`. */
  isOnOneThread(node: Node): boolean {
    return this.conditionsAt(node).some(
      ({ test, holds }) => holds && madeBy(test, 'equal')?.args.some(isThreadNumber),
    );
  }

  private visit(parent: Node, start: State): void {
    const { locations } = this;
    for (const body of parent.bodies) {
      let state = start;
      for (const node of body) {
        const { path, locks } = state;
        const location = { path, locks, parent, position: locations.size, end: 0 };
        locations.set(node, location);
        this.visit(node, node.op === 'if' ? afterTest(state, arg(node), true) : state);
        location.end = locations.size - 1;
        state = this.after(node, state);
      }
    }
  }

  private after(node: Node, state: State): State {
    const { arrivals } = this;
    if (node.op === 'if') return afterTest(state, arg(node), false);
    if (node.op === 'setLock') return { ...state, locks: state.locks + 1 };
    if (node.op === 'unsetLock') return { ...state, locks: Math.max(state.locks - 1, 0) };
    if (node.op === 'block') return arrivals.get(node) ?? state;
    if (node.op === 'jump')
      arrivals.set(targetOf(node), meet(arrivals.get(targetOf(node)) ?? state, state));
    return state;
  }
}
