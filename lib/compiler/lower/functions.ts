// The body of a function, lowered for one set of arguments. specialisation.ts decides where it goes.
import type * as js from '@babel/types';
import { constant } from '../ir/nodes.js';
import { bind } from './assignments.js';
import { callHelper } from './builtins/prelude.js';
import { Context, type Frame, type Use } from './context.js';
import { arrayOf } from './literals.js';
import { lowerBody, lowerFor } from './recursion.js';
import { hasReturn, hoistedIn, namesIn, usesArguments } from './syntax.js';
import type { Unit } from './unit.js';
import { type AbstractValue, type Closure, type Spread, UNDEFINED } from './values/abstract.js';
import { elementOrUndefined } from './values/arrays.js';
import { merging } from './values/merges.js';
import { declare } from './values/variables.js';

/** Runs before a constructor's body, and after its parameters have their values. */
export type Prologue = (context: Context) => void;

function bindParameters(context: Context, source: js.Function, { values, rest }: Spread): void {
  if (usesArguments(source))
    declare(context, 'arguments', arrayOf(context, { values, rest }), true);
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
  { source, scope, isBuiltIn, name }: Closure,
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
    { ...frame, source, isBuiltIn },
  );
  if (source.type !== 'ArrowFunctionExpression') declare(context, 'this', self, true);
  bindParameters(context, source, args);
  for (const one of hoistedIn(source)) if (!names.has(one)) declare(context, one, undefined);
  prologue?.(context);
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
