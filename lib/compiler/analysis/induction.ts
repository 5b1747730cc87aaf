// Induction variables: which loops are counted, how often they run, and what each iteration adds to a
// parameter. The answers are given in the asker's own abstract domain, so one derivation serves value
// ranges (ranges.ts), dependence tests (indices.ts) and bounds checks (passes/checks/intervals.ts).
import { remembered } from '../../support/remembered.js';
import { type Comparison, isInclusive, isRising } from '../ir/attributes.js';
import {
  type Node,
  type Value,
  arg,
  attributesOf,
  bodyOf,
  madeBy,
  makerOf,
  targetOf,
} from '../ir/nodes.js';
import { effectOf } from '../ir/traits.js';
import { type Uses, definedIn, edgesInto, inputsOf, nodesIn } from '../ir/walk.js';
import { withoutNot } from './control-flow.js';

/** Numbers, as far as one analysis knows them. Undefined means that nothing is known. */
export interface Domain<T> {
  constant(number: number): T;
  /** For a value that is read by every iteration. */
  of(value: Value): T | undefined;
  /** `a + sign * b` */
  add(a: T, b: T, sign: number): T;
  /** What holds of a value that may be either. */
  join(a: T, b: T): T | undefined;
  /** What an inner loop adds in all, if each of its iterations adds `step`. */
  accumulate(step: T, loop: Node): T | undefined;
}

/** A counter goes from `first` by `sign * step`, for as long as it compares so with `bound`. */
export interface Header {
  first: Value;
  bound: Value;
  step: Value;
  sign: number;
  comparison: Comparison;
}

/** A loop that ends once its counter passes an invariant bound, if not before. */
export interface Counted extends Header {
  counter: Value;
  /** The `if` that leaves. */
  exit: Node;
  /** Whether nothing is done before that test. */
  testsFirst: boolean;
  /** Whether it tests first and has no other way out, so that its trip count is exact. */
  isPlain: boolean;
}

/** Looks through conversions between integer types. */
export function unconverted(value: Value): Value {
  const conversion = madeBy(value, 'convert');
  return conversion && value.type.bounds && arg(conversion).type.bounds
    ? unconverted(arg(conversion))
    : value;
}

/** The header of a loop that a directive shares out. */
export function headerOf(steps: Node): Header {
  const { comparison } = attributesOf(steps, 'steps');
  return { first: arg(steps), bound: arg(steps, 1), step: arg(steps, 2), sign: 1, comparison };
}

/**
 * How far a whole counter may go before its test fails, and its stride that way. If the stride is
 * positive, the loop has `max(floor(distance / stride) + 1, 0)` trips. In a triangular nest, the
 * distance depends on the outer counter. `bound` may stand for a bound that is at least as far.
 */
export function extentOf<T>(
  { comparison, sign, ...header }: Header,
  domain: Pick<Domain<T>, 'constant' | 'of' | 'add'>,
  bound = domain.of(header.bound),
): { distance?: T; stride?: T } {
  const [first, step] = [domain.of(header.first), domain.of(header.step)];
  const [from, to] = isRising(comparison) ? [first, bound] : [bound, first];
  const margin = domain.constant(isInclusive(comparison) ? 0 : -1);
  const isForward = sign > 0 === isRising(comparison);
  return {
    distance:
      from === undefined || to === undefined
        ? undefined
        : domain.add(domain.add(to, from, -1), margin, 1),
    stride: isForward || step === undefined ? step : domain.add(domain.constant(0), step, -1),
  };
}

/** It remembers what it has found, so it is good only while the loops stay as they are. */
export class Induction {
  /** The values that are made in a loop. Any other is invariant there. */
  readonly variantIn = remembered(definedIn);

  /** Undefined for any node but a counted loop. */
  readonly counted = remembered((loop: Node): Counted | undefined => {
    for (const exit of loop.op === 'loop' ? bodyOf(loop) : []) {
      const [way, more] = exit.op === 'if' ? bodyOf(exit).filter(({ op }) => op !== 'convert') : [];
      const isExit = way?.op === 'jump' && !more && way.target !== loop && !exit.flags?.rare;
      const counted = isExit ? this.countedBy(exit, loop) : undefined;
      if (counted) return counted;
    }
    return undefined;
  });

  constructor(readonly uses: Uses) {}

  /** What one iteration adds to a parameter of a loop or of a region, if it only adds to it. */
  stepOf<T>(param: Value, domain: Domain<T>): T | undefined {
    const owner = makerOf(param);
    const inside = this.variantIn(owner);
    // By how much each value exceeds the parameter.
    const excess = new Map<Value, T | undefined>([[param, domain.constant(0)]]);
    const plus = (sum: T | undefined, term: () => T | undefined, sign = 1): T | undefined => {
      const amount = sum === undefined ? sum : term();
      return sum === undefined || amount === undefined ? undefined : domain.add(sum, amount, sign);
    };
    const join = (values: Value[]): T | undefined => {
      const [first, ...rest] = values.map(excessOf);
      return rest.reduce(
        (a, b) => (a === undefined || b === undefined ? undefined : domain.join(a, b)),
        first,
      );
    };
    const derive = (value: Value, node: Node): T | undefined => {
      if (node.op === 'block') return join(inputsOf(value, this.uses));
      if (node.op === 'loop' && node !== owner)
        return plus(excessOf(arg(node, node.params.indexOf(value))), () => {
          const step = this.stepOf(value, domain);
          return step === undefined ? step : domain.accumulate(step, node);
        });
      if (node.op !== 'add' && node.op !== 'subtract') return undefined;
      const [a, b] = [arg(node), arg(node, 1)];
      const isSwapped = node.op === 'add' && excessOf(a) === undefined;
      return plus(
        excessOf(isSwapped ? b : a),
        () => domain.of(isSwapped ? a : b),
        node.op === 'add' ? 1 : -1,
      );
    };
    function excessOf(converted: Value): T | undefined {
      const value = unconverted(converted);
      if (!excess.has(value) && inside.has(value)) excess.set(value, derive(value, makerOf(value)));
      return excess.get(value);
    }
    return join(edgesInto(param, this.uses).flatMap(([next, way]) => (way === owner ? [] : next)));
  }

  private countedBy(exit: Node, loop: Node): Counted | undefined {
    const inside = this.variantIn(loop);
    const [test, leaves] = withoutNot(arg(exit), true);
    const compare = madeBy(test, 'less', 'atMost');
    // With NaN, "not at least" is not "below".
    if (compare === undefined || (leaves && !arg(compare).type.bounds)) return undefined;
    const sides = compare.args.map(unconverted);
    const side = sides.findIndex((value) => loop.params.includes(value));
    const [counter, bound] = [sides[side], sides[1 - side]];
    if (counter === undefined || bound === undefined || inside.has(bound)) return undefined;
    const [first, next, other] = inputsOf(counter, this.uses);
    const sum = next && !other ? madeBy(unconverted(next), 'add', 'subtract') : undefined;
    const [a, b] = sum?.args.map(unconverted) ?? [];
    const step = a === counter ? b : b === counter && sum?.op === 'add' ? a : undefined;
    if (first === undefined || step === undefined || inside.has(step)) return undefined;

    const nodes = new Set(nodesIn([loop]));
    const exits = [...nodes].filter((node) => node.op === 'jump' && !nodes.has(targetOf(node)));
    const before = bodyOf(loop).slice(0, bodyOf(loop).indexOf(exit));
    const testsFirst = before.every((node) => effectOf(node) === 'none');
    const isPlain = testsFirst && exits.length === 1;
    const comparison: Comparison = `${(side === 0) !== leaves ? '<' : '>'}${(compare.op === 'atMost') !== leaves ? '=' : ''}`;
    const sign = sum?.op === 'add' ? 1 : -1;
    return { counter, first, bound, step, sign, comparison, exit, testsFirst, isPlain };
  }
}
