// A loop over only numbers, booleans and typed arrays takes them as they are, which is quicker to enter.
import { type Signature, layoutsIn } from '../../../support/layouts.js';
import { build } from '../../ir/builder.js';
import { type Node, makeValue } from '../../ir/nodes.js';
import { BOOLEAN, typeOfLeaf } from '../../ir/types.js';
import { reaches, rewrite } from '../../ir/walk.js';
import { MOST_PARAMETERS } from '../modules/kernels.js';

export const isFlat = (node: Node, { parameters, result, usesBuffers }: Signature): boolean =>
  node.params.length < MOST_PARAMETERS &&
  !usesBuffers &&
  parameters.every(({ layout }) => /^(number|boolean|typed|undefined)$/.test(layout.kind)) &&
  layoutsIn(result)
    .slice(1)
    .every(({ kind }) => /^(number|boolean|optional|undefined)$/.test(kind)) &&
  !reaches(node, ({ op }) => op === 'isBuffer');

/** Has it store its results in a new first parameter. Gives their count. */
export function flatten(root: Node): number {
  const leaves = makeValue(typeOfLeaf('Float64Array'), 'result', root);
  root.params.unshift(leaves);
  rewrite(root, (node) =>
    node.op === 'jump' && node.target === root
      ? build(node.at, (builder) => {
          node.args.forEach((leaf, i) => {
            builder.act('store', [
              leaves,
              i,
              leaf.type === BOOLEAN ? builder.op('fromBoolean', [leaf]) : leaf,
            ]);
          });
          builder.jump(root);
        })
      : undefined,
  );
  return root.results.splice(0).length;
}
