// Polynomials with whole coefficients, over loop invariants and iteration numbers.
import type { Builder } from '../ir/builder.js';
import { required } from '../ir/collections.js';
import { type Value, constant } from '../ir/nodes.js';

export interface Unknown {
  id: number;
  /** If it is invariant in the region: writes the code that computes it. */
  emit?: (builder: Builder) => Value;
  /** If it varies: it is whole, at least 0, and below this. */
  count?: Polynomial;
  /** The same in terms of the loop's bounds, which is right unless the loop is empty. */
  usualCount?: Polynomial;
  /** If it is the iteration number of a loop that is shared out: which of those. */
  level?: number;
}

/** Writes a test that must hold for a polynomial to be what JS works out. */
export type Assumption = (builder: Builder) => Value;

interface Term {
  factor: number;
  unknowns: Unknown[];
}

const MOST_TERMS = 32;
const keyOf = (unknowns: Unknown[]): string => unknowns.map(({ id }) => id).join();

export class Polynomial {
  private readonly terms: Term[];

  readonly assumptions: Assumption[];

  private constructor(terms: Term[], assumptions: Assumption[]) {
    this.assumptions = [...new Set(assumptions)];
    const sums = new Map<string, Term>();
    for (const { factor, unknowns } of terms) {
      const key = keyOf(unknowns);
      const sum = factor + (sums.get(key)?.factor ?? 0);
      if (sum === 0) sums.delete(key);
      else sums.set(key, { factor: sum, unknowns });
    }
    this.terms = [...sums.values()];
  }

  static of(part: number | Unknown, ...assumptions: Assumption[]): Polynomial {
    const term =
      typeof part === 'number' ? { factor: part, unknowns: [] } : { factor: 1, unknowns: [part] };
    return new Polynomial([term], assumptions);
  }

  /** Undefined unless it is a plain number. */
  get number(): number | undefined {
    return this.unknowns.length === 0 ? (this.terms[0]?.factor ?? 0) : undefined;
  }

  get unknowns(): Unknown[] {
    return [...new Set(this.terms.flatMap(({ unknowns }) => unknowns))];
  }

  get variables(): Unknown[] {
    return this.unknowns.filter(({ count }) => count);
  }

  get isInvariant(): boolean {
    return this.variables.length === 0;
  }

  /** Whether it is small enough to work with, and no term has two variables in it. */
  get isAffine(): boolean {
    const isSimple = ({ factor, unknowns }: Term): boolean =>
      Math.abs(factor) < 2 ** 40 &&
      unknowns.length <= 5 &&
      unknowns.filter(({ count }) => count).length <= 1;
    return this.terms.length <= MOST_TERMS && this.terms.every(isSimple);
  }

  plus(other: Polynomial | number, factor = 1): Polynomial {
    const { terms, assumptions } = Polynomial.from(other).times(factor);
    return new Polynomial([...this.terms, ...terms], [...this.assumptions, ...assumptions]);
  }

  times(operand: Polynomial | number): Polynomial {
    const other = Polynomial.from(operand);
    const terms = this.terms.flatMap((a) =>
      other.terms.map((b) => ({
        factor: a.factor * b.factor,
        unknowns: [...a.unknowns, ...b.unknowns].sort((x, y) => x.id - y.id),
      })),
    );
    return new Polynomial(terms, [...this.assumptions, ...other.assumptions]);
  }

  assuming(...assumptions: Assumption[]): Polynomial {
    return new Polynomial(this.terms, [...this.assumptions, ...assumptions]);
  }

  equals(other: Polynomial): boolean {
    return this.plus(other, -1).number === 0;
  }

  /** The number that gives this when `other` is multiplied by it. */
  over(other: Polynomial): number | undefined {
    const { factor = NaN, unknowns = [] } = other.terms[0] ?? {};
    const alike = this.terms.find((term) => keyOf(term.unknowns) === keyOf(unknowns));
    const ratio = (alike?.factor ?? 0) / factor;
    return this.plus(other, -ratio).number === 0 ? ratio : undefined;
  }

  /** The coefficient of `variable`. */
  slope(variable: Unknown): Polynomial {
    const terms = this.terms
      .filter(({ unknowns }) => unknowns.includes(variable))
      .map(({ factor, unknowns }) => ({
        factor,
        unknowns: unknowns.filter((one) => one !== variable),
      }));
    return new Polynomial(terms, this.assumptions);
  }

  /** With `value` in place of `variable`. */
  at(variable: Unknown, value: Polynomial | number): Polynomial {
    const change = Polynomial.from(value).plus(Polynomial.of(variable), -1);
    return this.plus(this.slope(variable).times(change));
  }

  /** Writes its value with every variable at 0. */
  emit(builder: Builder): Value {
    const products = this.terms
      .filter(({ unknowns }) => unknowns.every(({ emit }) => emit))
      .map(({ factor, unknowns }) =>
        unknowns.reduce(
          (a, { emit }) => builder.op('multiply', [a, emit?.(builder) ?? 0]),
          constant(factor),
        ),
      );
    return products.reduce((a, b) => builder.op('add', [a, b]), products.shift() ?? constant(0));
  }

  /** Writes its least and its greatest value. */
  emitEnds(builder: Builder): [Value, Value] {
    const reaches = this.variables.map((variable) =>
      this.slope(variable).times(required(variable.count).plus(-1)).emit(builder),
    );
    const end = (op: 'min' | 'max'): Value =>
      reaches.reduce(
        (sum, reach) => builder.op('add', [sum, builder.op(op, [reach, 0])]),
        this.emit(builder),
      );
    return [end('min'), end('max')];
  }

  private static from(operand: Polynomial | number): Polynomial {
    return typeof operand === 'number' ? Polynomial.of(operand) : operand;
  }
}

/** Writes the test of all that these polynomials assume. */
export function emitAssumptions(builder: Builder, polynomials: Polynomial[]): Value {
  const counts = ({ variables }: Polynomial): Polynomial[] =>
    variables.flatMap(({ count }) => count ?? []);
  const all = polynomials.flatMap((one) => [one, ...counts(one)]).flatMap((one) => one.assumptions);
  return builder.all([...new Set(all)].map((test) => test(builder)));
}
