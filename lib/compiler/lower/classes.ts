// Classes, and functions that are used as classes. An object's class is known from its family.
import type * as js from '@babel/types';
import { type Compound, resolved } from '../../support/layouts.js';
import { memberOf } from '../../support/recipes.js';
import { call } from './calls.js';
import { type Binding, Context } from './context.js';
import { lowerExpression, lowerName } from './expressions.js';
import { closureOf, inline } from './functions.js';
import { type Key, type Spread, lowerKey, nameFor } from './literals.js';
import { lowerBody } from './statements.js';
import { hasReturn, namesIn } from './syntax.js';
import type { Family } from './values/facts.js';
import { newInstance, readField, writeField } from './values/objects.js';
import { type Class, type Closure, type Instance, type Thing, UNDEFINED } from './values/things.js';
import { Variable } from './values/variables.js';

type Maker = Class | Closure;

/** The name by which a class's methods know it. No program can write it. */
export const HOME = 'own class';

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
    for (const name of [HOME, 'this', ...namesIn(source.id)]) context.declare(name, made, true);
    const define = (table: Map<string, Binding>, name: string, thing: Thing): unknown =>
      table.set(name, new Variable(context, name, thing, true));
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

function makerOf({ lowering }: Context, { classKey }: Family): Maker | undefined {
  const maker = lowering.callables.get(classKey ?? '');
  return maker?.kind === 'native' ? undefined : maker;
}

/** The keys of its class and of those above that. */
export function ancestorsOf(context: Context, family: Family): string[] {
  const keys = [family.classKey ?? ''];
  for (let maker = makerOf(context, family); maker?.base; maker = maker.base)
    keys.push(maker.base.key);
  return keys;
}

function methodOf(context: Context, maker: Maker | undefined, name: string): Thing | undefined {
  const binding = maker?.methods.get(name);
  return binding
    ? context.variableOf(binding, name).get(context)
    : name === 'constructor'
      ? maker
      : undefined;
}

/** A getter's name starts with "get ", and a setter's with "set ". */
const memberOfClass = (context: Context, { family }: Instance, name: string): Thing | undefined =>
  methodOf(context, makerOf(context, resolved(family)), name);

/** As `memberOfClass`, but a live object's own properties come first, and may be accessors. */
export function inheritedBy(context: Context, object: Instance, key: string): Thing | undefined {
  const family: Family = resolved(object.family);
  const sample = family.samples?.[0]?.[0];
  if (sample === undefined) return memberOfClass(context, object, key);
  const name = key.replace(/^[gs]et /, '');
  if (family.classKey === undefined || Object.hasOwn(sample, name))
    return name !== key && memberOf(sample, key) ? readField(context, object, key) : undefined;
  const member = memberOfClass(context, object, key);
  if (member) family.inherited = [...new Set([...(family.inherited ?? []), name])];
  return member;
}

/** A field with no value gets its first one from the constructor, if it does at all. */
function setFields(caller: Context, { source, scope, setUp }: Class, object: Instance): void {
  const context = new Context(
    caller.lowering,
    caller.unit,
    { outer: scope, names: new Map() },
    { path: caller.newKey(), source },
  );
  context.declare('this', object, true);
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
    const result = inline(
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

export function construct(context: Context, maker: Maker, args: Spread): Thing {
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

function homeOf(context: Context): [Class & { base: Maker }, Thing] {
  const home = context.find(HOME) && lowerName(context, HOME);
  if (home?.kind === 'class' && home.base)
    return [{ ...home, base: home.base }, lowerName(context, 'this')];
  throw context.error('"super" needs a class that extends another', 'name the function itself');
}

export function lowerSuperCall(context: Context, args: Spread): Thing {
  const [home, object] = homeOf(context);
  initialise(context, home.base, object as Instance, args);
  setFields(context, home, object as Instance);
  return object;
}

export function lowerSuperMember(context: Context, key: Key): [member: Thing, owner: Thing] {
  const [{ base }, self] = homeOf(context);
  const name = nameFor(context, key);
  const table = self.kind === 'class' ? { ...base, methods: base.members } : base;
  const getter = methodOf(context, table, `get ${name}`);
  return [
    getter
      ? call(context, getter, { things: [] }, self)
      : (methodOf(context, table, name) ?? UNDEFINED),
    self,
  ];
}
