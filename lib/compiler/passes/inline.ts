// Puts a function's body in place of its calls, so that later passes see through them. It decides from
// the leaves up, on sizes alone, and then copies from the roots down, so that nothing is copied twice.
import { MultiMap, required, zip } from '../ir/collections.js';
import { isForking } from '../ir/directives.js';
import { type Node, type Value, arg, bodyOf, madeBy, receiversOf, targetOf } from '../ir/nodes.js';
import { isWrite } from '../ir/places.js';
import { clone, nodesBelow, nodesIn, rewrite, substitute } from '../ir/walk.js';
import type { Pass } from './pass.js';

/** In nodes. A function is inlined up to the first size, until its caller has grown by the second. */
const LARGEST = 1500;
const MOST_GROWTH = 6000;
/** Up to this it costs no more than the call. */
const TRIVIAL = 40;
/** From these sizes on a call costs little beside the work of its function: with a loop, and without. */
const [HEAVY_LOOP, HEAVY] = [64, 200];

/** The arrays that something in the module may write. Those that may flow into each other count as one. */
function writtenArrays(functions: Node[]): Set<Value> {
  const neighbours = new MultiMap<Value, Value>();
  const written = new Set<Value>();
  const link = (values: (Value | undefined)[]): void => {
    const [first, ...others] = values.filter(
      (one) => one?.node && (one.type.held ?? one.type.element),
    ) as Value[];
    for (const other of others) {
      neighbours.add(first as Value, other);
      neighbours.add(other, first as Value);
    }
  };
  const pair = (from: Value[], to: Value[]): void => {
    from.forEach((value, i) => {
      link([value, to[i]]);
    });
  };
  for (const node of nodesIn(functions)) {
    const { op, args, params, results } = node;
    if (isWrite(node)) written.add(arg(node));
    if (op === 'jump') pair(args, receiversOf(targetOf(node)));
    else if (op === 'loop') pair(args, params);
    else if (op === 'call')
      pair([...args, ...results], [...targetOf(node).params, ...targetOf(node).results]);
    else if (op !== 'block' && op !== 'function') link([...args, ...params, ...results]);
  }
  for (const array of written) for (const other of neighbours.get(array)) written.add(other);
  return written;
}

/** Whether it is, or starts as, what a variable that threads share holds. It may be part of a reduction. */
function isShared(value: Value): boolean {
  const loop = madeBy(value, 'loop');
  return loop
    ? isShared(arg(loop, loop.params.indexOf(value)))
    : madeBy(value, 'get') !== undefined;
}

/** The race proofs see neither indices nor reductions through a call. */
const hidesNothing = ({ args, results }: Node, written: Set<Value>): boolean =>
  !args.some((one) => written.has(one) || isShared(one)) &&
  !results.some(({ type }) => type.element);

/** Of a function, with all that is inlined into it. */
interface Summary {
  /** Infinite if it cannot be inlined. */
  size: number;
  hasLoop: boolean;
  hasRegion: boolean;
}

const isCall = ({ op }: Node): boolean => op === 'call';

/** The calls to inline. */
function chooseCalls(functions: Node[]): Set<Node> {
  const chosen = new Set<Node>();
  const summaries = new Map<Node, Summary>();
  const written = writtenArrays(functions);
  const callers = new MultiMap<Node, Node>();
  for (const call of nodesIn(functions).filter(isCall)) callers.add(targetOf(call), call);
  const open: Node[] = [];

  /** Whether its copies would cost the C++ compiler much, and save little. */
  const isHeavy = (callee: Node, { size, hasLoop, hasRegion }: Summary): boolean =>
    !hasRegion &&
    size > (hasLoop ? HEAVY_LOOP : HEAVY) &&
    (callers.get(callee).length - 1) * size > HEAVY;

  const visit = (root: Node): Summary => {
    const known = summaries.get(root);
    // Those on a cycle are recursive.
    if (open.includes(root))
      for (const one of open.slice(open.indexOf(root)))
        required(summaries.get(one)).size = Infinity;
    if (known) return known;
    const nodes = nodesBelow(root);
    const own = {
      size: nodes.some(isForking) ? Infinity : nodes.length,
      hasLoop: nodes.some(({ op }) => op === 'loop'),
      hasRegion: nodes.some(({ op }) => op === 'region'),
    };
    summaries.set(root, own);
    open.push(root);
    let growth = 0;
    for (const call of nodes.filter(isCall)) {
      const callee = visit(targetOf(call));
      if (callee.size > TRIVIAL && (callee.size > LARGEST || growth + callee.size > MOST_GROWTH))
        continue;
      if (isHeavy(targetOf(call), callee) && hidesNothing(call, written)) continue;
      chosen.add(call);
      growth += callee.size;
      own.hasLoop ||= callee.hasLoop;
      own.hasRegion ||= callee.hasRegion;
    }
    open.pop();
    own.size += growth;
    return own;
  };
  functions.forEach(visit);
  return chosen;
}

function inlineInto(root: Node, chosen: Set<Node>): void {
  rewrite(root, (call) => {
    if (!chosen.has(call)) return undefined;
    const callee = targetOf(call);
    const copy = clone(callee);
    for (const [node, twin] of zip(nodesBelow(callee), nodesBelow(copy)))
      if (chosen.has(node)) chosen.add(twin);
    substitute(bodyOf(copy), new Map(zip(copy.params, call.args)));
    Object.assign(copy, {
      op: 'block',
      at: call.at,
      params: [],
      attributes: undefined,
      flags: undefined,
    });
    copy.results = call.results;
    for (const result of copy.results) result.node = copy;
    inlineInto(copy, chosen);
    return [copy];
  });
}

export const inline: Pass = (module) => {
  const chosen = chooseCalls(module.functions);
  const kept = new Set(module.functions.filter(({ flags }) => flags?.exported));
  for (const root of kept) {
    inlineInto(root, chosen);
    for (const call of nodesBelow(root).filter(isCall)) kept.add(targetOf(call));
  }
  module.functions = [...kept];
};
