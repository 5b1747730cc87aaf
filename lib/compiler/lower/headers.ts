// Recognises the counter, the bound and the step in the header of a `for`.
import type * as js from '@babel/types';
import type { Comparison } from '../ir/attributes.js';
import { required } from '../ir/collections.js';
import { descendantsOf, namesDeclaredBy, namesIn, namesUsedIn, unwrapped } from './syntax.js';

const COMPARISONS: Partial<Record<string, [own: Comparison, mirrored: Comparison]>> = {
  '<': ['<', '>'],
  '<=': ['<=', '>='],
  '>': ['>', '<'],
  '>=': ['>=', '<='],
};

export function partsOf(node: js.Node | null | undefined): js.Node[] {
  if (!node) return [];
  return node.type === 'SequenceExpression' ? node.expressions : [unwrapped(node)];
}

function isNamed(wrapped: js.Node, name: string): boolean {
  const node = unwrapped(wrapped);
  return node.type === 'Identifier' && node.name === name;
}

/** If `node` adds to the counter or takes from it: the sign, and the amount unless that is 1. */
function stepIn(node: js.Node, name: string): [sign: string, amount?: js.Node] | undefined {
  if (node.type === 'UpdateExpression' && isNamed(node.argument, name))
    return [node.operator.charAt(0)];
  if (node.type !== 'AssignmentExpression' || !isNamed(node.left, name)) return undefined;
  if (/^[+-]=$/.test(node.operator)) return [node.operator.charAt(0), node.right];
  const sum = unwrapped(node.right);
  if (node.operator !== '=' || sum.type !== 'BinaryExpression') return undefined;
  if (/^[+-]$/.test(sum.operator) && isNamed(sum.left, name)) return [sum.operator, sum.right];
  return sum.operator === '+' && isNamed(sum.right, name) ? ['+', sum.left] : undefined;
}

/** The only assignment to `name` in a loop's body, if every iteration makes it, with names from outside. */
function stepInBody(body: js.Statement, name: string): js.Node | undefined {
  const parents = descendantsOf(body);
  const nodes = [...parents.keys()];
  const [step, another] = nodes.filter((node) =>
    namesIn(
      node.type === 'UpdateExpression'
        ? node.argument
        : node.type === 'AssignmentExpression'
          ? node.left
          : undefined,
    ).includes(name),
  );
  if (!step || another || nodes.some(({ type }) => type === 'ContinueStatement')) return undefined;
  const isStraight =
    /^(Block|Expression)Statement$|^(Call|Sequence|Assignment|Update|Binary|Member)Expression$|^Variable/;
  for (let node = step; node !== body;) {
    node = required(parents.get(node));
    const isLogical = 'operator' in node && ['&&=', '||=', '??='].includes(node.operator);
    if (!isStraight.test(node.type) || isLogical) return undefined;
  }
  const declared = nodes.flatMap(namesDeclaredBy);
  return [...namesUsedIn(step)].some((used) => declared.includes(used)) ? undefined : step;
}

export interface Header {
  id: js.Identifier;
  /** Left out if it is 0, as in `i--`. */
  bound?: js.Node;
  sign: string;
  amount?: js.Node;
  comparison: Comparison;
  /** The updates that each iteration must still make. */
  others: js.Node[];
  isSteppedInBody: boolean;
  /** As in `i-- > 0`. */
  isSteppedFirst: boolean;
  /** The test is for a difference, so the counter must come to its bound exactly. */
  mustLand: boolean;
  /** A second counter that comes towards the first, and is its bound. */
  partner?: string;
}

/** Gives the reason if it has no counter. */
export function headerOf({ test: wrapped, update, body }: js.ForStatement): Header | string {
  const test = wrapped && unwrapped(wrapped);
  const isBinary = test?.type === 'BinaryExpression';
  const operator = isBinary ? test.operator : test?.type === 'UpdateExpression' ? '!=' : '';
  const given = (isBinary ? [test.left, test.right] : test ? [test] : []).map(unwrapped);
  const inTest = given.filter(
    (side): side is js.UpdateExpression => side.type === 'UpdateExpression' && !side.prefix,
  );
  const sides = given.map((side) => (side === inTest[0] ? unwrapped(side.argument) : side));
  const names = sides.map((side) => (side.type === 'Identifier' ? side.name : ''));
  const mustLand = operator.startsWith('!=');
  if (!(COMPARISONS[operator] ?? mustLand) || names.join('') === '')
    return 'its test must compare the counter itself with <, <=, >, >= or !==';

  const own = partsOf(update);
  const inHeader = [...inTest, ...own];
  const isSteppedInBody = !names.some((one) => inHeader.some((part) => stepIn(part, one)));
  const updates = isSteppedInBody ? names.flatMap((one) => stepInBody(body, one) ?? []) : inHeader;
  const side = names.findIndex((one) => updates.some((part) => stepIn(part, one)));
  const stepsOf = (name = ''): [string, js.Node?][] =>
    updates.flatMap((part) => [stepIn(part, name)].filter((step) => !!step));
  const [[sign, amount] = [], another] = stepsOf(names[side]);
  if (sign === undefined || another)
    return 'it must add a fixed step to its counter, or take one away';
  if (mustLand && amount) return 'with !== its step must be ++ or --';

  const [otherStep, more] = stepsOf(names[1 - side]);
  const isSteppedFirst = given[side] === inTest[0];
  const meets = !amount && otherStep?.length === 1 && otherStep[0] !== sign && !more;
  if ((meets && (mustLand || inTest.length > 0)) || inTest.length > Number(isSteppedFirst))
    return 'its bound may change while it runs';
  const id = sides[side];
  if (id?.type !== 'Identifier') return 'its test must compare the counter itself';
  return {
    id,
    bound: sides[1 - side],
    sign,
    amount,
    comparison: COMPARISONS[operator]?.[side] ?? (sign === '+' ? '<' : '>'),
    others: own.length > 1 || isSteppedInBody || isSteppedFirst ? own : [],
    isSteppedInBody,
    isSteppedFirst,
    mustLand,
    partner: meets ? names[1 - side] : undefined,
  };
}
