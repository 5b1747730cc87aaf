// A backward analysis of which numbers the program seems to mean as integers, from how it uses them.
// It only steers speculation, so a wrong answer costs only speed.
import { isInteger } from '../../analysis/range-rules.js';
import type { Ranges } from '../../analysis/ranges.js';
import { required } from '../../ir/collections.js';
import { type Node, type Value, arg, madeBy, makerOf, numberIn } from '../../ir/nodes.js';
import { hasTrait } from '../../ir/traits.js';
import { NUMBER } from '../../ir/types.js';
import { type Uses, inputsOf, nodesBelow, valuesOf } from '../../ir/walk.js';

export const enum Want {
  Whole = 1,
  /** Even if it is a quotient. */
  Surely = 2,
  /** It should fit 32 bits. */
  Small = 4,
  Index = 8,
  /** It goes into a `%`, so it may well be meant to pass 2^53. */
  Modular = 16,
}

export class Demand {
  private readonly wants = new Map<Value, number>();
  private readonly pending: Value[] = [];
  /** Those that are likely to have a fraction even if every argument is whole. */
  private readonly fractions = new Set<Value>();
  private readonly bounds = new Map<Value, Value>();

  constructor(
    root: Node,
    private readonly uses: Uses,
    private readonly ranges: Ranges,
  ) {
    const nodes = nodesBelow(root);
    const values = valuesOf(nodes);
    for (let known = -1; known < this.fractions.size;) {
      known = this.fractions.size;
      for (const value of values) if (this.makesFraction(value)) this.fractions.add(value);
    }
    for (const node of nodes) this.seed(node);
    for (let value = this.pending.pop(); value; value = this.pending.pop()) this.spread(value);
  }

  has(value: Value, want: Want): boolean {
    return ((this.wants.get(value) ?? 0) & want) !== 0;
  }

  private inputsOf(value: Value): Value[] {
    return inputsOf(value, this.uses).filter(({ type }) => type === NUMBER);
  }

  private isLikelyWhole(value: Value): boolean {
    return Number.isInteger(numberIn(value) ?? 0) && !this.fractions.has(value);
  }

  private makesFraction(value: Value): boolean {
    const node = makerOf(value);
    if (value.type !== NUMBER || this.ranges.of(value).isWhole) return false;
    if (madeBy(value, 'get', 'call', 'region')) return false;
    if (node.op === 'counterAt')
      return !makerOf(arg(node)).args.every((part, i) => i === 1 || this.isLikelyWhole(part));
    if (
      !hasTrait(node, 'keepsWhole') &&
      !madeBy(value, 'block', 'loop', 'remainder', 'divide', 'pow')
    )
      return true;
    // A loop may start from an element, as in `let n = values[i]`.
    const inputs = this.inputsOf(value).filter(
      (input, i) => node.op !== 'loop' || i > 0 || !madeBy(input, 'load'),
    );
    return !inputs.every((input) => this.isLikelyWhole(input));
  }

  private want(value: Value, wants: number): void {
    const old = this.wants.get(value) ?? 0;
    if ((old | wants) === old || value.node === undefined) return;
    this.wants.set(value, old | wants);
    this.pending.push(value);
  }

  private seed(node: Node): void {
    if (node.op === 'check') this.want(arg(node), Want.Whole | Want.Surely | Want.Index);
    if (node.op === 'remainder' && node.args.every((value) => this.isLikelyWhole(value))) {
      const divisor = numberIn(arg(node, 1));
      if (divisor === 1) return;
      this.want(arg(node), Want.Whole | Want.Modular);
      this.want(arg(node, 1), Want.Whole);
    }
    if (node.op !== 'loop') return;
    const counted = this.ranges.induction.counted(node);
    if (counted) this.bounds.set(counted.counter, counted.bound);
    // Only in 32 bits does division by a constant vectorise.
    const divides = (user: Node): boolean =>
      hasTrait(user, 'dividesIntegers') && Math.log2(numberIn(arg(user, 1)) ?? 1) % 1 !== 0;
    if (counted && this.uses.get(counted.counter).some(divides))
      this.want(counted.counter, Want.Small);
    for (const param of node.params)
      if (param.type === NUMBER && this.isLikelyWhole(param) && this.staysWhole(param))
        this.want(param, Want.Whole);
  }

  /** Whether a loop's parameter only ever has whole numbers added to it, or put in its place. */
  private staysWhole(param: Value): boolean {
    const met = new Set([param, ...inputsOf(param, this.uses).slice(1)]);
    for (const value of met) {
      if (value === param || this.ranges.of(value).isWhole) continue;
      if (!madeBy(value, 'block', 'loop', 'add', 'subtract')) return false;
      for (const input of this.inputsOf(value)) met.add(input);
    }
    return true;
  }

  private spread(value: Value): void {
    const node = makerOf(value);
    const wants = required(this.wants.get(value));
    const inputs = this.inputsOf(value);
    const pass = (passed: number, to = inputs): void => {
      for (const input of to) this.want(input, passed);
    };
    if (node.op === 'loop') {
      const kept = wants & ~Want.Modular;
      const bound = this.bounds.get(value);
      pass(kept);
      if (wants & Want.Whole) pass(Want.Surely, inputs.slice(1));
      const isVague = bound && wants & Want.Index && !isInteger(this.ranges.of(bound));
      if (bound && (wants & Want.Small || isVague)) pass(Want.Small, [bound]);
    } else if (node.op === 'multiply' && wants & Want.Index && inputs.every((one) => one.node)) {
      pass(wants | Want.Small);
    } else if (node.op === 'block' || hasTrait(node, 'keepsWhole')) {
      pass(wants);
    } else if (node.op === 'remainder') {
      pass(wants & (Want.Whole | Want.Surely));
      pass(wants & Want.Small, inputs.slice(1));
    } else if (node.op === 'divide' && wants & Want.Surely && wants & Want.Whole) {
      pass(Want.Whole);
    }
  }
}
