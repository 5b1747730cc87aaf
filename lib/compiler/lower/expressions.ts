import type * as js from '@babel/types';
import { State } from '../../support/layouts.js';
import { BIG_BITS } from '../ir/folding.js';
import { type Node, type Value, bigConstant, constant } from '../ir/nodes.js';
import { lowerAssignment, lowerUpdate } from './assignments.js';
import { globalThing } from './builtins/globals.js';
import { lowerAccess, lowerNew } from './calls.js';
import { classOf } from './classes.js';
import type { Context } from './context.js';
import { closureOf } from './functions.js';
import { sparing } from './live/hand-back.js';
import { lowerArrayLiteral, lowerObjectLiteral } from './literals.js';
import { binary, typeNameOf, unary } from './operators.js';
import { unwrapped } from './syntax.js';
import { concatenate, isPresent, toNumber, truthOf, typeOf } from './values/conversions.js';
import { optional, presentPartOf, stateOf } from './values/leaves.js';
import { choosing, merging } from './values/merges.js';
import { asRead } from './values/objects.js';
import { NULL, type Thing, UNDEFINED, textOf } from './values/things.js';

/** What the code round an expression takes from it. With `missing`, it expects no element at times. */
export type Use = 'value' | 'missing' | 'truth' | 'effect';

const NEAREST: Partial<Record<js.Node['type'], string>> = {
  RegExpLiteral: 'a kernel has no regular expressions, so compare characters with charCodeAt',
  YieldExpression: 'a kernel has no generators, so push the values to an array',
  AwaitExpression: 'wait in JS, and pass the value in',
};

export const lowerNumber = (context: Context, node: js.Node): Value =>
  context.within(node, () => toNumber(context, lowerExpression(context, node)));

export const lowerCondition = (context: Context, node: js.Node): Value =>
  context.within(node, () => truthOf(context, lowerExpression(context, node, 'truth')));

export function lowerEffect(context: Context, node: js.Node): void {
  lowerExpression(context, node, 'effect');
}

/** Jumps to `target` if the truth of `wrapped` is `sense`, and else goes on. */
export function lowerBranch(
  context: Context,
  wrapped: js.Node,
  sense: boolean,
  target: Node,
): void {
  const { builder } = context;
  const node = unwrapped(wrapped);
  if (node.type === 'UnaryExpression' && node.operator === '!') {
    context.within(node, () => {
      lowerBranch(context, node.argument, !sense, target);
    });
  } else if (node.type === 'LogicalExpression' && node.operator !== '??') {
    const decides = node.operator === '||';
    context.within(node, () =>
      builder.block((past) => {
        lowerBranch(context, node.left, decides, decides === sense ? target : past);
        lowerBranch(context, node.right, sense, target);
      }),
    );
  } else {
    const test = lowerCondition(context, node);
    builder.when(sense ? test : builder.op('not', [test]), () => {
      builder.jump(target);
    });
  }
}

function lowerChoice(context: Context, test: js.Node, yes: () => Thing, no: () => Thing): Thing {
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

/** `left && right()` and its like, which give one of the two. */
export function shortCircuit(
  context: Context,
  operator: string,
  left: Thing,
  right: () => Thing,
): Thing {
  const part = presentPartOf(left);
  if (operator !== '&&') {
    const test = operator === '??' ? isPresent(context, left) : truthOf(context, left);
    return part ? choosing(context, test, () => part, right) : right();
  }
  const isAlwaysTruthy = part && /^(object|function)$/.test(typeOf(part));
  return choosing(context, truthOf(context, left), right, () =>
    isAlwaysTruthy
      ? optional(context.builder.op('min', [stateOf(left), State.Null]), undefined)
      : left,
  );
}

function lowerLogical(context: Context, node: js.LogicalExpression, use: Use): Thing {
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

function lowerBinary(context: Context, { operator, left, right }: js.BinaryExpression): Thing {
  const isNothing = (node: js.Node): boolean =>
    /^(null|void0|['"]?undefined['"]?)$/.test(context.textOf(node));
  const [a, b] = [left, right].map((side) =>
    lowerExpression(context, side, isNothing(side === left ? right : left) ? 'missing' : 'value'),
  ) as [Thing, Thing];
  return binary(context, operator, a, b);
}

function lowerUnary(context: Context, { operator, argument }: js.UnaryExpression, use: Use): Thing {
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

export function lowerName(context: Context, name: string): Thing {
  const binding = context.find(name);
  if (binding === undefined) return globalThing(context, name);
  const thing = context.variableOf(binding, name).get(context);
  return thing.kind === 'opaque' ? asRead(context, thing) : thing;
}

function lowerByKind(context: Context, node: js.Node, use: Use): Thing {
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
      return context.find('this') ? lowerName(context, 'this') : UNDEFINED;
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
      const side = (part: js.Node) => (): Thing =>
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

/** With no more of the value than `use` takes, so that it can meet values of other types. */
export function lowerFor(context: Context, node: js.Node, use: Use): Thing {
  if (use === 'truth') return lowerCondition(context, node);
  const thing = lowerExpression(context, node, use);
  return use === 'effect' ? UNDEFINED : thing;
}

export function lowerExpression(context: Context, wrapped: js.Node, use: Use = 'value'): Thing {
  const node = unwrapped(wrapped);
  const { standIn } = context;
  if (standIn === undefined || standIn.text !== context.textOf(node))
    return context.within(node, () => lowerByKind(context, node, use));
  standIn.isUsed = true;
  return standIn.value;
}
