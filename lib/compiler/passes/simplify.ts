// Constant folding, value numbering and loop-invariant code motion, in one walk that rebuilds the
// function. Afterwards a value is invariant in a loop exactly if it is made outside it.
import { mayWrite } from '../analysis/calls.js';
import { Builder } from '../ir/builder.js';
import { numbering } from '../ir/collections.js';
import { folded } from '../ir/folding.js';
import {
  type Node,
  type Value,
  arg,
  bodyOf,
  isKnown,
  madeBy,
  resultOf,
  targetOf,
} from '../ir/nodes.js';
import { isRead, isWrite } from '../ir/places.js';
import { effectOf } from '../ir/traits.js';
import { type Uses, contains, inputsOf, nodesBelow, usesIn } from '../ir/walk.js';
import { removeDeadCodeIn } from './dead-code.js';
import { eachFunction } from './pass.js';

/** The inside of a loop or a region. */
interface Level {
  /** The body that it stands in. What is moved out of it goes there. */
  outside: Node[];
  /** How many scopes were open there. */
  scopes: number;
  /** Whether it writes nothing, and all of it so far runs in every iteration, so checks can move. */
  isAtQuietStart: boolean;
}

/** What a block starts with goes in front of it, where later code can use it too. */
function opened(body: Node[]): Node[] {
  const nodes: Node[] = [];
  for (const node of body) {
    if (node.op === 'block') {
      const inner = bodyOf(node);
      inner.unshift(...opened(inner.splice(0, 1)));
      const count = inner.findIndex((one) => effectOf(one) === 'acts');
      for (const one of inner.splice(0, count)) nodes.push(one);
    }
    nodes.push(node);
  }
  return nodes;
}

class Simplification extends Builder {
  private readonly uses: Uses;
  private readonly replaced = new Map<Value, Value>();
  private readonly targets = new Map<Node, Node>();
  private readonly depths = new Map<Value, number>();
  private readonly numberOf = numbering();
  private readonly levels: Level[] = [];
  /** The expressions that are available, and for each open body those that end with it. */
  private readonly available = new Map<string, Value>();
  private readonly scopes: string[][] = [];
  /** The version of memory. It goes up at anything that may change what a read gives. */
  private epoch = 0;

  constructor(root: Node) {
    super(root.at);
    this.uses = usesIn(root);
    for (const param of root.params) this.define(param, 0);
    root.bodies = [this.body(this.writer(root))];
  }

  protected override place(node: Node): Value {
    const { levels, scopes } = this;
    const effect = effectOf(node);
    const reads = (isRead(node) && !node.flags) || (node.op === 'call' && !mayWrite(node));
    if (this.isClosed || !(reads || effect === 'none' || effect === 'checks'))
      return this.define(super.place(node), levels.length);

    const operands = [node.target, ...node.args].map(this.numberOf).join();
    const key = `${node.op} ${resultOf(node).type.name} ${reads && this.epoch} ${operands}`;
    const known = this.available.get(key);
    if (known) return known;
    let depth = Math.max(0, ...node.args.map((value) => this.depths.get(value) ?? 0));
    if (effect !== 'none')
      depth = Math.max(depth, levels.length - Number(levels.at(-1)?.isAtQuietStart ?? false));
    const level = levels[depth];
    (level?.outside ?? this.nodes).push(node);
    scopes[(level?.scopes ?? scopes.length) - 1]?.push(key);
    this.available.set(key, resultOf(node));
    return this.define(resultOf(node), depth);
  }

  private define(value: Value, depth: number): Value {
    if (value.node) this.depths.set(value, this.depths.get(value) ?? depth);
    return value;
  }

  private replace(old: Value, value: Value): void {
    if (value.node) value.name ||= old.name;
    this.replaced.set(old, value);
  }

  private readonly current = (value: Value): Value => this.replaced.get(value) ?? value;

  private readonly writer = (parent: Node) => (): void => {
    this.write(bodyOf(parent));
  };

  private write(body: Node[]): void {
    this.scopes.push([]);
    for (const node of opened(body)) {
      if (this.isClosed) break;
      this.at = node.at;
      node.args = node.args.map(this.current);
      const level = this.levels.at(-1);
      if (level && node.bodies.length > 0) level.isAtQuietStart = false;
      this.writeNode(node);
      if (mayWrite(node)) this.epoch++;
    }
    for (const key of this.scopes.pop() ?? []) this.available.delete(key);
  }

  private writeNode(node: Node): void {
    if (node.op === 'jump') {
      this.jump(this.targets.get(targetOf(node)) ?? targetOf(node), node.args);
    } else if (node.op === 'if') {
      this.when(arg(node), this.writer(node), node.flags);
    } else if (node.op === 'block') {
      this.writeBlock(node);
    } else if (node.bodies.length > 0) {
      this.writeRepeated(node);
    } else if (node.results.length !== 1) {
      this.add(this.throughView(node));
      for (const result of node.results) this.define(result, this.levels.length);
    } else {
      this.throughView(node);
      const value = folded(this, node.op, node.args) ?? this.place(node);
      if (value !== resultOf(node)) this.replace(resultOf(node), value);
    }
  }

  /** An element of a view is one of the array behind it. */
  private throughView(node: Node): Node {
    const view = node.op === 'load' || isWrite(node) ? madeBy(arg(node), 'view') : undefined;
    if (view) node.args.splice(0, 2, arg(view), this.op('add', [arg(view, 1), arg(node, 1)]));
    return node;
  }

  private writeBlock(node: Node): void {
    // A phi whose operands are all one value from before the block is that value.
    const fixed = node.results.map((result) => {
      const [first, ...rest] = inputsOf(result, this.uses);
      const isOld = first && (isKnown(first) || this.depths.has(first) || this.replaced.has(first));
      return isOld && rest.every((value) => value === first) ? first : undefined;
    });
    const results = this.block((exit) => {
      this.targets.set(node, exit);
      this.write(bodyOf(node));
    }, node.results);
    node.results.forEach((result, i) => {
      const value = fixed[i] ? this.current(fixed[i]) : (results[i] ?? result);
      this.replace(result, this.define(value, this.levels.length));
    });
  }

  /** A loop or a region. */
  private writeRepeated(node: Node): void {
    const writes = node.op === 'region' || contains(node, mayWrite);
    if (writes) this.epoch++;
    this.levels.push({ outside: this.nodes, scopes: this.scopes.length, isAtQuietStart: !writes });
    for (const param of node.params) {
      const [first, ...later] = node.op === 'loop' ? inputsOf(param, this.uses) : [];
      if (first && later.every((value) => value === param || this.current(value) === first))
        this.replaced.set(param, first);
      this.define(param, this.levels.length);
    }
    node.bodies = [this.body(this.writer(node))];
    this.levels.pop();
    this.add(node);
  }
}

export function simplifyFunction(root: Node): void {
  // One round can lay open work for the next, such as a result that turns out to be fixed.
  for (let round = 0, size = Infinity; round < 4; round++) {
    new Simplification(root);
    removeDeadCodeIn(root);
    const left = nodesBelow(root).reduce((total, node) => total + 1 + node.args.length, 0);
    if (left === size) return;
    size = left;
  }
}

export const simplify = eachFunction(simplifyFunction);
