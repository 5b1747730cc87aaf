// Checks what a loop writes under mutual exclusion: critical, atomic or a lock. Such a guard keeps
// threads apart, but not in order.
import { Chain } from '../../analysis/chains.js';
import { Taint } from '../../analysis/taint.js';
import { required } from '../../ir/collections.js';
import { has } from '../../ir/directives.js';
import { type Node, type Value, arg, constant, resultOf } from '../../ir/nodes.js';
import { isRead, isWrite } from '../../ir/places.js';
import { nodesBelow } from '../../ir/walk.js';
import type { Plan } from './plan.js';

/**
 * Whether the read is the first test of double-checked locking: `if (v > best) critical { if (v >
 * best) … }`.
 */
function onlyAvoidsGuard({ region, flow }: Plan, read: Node): boolean {
  const taint = new Taint(region, { values: [resultOf(read)] });
  const isHarmless = (node: Node): boolean =>
    isWrite(node)
      ? flow.isExclusive(node, region) && !taint.values.has(node.args.at(-1) ?? constant(0))
      : node.target !== region || node.args.length === 0;
  return nodesBelow(region).every((node) => !taint.affects(node) || isHarmless(node));
}

function checkUnguardedReads(plan: Plan, write: Node, accesses: Node[]): void {
  const { region, flow } = plan;
  const { name } = arg(write);
  const read = accesses.find(
    (node) => node.op === 'get' && !flow.isExclusive(node, region) && !onlyAvoidsGuard(plan, node),
  );
  if (read === undefined) {
    plan.note(write.at, name, 'stated', 'is only touched by one thread at a time');
  } else {
    const line = plan.enclosure.diagnostics.lineOf(write.at);
    const problem = `this reads "${name}" with no guard, while another thread may write it on line ${line}`;
    plan.require(
      constant(false),
      read.at,
      name,
      problem,
      'remove the guard from a variable that each iteration sets first',
    );
  }
}

/** Warns of a guarded update that does not commute, and so depends on the order of the threads. */
function checkOrder(plan: Plan, accesses: Node[]): void {
  const { region, flow, inside, indices } = plan;
  const { uses, diagnostics } = plan.enclosure;
  const first = required(accesses[0]);
  const reads = accesses.filter(isRead);
  if (!isRead(first) || reads.every((read) => flow.guardsOf(read, region).includes('ordered')))
    return;
  const flowFrom = (values: Value[]): Taint => new Taint(region, { values, splits: () => false });
  const [left, own] = [
    flowFrom(reads.map(resultOf)),
    flowFrom(region.params.slice(0, indices.levels.length)),
  ];
  const commutes = (write: Node, read: Node): boolean => {
    const chain = new Chain(resultOf(read), [write], write.args.length - 1, uses, inside);
    return (
      write.op === 'replace' ||
      chain.reducer !== undefined ||
      (chain.joins.length > 0 && chain.operations.length === 0)
    );
  };
  const isUpdate = (write: Node): boolean =>
    accesses.includes(write) && reads.some((read) => commutes(write, read));
  const mixes = nodesBelow(region).find(
    (node) =>
      isWrite(node) &&
      !inside.has(arg(node)) &&
      left.affects(node) &&
      own.affects(node) &&
      !isUpdate(node),
  );
  if (mixes === undefined) return;
  diagnostics.warn(
    mixes.at,
    `this depends on the order in which threads get to "${arg(first).name}" on line ${diagnostics.lineOf(first.at)}, and a guard leaves that open`,
    'for the serial order, put "ordered" on the loop and in place of the guard',
  );
}

export function planExclusion(plan: Plan): void {
  const { region, flow, inside } = plan;
  if (!has(region, 'for', 'taskloop')) return;
  const shared = nodesBelow(region).filter(
    (node) => (isRead(node) || isWrite(node)) && !inside.has(arg(node)),
  );
  const writes = shared.filter((node) => isWrite(node) && flow.isExclusive(node, region));
  for (const write of writes.filter(
    (one) => writes.find((other) => arg(other) === arg(one)) === one,
  )) {
    const accesses = shared.filter((node) => arg(node) === arg(write));
    if (arg(write).type.held) checkUnguardedReads(plan, write, accesses);
    checkOrder(plan, accesses);
  }
}
