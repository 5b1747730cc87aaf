// How any file of the front end lowers the syntax inside its own.
import type * as js from '@babel/types';
import type { Node, Value } from '../ir/nodes.js';
import type { Context, Use } from './context.js';
import { unwrapped } from './syntax.js';
import { type AbstractValue, type Spread, UNDEFINED } from './values/abstract.js';
import { toNumber, truthOf } from './values/conversions.js';

export function lowerExpression(
  context: Context,
  wrapped: js.Node,
  use: Use = 'value',
): AbstractValue {
  const node = unwrapped(wrapped);
  const { standIn } = context;
  if (standIn === undefined || standIn.text !== context.textOf(node))
    return context.within(node, () => context.lowering.visitor.expression(context, node, use));
  standIn.isUsed = true;
  return standIn.value;
}

export const lowerNumber = (context: Context, node: js.Node): Value =>
  context.within(node, () => toNumber(context, lowerExpression(context, node)));

export const lowerCondition = (context: Context, node: js.Node): Value =>
  context.within(node, () => truthOf(context, lowerExpression(context, node, 'truth')));

export function lowerEffect(context: Context, node: js.Node): void {
  lowerExpression(context, node, 'effect');
}

/** With no more of the value than `use` takes, so that it can meet values of other types. */
export function lowerFor(context: Context, node: js.Node, use: Use): AbstractValue {
  if (use === 'truth') return lowerCondition(context, node);
  const value = lowerExpression(context, node, use);
  return use === 'effect' ? UNDEFINED : value;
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

/** A statement with the directives above it. An error in it does not stop the ones after it. */
export function lowerDirected(context: Context, node: js.Statement): void {
  context.lowering.visitor.statement(context, node);
}

export function lowerBody(context: Context, node: js.BlockStatement | js.StaticBlock): void {
  context.lowering.visitor.body(context, node);
}

export const call = (
  context: Context,
  callee: AbstractValue,
  args: Spread,
  self = UNDEFINED,
  use: Use = 'value',
): AbstractValue => context.lowering.visitor.call(context, callee, args, self, use);
