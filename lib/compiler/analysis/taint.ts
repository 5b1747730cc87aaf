// Taint analysis: what depends on some sources, through data or through control.
import { type Node, type Value, arg, receiversOf } from '../ir/nodes.js';
import { valuesOf } from '../ir/walk.js';

interface Sources {
  values?: Iterable<Value>;
  /** Whether the node's results are sources. */
  gives?: (node: Node) => boolean;
  /** Whether the `if` counts as tainted. By default that depends on its test. */
  splits?: (node: Node) => boolean;
}

export class Taint {
  readonly values: Set<Value>;
  /** The nodes that are control dependent on a tainted branch. */
  readonly controlled = new Set<Node>();
  /** The loops whose trip count is tainted. */
  private readonly splitLoops = new Set<Node>();
  /** The open nodes: how deep each is, and the jumps to it from the sides of a tainted branch. */
  private readonly open = new Map<Node, { depth: number; jumps: Node[] }>();
  private openJumps = 0;
  /** The open nodes up to this depth hold a tainted branch whose sides have not joined yet. */
  private splitDepth = 0;

  constructor(
    root: Node,
    private readonly sources: Sources,
  ) {
    this.values = new Set(sources.values);
    for (let known = -1; known < this.values.size + this.splitLoops.size;) {
      known = this.values.size + this.splitLoops.size;
      this.enter(root, 0);
    }
  }

  /** Whether the taint reaches one of `values`, or decides whether `node` runs. */
  affects(node: Node, values: readonly Value[] = node.args): boolean {
    return this.controlled.has(node) || values.some((value) => this.values.has(value));
  }

  /** `loopDepth` is that of the innermost open loop whose trip count is tainted, or 0. */
  private enter(node: Node, loopDepth: number): void {
    const [depth, jumps]: [number, Node[]] = [this.open.size + 1, []];
    this.open.set(node, { depth, jumps });
    for (const body of node.bodies)
      for (const inner of body) this.visit(inner, this.splitLoops.has(node) ? depth : loopDepth);
    this.open.delete(node);
    // A way out of a loop also decides whether its first part runs again.
    if (node.op === 'loop' && jumps.length > 0) this.splitLoops.add(node);
    receiversOf(node).forEach((value, i) => {
      if (jumps.some((jump) => jump.args[i] !== jumps[0]?.args[i])) this.values.add(value);
    });
    this.openJumps -= jumps.length;
    this.splitDepth = this.openJumps > 0 ? Math.min(this.splitDepth, depth - 1) : 0;
  }

  private visit(node: Node, loopDepth: number): void {
    const { values, sources } = this;
    const isTainted = (value: Value | undefined): boolean =>
      value !== undefined && values.has(value);
    if (this.splitDepth > 0 || loopDepth > 0) this.controlled.add(node);
    if (node.op === 'jump' || node.op === 'loop') {
      const { depth = Infinity, jumps = [] } = this.open.get(node.target ?? node) ?? {};
      if (depth <= this.splitDepth) {
        jumps.push(node);
        this.openJumps++;
      }
      // What leaves a loop depends on when it leaves.
      for (const [i, phi] of receiversOf(node.target ?? node).entries())
        if (depth < loopDepth || isTainted(node.args[i])) values.add(phi);
    } else if (node.op === 'if') {
      if (sources.splits?.(node) ?? values.has(arg(node))) this.splitDepth = this.open.size;
    } else if (node.op === 'set') {
      if (this.affects(node)) values.add(arg(node));
    } else if (
      sources.gives?.(node) ||
      (node.op === 'check' ? [arg(node)] : node.args).some(isTainted)
    ) {
      for (const value of valuesOf([node])) values.add(value);
    }
    if (node.bodies.length > 0) this.enter(node, loopDepth);
  }
}
