// An array that starts as `[]` and gets `out[i] = …` in each iteration grows before a shared loop.
import type * as js from '@babel/types';
import type { Value } from '../ir/nodes.js';
import type { Context } from './context.js';
import { descendantsOf, unwrapped } from './syntax.js';
import { itemsOf, kindOf, lengthOf, setLength } from './values/arrays.js';
import { presentPartOf } from './values/leaves.js';

interface CountedLoop {
  node: { body: js.Statement };
  steps: Value;
  counter?: { name: string };
}

const nameOf = (node: js.Node): string | undefined =>
  (unwrapped(node) as Partial<js.Identifier>).name;

/** The names of the arrays that the body always stores to at the counter, and only ever indexes. */
function filledIn({ node: { body }, counter }: CountedLoop): string[] {
  const parents = [...descendantsOf(body)];
  if (parents.some(([{ type }]) => type === 'ContinueStatement')) return [];
  return (body.type === 'BlockStatement' ? body.body : [body]).flatMap((statement) => {
    const { left, operator } = (
      'expression' in statement ? statement.expression : {}
    ) as Partial<js.AssignmentExpression>;
    if (operator !== '=' || left?.type !== 'MemberExpression' || !left.computed) return [];
    const name = nameOf(left.object);
    const isIndexed = ([node, parent]: [js.Node, js.Node]): boolean =>
      nameOf(node) !== name ||
      unwrapped(parent) !== parent ||
      (parent.type === 'MemberExpression' && parent.computed);
    return name && nameOf(left.property) === counter?.name && parents.every(isIndexed) ? name : [];
  });
}

export function makeRoom(context: Context, loop: CountedLoop): void {
  const { builder } = context;
  for (const name of loop.counter ? filledIn(loop) : []) {
    const binding = context.find(name);
    const isKnown = binding?.kind === 'variable' || binding?.kind === 'alias';
    const list = isKnown
      ? presentPartOf(context.variableOf(binding, name).get(context))
      : undefined;
    if (list?.kind !== 'instance' || kindOf(list) !== 'list' || !itemsOf(context, list).isOpen)
      continue;
    const trips = builder.op('trips', [loop.steps]);
    builder.provided(builder.op('less', [0, trips]), () => {
      const ends = [0, builder.op('subtract', [trips, 1])].map((trip) =>
        builder.op('counterAt', [loop.steps, trip]),
      );
      const needed = builder.op('add', [builder.op('max', ends), 1]);
      setLength(context, list, builder.op('max', [needed, lengthOf(context, list)]));
    });
  }
}
