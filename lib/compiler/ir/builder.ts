// Writes nodes in order. It folds constants, and leaves out what cannot be reached.
import type { Attributes } from './attributes.js';
import { required } from './collections.js';
import { type Directive, type Item, setItems } from './directives.js';
import { folded } from './folding.js';
import {
  type Flags,
  type Node,
  type Opcode,
  type Value,
  bodyOf,
  constant,
  isFinal,
  like,
  makeNode,
  makeValue,
  resultOf,
  withName,
} from './nodes.js';
import { type OperationName, operationOf } from './operations.js';
import { type Type, cellOf } from './types.js';

/** A number or a boolean stands for that constant. */
export type Operand = Value | number | boolean;

interface Options {
  /** Of the result. */
  type?: Type;
  flags?: Flags;
}

/** An operation that has attributes must be given them, beside the options. */
type Extras<Op> = Op extends keyof Attributes ? [Options & Attributes[Op]] : [Options?];

export const toValue = (operand: Operand): Value =>
  typeof operand === 'object' ? operand : constant(operand);

/** Thrown, once nothing more can run, to skip the rest of the body that is being written. */
export const UNREACHABLE = new Error('unreachable');

export class Builder {
  nodes: Node[] = [];
  /** Whether nothing that is written from here on can run. */
  isClosed = false;
  /** The bodies round the present one. */
  private readonly outer: Node[][] = [];
  private readonly arrivals = new Map<Node, number>();

  /** `at` is the place in the source that new nodes get. */
  constructor(public at: number) {}

  add(node: Node): void {
    if (this.isClosed) return;
    this.nodes.push(node);
    this.isClosed = isFinal(node);
  }

  addAll(nodes: readonly Node[]): void {
    for (const node of nodes) this.add(node);
  }

  /** An operation that gives a value. */
  op<Op extends Opcode>(op: Op, operands: Operand[], ...[extras]: Extras<Op>): Value {
    const node = this.nodeFor(op, operands, extras);
    const { args } = node;
    const known = extras?.type === undefined || op === 'load' ? folded(this, op, args) : undefined;
    if (known !== undefined) return known;
    const model = op === 'view' || op === 'resize' ? args[0] : args.at(-1);
    const type = extras?.type ?? operationOf(op)?.result ?? required(model).type;
    node.results = [makeValue(type, '', node)];
    return this.place(node);
  }

  /** An operation that gives none. */
  act<Op extends OperationName>(op: Op, operands: Operand[] = [], ...[extras]: Extras<Op>): void {
    this.add(this.nodeFor(op, operands, extras));
  }

  cell(initial: Value, name = initial.name): Value {
    return withName(this.op('cell', [initial], { type: cellOf(initial.type) }), name);
  }

  get(cell: Value, flags?: Flags): Value {
    return this.op('get', [cell], { flags, type: cell.type.held });
  }

  /** Whether all of `tests` hold. */
  all(tests: Operand[]): Value {
    return tests.map(toValue).reduce((a, b) => this.op('both', [a, b]), constant(true));
  }

  /** The nodes that `fill` writes, which are not added. */
  body(fill: () => void, isClosed = this.isClosed): Node[] {
    const [outer, wasClosed] = [this.nodes, this.isClosed];
    const nodes: Node[] = [];
    this.outer.push(outer);
    [this.nodes, this.isClosed] = [nodes, isClosed];
    try {
      fill();
    } catch (error) {
      if (error !== UNREACHABLE) throw error;
    } finally {
      this.outer.pop();
      [this.nodes, this.isClosed] = [outer, wasClosed];
    }
    return nodes;
  }

  /** Whether what was written into `nodes` so far has surely run by now. */
  isInside(nodes: Node[] | undefined): boolean {
    return nodes === this.nodes || this.outer.some((outer) => outer === nodes);
  }

  get isOutermost(): boolean {
    return this.outer.length === 0;
  }

  jump(target: Node, operands: Operand[] = []): void {
    const args = operands.map(toValue);
    if (target.op === 'block' && target.results.length < args.length)
      target.results = args.map(({ type }) => makeValue(type, '', target));
    const last = this.nodes.at(-1);
    const [other] = last?.op === 'if' && !this.isClosed ? bodyOf(last) : [];
    // A test whose two sides do the same is no test.
    const isSame = other?.target === target && other.op === 'jump';
    if (isSame && other.args.every((one, i) => one === args[i])) this.nodes.pop();
    else if (!this.isClosed) this.arrivals.set(target, (this.arrivals.get(target) ?? 0) + 1);
    this.add(makeNode('jump', this.at, { target, args }));
  }

  /** `fill` must end in a jump. */
  when(test: Value, fill: () => void, flags?: Flags): void {
    const { at } = this;
    const body = this.body(fill, this.isClosed || test.constant === false);
    if (test.constant === undefined)
      this.add(makeNode('if', at, { args: [test], bodies: [body], flags }));
    else this.addAll(body);
  }

  /** `operands` are worked out only if `test` holds. */
  jumpIf(test: Value, target: Node, operands: () => Operand[]): void {
    this.when(test, () => {
      this.jump(target, operands());
    });
  }

  /** Gives what the jumps to `exit` pass. `results` are models, where the types are known before. */
  block(fill: (exit: Node) => void, results: Value[] = []): Value[] {
    const exit = makeNode('block', this.at, { results: results.map((result) => like(result)) });
    const body = this.body(() => {
      fill(exit);
      if (exit.results.length === 0) this.jump(exit);
    });
    exit.bodies = [body];
    const arrivals = this.arrivals.get(exit) ?? 0;
    const leaves = (node: Node | undefined): boolean => node?.op === 'jump' && node.target === exit;
    const index = body.findIndex(
      (node) => leaves(node) || (node.op === 'if' && leaves(bodyOf(node)[0])),
    );
    const way = body[index];
    if (arrivals > 1 || (arrivals === 1 && way === undefined)) {
      this.add(exit);
      return exit.results;
    }
    // With one plain way out, or none, it need not be a block.
    this.addAll(way ? body.slice(0, index) : body);
    if (way?.op !== 'if') return way?.args ?? exit.results;
    this.when(this.op('not', way.args), () => {
      this.addAll(body.slice(index + 1));
    });
    return required(bodyOf(way)[0]).args;
  }

  /** Runs `fill` only if `test` holds, and then goes on. */
  provided(test: Value, fill: () => void, flags?: Flags): void {
    this.block((exit) => {
      const arm = (): void => {
        fill();
        this.jump(exit);
      };
      this.when(test, arm, flags);
    });
  }

  /** `test ? yes() : no()` */
  choose(test: Value, yes: () => Operand, no: () => Operand): Value {
    const [chosen] = this.block((exit) => {
      this.jumpIf(test, exit, () => [yes()]);
      this.jump(exit, [no()]);
    });
    return chosen as Value;
  }

  /** `fill` must end in a jump. */
  loop(initial: Operand[], fill: (loop: Node, ...params: Value[]) => void, flags?: Flags): Node {
    const args = initial.map(toValue);
    const loop = makeNode('loop', this.at, { args, params: args.map((one) => like(one)), flags });
    loop.bodies = [
      this.body(() => {
        fill(loop, ...loop.params);
      }),
    ];
    this.add(loop);
    return loop;
  }

  /** A region that `fill` writes the body of. If it does not end that, a jump with no values does. */
  region(
    { words, choices = {} }: Pick<Directive, 'words'> & Partial<Directive>,
    items: Item[],
    params: Value[],
    fill: (region: Node) => void,
  ): void {
    const directive = { words, choices, roles: [] };
    const region = makeNode('region', this.at, { params, directive });
    setItems(region, items);
    region.bodies = [
      this.body(() => {
        fill(region);
        this.jump(region);
      }),
    ];
    this.add(region);
  }

  private nodeFor(op: Opcode, operands: Operand[], extras: Options = {}): Node {
    const entries = Object.entries(extras).filter(([key]) => key !== 'type' && key !== 'flags');
    const attributes =
      entries.length > 0 ? (Object.fromEntries(entries) as Node['attributes']) : undefined;
    return makeNode(op, this.at, { args: operands.map(toValue), flags: extras.flags, attributes });
  }

  /** Adds a node that gives a value. */
  protected place(node: Node): Value {
    this.add(node);
    return resultOf(node);
  }
}

/** The nodes that `fill` writes. */
export function build(at: number, fill: (builder: Builder) => void): Node[] {
  const builder = new Builder(at);
  fill(builder);
  return builder.nodes;
}
