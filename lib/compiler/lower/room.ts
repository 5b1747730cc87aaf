// An array that starts as `[]` and gets `out[i] = …` in each iteration grows before a shared loop.
import type * as js from '@babel/types';
import type { Value } from '../ir/nodes.js';
import type { Context } from './context.js';
import { lowerExpression } from './recursion.js';
import { assignedIn, descendantsOf, keyOf, namesDeclaredBy, unwrapped } from './syntax.js';
import { itemsOf, kindOf, lengthOf, setLength } from './values/arrays.js';
import { presentPartOf } from './values/leaves.js';

interface CountedLoop {
  node: { body: js.Statement };
  steps: Value;
  counter?: { name: string };
}

/** Of a name, or of fields behind one. */
function pathOf(wrapped: js.Node): string | undefined {
  const node = unwrapped(wrapped);
  if (node.type === 'Identifier' || node.type === 'ThisExpression')
    return 'name' in node ? node.name : 'this';
  const owner = node.type === 'MemberExpression' && !node.computed && pathOf(node.object);
  return owner ? `${owner}.${keyOf(node.property)}` : undefined;
}

/** The arrays that the body always stores to at the counter, and only ever indexes. */
function filledIn({ node: { body }, counter }: CountedLoop): js.Node[] {
  const parents = [...descendantsOf(body)];
  if (parents.some(([{ type }]) => type === 'ContinueStatement')) return [];
  const declared = parents.flatMap(([node]) => namesDeclaredBy(node));
  return (body.type === 'BlockStatement' ? body.body : [body]).flatMap((statement) => {
    const { left, operator } = (
      'expression' in statement ? statement.expression : {}
    ) as Partial<js.AssignmentExpression>;
    if (operator !== '=' || left?.type !== 'MemberExpression' || !left.computed) return [];
    const path = pathOf(left.object);
    const isIndexed = ([node, parent]: [js.Node, js.Node]): boolean =>
      pathOf(node) !== path ||
      unwrapped(parent) !== parent ||
      (parent.type === 'MemberExpression' && parent.computed);
    const [root = ''] = path?.split('.') ?? [];
    const isOuter = path && !declared.includes(root) && !assignedIn(body).has(root);
    return isOuter && pathOf(left.property) === counter?.name && parents.every(isIndexed)
      ? left.object
      : [];
  });
}

export function makeRoom(context: Context, loop: CountedLoop): void {
  const { builder } = context;
  for (const node of loop.counter ? filledIn(loop) : []) {
    const trips = builder.op('trips', [loop.steps]);
    builder.provided(builder.op('less', [0, trips]), () => {
      const list = presentPartOf(lowerExpression(context, node));
      if (list?.kind !== 'instance' || kindOf(list) !== 'list') return;
      const { isOpen, isMeasured } = itemsOf(context, list);
      if (!isOpen || isMeasured) return;
      const ends = [0, builder.op('subtract', [trips, 1])].map((trip) =>
        builder.op('counterAt', [loop.steps, trip]),
      );
      const needed = builder.op('add', [builder.op('max', ends), 1]);
      setLength(context, list, builder.op('max', [needed, lengthOf(context, list)]));
    });
  }
}
