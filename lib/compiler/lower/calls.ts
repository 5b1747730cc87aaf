// Chains of members and calls, and `new`.
import type * as js from '@babel/types';
import { constant } from '../ir/nodes.js';
import { callNative, constructNative, isArrayType } from './builtins/globals.js';
import { bufferMethodIn } from './builtins/members.js';
import { callHelper } from './builtins/prelude.js';
import { construct, lowerSuperCall, lowerSuperMember } from './classes.js';
import type { Context, Use } from './context.js';
import { lowerItems, lowerKey } from './literals.js';
import { getMember } from './members.js';
import { call, lowerExpression } from './recursion.js';
import { callClosure } from './specialisation.js';
import { keyOf, unwrapped } from './syntax.js';
import {
  type AbstractValue,
  type Callable,
  type Give,
  type Spread,
  UNDEFINED,
  isCallable,
} from './values/abstract.js';
import { describeValue, isPresent, present, typeOf } from './values/conversions.js';
import { presentPartOf } from './values/leaves.js';
import { merging } from './values/merges.js';

type Member = js.MemberExpression | js.OptionalMemberExpression;
type Call = js.CallExpression | js.OptionalCallExpression;

const CALL: AbstractValue = { kind: 'native', key: 'Function.prototype.call' };

const isMember = (node: js.Node): node is Member => node.type.endsWith('MemberExpression');

/** Runs `step` for the function that `value` is, or for each that it may be. */
function dispatch(
  context: Context,
  value: AbstractValue,
  step: (callee: Callable) => AbstractValue,
): AbstractValue {
  const { builder, lowering } = context;
  const callee = bufferMethodIn(context, value) ?? present(context, value, 'call');
  if (isCallable(callee)) return step(callee);
  if (callee.kind !== 'choice')
    throw context.error(
      `this is ${describeValue(callee)}, and not a function`,
      'call a function here',
    );
  return merging(context, (give) => {
    // One that has not been made by now cannot be the one.
    const known = callee.keys.flatMap((key) => lowering.callables.get(key) ?? []);
    for (const one of known) {
      const test = builder.op('equal', [callee.number, lowering.numberOf(one.key)]);
      builder.when(one === known.at(-1) ? constant(true) : test, () => {
        give(step(one));
      });
    }
    context.fail('TypeError', 'there is no function here');
  });
}

export function visitCall(
  context: Context,
  value: AbstractValue,
  args: Spread,
  self: AbstractValue,
  use: Use,
): AbstractValue {
  return dispatch(context, value, (callee) => {
    if (callee.kind === 'native') return callNative(context, callee, args, self);
    if (callee.kind === 'closure') return callClosure(context, callee, args, self, use);
    throw context.error('a class cannot be called', 'put "new" in front');
  });
}

/** `Array(n).fill(x)` never has holes, which makes it half the size. */
function filledLengthIn(context: Context, { callee, arguments: args }: Call): js.Node | undefined {
  if (!isMember(callee) || keyOf(callee.property, callee.computed) !== 'fill' || args.length !== 1)
    return undefined;
  const made = unwrapped(callee.object) as Partial<js.NewExpression>;
  const isArray =
    (made.callee as js.Identifier | undefined)?.name === 'Array' && !context.find('Array');
  return isArray && made.arguments?.length === 1 ? made.arguments[0] : undefined;
}

class Chain {
  /** `giveUp` ends the whole chain, at a `?.`. */
  constructor(
    private readonly context: Context,
    private readonly giveUp?: Give,
  ) {}

  lower(node: Member | Call, use: Use): AbstractValue {
    return isMember(node) ? this.member(node, use)[0] : this.call(node, use);
  }

  private link(node: js.Node, use: Use): AbstractValue {
    const { context } = this;
    return this.giveUp && node.type.startsWith('Optional')
      ? context.within(node, () => this.lower(node as Member, use))
      : lowerExpression(context, node, use);
  }

  private passed(value: AbstractValue, { optional }: Member | Call): AbstractValue {
    const { context } = this;
    const { builder } = context;
    if (!optional) return value;
    builder.when(builder.op('not', [isPresent(context, value)]), () => this.giveUp?.(UNDEFINED));
    context.requireReachable();
    return presentPartOf(value) ?? value;
  }

  private member(node: Member, use: Use | 'callee'): [member: AbstractValue, owner: AbstractValue] {
    const { context } = this;
    const key = (): ReturnType<typeof lowerKey> => lowerKey(context, node.property, node.computed);
    if (node.object.type === 'Super') return lowerSuperMember(context, key());
    const object = this.passed(this.link(node.object, node.optional ? 'missing' : 'value'), node);
    const owner = present(context, object, 'read a property of');
    const name = key();
    const inheritsCall =
      typeOf(owner) === 'function' && !('members' in owner && owner.members.has('call'));
    if (use === 'callee' && name === 'call' && inheritsCall) return [CALL, owner];
    return [getMember(context, owner, name, use === 'missing'), owner];
  }

  private call(node: Call, use: Use): AbstractValue {
    const { context } = this;
    const callee = unwrapped(node.callee);
    const args = (): Spread => lowerItems(context, node.arguments);
    if (callee.type === 'Super') return lowerSuperCall(context, args());
    const length = filledLengthIn(context, node);
    if (length)
      return callHelper(context, 'filled', [lowerExpression(context, length), ...args().values]);
    if (!isMember(callee))
      return call(context, this.passed(this.link(callee, 'value'), node), args(), UNDEFINED, use);
    const [method, owner] = context.within(callee, () => this.member(callee, 'callee'));
    if (method !== CALL) return call(context, this.passed(method, node), args(), owner, use);
    const { values, rest } = args();
    if (rest && values.length === 0)
      throw context.error('"call" needs its first argument by itself', 'take it out of the spread');
    return call(context, owner, { values: values.slice(1), rest }, values[0], use);
  }
}

export function lowerAccess(context: Context, node: Member | Call, use: Use): AbstractValue {
  if (!node.type.startsWith('Optional')) return new Chain(context).lower(node, use);
  return merging(context, (give) => {
    give(new Chain(context, give).lower(node, 'missing'));
  });
}

export function lowerNew(
  context: Context,
  { callee: name, arguments: nodes }: js.NewExpression,
): AbstractValue {
  const value = lowerExpression(context, name);
  const list = nodes.length === 1 ? unwrapped(nodes[0] as js.Node) : undefined;
  // As `of`, a list of constants becomes a table.
  if (list?.type === 'ArrayExpression' && value.kind === 'native' && isArrayType(value))
    return call(
      context,
      getMember(context, value, 'of'),
      lowerItems(context, list.elements),
      value,
    );
  const args = lowerItems(context, nodes);
  return dispatch(context, value, (callee) =>
    callee.kind === 'native'
      ? constructNative(context, callee, args)
      : construct(context, callee, args),
  );
}
