// Chains of members and calls, and `new`.
import type * as js from '@babel/types';
import { constant } from '../ir/nodes.js';
import { callNative, isArrayType } from './builtins/globals.js';
import { callHelper } from './builtins/prelude.js';
import { construct, lowerSuperCall, lowerSuperMember } from './classes.js';
import type { Context } from './context.js';
import { type Use, lowerExpression } from './expressions.js';
import { callClosure } from './functions.js';
import { type Spread, lowerItems, lowerKey } from './literals.js';
import { getMember } from './members.js';
import { keyOf, unwrapped } from './syntax.js';
import { describeThing, isPresent, present } from './values/conversions.js';
import { presentPartOf } from './values/leaves.js';
import { type Give, merging } from './values/merges.js';
import { type Callable, type Thing, UNDEFINED, isCallable } from './values/things.js';

type Member = js.MemberExpression | js.OptionalMemberExpression;
type Call = js.CallExpression | js.OptionalCallExpression;

const isMember = (node: js.Node): node is Member => node.type.endsWith('MemberExpression');

/** Runs `step` for the function that `thing` is, or for each that it may be. */
function dispatch(context: Context, thing: Thing, step: (callee: Callable) => Thing): Thing {
  const { builder, lowering } = context;
  const callee = present(context, thing, 'call');
  if (isCallable(callee)) return step(callee);
  if (callee.kind !== 'choice')
    throw context.error(
      `this is ${describeThing(callee)}, and not a function`,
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

export function call(
  context: Context,
  thing: Thing,
  args: Spread,
  self = UNDEFINED,
  use: Use = 'value',
): Thing {
  return dispatch(context, thing, (callee) => {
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

  lower(node: Member | Call, use: Use): Thing {
    return isMember(node) ? this.member(node, use)[0] : this.call(node, use);
  }

  private link(node: js.Node, use: Use): Thing {
    const { context } = this;
    return this.giveUp && node.type.startsWith('Optional')
      ? context.within(node, () => this.lower(node as Member, use))
      : lowerExpression(context, node, use);
  }

  private passed(thing: Thing, { optional }: Member | Call): Thing {
    const { context } = this;
    const { builder } = context;
    if (!optional) return thing;
    builder.when(builder.op('not', [isPresent(context, thing)]), () => this.giveUp?.(UNDEFINED));
    context.requireReachable();
    return presentPartOf(thing) ?? thing;
  }

  private member(node: Member, use: Use): [member: Thing, owner: Thing] {
    const { context } = this;
    const key = (): ReturnType<typeof lowerKey> => lowerKey(context, node.property, node.computed);
    if (node.object.type === 'Super') return lowerSuperMember(context, key());
    const object = this.passed(this.link(node.object, node.optional ? 'missing' : 'value'), node);
    const owner = present(context, object, 'read a property of');
    return [getMember(context, owner, key(), use === 'missing'), owner];
  }

  private call(node: Call, use: Use): Thing {
    const { context } = this;
    const callee = unwrapped(node.callee);
    const args = (): Spread => lowerItems(context, node.arguments);
    if (callee.type === 'Super') return lowerSuperCall(context, args());
    const length = filledLengthIn(context, node);
    if (length)
      return callHelper(context, 'filled', [lowerExpression(context, length), ...args().things]);
    if (!isMember(callee))
      return call(context, this.passed(this.link(callee, 'value'), node), args(), UNDEFINED, use);
    if (keyOf(callee.property, callee.computed) === 'call') {
      const target = this.link(callee.object, 'value');
      const {
        things: [self, ...things],
        rest,
      } = args();
      return call(context, target, { things, rest }, self, use);
    }
    const [method, owner] = context.within(callee, () => this.member(callee, 'value'));
    return call(context, this.passed(method, node), args(), owner, use);
  }
}

export function lowerAccess(context: Context, node: Member | Call, use: Use): Thing {
  if (!node.type.startsWith('Optional')) return new Chain(context).lower(node, use);
  return merging(context, (give) => {
    give(new Chain(context, give).lower(node, 'missing'));
  });
}

export function lowerNew(
  context: Context,
  { callee: name, arguments: nodes }: js.NewExpression,
): Thing {
  const thing = lowerExpression(context, name);
  const list = nodes.length === 1 ? unwrapped(nodes[0] as js.Node) : undefined;
  // As `of`, a list of constants becomes a table.
  if (list?.type === 'ArrayExpression' && thing.kind === 'native' && isArrayType(thing))
    return call(
      context,
      getMember(context, thing, 'of'),
      lowerItems(context, list.elements),
      thing,
    );
  const args = lowerItems(context, nodes);
  return dispatch(context, thing, (callee) =>
    callee.kind === 'native'
      ? callNative(context, callee, args, UNDEFINED)
      : construct(context, callee, args),
  );
}
