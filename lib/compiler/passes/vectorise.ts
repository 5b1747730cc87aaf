// Helps the C++ compiler with the loops that are plain enough to vectorise. It does most by itself,
// but it may not add doubles in another order unless it is told.
import { Chain } from '../analysis/chains.js';
import { withoutNot } from '../analysis/control-flow.js';
import { type Counted, countedForm, unconverted } from '../analysis/induction.js';
import { Taint } from '../analysis/taint.js';
import { Builder } from '../ir/builder.js';
import { required } from '../ir/collections.js';
import {
  type Node,
  type Value,
  arg,
  bodyOf,
  constant,
  like,
  madeBy,
  makeNode,
  makeValue,
} from '../ir/nodes.js';
import { operationOf } from '../ir/operations.js';
import { hasTrait } from '../ir/traits.js';
import { NUMBER, isNested } from '../ir/types.js';
import {
  type Uses,
  clone,
  definedIn,
  nodesBelow,
  nodesIn,
  rewrite,
  substitute,
  usesIn,
} from '../ir/walk.js';
import { eachFunction } from './pass.js';

/** The scalar form has shortcuts for a root and for whole operands. */
const isCostlyPower = (node: Node): boolean =>
  node.op === 'pow' &&
  arg(node, 1).constant !== 0.5 &&
  !node.args.every((one) => unconverted(one).type.bounds ?? Number.isInteger(one.constant));

function isPlain(node: Node): boolean {
  const { effect = 'none', stops } = operationOf(node.op) ?? {};
  const isMemory =
    (node.op === 'load' || node.op === 'store' || node.op === 'clear') &&
    !node.flags?.atomic &&
    !isNested(arg(node).type);
  return (
    isMemory ||
    (effect === 'none' &&
      !stops &&
      node.op !== 'call' &&
      (node.op !== 'loop' || node.flags?.brief === true))
  );
}

/** The test that no iteration touches what another stores. Undefined if that cannot be told. */
function independenceOf(loop: Node, { counter }: Counted, builder: Builder): Value | undefined {
  const inside = definedIn(loop);
  const followsCounter = (converted: Value): boolean => {
    const value = unconverted(converted);
    const [moving, other] =
      madeBy(value, 'add')?.args.filter((term) => inside.has(unconverted(term))) ?? [];
    return (
      value === counter || (moving !== undefined && other === undefined && followsCounter(moving))
    );
  };
  const accesses = nodesBelow(loop).filter(
    ({ op }) => op === 'load' || op === 'store' || op === 'clear',
  );
  const tests: Value[] = [];
  for (const store of accesses.filter(({ op }) => op !== 'load')) {
    if (store.op === 'clear' || !followsCounter(arg(store, 1))) return undefined;
    for (const other of accesses) {
      const arrays = [arg(store), arg(other)];
      const isAlike =
        other.op !== 'clear' && unconverted(arg(other, 1)) === unconverted(arg(store, 1));
      if (arrays.some((array) => inside.has(array)) || (arrays[0] === arrays[1] && !isAlike))
        return undefined;
      if (arrays[0] !== arrays[1] && !arrays.some((array) => madeBy(array, 'buffer')))
        tests.push(
          builder.op('either', [
            builder.op('areApart', arrays),
            isAlike && builder.op('areSame', arrays),
          ]),
        );
    }
  }
  return builder.all(tests);
}

/** The loop as a `lanes` node, and what follows it. Undefined if it carries more than sums and products. */
function inLanes(loop: Node, counted: Counted, uses: Uses): Node[] | undefined {
  const { counter, exit, step, sign, rises, isInclusive } = counted;
  const builder = new Builder(loop.at);
  const [inside, back] = [definedIn(loop), uses.get(loop)];
  const chains = loop.params.flatMap((param, i) =>
    param === counter ? [] : [new Chain(param, back, i, withoutExit(uses, exit), inside)],
  );
  const bound = (withoutNot(arg(exit), true)[0].node as Node).args.find(
    (value) => !inside.has(value),
  );
  const after = bodyOf(exit);
  const independent = independenceOf(loop, counted, builder);
  const header = bodyOf(loop).slice(0, bodyOf(loop).indexOf(exit));
  const made = new Set([counter, ...header.flatMap(({ results }) => results)]);
  if (
    !independent ||
    !bound ||
    !counter.type.bounds ||
    nodesIn(after).some(({ args }) => args.some((value) => made.has(value)))
  )
    return undefined;
  if (
    !chains.every(
      ({ reducer, wrappers, start }) =>
        (reducer === '+' || reducer === '*') && wrappers.length === 0 && !start.type.isBig,
    )
  )
    return undefined;

  // clang 19 crashes on `simd if(…)` round a body that has labels.
  builder.when(
    builder.op('not', [independent]),
    () => {
      builder.add(clone(loop));
    },
    { rare: true },
  );
  const convert = (value: Value): Value =>
    value.type === bound.type ? value : builder.op('convert', [value], { type: bound.type });
  const sums = chains.map(({ start }) => like(start));
  const lanes = makeNode('simdLoop', loop.at, {
    args: [
      convert(counted.first),
      bound,
      convert(step),
      ...chains.map(({ position }) => arg(loop, position)),
    ],
    params: [makeValue(bound.type, counter.name), ...sums],
    results: sums.map((sum) => like(sum)),
    attributes: {
      comparison: `${rises ? '<' : '>'}${isInclusive ? '=' : ''}`,
      sign,
      reducers: chains.map(({ reducer }) => required(reducer)),
    },
  });
  // Each sum gets one update, outside any branch. gcc 12 miscompiles one under a branch.
  const neutrals = chains.map(({ reducer, start }) =>
    constant(reducer === '*' ? 1 : start.type === NUMBER ? -0 : 0, start.type),
  );
  const jump = back[0] as Node;
  const inner = new Builder(loop.at);
  const own = inner.op('convert', [lanes.params[0] as Value], { type: counter.type });
  inner.addAll(bodyOf(loop).filter((node) => node !== exit && node !== jump));
  inner.jump(
    lanes,
    chains.map(({ reducer, position, start }, i) =>
      inner.op(reducer === '+' ? 'add' : 'multiply', [sums[i] as Value, arg(jump, position)], {
        type: start.type,
      }),
    ),
  );
  substitute(
    inner.nodes,
    new Map([
      [counter, own],
      ...chains.map(({ start }, i): [Value, Value] => [start, neutrals[i] as Value]),
    ]),
  );
  substitute(after, new Map(chains.map(({ start }, i) => [start, lanes.results[i] as Value])));
  lanes.bodies = [inner.nodes];
  return [...builder.nodes, lanes, ...after];
}

/** The uses of values in a loop, less those on its way out. */
function withoutExit(uses: Uses, exit: Node): Uses {
  const leaving = new Set(nodesBelow(exit));
  return { get: (key) => uses.get(key).filter((user) => !leaving.has(user)) };
}

export const vectorise = eachFunction((root, { diagnostics }) => {
  const uses = usesIn(root);
  const asked = new Map<number, boolean>();
  rewrite(root, (loop) => {
    if (loop.op !== 'loop') return undefined;
    const counted = loop.flags?.brief ? countedForm(loop, uses) : undefined;
    const inner = nodesBelow(loop);
    const isFit =
      counted?.isPlain === true &&
      inner.every(isPlain) &&
      bodyOf(loop).at(-1) === uses.get(loop)[0];
    const versions = new Builder(loop.at);
    let replacement: Node[] | undefined;
    if (counted && isFit) {
      const carried = new Taint(loop, {
        values: loop.params.filter((param) => param !== counted.counter),
      });
      for (const node of inner)
        if (hasTrait(node, 'hasVectorForm') && arg(node).type === NUMBER && !carried.affects(node))
          node.flags = { inLanes: true };
      const powers = inner.filter((node) => isCostlyPower(node) && !carried.affects(node));
      if (powers.length > 0) {
        versions.when(versions.op('not', [versions.op('hasVectorPow', [])]), () => {
          versions.add(clone(loop));
        });
        for (const node of powers) node.flags = { inLanes: true };
      }
      const addsDoubles = loop.params.some(({ type }) => type === NUMBER);
      if (loop.flags?.simd && addsDoubles && !inner.some(({ op }) => op === 'loop'))
        replacement = inLanes(loop, counted, uses);
    }
    if (loop.flags?.simd === 'asked') asked.set(loop.at, isFit || (asked.get(loop.at) ?? false));
    return [...versions.nodes, ...(replacement ?? [loop])];
  });
  for (const [at, isFit] of asked) {
    const problem =
      'this loop is not vectorised: its body has a loop, a directive, or a check that cannot be hoisted';
    if (!isFit)
      diagnostics.warn(at, problem, 'index only by multiples of the counter, or drop simd');
  }
});
