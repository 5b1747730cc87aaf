// Classes, and functions that are used as classes.
import type * as js from '@babel/types';
import type { Compound } from '../../support/layouts.js';
import { closureOf } from './closures.js';
import { Context } from './context.js';
import { expand } from './functions.js';
import { lowerKey, nameFor } from './literals.js';
import { lowerName } from './names.js';
import { HOME, type Maker, methodOf } from './prototypes.js';
import { call, lowerBody, lowerExpression } from './recursion.js';
import { hasReturn, namesIn } from './syntax.js';
import {
  type AbstractValue,
  type Binding,
  type Class,
  type Instance,
  type Key,
  type Spread,
  UNDEFINED,
} from './values/abstract.js';
import type { Family } from './values/facts.js';
import { newInstance, writeField } from './values/objects.js';
import { declare, newVariable } from './values/variables.js';

export function classOf(context: Context, source: js.Class): Class {
  const base = source.superClass ? lowerExpression(context, source.superClass) : undefined;
  if (base && base.kind !== 'class' && base.kind !== 'closure')
    throw context.error(
      'a class can only extend one that the program declares',
      'hold the built-in value in a field',
    );
  return context.scoped([], () => {
    const made: Class = {
      kind: 'class',
      key: context.newKey(),
      name: source.id?.name ?? '',
      source,
      scope: context.scope,
      isRepeated: context.isRepeated,
      base,
      members: new Map(base?.members),
      methods: new Map(base?.methods),
    };
    context.lowering.callables.set(made.key, made);
    for (const name of [HOME, 'this', ...namesIn(source.id)]) declare(context, name, made, true);
    const define = (table: Map<string, Binding>, name: string, value: AbstractValue): unknown =>
      table.set(name, newVariable(context, name, value, true));
    for (const member of source.body.body) {
      if (member.type === 'ClassAccessorProperty') throw context.unsupported(member);
      if (member.type !== 'ClassMethod' && member.type !== 'ClassPrivateMethod') continue;
      // Only what a kernel lacks could call it.
      if (/^Symbol\.(iterator|asyncIterator|for)\b/.test(context.textOf(member.key))) continue;
      const name = nameFor(context, lowerKey(context, member.key, Boolean(member.computed)));
      if (member.kind === 'constructor') made.setUp = closureOf(context, member);
      else
        define(
          member.static ? made.members : made.methods,
          member.kind === 'method' ? name : `${member.kind} ${name}`,
          closureOf(context, member),
        );
    }
    for (const member of source.body.body) {
      const [name, value] = propertyIn(context, member, true) ?? [];
      if (name !== undefined)
        define(made.members, name, value ? lowerExpression(context, value) : UNDEFINED);
      if (member.type === 'StaticBlock') lowerBody(context, member);
    }
    return made;
  });
}

function propertyIn(
  context: Context,
  member: js.Node,
  isStatic: boolean,
): [name: string, value?: js.Node | null] | undefined {
  if (member.type !== 'ClassProperty' && member.type !== 'ClassPrivateProperty') return undefined;
  if (member.static !== isStatic || ('declare' in member && member.declare)) return undefined;
  return [
    nameFor(context, lowerKey(context, member.key, 'computed' in member && member.computed)),
    member.value,
  ];
}

/** A field with no value gets its first one from the constructor, if it does at all. */
function setFields(caller: Context, { source, scope, setUp }: Class, object: Instance): void {
  const context = new Context(
    caller.lowering,
    caller.unit,
    { outer: scope, names: new Map() },
    { path: caller.newKey(), source },
  );
  declare(context, 'this', object, true);
  for (const param of setUp?.source.params ?? [])
    for (const name of param.type === 'TSParameterProperty' ? namesIn(param) : [])
      writeField(context, object, name, lowerName(caller, name));
  for (const member of source.body.body) {
    const [name = '', value] = propertyIn(context, member, false) ?? [];
    if (!value) continue;
    context.within(value, () => {
      writeField(context, object, name, lowerExpression(context, value));
    });
  }
}

function initialise(context: Context, maker: Maker, object: Instance, args: Spread): void {
  const setUp = maker.kind === 'class' ? maker.setUp : maker;
  if (setUp) {
    const start = (inner: Context): void => {
      if (maker.kind === 'class' && !maker.base) setFields(inner, maker, object);
    };
    const result = expand(
      context,
      setUp,
      args,
      object,
      hasReturn(setUp.source) ? 'value' : 'effect',
      start,
    );
    if (result.kind !== 'undefined' && result !== object)
      throw context.error('this constructor returns another value', 'make it a plain function');
  } else if (maker.kind === 'class') {
    if (maker.base) initialise(context, maker.base, object, args);
    setFields(context, maker, object);
  }
}

export function construct(context: Context, maker: Maker, args: Spread): AbstractValue {
  const family = context.fact((): Compound & Family => ({
    kind: 'object',
    fields: [],
    className: maker.name,
    classKey: maker.key,
  }));
  return newInstance(context, family, (object) => {
    initialise(context, maker, object, args);
  });
}

function homeOf(context: Context): [Class & { base: Maker }, AbstractValue] {
  const home = context.find(HOME) && lowerName(context, HOME);
  if (home?.kind === 'class' && home.base)
    return [{ ...home, base: home.base }, lowerName(context, 'this')];
  throw context.error('"super" needs a class that extends another', 'name the function itself');
}

export function lowerSuperCall(context: Context, args: Spread): AbstractValue {
  const [home, object] = homeOf(context);
  initialise(context, home.base, object as Instance, args);
  setFields(context, home, object as Instance);
  return object;
}

export function lowerSuperMember(
  context: Context,
  key: Key,
): [member: AbstractValue, owner: AbstractValue] {
  const [{ base }, self] = homeOf(context);
  const name = nameFor(context, key);
  const table = self.kind === 'class' ? { ...base, methods: base.members } : base;
  const getter = methodOf(context, table, `get ${name}`);
  return [
    getter
      ? call(context, getter, { values: [] }, self)
      : (methodOf(context, table, name) ?? UNDEFINED),
    self,
  ];
}
