// Values that a `private` clause has made meaningless must not be used, and tables never change.
import { accessesIn } from '../analysis/accesses.js';
import { type Value, arg, resultOf } from '../ir/nodes.js';
import { nodesBelow, rewrite, substitute, usesIn } from '../ir/walk.js';
import { eachFunction } from './pass.js';

export const checkPrivate = eachFunction((root, { diagnostics }) => {
  const uses = usesIn(root);
  const stale = nodesBelow(root).filter(({ op }) => op === 'stale');
  for (const node of stale) {
    const [clause = '', name = '', after] = node.words ?? [];
    const users = uses.get(resultOf(node)).filter(({ op }) => op !== 'stale');
    // One that is only passed on may be overwritten before it is read.
    const isRead = users.some(
      ({ op, target }) => op !== 'loop' && op !== 'cell' && (op !== 'jump' || target === root),
    );
    const problem = after
      ? `${isRead ? 'is' : 'may be'} read afterwards, where serial code would see what was assigned inside`
      : `${isRead ? 'has' : 'may have'} no value where it is first read`;
    const fix = `take "${name}" out of the clause, so that its use decides how it is shared`;
    if (users.length > 0)
      diagnostics[isRead ? 'report' : 'warn'](node.at, `${clause}(${name}) ${problem}`, fix);
  }
  const originals = new Map<Value, Value>();
  for (const node of stale) originals.set(resultOf(node), originals.get(arg(node)) ?? arg(node));
  substitute([root], originals);
  rewrite(root, ({ op }) => (op === 'stale' ? [] : undefined));

  for (const { array, node, writes } of accessesIn(root, usesIn(root))) {
    const problem = `this writes to "${array.name}", which is a constant of the module`;
    if (writes && array.table)
      diagnostics.report(node.at, problem, 'pass the array as an argument');
  }
});
