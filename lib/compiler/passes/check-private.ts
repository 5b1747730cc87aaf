// Values that a `private` clause has made meaningless must not be used, and tables never change.
import { accessesIn } from '../analysis/accesses.js';
import { rootOf } from '../analysis/points-to.js';
import { type Node, type Value, arg, attributesOf, isBlank, resultOf } from '../ir/nodes.js';
import { nodesBelow, reaches, rewrite, substitute, usesIn } from '../ir/walk.js';
import { eachFunction } from './pass.js';

export const checkPrivate = eachFunction((root, { diagnostics }) => {
  const uses = usesIn(root);
  const poisons = nodesBelow(root).filter(({ op }) => op === 'poison');
  for (const node of poisons) {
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
  const originals = new Map<Value, Value>();
  for (const node of poisons) originals.set(resultOf(node), originals.get(arg(node)) ?? arg(node));
  substitute([root], originals);
  rewrite(root, ({ op }) => (op === 'poison' ? [] : undefined));

  const passesTable = ({ op, args, results }: Node): boolean =>
    args.some((value) => value.table && !isBlank(value)) &&
    op !== 'copyArray' &&
    (op !== 'load' || results[0]?.type.element !== undefined);
  if (!reaches(root, passesTable)) return;
  for (const { array, node, writes } of accessesIn(root, usesIn(root))) {
    const problem = `this writes to "${array.name}", which is a constant of the module`;
    if (writes && rootOf(array)[0].table)
      diagnostics.report(
        node.at,
        problem,
        'make it inside the function, or pass it as an argument',
      );
  }
});
