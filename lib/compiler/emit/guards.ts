// Hoists checks out of loops. Before a loop nest, the range of each counter and each index is
// worked out with interval arithmetic. If all are exact integers and in bounds, a copy of the nest
// with machine integers and no checks runs. Otherwise the literal copy does, which is always right.
import { type Counted, countedForm } from '../analyse/loops.js';
import { builtinNamed } from '../builtins.js';
import {
  type Expression,
  type Node,
  type Of,
  type Variable,
  assignedIn,
  childrenOf,
  contains,
  declaredIn,
  findAll,
  has,
  isConstruct,
  usedIn,
} from '../tree.js';
import { type Emitter, type Facts, copyOfFacts } from './emitter.js';
import { emitDouble } from './expressions.js';

/** The most trips that an innermost loop may make without a look for an abort. */
const [BRIEF_WITH_ARRAYS, BRIEF] = ['0x1p32', '0x1p26'];

export const COMPARISON_NAMES = {
  '<': 'js::kBelow',
  '<=': 'js::kAtMost',
  '>': 'js::kAbove',
  '>=': 'js::kAtLeast',
};

export class Guard {
  readonly facts: Facts;
  /** Definitions to put before the loop. */
  readonly lines: string[] = [];
  /** The int64_t snapshots among them. */
  readonly names: string[] = [];
  private readonly conditions = new Set<string>();
  private readonly ranges = new Map<Variable, string>();
  private readonly leaves = new Map<string, string>();
  private readonly inner: Set<Variable>;
  private readonly assigned: Set<Variable>;

  constructor(
    private readonly emitter: Emitter,
    root: Node,
  ) {
    this.facts = copyOfFacts(emitter.facts);
    this.inner = declaredIn(root);
    this.assigned = assignedIn(root);
  }

  /** Defines `name` as whether the guarded copy may run. */
  verdict(name: string): string[] {
    const conditions = [...this.conditions];
    if (conditions.length <= 3) return [`const bool ${name} = ${conditions.join(' && ')};`];
    return [
      `const bool ${name} =`,
      ...conditions.map(
        (condition, i) => `    ${condition}${i + 1 < conditions.length ? ' &&' : ';'}`,
      ),
    ];
  }

  /** Whether the guarded copy does without any check that the present one has. */
  get savesChecks(): boolean {
    return this.facts.inBounds.size > this.emitter.facts.inBounds.size;
  }

  /** Takes a counter whose range is `range`. */
  addCounter({ loop, counter }: Counted, range: string): string {
    const name = this.emitter.fresh('range');
    this.lines.push(`const js::Range ${name} = ${range};`);
    this.conditions.add(`${name}.is_exact()`);
    this.ranges.set(counter, name);
    this.facts.integers.add(counter);
    this.facts.loops.add(loop);
    return name;
  }

  /** False if the loop's range cannot be known here. The outermost loop's may come from an array. */
  addLoop(counted: Counted, isOutermost: boolean): boolean {
    const { loop, first, bound, step, comparison } = counted;
    const isLeaf = (part: Expression): boolean => this.isFixed(part, isOutermost);
    if (![first, bound, step].every((part) => this.isRangeable(part) || isLeaf(part))) return false;
    const partRange = (part: Expression): string =>
      this.isRangeable(part) ? this.rangeOf(part) : this.leaf(part);
    // An integer is below a fractional bound exactly when it is below that bound rounded up.
    const rounding = comparison === '<' || comparison === '>=' ? 'std::ceil' : 'std::floor';
    const boundRange =
      isLeaf(bound) && this.emitter.intervalOf(bound) === undefined
        ? this.leaf(bound, rounding)
        : partRange(bound);
    const name = this.addCounter(
      counted,
      `js::counting(${partRange(first)}, ${COMPARISON_NAMES[comparison]}, ${boundRange}, ${partRange(step)})`,
    );
    if (!this.emitter.analysis.effects.reaches(loop.body, ({ kind }) => kind === 'loop')) {
      this.conditions.add(
        `${name}.width() < ${contains(loop.body, ({ kind }) => kind === 'element') ? BRIEF_WITH_ARRAYS : BRIEF}`,
      );
      this.facts.brief.add(loop);
    }
    return true;
  }

  /** Takes in what it can of the loop's body. */
  cover(body: Node): void {
    this.scan(body);
    this.addCopiesOfIntegers(body);
  }

  /** Such as the index of the best element so far, which as a double would cost a branch. */
  private addCopiesOfIntegers(body: Node): void {
    const isInteger = (value: Expression | undefined): boolean =>
      value !== undefined &&
      ((value.kind === 'read' && this.facts.integers.has(value.variable)) ||
        this.emitter.intervalOf(value) !== undefined);
    const barred = new Set(findAll(body, 'construct').flatMap((node) => [...usedIn(node)]));
    for (const { target, operator, value } of findAll(body, 'assign')) {
      if (target.kind === 'read' && (operator !== undefined || !isInteger(value)))
        barred.add(target.variable);
    }
    for (const variable of declaredIn(body)) {
      if (variable.changes && !barred.has(variable) && isInteger(variable.initial))
        this.facts.integers.add(variable);
    }
  }

  /** Looks for loops and indices. A test of a counter may be what keeps an index in bounds. */
  private scan(node: Node, isFenced = false): void {
    if (node.kind === 'construct' && has(node, 'parallel', 'task', 'taskloop')) return;
    if (node.kind === 'loop' && !this.facts.loops.has(node)) {
      const counted = countedForm(node, this.emitter.analysis.effects);
      if (typeof counted !== 'string') this.addLoop(counted, false);
    }
    if (node.kind === 'element') this.addIndex(node, isFenced);
    const test =
      node.kind === 'if' || node.kind === 'conditional'
        ? node.test
        : node.kind === 'logical'
          ? node.left
          : node.kind === 'loop' && !this.facts.loops.has(node)
            ? node.test
            : undefined;
    for (const child of childrenOf(node)) {
      this.scan(child, isFenced || (test !== undefined && child !== test && isFence(test)));
      isFenced ||=
        child.kind === 'if' &&
        isFence(child.test) &&
        findAll(child, 'jump', 'return', 'throw').length > 0;
    }
  }

  private addIndex(node: Of<'element'>, isFenced: boolean): void {
    if (this.facts.inBounds.has(node) || !this.isRangeable(node.index)) return;
    const range = this.rangeOf(node.index);
    if (isFenced || !this.isSteady(node.array)) {
      this.conditions.add(`${range}.is_exact()`);
      return;
    }
    this.conditions.add(`${range}.fits(${this.emitter.name(node.array)}.length)`);
    this.facts.inBounds.add(node);
  }

  private isSteady(variable: Variable): boolean {
    return (
      !this.inner.has(variable) &&
      !this.assigned.has(variable) &&
      (typeof variable.type === 'object' || !this.emitter.analysis.contended.has(variable))
    );
  }

  /** Whether it has one value throughout, and can be worked out beforehand. */
  private isFixed(node: Expression, mayLoad = false): boolean {
    const isBarred = (inner: Node): boolean =>
      ['assign', 'create', 'call'].includes(inner.kind) ||
      (inner.kind === 'element' && !mayLoad) ||
      (inner.kind === 'builtin' && builtinNamed(inner.name).uses !== undefined);
    const isFraction = node.kind === 'literal' && this.emitter.intervalOf(node) === undefined;
    return (
      node.type === 'number' &&
      !isFraction &&
      !contains(node, isBarred) &&
      [...usedIn(node)].every((used) => this.isSteady(used))
    );
  }

  private isRangeable(node: Expression, depth = 0): boolean {
    if (this.isFixed(node)) return true;
    if (node.kind === 'binary')
      return (
        ['+', '-', '*'].includes(node.operator) &&
        this.isRangeable(node.left, depth) &&
        this.isRangeable(node.right, depth)
      );
    if (node.kind !== 'read') return false;
    const { variable } = node;
    if (this.ranges.has(variable)) return true;
    return (
      this.inner.has(variable) &&
      !variable.changes &&
      variable.initial !== undefined &&
      depth < 4 &&
      this.isRangeable(variable.initial, depth + 1)
    );
  }

  private leaf(node: Expression, rounding?: string): string {
    if (node.kind === 'literal' && rounding === undefined)
      return `js::Range(${emitDouble(this.emitter, node)})`;
    const value = rounding
      ? `${rounding}(${emitDouble(this.emitter, node)}) + 0.0`
      : emitDouble(this.emitter, node);
    let name = this.leaves.get(value);
    if (name === undefined) {
      name = this.emitter.fresh(node.kind === 'read' ? this.emitter.name(node.variable) : 'value');
      this.lines.push(
        `const js::Range ${name}_range{${value}};`,
        `const int64_t ${name} = ${name}_range.only();`,
      );
      this.leaves.set(value, name);
      this.names.push(name);
    }
    this.facts.snapshots.set(node, name);
    return `${name}_range`;
  }

  /** Also notes that the expression, and all it is made of, can be written in integers. */
  private rangeOf(node: Expression): string {
    if (this.isFixed(node)) return this.leaf(node);
    if (node.kind === 'binary') {
      this.facts.exact.add(node);
      return `(${this.rangeOf(node.left)} ${node.operator} ${this.rangeOf(node.right)})`;
    }
    const { variable } = node as Of<'read'>;
    if (!this.ranges.has(variable)) {
      const [range, name] = [
        this.rangeOf(variable.initial as Expression),
        this.emitter.fresh('range'),
      ];
      this.lines.push(`const js::Range ${name} = ${range};`);
      this.ranges.set(variable, name);
      this.facts.integers.add(variable);
    }
    return this.ranges.get(variable) ?? '';
  }
}

/** Whether a test looks at anything but the data itself. */
function isFence(test: Node): boolean {
  if (test.kind === 'element') return false;
  if (test.kind === 'binary' && contains(test, ({ kind }) => kind === 'element')) return false;
  return test.kind === 'read' || childrenOf(test).some(isFence);
}

/** Threads must all take the same copy of a loop that holds anything they do together. */
export function mayCopy(root: Node): boolean {
  return !contains(
    root,
    (node) =>
      node.kind === 'construct' &&
      !isConstruct(node, 'atomic', 'critical') &&
      node.words.join() !== 'simd',
  );
}
