// Helps the C++ compiler with the loops that are plain enough to vectorise. It does most by itself,
// but it may not add doubles in another order unless it is told.
import { Chain } from '../analysis/chains.js';
import { withoutNot } from '../analysis/control-flow.js';
import { type Counted, Induction, unconverted } from '../analysis/induction.js';
import { Taint } from '../analysis/taint.js';
import { Builder } from '../ir/builder.js';
import { required, zip } from '../ir/collections.js';
import {
  type Flags,
  type Node,
  type Value,
  arg,
  bodyOf,
  constant,
  like,
  madeBy,
  makeNode,
  makeValue,
  makerOf,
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
  valuesOf,
} from '../ir/walk.js';
import { eachFunction } from './pass.js';

/** The scalar form has shortcuts for a root and for whole operands. */
const isCostlyPower = (node: Node): boolean =>
  node.op === 'pow' &&
  arg(node, 1).constant !== 0.5 &&
  !node.args.every((one) => unconverted(one).type.bounds ?? Number.isInteger(one.constant));

const isAccess = ({ op }: Node): boolean => op === 'load' || op === 'store' || op === 'clear';

function isPlain(node: Node): boolean {
  if (isAccess(node)) return !node.flags?.atomic && !isNested(arg(node).type);
  if (node.op === 'loop') return node.flags?.brief === true;
  return node.op !== 'call' && (operationOf(node.op)?.effect ?? 'none') === 'none';
}

/** The test that no iteration touches what another stores. Undefined if that cannot be told. */
function independenceOf(loop: Node, { counter }: Counted, builder: Builder): Value | undefined {
  const inside = definedIn(loop);
  const followsCounter = (converted: Value): boolean => {
    const value = unconverted(converted);
    const terms = madeBy(value, 'add')?.args.filter((term) => inside.has(unconverted(term)));
    return value === counter || (terms?.length === 1 && terms.every(followsCounter));
  };
  const accesses = nodesBelow(loop).filter(isAccess);
  const tests: Value[] = [];
  for (const store of accesses.filter(({ op }) => op !== 'load')) {
    if (store.op === 'clear' || !followsCounter(arg(store, 1))) return undefined;
    for (const other of accesses) {
      const arrays = [arg(store), arg(other)];
      const isAlike =
        other.op !== 'clear' && unconverted(arg(other, 1)) === unconverted(arg(store, 1));
      if (arrays.some((array) => inside.has(array)) || (arrays[0] === arrays[1] && !isAlike))
        return undefined;
      if (arrays[0] === arrays[1] || arrays.some((array) => madeBy(array, 'buffer'))) continue;
      const areApart = builder.op('areApart', arrays);
      tests.push(builder.op('either', [areApart, isAlike && builder.op('areSame', arrays)]));
    }
  }
  return builder.all(tests);
}

/** Loop versioning: unless `test` holds, the loop runs as it is now. */
function versionOn(test: Value, loop: Node, builder: Builder, flags?: Flags): void {
  builder.when(builder.op('not', [test]), builder.add.bind(builder, clone(loop)), flags);
}

/** A `simdLoop` and what follows it, unless the loop carries more than sums and products. */
function asSimdLoop(loop: Node, counted: Counted, uses: Uses): Node[] | undefined {
  const { counter, exit, sign, comparison } = counted;
  const builder = new Builder(loop.at);
  const [inside, jump] = [definedIn(loop), required(uses.get(loop)[0])];
  const after = bodyOf(exit);
  const leaving = new Set(nodesIn(after));
  const usesInside: Uses = { get: (key) => uses.get(key).filter((user) => !leaving.has(user)) };
  const chains = loop.params.flatMap((param, i) =>
    param === counter ? [] : new Chain(param, uses.get(loop), i, usesInside, inside),
  );
  const reducers = chains.flatMap(({ reducer }) =>
    reducer === '+' || reducer === '*' ? reducer : [],
  );
  const isExact = chains.some(({ wrappers, start }) => wrappers.length > 0 || start.type.isBig);
  const bound = makerOf(withoutNot(arg(exit), true)[0]).args.find((value) => !inside.has(value));
  const independent = independenceOf(loop, counted, builder);
  const header = new Set([counter, ...valuesOf(bodyOf(loop).slice(0, bodyOf(loop).indexOf(exit)))]);
  const needsCounter = [...leaving].some(({ args }) => args.some((value) => header.has(value)));
  if (!independent || !bound || !counter.type.bounds) return undefined;
  if (needsCounter || isExact || reducers.length < chains.length) return undefined;

  // clang 19 crashes on `simd if(…)` round a body that has labels.
  versionOn(independent, loop, builder, { rare: true });
  const limits = [counted.first, bound, counted.step].map((value) =>
    value.type === bound.type ? value : builder.op('convert', [value], { type: bound.type }),
  );
  const [index, starts] = [makeValue(bound.type, counter.name), chains.map(({ start }) => start)];
  const sums = starts.map((start) => like(start));
  const simd = makeNode('simdLoop', loop.at, {
    args: [...limits, ...chains.map(({ position }) => arg(loop, position))],
    params: [index, ...sums],
    results: sums.map((sum) => like(sum)),
    attributes: { comparison, sign, reducers },
  });
  const inner = new Builder(loop.at);
  const values = new Map([[counter, inner.op('convert', [index], { type: counter.type })]]);
  inner.addAll(bodyOf(loop).filter((node) => node !== exit && node !== jump));
  // Each sum gets one update, outside any branch. gcc 12 miscompiles one under a branch.
  const updates = zip(chains, sums).map(([{ reducer, position, start }, sum]) => {
    const { type } = start;
    values.set(start, constant(reducer === '*' ? 1 : type === NUMBER ? -0 : 0, type));
    return inner.op(reducer === '+' ? 'add' : 'multiply', [sum, arg(jump, position)], { type });
  });
  inner.jump(simd, updates);
  substitute(inner.nodes, values);
  substitute(after, new Map(zip(starts, simd.results)));
  simd.bodies = [inner.nodes];
  return [...builder.nodes, simd, ...after];
}

export const vectorise = eachFunction((root, { diagnostics }) => {
  const uses = usesIn(root);
  const asked = new Map<number, boolean>();
  rewrite(root, (loop) => {
    if (loop.op !== 'loop') return undefined;
    const counted = loop.flags?.brief ? new Induction(uses).counted(loop) : undefined;
    const inner = nodesBelow(loop);
    const isFit =
      counted?.isPlain === true &&
      inner.every(isPlain) &&
      bodyOf(loop).at(-1) === uses.get(loop)[0];
    const versions = new Builder(loop.at);
    let replacement: Node[] | undefined;
    if (counted && isFit) {
      const values = loop.params.filter((param) => param !== counted.counter);
      const carried = new Taint(loop, { values });
      for (const node of inner)
        if (hasTrait(node, 'hasVectorForm') && arg(node).type === NUMBER && !carried.affects(node))
          node.flags = { inLanes: true };
      const powers = inner.filter((node) => isCostlyPower(node) && !carried.affects(node));
      if (powers.length > 0) {
        versionOn(versions.op('hasVectorPow', []), loop, versions);
        for (const node of powers) node.flags = { inLanes: true };
      }
      const addsDoubles = loop.params.some(({ type }) => type === NUMBER);
      if (loop.flags?.simd && addsDoubles && !inner.some(({ op }) => op === 'loop'))
        replacement = asSimdLoop(loop, counted, uses);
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
