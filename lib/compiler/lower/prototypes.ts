// What an object inherits. Its class is known from its family.
import { resolved } from '../../support/layouts.js';
import { memberOf } from '../../support/recipes.js';
import type { Context } from './context.js';
import type { AbstractValue, Class, Closure, Instance } from './values/abstract.js';
import type { Family } from './values/facts.js';
import { readField } from './values/objects.js';
import { readVariable } from './values/variables.js';

export type Maker = Class | Closure;

/** The name by which a class's methods know it. No program can write it. */
export const HOME = 'own class';

/** Arrow functions and methods cannot follow `new`. */
export const isConstructor = (maker: Maker): boolean =>
  maker.kind === 'class' || maker.source.type.startsWith('Function');

/** What an object that is being made has among its keys once it has the private methods of `maker`. */
export const brandOf = (maker: Maker): string => `# ${maker.key}`;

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

export function methodOf(
  context: Context,
  maker: Maker | undefined,
  name: string,
): AbstractValue | undefined {
  const binding = maker?.methods.get(name);
  return binding
    ? readVariable(context, context.variableOf(binding, name))
    : name === 'constructor'
      ? maker
      : undefined;
}

/** A getter's name starts with "get ", and a setter's with "set ". */
const memberOfClass = (
  context: Context,
  { family }: Instance,
  name: string,
): AbstractValue | undefined => methodOf(context, makerOf(context, resolved(family)), name);

/** As `memberOfClass`, but a live object's own properties come first, and may be accessors. */
export function inheritedBy(
  context: Context,
  object: Instance,
  key: string,
): AbstractValue | undefined {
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
