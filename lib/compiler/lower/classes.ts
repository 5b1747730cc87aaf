// Classes, and functions that are used as classes.
import type * as js from '@babel/types';
import type { Compound } from '../../support/layouts.js';
import { closureOf, declareHoisted } from './closures.js';
import { Context } from './context.js';
import { UNFINISHED, expand } from './functions.js';
import { lowerKey, nameFor } from './literals.js';
import { lowerName, lowerThis } from './names.js';
import { HOME, type Maker, brandOf, isConstructor, methodOf } from './prototypes.js';
import { call, lowerBody, lowerExpression } from './recursion.js';
import { descendantsOf, hasReturn, namesIn, superCallsIn } from './syntax.js';
import {
  type AbstractValue,
  type Binding,
  type Class,
  type Closure,
  type Instance,
  type Key,
  type Spread,
  UNDEFINED,
} from './values/abstract.js';
import type { Family } from './values/facts.js';
import { exposeBlanks, newInstance, writeField } from './values/objects.js';
import { declare, newVariable } from './values/variables.js';

const INERT =
  /^(Identifier|TemplateElement|\w+Literal|(Binary|Unary|Logical|Conditional)Expression)$/;

function baseOf(context: Context, { superClass }: js.Class): Maker | undefined {
  if (!superClass) return undefined;
  const base = lowerExpression(context, superClass);
  if ((base.kind === 'class' || base.kind === 'closure') && base.madeIn && isConstructor(base))
    return base;
  throw context.error(
    'a class can only extend one that the program declares',
    'hold the built-in value in a field',
  );
}

/** A method or an accessor hides all that the base has under that name. */
function defineMethods(context: Context, made: Class): void {
  const defined = new Set<string>();
  for (const member of made.source.body.body) {
    if (member.type === 'ClassAccessorProperty') throw context.unsupported(member);
    if (member.type !== 'ClassMethod' && member.type !== 'ClassPrivateMethod') continue;
    // Only what a kernel lacks could call it.
    if (/^Symbol\.(iterator|asyncIterator|for)\b/.test(context.textOf(member.key))) continue;
    const name = nameFor(context, lowerKey(context, member.key, Boolean(member.computed)));
    if (member.static && name === 'prototype') throw context.unsupported(member, 'rename it');
    const closure = closureOf(context, member);
    if (member.kind === 'constructor') {
      made.setUp = closure;
      continue;
    }
    const table = member.static ? made.members : made.methods;
    const isFirst = !defined.has(`${member.static} ${name}`);
    if (
      name.startsWith('#') &&
      isFirst &&
      [name, `get ${name}`, `set ${name}`].some((one) => table.has(one))
    )
      throw twice(context, name);
    defined.add(`${member.static} ${name}`);
    table.delete(name);
    if (isFirst || member.kind === 'method')
      for (const part of ['get', 'set']) table.delete(`${part} ${name}`);
    const key = member.kind === 'method' ? name : `${member.kind} ${name}`;
    table.set(key, newVariable(context, key, closure, true));
  }
}

const twice = (context: Context, name: string): Error =>
  context.error(`a class and its base both declare ${name}`, 'rename one of them');

export function classOf(outer: Context, source: js.Class): Class {
  const own = namesIn(source.id).map((name): [string, Binding] => [name, { kind: 'unreached' }]);
  const { lowering, unit, scope } = outer;
  const key = outer.newKey();
  const context = new Context(
    lowering,
    unit,
    { outer: scope, names: new Map(own) },
    { path: key, source },
  );
  const base = baseOf(context, source);
  const made: Class = {
    kind: 'class',
    key,
    name: source.id?.name ?? '',
    source,
    scope: context.scope,
    isRepeated: context.isRepeated,
    madeIn: unit,
    base,
    members: new Map(base?.members),
    methods: new Map(base?.methods),
  };
  made.methods.delete('constructor');
  lowering.callables.set(key, made);
  const privates = source.body.body.flatMap((member) =>
    'key' in member && member.key.type === 'PrivateName' ? `#${member.key.id.name}` : [],
  );
  for (const name of [HOME, ...privates]) declare(context, name, made, true);
  defineMethods(context, made);
  for (const member of source.body.body) {
    if (member.type !== 'ClassProperty' || !member.computed) continue;
    // Such a key is worked out here and again for each object, so it must do nothing else.
    if (![...descendantsOf(member.key).keys()].every(({ type }) => INERT.test(type)))
      throw context.unsupported(member.key, 'name the field, or keep its name in a const');
    nameFor(context, lowerKey(context, member.key, true));
  }
  for (const name of ['this', ...namesIn(source.id)]) declare(context, name, made, true);
  for (const member of source.body.body) {
    const [name, value] = propertyIn(context, member, true) ?? [];
    if (name === 'prototype') throw context.unsupported(member, 'rename it');
    if (name !== undefined)
      made.members.set(
        name,
        newVariable(context, name, value ? lowerExpression(context, value) : UNDEFINED, true),
      );
    if (member.type !== 'StaticBlock') continue;
    const names = new Map<string, Binding>();
    const block = new Context(
      lowering,
      unit,
      { outer: context.scope, names },
      { path: context.newKey(), source: member, isStrict: true },
    );
    declareHoisted(block, () => false);
    lowerBody(block, member);
  }
  return made;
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

function setFields(caller: Context, maker: Class, object: Instance): void {
  const { source, scope, setUp } = maker;
  object.keys?.add(brandOf(maker));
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
    const [name, value] = propertyIn(context, member, false) ?? [];
    if (name === undefined) continue;
    if (name.startsWith('#') && object.keys?.has(name)) throw twice(context, name);
    // Its undefined is left out if the constructor always replaces it, so that it can be a plain number.
    const blank = caller.lowering.facts.of<{ isSeen?: boolean }>(member, () => ({}));
    if (value || blank.isSeen || object.fields.has(name)) {
      context.within(value ?? member, () => {
        writeField(context, object, name, value ? lowerExpression(context, value) : UNDEFINED);
      });
    } else {
      object.keys?.add(name);
      (object.blanks ??= new Map()).set(name, blank);
    }
  }
}

/** Whether `super` is called once, before anything can return. */
function callsSuperOnce({ source }: Closure): boolean {
  const [only, other] = superCallsIn(source);
  const statements = source.body.type === 'BlockStatement' ? source.body.body : [];
  const index = statements.findIndex(
    (one) => one.type === 'ExpressionStatement' && one.expression === only,
  );
  return !other && index >= 0 && !statements.slice(0, index).some(hasReturn);
}

function initialise(context: Context, maker: Maker, object: Instance, args: Spread): void {
  const setUp = maker.kind === 'class' ? maker.setUp : maker;
  if (setUp && maker.kind === 'class' && maker.base && !callsSuperOnce(setUp))
    throw context.error(
      'this constructor must call super once, in a statement of its own body',
      'move the call there',
      setUp.source,
    );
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
  if (!isConstructor(maker))
    throw context.error('an arrow function or a method cannot follow "new"', 'call it without');
  const family = context.fact((): Compound & Family => ({
    kind: 'object',
    fields: [],
    className: maker.name,
    classKey: maker.key,
  }));
  return newInstance(context, family, (object) => {
    initialise(context, maker, object, args);
    exposeBlanks(object);
  });
}

function homeOf(context: Context): Class & { base: Maker } {
  const home = context.find(HOME) && lowerName(context, HOME);
  if (home?.kind === 'class' && home.base) return { ...home, base: home.base };
  throw context.error('"super" needs a class that extends another', 'name the function itself');
}

export function lowerSuperCall(context: Context, args: Spread): AbstractValue {
  const [home, object] = [homeOf(context), lowerName(context, UNFINISHED)];
  initialise(context, home.base, object as Instance, args);
  let { scope } = context;
  while (scope.outer && !scope.names.has(UNFINISHED)) scope = scope.outer;
  scope.names.set('this', newVariable(context, 'this', object, true));
  setFields(context, home, object as Instance);
  return object;
}

export function lowerSuperMember(
  context: Context,
  key: Key,
): [member: AbstractValue, owner: AbstractValue] {
  const [{ base }, self] = [homeOf(context), lowerThis(context)];
  const name = nameFor(context, key);
  const table = self.kind === 'class' ? { ...base, methods: base.members } : base;
  const getter = methodOf(context, table, `get ${name}`);
  const member = getter
    ? call(context, getter, { values: [] }, self)
    : methodOf(context, table, name);
  if (member) return [member, self];
  throw context.error(`the base class declares no "${name}"`, 'use this in place of super');
}
