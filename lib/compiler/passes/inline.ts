// Inlining, so that later passes see through calls. It decides from the leaves up, on sizes alone,
// and then copies from the roots down, so that nothing is copied twice.
import { remembered } from '../../support/remembered.js';
import { recursiveFunctions } from '../analysis/calls.js';
import { MultiMap, closure, zip } from '../ir/collections.js';
import { isForking } from '../ir/directives.js';
import {
  type Node,
  type Value,
  arg,
  bodyOf,
  madeBy,
  makeNode,
  receiversOf,
  targetOf,
} from '../ir/nodes.js';
import { isWrite } from '../ir/places.js';
import { clone, directCalleesOf, nodesBelow, nodesIn, rewrite, valuesOf } from '../ir/walk.js';
import type { Pass } from './pass.js';

/** In nodes. A function is inlined up to the first size, until its caller has grown by the second. */
const LARGEST = 1500;
const MOST_GROWTH = 6000;
/** Up to this it costs no more than the call. */
const TRIVIAL = 40;
/** From these sizes on a call costs little beside the work of its function: with a loop, and without. */
const [HEAVY_LOOP, HEAVY] = [64, 200];

/** The arrays that the module may write, by an alias analysis that unifies, as Steensgaard's does. */
function writtenArrays(nodes: Node[]): Set<Value> {
  const aliases = new MultiMap<Value, Value>();
  const unify = (...values: (Value | undefined)[]): void => {
    let first: Value | undefined;
    for (const value of values) {
      if (!value?.node || !(value.type.held ?? value.type.element)) continue;
      aliases.add((first ??= value), value);
      aliases.add(value, first);
    }
  };
  for (const node of nodes) {
    const { op, args, params, results, target = node } = node;
    const receivers = op === 'call' ? valuesOf([target]) : receiversOf(target);
    if (op === 'call' || op === 'jump' || op === 'loop')
      for (const [i, value] of [...args, ...results].entries()) unify(value, receivers[i]);
    else if (op !== 'block' && op !== 'function') unify(...args, ...params, ...results);
  }
  const written = nodes.filter(isWrite).map((node) => arg(node));
  return closure(written, (array) => aliases.get(array));
}

/** Whether it starts as what a shared variable holds. It may then be part of a reduction. */
function isShared(value: Value): boolean {
  const loop = madeBy(value, 'loop');
  return loop ? isShared(arg(loop, loop.params.indexOf(value))) : value.node?.op === 'get';
}

/** The race proofs see neither indices nor reductions through a call. */
const hidesNothing = ({ args, results }: Node, written: Set<Value>): boolean =>
  !args.some((one) => written.has(one) || isShared(one)) &&
  !results.some(({ type }) => type.element);

/** Of a function, with all that is inlined into it. */
interface Cost {
  /** Infinite if it cannot be inlined. */
  size: number;
  hasLoop: boolean;
  hasRegion: boolean;
}

const isCall = ({ op }: Node): boolean => op === 'call';

function chooseCalls(functions: Node[]): Set<Node> {
  const chosen = new Set<Node>();
  const [recursive, written] = [recursiveFunctions(functions), writtenArrays(nodesIn(functions))];
  const callers = new MultiMap<Node, Node>();
  for (const call of nodesIn(functions).filter(isCall)) callers.add(targetOf(call), call);

  const costOf = remembered((root: Node): Cost => {
    const nodes = nodesBelow(root);
    let hasLoop = nodes.some(({ op }) => op === 'loop');
    let hasRegion = nodes.some(({ op }) => op === 'region');
    let growth = 0;
    for (const call of nodes.filter((node) => isCall(node) && !recursive.has(targetOf(node)))) {
      const { size, ...callee } = costOf(targetOf(call));
      if (size > TRIVIAL && (size > LARGEST || growth + size > MOST_GROWTH)) continue;
      // Its copies would cost the C++ compiler much, and save little.
      const isHeavy = !callee.hasRegion && size > (callee.hasLoop ? HEAVY_LOOP : HEAVY);
      const copies = callers.get(targetOf(call)).length - 1;
      if (isHeavy && copies * size > HEAVY && hidesNothing(call, written)) continue;
      chosen.add(call);
      growth += size;
      hasLoop ||= callee.hasLoop;
      hasRegion ||= callee.hasRegion;
    }
    return { size: nodes.some(isForking) ? Infinity : nodes.length + growth, hasLoop, hasRegion };
  });
  functions.forEach(costOf);
  return chosen;
}

function inlineInto(root: Node, chosen: Set<Node>): void {
  rewrite(root, (call) => {
    if (!chosen.has(call)) return undefined;
    const callee = targetOf(call);
    const block = makeNode('block', call.at, { results: call.results });
    const [values, copies] = [new Map(zip(callee.params, call.args)), new Map([[callee, block]])];
    block.bodies = [bodyOf(callee).map((node) => clone(node, values, copies))];
    for (const [node, copy] of copies) if (chosen.has(node)) chosen.add(copy);
    inlineInto(block, chosen);
    return [block];
  });
}

export const inline: Pass = (module) => {
  const chosen = chooseCalls(module.functions);
  const kernels = module.functions.filter(({ flags }) => flags?.exported);
  module.functions = [
    ...closure(kernels, (root) => (inlineInto(root, chosen), directCalleesOf(root))),
  ];
};
