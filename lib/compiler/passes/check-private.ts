// Refuses the use of a value that a `private` clause has made poison, and a write to a constant table.
import { accessesIn } from '../analysis/accesses.js';
import { summary } from '../analysis/calls.js';
import { rootOf } from '../analysis/points-to.js';
import type { Diagnostics } from '../diagnostics.js';
import { type Node, type Value, arg, attributesOf, isBlank, resultOf } from '../ir/nodes.js';
import { isNested } from '../ir/types.js';
import { contains, nodesBelow, rewrite, substitute, usesIn } from '../ir/walk.js';
import { eachFunction } from './pass.js';

function checkPoison(root: Node, diagnostics: Diagnostics): void {
  const poisons = nodesBelow(root).filter(({ op }) => op === 'poison');
  if (poisons.length === 0) return;
  const uses = usesIn(root);
  const originals = new Map<Value, Value>();
  for (const node of poisons) {
    originals.set(resultOf(node), originals.get(arg(node)) ?? arg(node));
    const { clause, name, isAfter } = attributesOf(node, 'poison');
    const users = uses.get(resultOf(node)).filter(({ op }) => op !== 'poison');
    // One that is only passed on may be overwritten before it is read.
    const isRead = users.some(
      ({ op, target }) => op !== 'loop' && op !== 'cell' && (op !== 'jump' || target === root),
    );
    const problem = isAfter
      ? `${isRead ? 'is' : 'may be'} read afterwards, where serial code would see what was assigned inside`
      : `${isRead ? 'has' : 'may have'} no value where it is first read`;
    const fix = `take "${name}" out of the clause, so that its use decides how it is shared`;
    if (users.length > 0)
      diagnostics[isRead ? 'report' : 'warn'](node.at, `${clause}(${name}) ${problem}`, fix);
  }
  substitute([root], originals);
  rewrite(root, ({ op }) => (op === 'poison' ? [] : undefined));
}

/** Whether a table may get from the node to somewhere else. */
const passesTable = ({ op, args, results }: Node): boolean =>
  args.some((value) => value.table && !isBlank(value)) &&
  op !== 'copyArray' &&
  (op !== 'load' || results[0]?.type.element !== undefined);

const usesTable = summary(passesTable);

export const checkPrivate = eachFunction((root, { diagnostics }) => {
  checkPoison(root, diagnostics);
  // A callee can hand one of its own tables back only in a result, or in an array of arrays.
  const mayGetTable = (node: Node): boolean =>
    node.op === 'call' &&
    (node.results.some(({ type }) => type.element) ||
      node.args.some(({ type }) => isNested(type))) &&
    usesTable(node);
  if (!contains(root, (node) => passesTable(node) || mayGetTable(node))) return;
  for (const { array, node, writes } of accessesIn(root, usesIn(root))) {
    const problem = `this writes to "${array.name}", which is a constant of the module`;
    const fix = 'make it inside the function, or pass it as an argument';
    if (writes && rootOf(array)[0].table) diagnostics.report(node.at, problem, fix);
  }
});
