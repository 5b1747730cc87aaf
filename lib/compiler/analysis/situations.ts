// Where each node stands, and what is known on the way to it.
import { choiceOf, has, titleOf } from '../ir/directives.js';
import { type Node, type Value, arg, madeBy, targetOf } from '../ir/nodes.js';

/** A list, latest first, of the tests that control has passed. */
export interface Facts {
  /** Without any `not`. */
  test: Value;
  holds: boolean;
  earlier: Facts | undefined;
  length: number;
}

interface State {
  facts: Facts | undefined;
  /** How many locks are surely held. */
  locks: number;
}

export interface Situation extends State {
  parent: Node;
  /** Its place in the order of writing. */
  position: number;
}

export function withoutNot(test: Value, holds: boolean): [Value, boolean] {
  const negation = madeBy(test, 'not');
  return negation ? withoutNot(arg(negation), !holds) : [test, holds];
}

function knowing({ facts, locks }: State, tested: Value, outcome: boolean): State {
  const [test, holds] = withoutNot(tested, outcome);
  return {
    facts: { test, holds, earlier: facts, length: (facts?.length ?? 0) + 1 },
    locks: locks + Number(holds && test.node?.op === 'testLock'),
  };
}

function common(a: Facts | undefined, b: Facts | undefined): Facts | undefined {
  while (a && b && a !== b) [a, b] = a.length > b.length ? [a.earlier, b] : [a, b.earlier];
  return a && b;
}

export function listFacts(facts: Facts | undefined): Facts[] {
  const list = [];
  for (let fact = facts; fact; fact = fact.earlier) list.push(fact);
  return list;
}

export const asksThreadNumber = ({ op, words }: Node): boolean =>
  op === 'query' && words?.[0] === 'omp_get_thread_num';

const isThreadNumber = ({ node }: Value): boolean =>
  node !== undefined &&
  (asksThreadNumber(node) || (node.results.length === 1 && node.args.some(isThreadNumber)));

export class Situations {
  private readonly all = new Map<Node, Situation>();
  private readonly arrivals = new Map<Node, State>();

  constructor(root: Node) {
    this.visit(root, { facts: undefined, locks: 0 });
  }

  of(node: Node): Situation {
    return this.all.get(node) as Situation;
  }

  /** The nodes round `node`, innermost first, up to but without `outermost`. */
  around(node: Node, outermost?: Node): Node[] {
    const found = [];
    for (let at = this.all.get(node); at && at.parent !== outermost; at = this.all.get(at.parent))
      found.push(at.parent);
    return found;
  }

  /** What keeps other threads of `region` away while one is at `node`. */
  guardsOf(node: Node, region: Node): string[] {
    const blocks = this.around(node, region).filter((outer) => has(outer, 'critical', 'ordered'));
    return [
      ...(node.flags?.atomic ? ['atomic'] : []),
      ...(this.of(node).locks > (this.all.get(region)?.locks ?? 0) ? ['a lock'] : []),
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
    return listFacts(this.of(node).facts).some(
      ({ test, holds }) => holds && madeBy(test, 'equal')?.args.some(isThreadNumber),
    );
  }

  private visit(parent: Node, start: State): void {
    for (const body of parent.bodies) {
      let state = start;
      for (const node of body) {
        this.all.set(node, { ...state, parent, position: this.all.size });
        this.visit(node, node.op === 'if' ? knowing(state, arg(node), true) : state);
        state = this.after(node, state);
      }
    }
  }

  private after(node: Node, state: State): State {
    if (node.op === 'if') return knowing(state, arg(node), false);
    if (node.op === 'setLock') return { ...state, locks: state.locks + 1 };
    if (node.op === 'unsetLock') return { ...state, locks: Math.max(state.locks - 1, 0) };
    if (node.op === 'block') return this.arrivals.get(node) ?? state;
    if (node.op === 'jump') {
      const { facts, locks } = this.arrivals.get(targetOf(node)) ?? state;
      const joined = { facts: common(facts, state.facts), locks: Math.min(locks, state.locks) };
      this.arrivals.set(targetOf(node), joined);
    }
    return state;
  }
}
