// `if (test) count++` becomes arithmetic. Such a test often follows the data, and so is guessed
// wrong, and gcc leaves it a branch.
import { Builder } from '../ir/builder.js';
import { type Node, type Value, arg, bodyOf, madeBy, resultOf } from '../ir/nodes.js';
import { rewrite, substitute } from '../ir/walk.js';
import { eachFunction } from './pass.js';

const isSum = ({ op, results }: Node): boolean =>
  (op === 'add' || op === 'subtract' || op === 'convert') && results[0]?.type.bounds !== undefined;

export const removeBranches = eachFunction((root) => {
  const replaced = new Map<Value, Value>();
  rewrite(root, (block) => {
    const body = block.op === 'block' && block.results.length > 0 ? bodyOf(block) : [];
    const index = body.findIndex(({ op }) => op === 'if');
    const test = body[index];
    if (test === undefined || body.slice(0, index).some(({ bodies }) => bodies.length > 0))
      return undefined;
    const sides = [bodyOf(test), body.slice(index + 1)];
    const [yes, no] = sides.map((side) => side.at(-1)) as [Node, Node];
    const work = sides.flatMap((side) => side.slice(0, -1));
    const sums = new Set(work.filter(({ op }) => op !== 'convert'));
    const isStep = (value: Value, old: Value): Node | undefined => {
      const sum = madeBy(value, 'add', 'subtract');
      return sum && sums.has(sum) && arg(sum) === old ? sum : undefined;
    };
    const steps = block.results.map(
      (_, i) => isStep(arg(yes, i), arg(no, i)) ?? isStep(arg(no, i), arg(yes, i)),
    );
    if (yes.target !== block || no.target !== block || !work.every(isSum) || !steps.every(Boolean))
      return undefined;

    const builder = new Builder(block.at);
    builder.addAll([...body.slice(0, index), ...work.filter((node) => !sums.has(node))]);
    if (
      builder.nodes.some(({ args }) => args.some(({ node }) => node && sums.has(node))) ||
      sums.size !== steps.length
    )
      return undefined;
    steps.forEach((step, i) => {
      const {
        op,
        args: [old, term],
      } = step as Node & { op: 'add'; args: [Value, Value] };
      const { type } = old;
      const applies =
        resultOf(step as Node) === arg(yes, i) ? arg(test) : builder.op('not', test.args);
      const amount = builder.op('masked', [applies, term], { type });
      replaced.set(
        block.results[i] as Value,
        Object.assign(builder.op(op, [old, amount], { type }), { name: old.name }),
      );
    });
    return builder.nodes;
  });
  for (const [result, value] of replaced) replaced.set(result, replaced.get(value) ?? value);
  substitute([root], replaced);
});
