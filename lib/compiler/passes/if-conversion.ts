// If-conversion. Branches that follow the data are mispredicted, and gcc converts only some itself.
import { Builder } from '../ir/builder.js';
import { zip } from '../ir/collections.js';
import { type Node, type Value, arg, bodyOf, madeBy, resultOf, withName } from '../ir/nodes.js';
import { NUMBER } from '../ir/types.js';
import { rewrite, substitute } from '../ir/walk.js';
import { eachFunction } from './pass.js';

/** A block that is one test and its two sides. */
interface Choice {
  block: Node;
  test: Value;
  /** The jumps that end the sides, and all else that those do. */
  yes: Node;
  no: Node;
  work: Node[];
}

function choiceIn(block: Node, builder: Builder): Choice | undefined {
  const body = block.op === 'block' && block.results.length > 0 ? bodyOf(block) : [];
  const index = body.findIndex(({ bodies }) => bodies.length > 0);
  const test = body[index];
  if (test?.op !== 'if') return undefined;
  const sides = [bodyOf(test), body.slice(index + 1)];
  const [yes, no] = sides.map((side) => side.at(-1));
  const work = sides.flatMap((side) => side.slice(0, -1));
  if (yes?.target !== block || no?.target !== block || work.some(({ bodies }) => bodies.length > 0))
    return undefined;
  builder.addAll(body.slice(0, index));
  return { block, test: arg(test), yes, no, work };
}

/** `if (test) count++` as arithmetic. */
function asSums({ block, test, yes, no, work }: Choice, builder: Builder): Value[] | undefined {
  const stepTo = (value: Value, old: Value): Node | undefined => {
    const sum = madeBy(value, 'add', 'subtract');
    return sum && work.includes(sum) && arg(sum) === old ? sum : undefined;
  };
  const steps = block.results.flatMap(
    (_, i) => stepTo(arg(yes, i), arg(no, i)) ?? stepTo(arg(no, i), arg(yes, i)) ?? [],
  );
  const rest = work.filter((node) => !steps.includes(node));
  const isPlain = (node: Node): boolean =>
    node.results[0]?.type.bounds !== undefined &&
    !node.args.some((value) => steps.some((step) => step === value.node));
  if (
    steps.length < block.results.length ||
    !work.every(isPlain) ||
    rest.some(({ op }) => op !== 'convert')
  )
    return undefined;
  builder.addAll(rest);
  return steps.map((step, i) => {
    const { type, name } = arg(step);
    const applies = resultOf(step) === arg(yes, i) ? test : builder.op('not', [test]);
    const amount = builder.op('masked', [applies, arg(step, 1)], { type });
    return withName(builder.op(step.op, [arg(step), amount], { type }), name);
  });
}

/** In `if (v < best) { best = v; at = i; }` gcc would move `best` to an integer register and back. */
function takeOutExtremes({ block, test, yes, no }: Choice, builder: Builder): [Value, Value][] {
  const negation = madeBy(test, 'not');
  const [low, high] = madeBy(negation ? arg(negation) : test, 'less')?.args ?? [];
  const [holds, fails] = negation ? [no, yes] : [yes, no];
  return block.results.flatMap((result, i) => {
    const [a, b] = [arg(holds, i), arg(fails, i)];
    const op = a === low && b === high ? 'lesser' : a === high && b === low ? 'greater' : undefined;
    const isOutside = [a, b].every(({ node }) => !node || !bodyOf(block).includes(node));
    return op && isOutside && result.type === NUMBER && block.results.length > 1
      ? [[result, builder.op(op, [a, b], { type: NUMBER })]]
      : [];
  });
}

export const convertIfs = eachFunction((root) => {
  const replaced = new Map<Value, Value>();
  rewrite(root, (block) => {
    const builder = new Builder(block.at);
    const choice = choiceIn(block, builder);
    if (choice === undefined) return undefined;
    const sums = asSums(choice, builder);
    for (const [sum, result] of zip(sums ?? [], block.results)) replaced.set(result, sum);
    if (sums) return builder.nodes;
    const before = new Builder(block.at);
    for (const [result, extreme] of takeOutExtremes(choice, before)) replaced.set(result, extreme);
    return [...before.nodes, block];
  });
  for (const [result, value] of replaced) replaced.set(result, replaced.get(value) ?? value);
  substitute([root], replaced);
});
