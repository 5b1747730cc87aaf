// When a loop in place fails, JS runs it again. What would make that second run differ is saved
// first, unless a test at the start shows that it cannot fail. node_openmp_ts/undo.h does the
// saving.
import { accessesIn } from '../../analysis/accesses.js';
import { baseOf, rootOf } from '../../analysis/points-to.js';
import { emitAssumptions } from '../../analysis/polynomials.js';
import { Builder } from '../../ir/builder.js';
import {
  type Node,
  type Value,
  arg,
  bodyOf,
  constant,
  makeNode,
  targetOf,
} from '../../ir/nodes.js';
import { isWrite } from '../../ir/places.js';
import { mayStop } from '../../ir/traits.js';
import { BIGINT, isNested } from '../../ir/types.js';
import { type Uses, calleesOf, nodesBelow, nodesIn, reaches } from '../../ir/walk.js';
import { areApartFor } from './nested.js';
import type { Plan } from './plan.js';

/** An array up to this length can only fail to be made when the process is at its end anyway. */
const SMALL_ARRAY = 2 ** 16;

function mayFail(node: Node): boolean {
  if (node.op === 'call') {
    const callee = targetOf(node);
    return calleesOf(callee).has(callee) || nodesBelow(callee).some(mayFail);
  }
  if (node.op === 'copyArray') return !arg(node).table;
  if (node.op !== 'newArray') return node.op === 'steps' || mayStop(node);
  const length = Number(arg(node).constant);
  return !(length >= 0 && length <= SMALL_ARRAY);
}

function cannotFail({ region, indices, inside, before }: Plan): Value {
  const tests: Value[] = [];
  for (const node of nodesBelow(region).filter(mayFail)) {
    const index = node.op === 'check' && !inside.has(arg(node, 1)) && indices.of(arg(node));
    if (!index) return constant(false);
    const [low, high] = index.emitEnds(before);
    tests.push(
      emitAssumptions(before, [index]),
      before.op('atMost', [0, low]),
      before.op('less', [high, arg(node, 1)]),
    );
  }
  return before.all(tests);
}

/**
 * Emits the checkpoints of a loop in place. `main` is the plan of its only region, if it has only
 * one.
 */
export function planUndoing(root: Node, uses: Uses, main: Plan | undefined): void {
  const body = bodyOf(root);
  const accesses = accessesIn(makeNode('block', root.at, { bodies: [body] }), uses).filter(
    ({ array }) => !isNested(array.type) && rootOf(array)[0].node === root,
  );
  const place = main?.isCombined ? body.indexOf(main.region) : -1;
  const early = new Set(nodesIn(body.slice(0, place)));
  const plan =
    place >= 0 &&
    !accesses.some(({ site, writes }) => writes && early.has(site)) &&
    !nodesIn(body.slice(place + 1)).some(mayFail) &&
    // A bigint that has outgrown its bits fails on its way back to JS.
    ![...root.params, ...root.results].some(({ type }) => (baseOf(type).element ?? type) === BIGINT)
      ? main
      : undefined;
  const builder = plan?.before ?? new Builder(root.at);
  const arraysOf = (isWanted: (node: Node) => boolean): Set<Value> =>
    new Set(accesses.filter(({ node }) => isWanted(node)).map(({ array }) => array));
  const [written, read] = [arraysOf(isWrite), arraysOf(({ op }) => op !== 'store')];
  // A second run stores the same again, unless it may take another way or end early.
  const mayDiffer = reaches(
    root,
    ({ op, flags }) =>
      op === 'random' || op === 'query' || op === 'throw' || flags?.goesOn === true,
  );
  const isRisky = builder.op('not', [plan && written.size > 0 ? cannotFail(plan) : false]);
  for (const array of written) {
    const [whole, depth] = rootOf(array);
    const isRecast = accesses.some((one) => one.array === array && one.change === 'recast');
    builder.provided(builder.op('isCallers', [whole], { depth }), () => {
      builder.provided(builder.op('not', [isRisky]), () => {
        builder.act('forgoRerun');
      });
      builder.provided(isRisky, () => {
        const isUnread =
          !mayDiffer &&
          !read.has(array) &&
          builder.all(Array.from(read, (other) => areApartFor(builder, array, other, accesses)));
        builder.act('save', [whole, builder.op('not', [isUnread])], {
          depth,
          isRecast,
        });
      });
    });
  }
  if (written.size > 0 && isRisky.constant !== false) builder.act('endSaving');
  if (!plan) body.unshift(...builder.nodes);
}
