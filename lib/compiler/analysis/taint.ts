// Taint analysis: what depends on some sources, through data or through control.
import { required } from '../ir/collections.js';
import { type Node, type Value, arg, receiversOf, targetOf } from '../ir/nodes.js';

interface Frame {
  node: Node;
  /** A tainted branch inside it has not yet joined again. */
  isSplit: boolean;
  /** The jumps to it from the sides of that branch. */
  jumps: Node[];
}

interface Sources {
  values?: Iterable<Value>;
  /** Whether the node's results are sources. */
  gives?: (node: Node) => boolean;
  /** Whether the `if` counts as tainted. By default that depends on its test. */
  splits?: (node: Node) => boolean;
}

export class Taint {
  readonly values: Set<Value>;
  /** Those that are control dependent on a tainted branch. */
  readonly controlled = new Set<Node>();
  private readonly splitLoops = new Set<Node>();
  private readonly frames: Frame[] = [];

  constructor(
    root: Node,
    private readonly sources: Sources,
  ) {
    this.values = new Set(sources.values);
    for (let known = -1; known < this.values.size + this.splitLoops.size;) {
      known = this.values.size + this.splitLoops.size;
      this.enter(root);
    }
  }

  /** Whether the taint reaches one of `values`, or decides whether `node` runs. */
  affects(node: Node, values: readonly Value[] = node.args): boolean {
    return this.controlled.has(node) || values.some((value) => this.values.has(value));
  }

  private enter(node: Node): void {
    const { frames } = this;
    frames.push({ node, isSplit: false, jumps: [] });
    for (const body of node.bodies) for (const inner of body) this.visit(inner);
    const { isSplit, jumps } = required(frames.pop());
    // A way out of a loop also decides whether its first part runs again.
    if (node.op === 'loop' && isSplit && jumps.length > 0) this.splitLoops.add(node);
    receiversOf(node).forEach((value, i) => {
      if (new Set(jumps.map((jump) => arg(jump, i))).size > 1) this.values.add(value);
    });
    if (frames.every((frame) => frame.jumps.length === 0))
      for (const frame of frames) frame.isSplit = false;
  }

  private visit(node: Node): void {
    const { frames, values, sources } = this;
    if (frames.some((frame) => frame.isSplit || this.splitLoops.has(frame.node)))
      this.controlled.add(node);
    const pass = (receivers: Value[]): void => {
      receivers.forEach((receiver, i) => values.has(arg(node, i)) && values.add(receiver));
    };
    if (node.op === 'jump') {
      const depth = frames.findLastIndex((open) => open.node === node.target);
      const frame = frames[depth];
      if (frame?.isSplit) frame.jumps.push(node);
      pass(receiversOf(targetOf(node)));
      // What leaves a loop depends on when it leaves.
      const left = frames.slice(depth + 1);
      if (frame && left.some((open) => this.splitLoops.has(open.node)))
        for (const value of receiversOf(frame.node)) values.add(value);
    } else if (node.op === 'loop') {
      pass(node.params);
    } else if (node.op === 'if') {
      if (sources.splits?.(node) ?? values.has(arg(node)))
        for (const frame of frames) frame.isSplit = true;
    } else if (node.op === 'set') {
      if (this.affects(node)) values.add(arg(node));
    } else {
      const inputs = node.op === 'check' ? [arg(node)] : node.args;
      if (sources.gives?.(node) || inputs.some((value) => values.has(value)))
        for (const value of [...node.results, ...node.params]) values.add(value);
    }
    if (node.bodies.length > 0) this.enter(node);
  }
}
