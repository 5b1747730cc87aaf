// Counters and running offsets: the parameters of a loop that each iteration only adds to.
import { type Node, type Value, arg, bodyOf, madeBy } from '../ir/nodes.js';
import { operationOf } from '../ir/operations.js';
import { type Uses, definedIn, nodesBelow } from '../ir/walk.js';
import { withoutNot } from './control-flow.js';

export function unconverted(value: Value): Value {
  const conversion = madeBy(value, 'convert');
  return conversion && value.type.bounds && arg(conversion).type.bounds
    ? unconverted(arg(conversion))
    : value;
}

/** The values that flow into a block's result, each with its jump. */
export function arrivalsAt(result: Value, uses: Uses): [Value, Node][] {
  const block = result.node as Node;
  const index = block.results.indexOf(result);
  return uses.get(block).map((jump) => [arg(jump, index), jump]);
}

/** The first value of a loop's parameter, and the later ones. */
export function inputsOf(param: Value, uses: Uses): [first: Value, ...later: Value[]] {
  const loop = param.node as Node;
  const index = loop.params.indexOf(param);
  return [arg(loop, index), ...uses.get(loop).map((jump) => arg(jump, index))];
}

/** A way to measure growth. Undefined means that it cannot be told. */
export interface Measure<T> {
  none: T;
  plus(growth: T, term: Value, sign: number): T | undefined;
  either(a: T, b: T): T | undefined;
  /** `before`, and then `each` for every iteration of an inner loop. */
  repeated(before: T, each: T, loop: Node): T | undefined;
}

/** How much each of `later` exceeds `param`. */
export function growthOf<T>(
  param: Value,
  later: Value[],
  uses: Uses,
  measure: Measure<T>,
  inside = definedIn(param.node as Node),
): T | undefined {
  const known = new Map<Value, T | undefined>([[param, measure.none]]);
  const join = (values: Value[]): T | undefined => {
    const [first, ...rest] = values.map(of);
    return rest.reduce(
      (a, b) => (a === undefined || b === undefined ? undefined : measure.either(a, b)),
      first,
    );
  };
  const work = (value: Value, node: Node): T | undefined => {
    if (node.op === 'block') return join(arrivalsAt(value, uses).map(([arrival]) => arrival));
    if (node.op === 'loop' && node !== param.node) {
      const [first, ...rest] = inputsOf(value, uses);
      const before = of(first);
      const each = before === undefined ? before : growthOf(value, rest, uses, measure);
      return each === undefined ? each : measure.repeated(before as T, each, node);
    }
    if (node.op !== 'add' && node.op !== 'subtract') return undefined;
    const left = of(arg(node));
    if (left !== undefined) return measure.plus(left, arg(node, 1), node.op === 'add' ? 1 : -1);
    const right = node.op === 'add' ? of(arg(node, 1)) : undefined;
    return right === undefined ? right : measure.plus(right, arg(node), 1);
  };
  function of(converted: Value): T | undefined {
    const value = unconverted(converted);
    if (!known.has(value) && inside.has(value)) known.set(value, work(value, value.node as Node));
    return known.get(value);
  }
  return join(later);
}

/** A loop that ends once a counter passes a bound, if not before. */
export interface Counted {
  counter: Value;
  first: Value;
  bound: Value;
  /** The counter goes on by `sign * step`. */
  step: Value;
  sign: number;
  /** Whether the bound lies above. */
  rises: boolean;
  /** Whether the counter may reach the bound. */
  isInclusive: boolean;
  /** The `if` that leaves. */
  exit: Node;
  /** Whether nothing is done before that. */
  testsFirst: boolean;
  /** Whether that holds, and there is no other way out. */
  isPlain: boolean;
}

function countedBy(exit: Node, loop: Node, uses: Uses, inside: Set<Value>): Counted | undefined {
  const [test, leaves] = withoutNot(arg(exit), true);
  const comparison = madeBy(test, 'less', 'atMost');
  // With NaN, "not at least" is not "below".
  if (comparison === undefined || (leaves && !arg(comparison).type.bounds)) return undefined;
  const sides = comparison.args.map(unconverted);
  const side = sides.findIndex((value) => loop.params.includes(value));
  const [counter, bound] = [sides[side], sides[1 - side]];
  if (counter === undefined || bound === undefined || inside.has(bound)) return undefined;
  const [first, next, other] = inputsOf(counter, uses);
  const sum = next && !other ? madeBy(unconverted(next), 'add', 'subtract') : undefined;
  const [a, b] = sum?.args.map(unconverted) ?? [];
  const step = a === counter ? b : b === counter && sum?.op === 'add' ? a : undefined;
  if (step === undefined || inside.has(step)) return undefined;

  const nodes = nodesBelow(loop);
  const targets = new Set([loop, ...nodes]);
  const ways = nodes.filter(({ op, target }) => op === 'jump' && !targets.has(target as Node));
  const before = bodyOf(loop).slice(0, bodyOf(loop).indexOf(exit));
  const testsFirst = before.every(({ op }) => operationOf(op)?.effect === 'none');
  return {
    counter,
    first,
    bound,
    step,
    exit,
    testsFirst,
    sign: sum?.op === 'add' ? 1 : -1,
    rises: (side === 0) !== leaves,
    isInclusive: (comparison.op === 'atMost') !== leaves,
    isPlain: ways.length === 1 && testsFirst,
  };
}

export function countedForm(loop: Node, uses: Uses): Counted | undefined {
  const inside = definedIn(loop);
  for (const exit of bodyOf(loop)) {
    const [way, more] = exit.op === 'if' ? bodyOf(exit).filter(({ op }) => op !== 'convert') : [];
    const isExit = way?.op === 'jump' && !more && way.target !== loop && !exit.flags?.rare;
    const counted = isExit ? countedBy(exit, loop, uses, inside) : undefined;
    if (counted) return counted;
  }
  return undefined;
}
