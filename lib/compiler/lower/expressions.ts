import type * as js from '@babel/types';
import { BIG_BITS } from '../ir/folding.js';
import { bigConstant, constant } from '../ir/nodes.js';
import { lowerAssignment, lowerUpdate } from './assignments.js';
import { lowerAccess, lowerNew } from './calls.js';
import { classOf } from './classes.js';
import { closureOf } from './closures.js';
import type { Context, Use } from './context.js';
import { lowerArrayLiteral, lowerObjectLiteral } from './literals.js';
import { sparing } from './live/hand-back.js';
import { hasMember } from './members.js';
import { SLOPPY_THIS, lowerName, lowerThis } from './names.js';
import { binary, isInstance, shortCircuit, typeNameOf, unary } from './operators.js';
import {
  lowerBranch,
  lowerCondition,
  lowerEffect,
  lowerExpression,
  lowerFor,
} from './recursion.js';
import { unwrapped } from './syntax.js';
import { type AbstractValue, NULL, UNDEFINED, textOf } from './values/abstract.js';
import { concatenate, present } from './values/conversions.js';
import { choosing, merging } from './values/merges.js';

const NEAREST: Partial<Record<js.Node['type'], string>> = {
  RegExpLiteral: 'a kernel has no regular expressions, so compare characters with charCodeAt',
  YieldExpression: 'a kernel has no generators, so push the values to an array',
  AwaitExpression: 'wait in JS, and pass the value in',
};

function lowerChoice(
  context: Context,
  test: js.Node,
  yes: () => AbstractValue,
  no: () => AbstractValue,
): AbstractValue {
  if (unwrapped(test).type !== 'LogicalExpression')
    return choosing(context, lowerCondition(context, test), yes, no);
  return merging(context, (give) => {
    context.builder.block((otherwise) => {
      lowerBranch(context, test, false, otherwise);
      give(yes());
    });
    give(no());
  });
}

function lowerLogical(context: Context, node: js.LogicalExpression, use: Use): AbstractValue {
  const { operator, left } = node;
  if (operator === '??' || use === 'value' || use === 'missing') {
    const first = lowerExpression(context, left, operator === '&&' ? 'value' : 'missing');
    return shortCircuit(context, operator, first, () =>
      sparing(context, () => lowerExpression(context, node.right)),
    );
  }
  // The two sides may differ in type, since neither value is kept.
  if (use === 'truth')
    return lowerChoice(
      context,
      node,
      () => constant(true),
      () => constant(false),
    );
  context.builder.block((past) => {
    lowerBranch(context, left, operator === '||', past);
    sparing(context, () => {
      lowerEffect(context, node.right);
    });
  });
  return UNDEFINED;
}

function lowerBinary(
  context: Context,
  { operator, left, right }: js.BinaryExpression,
): AbstractValue {
  const isNothing = (node: js.Node): boolean =>
    /^(null|void0|['"]?undefined['"]?)$/.test(context.textOf(node));
  // Old libraries ask this to tell a call from a `new`. The global object is of no class of theirs.
  if (
    operator === 'instanceof' &&
    left.type === 'ThisExpression' &&
    context.find('this') === SLOPPY_THIS
  ) {
    const maker = lowerExpression(context, right);
    if (maker.kind === 'closure') return isInstance(context, UNDEFINED, maker);
  }
  const [a, b] = [left, right].map((side) =>
    lowerExpression(context, side, isNothing(side === left ? right : left) ? 'missing' : 'value'),
  ) as [AbstractValue, AbstractValue];
  if (operator === 'in') return hasMember(context, present(context, b, 'search'), a);
  return binary(context, operator, a, b);
}

function lowerUnary(
  context: Context,
  { operator, argument }: js.UnaryExpression,
  use: Use,
): AbstractValue {
  if (operator === '!') return context.builder.op('not', [lowerCondition(context, argument)]);
  if (operator === 'void') return (lowerEffect(context, argument), UNDEFINED);
  if (operator === 'typeof')
    return typeNameOf(
      context,
      lowerExpression(context, argument, use === 'missing' ? use : 'value'),
    );
  if (operator !== 'delete') return unary(context, operator, lowerExpression(context, argument));
  throw context.error('delete changes the shape of an object', 'set the field to undefined');
}

export function visitExpression(context: Context, node: js.Node, use: Use): AbstractValue {
  switch (node.type) {
    case 'NumericLiteral':
    case 'BooleanLiteral':
      return constant(node.value);
    case 'BigIntLiteral': {
      const big = BigInt(node.value);
      if (BigInt.asIntN(BIG_BITS, big) === big) return bigConstant(big);
      throw context.error(
        `a kernel's bigints have at most ${BIG_BITS} bits`,
        'work on it in parts',
      );
    }
    case 'StringLiteral':
      return textOf(node.value);
    case 'NullLiteral':
      return NULL;
    case 'TemplateLiteral': {
      const parts = node.quasis.flatMap(({ value }, i) => [
        textOf(value.cooked ?? ''),
        ...node.expressions.slice(i, i + 1).map((part) => lowerExpression(context, part)),
      ]);
      return concatenate(context, parts);
    }
    case 'Identifier':
      return lowerName(context, node.name);
    case 'ThisExpression':
      return lowerThis(context);
    case 'ArrayExpression':
      return lowerArrayLiteral(context, node);
    case 'ObjectExpression':
      return lowerObjectLiteral(context, node);
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
      return closureOf(context, node);
    case 'ClassExpression':
      return classOf(context, node);
    case 'MemberExpression':
    case 'CallExpression':
    case 'OptionalMemberExpression':
    case 'OptionalCallExpression':
      return lowerAccess(context, node, use);
    case 'NewExpression':
      return lowerNew(context, node);
    case 'UnaryExpression':
      return lowerUnary(context, node, use);
    case 'BinaryExpression':
      return lowerBinary(context, node);
    case 'LogicalExpression':
      return lowerLogical(context, node, use);
    case 'ConditionalExpression': {
      const side = (part: js.Node) => (): AbstractValue =>
        sparing(context, () => lowerFor(context, part, use));
      return lowerChoice(context, node.test, side(node.consequent), side(node.alternate));
    }
    case 'AssignmentExpression':
      return lowerAssignment(context, node);
    case 'UpdateExpression':
      return lowerUpdate(context, node);
    case 'SequenceExpression':
      for (const part of node.expressions.slice(0, -1)) lowerEffect(context, part);
      return lowerExpression(context, node.expressions.at(-1) as js.Node, use);
    default:
      throw context.unsupported(node, NEAREST[node.type]);
  }
}
