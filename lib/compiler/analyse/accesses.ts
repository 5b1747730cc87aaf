// The array elements that a piece of code touches, with each index as a polynomial.
import {
  type Expression,
  type Node,
  type Of,
  type Variable,
  assignedIn,
  childrenOf,
  declaredIn,
  isArray,
  walk,
} from '../tree.js';
import type { Effects } from './effects.js';
import { countedForm } from './loops.js';
import { isExclusive } from './sharing.js';

/** Coefficients by monomial: symbols in order, joined by `*`. The constant's is ''. */
export type Polynomial = Map<string, number>;

export interface Access {
  at: number;
  array: Variable;
  index: Polynomial;
  writes: boolean;
  storesConstant: boolean;
  isExclusive: boolean;
  isConditional: boolean;
}

const MOST_TERMS = 32;
const DEEPEST_CALL = 3;

// A symbol's first letter says what it is:
//   f fixed   c a counter that is shared out   i an inner counter with a fixed range
//   r an inner counter whose range varies   t the thread's number   u unknown, and varying
export const symbolsOf = (polynomial: Polynomial): string[] =>
  [...polynomial.keys()].flatMap((monomial) => monomial.split('*')).filter(Boolean);
const symbol = (name: string): Polynomial => new Map([[name, 1]]);
const isFixed = (polynomial: Polynomial): boolean =>
  symbolsOf(polynomial).every((name) => name.startsWith('f'));

export function addScaled(a: Polynomial, b: Polynomial, factor: number): Polynomial {
  const sum = new Map(a);
  for (const [monomial, coefficient] of b)
    sum.set(monomial, (sum.get(monomial) ?? 0) + factor * coefficient);
  return new Map([...sum].filter(([, coefficient]) => coefficient !== 0));
}

export function multiply(a: Polynomial, b: Polynomial): Polynomial {
  let product: Polynomial = new Map();
  for (const [left, factor] of a) {
    const terms = [...b].map(([right, coefficient]): [string, number] => [
      [...left.split('*'), ...right.split('*')].filter(Boolean).sort().join('*'),
      coefficient,
    ]);
    product = addScaled(product, new Map(terms), factor);
  }
  return product;
}

export class AccessFinder {
  readonly accesses: Access[] = [];
  private readonly values = new Map<Variable, Polynomial>();
  /** The outer array that each name stands for. Null for one made inside. */
  private readonly arrays = new Map<Variable, Variable | null>();
  private readonly names = new Map<unknown, string>();

  constructor(
    private readonly effects: Effects,
    root: Node,
    counters: Variable[],
  ) {
    for (const variable of [...declaredIn(root), ...assignedIn(root)])
      this.values.set(variable, symbol(this.name('u', variable)));
    counters.forEach((counter, level) => this.values.set(counter, symbol(`c${level}`)));
    this.collect(root, 0, { isExclusive: false, isConditional: false });
  }

  polynomialOf(node: Expression): Polynomial {
    if (node.kind === 'literal') return addScaled(new Map(), symbol(''), Number(node.value));
    if (node.kind === 'read')
      return this.values.get(node.variable) ?? symbol(this.name('f', node.variable));
    if (node.kind === 'length') return symbol(`${this.name('f', node.array)}length`);
    if (node.kind === 'builtin' && node.name === 'omp_get_thread_num') return symbol('t');
    if (node.kind === 'unary' && node.operator === '-')
      return addScaled(new Map(), this.polynomialOf(node.operand), -1);
    const isOperation = ['binary', 'builtin', 'conditional'].includes(node.kind);
    const operands = (isOperation ? (childrenOf(node) as Expression[]) : []).map((operand) =>
      this.polynomialOf(operand),
    );
    const [left, right] = operands;
    if (
      node.kind === 'binary' &&
      left &&
      right &&
      left.size * right.size <= MOST_TERMS &&
      symbolsOf(left).length + symbolsOf(right).length <= MOST_TERMS
    ) {
      if (node.operator === '*') return multiply(left, right);
      if (node.operator === '+' || node.operator === '-')
        return addScaled(left, right, node.operator === '+' ? 1 : -1);
      if (node.operator === '/' && node.right.kind === 'literal')
        return addScaled(new Map(), left, 1 / Number(node.right.value));
      if (node.operator === '|' && right.size === 0) return left;
    }
    if (operands.some((operand) => symbolsOf(operand).includes('t'))) return symbol('t');
    return symbol(this.name(left && operands.every(isFixed) ? 'f' : 'u', node));
  }

  private name(kind: string, of: unknown): string {
    if (!this.names.has(of)) this.names.set(of, String(this.names.size));
    return kind + (this.names.get(of) ?? '');
  }

  private bind(variable: Variable, value: Expression): void {
    if (isArray(variable.type))
      this.arrays.set(
        variable,
        value.kind === 'read' && !variable.changes ? this.outerArray(value.variable) : null,
      );
    else
      this.values.set(
        variable,
        variable.changes ? symbol(this.name('u', variable)) : this.polynomialOf(value),
      );
  }

  private outerArray(array: Variable): Variable | null {
    const known = this.arrays.get(array);
    return known === undefined ? array : known;
  }

  private bindCounter(loop: Of<'loop'>): Variable | undefined {
    const counted = countedForm(loop, this.effects, true);
    if (typeof counted === 'string') return undefined;
    const { counter, first, bound } = counted;
    const hasFixedRange = isFixed(this.polynomialOf(first)) && isFixed(this.polynomialOf(bound));
    this.values.set(counter, symbol(this.name(hasFixedRange ? 'i' : 'r', counter)));
    return counter;
  }

  private collect(
    root: Node,
    depth: number,
    outer: Pick<Access, 'isExclusive' | 'isConditional'>,
  ): void {
    const counters = new Set<Variable | undefined>();
    walk(root, (node, path) => {
      if (node.kind === 'loop') counters.add(this.bindCounter(node));
      if (node.kind === 'declare' && !counters.has(node.variable))
        this.bind(node.variable, node.variable.initial as Expression);
      if (node.kind !== 'element' && node.kind !== 'call') return;

      const parent = path.at(-1);
      const store = parent?.kind === 'assign' && parent.target === node ? parent : undefined;
      const situation = {
        isExclusive:
          outer.isExclusive ||
          isExclusive(store ?? node, [root, ...(store ? path.slice(0, -1) : path)]),
        isConditional:
          outer.isConditional || path.some(({ kind }) => kind === 'if' || kind === 'switch'),
      };
      if (node.kind === 'call') {
        if (
          depth >= DEEPEST_CALL ||
          this.effects.isRecursive(node.routine) ||
          this.accesses.length > 2000
        )
          return;
        node.routine.parameters.forEach((parameter, i) => {
          this.bind(parameter, node.args[i] as Expression);
        });
        this.collect(node.routine.body, depth + 1, situation);
        return;
      }
      const array = this.outerArray(node.array);
      const storesConstant = store?.operator === undefined && store?.value.kind === 'literal';
      if (array)
        this.accesses.push({
          at: node.at,
          array,
          index: this.polynomialOf(node.index),
          writes: store !== undefined,
          storesConstant,
          ...situation,
        });
    });
  }
}
