// The body of a function, lowered for one set of arguments. specialisation.ts decides where it goes.
import type * as js from '@babel/types';
import { resolved } from '../../support/layouts.js';
import { constant } from '../ir/nodes.js';
import { bind } from './assignments.js';
import { callHelper } from './builtins/prelude.js';
import { declareHoisted } from './closures.js';
import { Context, type Frame, type Use } from './context.js';
import { arrayOf } from './literals.js';
import { SLOPPY_THIS } from './names.js';
import { lowerBody, lowerFor } from './recursion.js';
import {
  hasClosure,
  hasReturn,
  hoistedIn,
  keyOf,
  namesIn,
  superCallsIn,
  usesArguments,
  usesOfArguments,
} from './syntax.js';
import type { Unit } from './unit.js';
import {
  ARGUMENTS,
  type AbstractValue,
  type Closure,
  type Instance,
  type Spread,
  UNDEFINED,
} from './values/abstract.js';
import { elementOrUndefined } from './values/arrays.js';
import { typeOf } from './values/conversions.js';
import { merging } from './values/merges.js';
import { declare, newVariable } from './values/variables.js';

/** Runs before a constructor's body. */
export type Prologue = (context: Context) => void;

/** In sloppy code, an element of `arguments` and its parameter are one variable. */
function declareArguments(context: Context, source: js.Function, args: Spread): void {
  const names = source.params.flatMap((param) => (param.type === 'Identifier' ? param.name : []));
  const isMapped = !context.isStrict && names.length === source.params.length;
  const assigned = isMapped
    ? names.flatMap((name, i) => (context.isAssigned(name) ? String(i) : []))
    : [];
  const maySee = (use: js.Node): boolean => {
    const key = use.type === 'MemberExpression' ? keyOf(use.property, use.computed) : undefined;
    return assigned.some((index) => index === (key ?? index));
  };
  if (usesOfArguments(source).some(maySee))
    throw context.error(
      'in sloppy code, assigning to a parameter changes "arguments" too',
      "assign to a copy, or start the function with 'use strict'",
      source,
    );
  const list = arrayOf(context, args) as Instance;
  Object.assign(resolved(list.family), { classKey: ARGUMENTS, className: 'arguments' });
  declare(context, 'arguments', list, true);
}

/** The name under which a constructor has its object until `super` has been called. */
export const UNFINISHED = 'unfinished this';

function declareThis(context: Context, source: js.Function, self: AbstractValue): void {
  const { names } = context.scope;
  const isObject =
    self.kind !== 'optional' && self.kind !== 'null' && /^(object|function)$/.test(typeOf(self));
  if (
    source.type === 'ClassMethod' &&
    source.kind === 'constructor' &&
    superCallsIn(source).length > 0
  ) {
    names.set(UNFINISHED, newVariable(context, 'this', self, true));
    names.set('this', {
      kind: 'refused',
      problem: '"this" is used before super is called',
      fix: 'call super first',
    });
  } else if (isObject || context.isStrict) declare(context, 'this', self, true);
  else names.set('this', SLOPPY_THIS);
}

function bindParameters(context: Context, source: js.Function, { values, rest }: Spread): void {
  if (usesArguments(source)) declareArguments(context, source, { values, rest });
  parametersOf(source).forEach((param, i) => {
    const beyond = constant(Math.max(i - values.length, 0));
    context.recovering(param, () => {
      context.within(param, () => {
        if (param.type !== 'RestElement') {
          bind(
            context,
            param,
            values[i] ?? (rest ? elementOrUndefined(context, rest, beyond) : UNDEFINED),
            'let',
          );
        } else {
          const left =
            rest && i >= values.length ? callHelper(context, 'restOf', [rest, beyond]) : undefined;
          bind(
            context,
            param.argument,
            left ?? arrayOf(context, { values: values.slice(i), rest }),
            'let',
          );
        }
      });
    });
  });
}

export const parametersOf = ({ params }: js.Function): js.Node[] =>
  params
    .map((param) => (param.type === 'TSParameterProperty' ? param.parameter : param))
    .filter((param) => param.type !== 'Identifier' || param.name !== 'this');

/** Whether its declared type rules out ending with no value. */
function mustReturn({ returnType }: js.Function): boolean {
  const { typeAnnotation: type } = (returnType ?? {}) as Partial<js.TSTypeAnnotation>;
  const name =
    type?.type === 'TSTypeReference' && type.typeName.type === 'Identifier'
      ? type.typeName.name
      : '';
  return (
    /^TS(Number|Boolean|BigInt|String)Keyword$|^TS(Array|Tuple)Type$/.test(type?.type ?? '') ||
    /Array$|^Buffer$/.test(name)
  );
}

/** Lowers the function's body into `unit`, and gives what it ends with if it meets no `return`. */
export function run(
  caller: Context,
  unit: Unit,
  frame: Pick<Frame, 'path' | 'give' | 'use' | 'recovers'>,
  { source, scope, isBuiltIn, isStrict, name }: Closure,
  args: Spread,
  self: AbstractValue,
  prologue?: Prologue,
): AbstractValue {
  if (source.async || source.generator) {
    const [what, fix] = source.async
      ? ['async', 'make it a plain function; its kernel is async anyway']
      : ['a generator', 'push the values to an array, and return that'];
    throw caller.error(`a function that a kernel runs cannot be ${what}`, fix, source);
  }
  const names = new Map(
    source.params.flatMap(namesIn).map((one) => [one, { kind: 'unreached' } as const]),
  );
  const context = new Context(
    caller.lowering,
    unit,
    { outer: scope, names },
    { ...frame, source, isBuiltIn, isStrict },
  );
  if (source.type !== 'ArrowFunctionExpression') declareThis(context, source, self);
  // Defaults see the fields, unless those come from TypeScript's parameter properties.
  const isLate = source.params.some(({ type }) => type === 'TSParameterProperty');
  if (!isLate) prologue?.(context);
  bindParameters(context, source, args);
  // The body's variables are apart from those that the defaults of the parameters see.
  const { names: parameters } = context.scope;
  if (source.params.some(({ type }) => type !== 'Identifier')) {
    const shadowed = hoistedIn(source).find((one) => parameters.has(one));
    if (shadowed !== undefined && source.params.some(hasClosure))
      throw context.error(`"${shadowed}" is both a parameter and a var`, 'rename one', source);
    context.scope = { outer: context.scope, names: new Map() };
  }
  declareHoisted(context, (one) => parameters.has(one));
  if (isLate) prologue?.(context);
  if (source.body.type !== 'BlockStatement')
    return lowerFor(context, source.body, frame.use ?? 'value');
  lowerBody(context, source.body);
  context.requireReachable();
  if (mustReturn(source) && frame.use !== 'effect')
    context.fail('Error', `${name || 'a function'} ended without returning a value`);
  return frame.use === 'truth' ? constant(false) : UNDEFINED;
}

/** Lowers the body at the call, so that its objects and closures need never exist. */
export function expand(
  context: Context,
  closure: Closure,
  args: Spread,
  self: AbstractValue,
  use: Use,
  prologue?: Prologue,
): AbstractValue {
  const frame = { path: context.newKey() + closure.name, use };
  if (!hasReturn(closure.source))
    return run(context, context.unit, frame, closure, args, self, prologue);
  return merging(context, (give) => {
    give(run(context, context.unit, { ...frame, give }, closure, args, self, prologue));
  });
}
