// Calls of the program's own functions. One that takes and gives only numbers and typed arrays, or
// that is recursive, becomes a function of the IR. Any other is written out where it is called, so
// that its objects and closures need never exist.
import type * as js from '@babel/types';
import { NEVER, type Slot } from '../../support/layouts.js';
import { constant, makeNode, makeValue } from '../ir/nodes.js';
import { bind } from './assignments.js';
import { callHelper } from './builtins/prelude.js';
import { Context, type Frame, type Habits, type Outline, type Use } from './context.js';
import { invalidate, learn } from './inference.js';
import { arrayOf } from './literals.js';
import { lowerBody, lowerFor } from './recursion.js';
import { hasReturn, hoistedIn, namesIn, namesUsedIn, startOf, usesArguments } from './syntax.js';
import { Unit } from './unit.js';
import {
  type AbstractValue,
  type Closure,
  type Spread,
  UNDEFINED,
  isCallable,
} from './values/abstract.js';
import { elementOrUndefined } from './values/arrays.js';
import { widen } from './values/facts.js';
import { flatten, layoutOf, leavesFor, nameLeaves, typesOf, unflatten } from './values/leaves.js';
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

export function inline(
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

/** `slots` are those of `this` and of the arguments. */
export function newOutline(
  context: Context,
  { name, source }: Closure,
  key: string,
  slots: Slot[],
): Outline {
  const result = context.lowering.facts.of<Slot>(`${key} result`, () => ({ layout: NEVER }));
  const params = slots.flatMap(({ layout }) => typesOf(layout)).map((type) => makeValue(type));
  return {
    node: makeNode('function', startOf(source), { attributes: { name }, params }),
    slots,
    result,
  };
}

export function fillOutline(
  caller: Context,
  outline: Outline,
  closure: Closure,
  path: string,
  unit: Unit,
): void {
  const { node, slots, result, habits } = outline;
  const { builder } = unit;
  const context = new Context(caller.lowering, unit, closure.scope, {
    path,
    source: closure.source,
  });
  const give = (value: AbstractValue): void => {
    if (builder.isClosed) return;
    if (habits && !habits.isRecursive && value.kind && value.kind !== 'undefined')
      learn(habits, 'isInlined');
    builder.jump(node, leavesFor(context, result, value, !outline.isCalled));
  };
  builder.at = node.at;
  const body = builder.body(() => {
    const leaves = [...node.params];
    const [self = UNDEFINED, ...values] = slots.map(({ layout }) =>
      unflatten(context, layout, leaves.splice(0, typesOf(layout).length)),
    );
    parametersOf(closure.source).forEach((param, i) => {
      if (param.type === 'Identifier' && values[i]) nameLeaves(values[i], param.name);
    });
    const isWhole = context.diagnostics.recovering(() =>
      context.within(closure.source, () => {
        give(run(context, unit, { path, give, recovers: !unit.isTop }, closure, { values }, self));
        return true;
      }),
    );
    if (isWhole) return;
    builder.act('invalid');
    context.fail('Error', 'it has an error');
  });
  node.bodies = [body];
  node.results = typesOf(result.layout).map((type) => makeValue(type, '', node));
}

function callOutline(
  context: Context,
  closure: Closure,
  habits: Habits,
  key: string,
  values: AbstractValue[],
  step: (fill: () => void) => void,
): AbstractValue | undefined {
  const { lowering, builder } = context;
  const slots = lowering.facts.of<Slot[]>(`${key} slots`, () => []);
  let outline = lowering.functions.get(key);
  if (outline && values.length > slots.length) invalidate();
  while (slots.length < values.length)
    slots.push({ layout: outline ? { kind: 'undefined' } : NEVER });
  // A function that it makes itself would be another one in each call.
  const isOwn = (value: AbstractValue): boolean =>
    value.kind === 'closure' && value.madeIn?.node === outline?.node;
  const padded = slots.map((slot, i): [Slot, AbstractValue] => [slot, values[i] ?? UNDEFINED]);
  for (const [slot, value] of padded)
    widen(slot, layoutOf(context, value, !isCallable(value) || isOwn(value)), !outline);
  const args = padded.flatMap(([{ layout }, value]) => flatten(context, value, layout));
  if (outline === undefined) {
    const made = (outline = { ...newOutline(context, closure, key, slots), habits });
    const unit = new Unit(made.node, context.unit.isTop, habits.isRecursive);
    lowering.functions.set(key, made);
    step(() => {
      fillOutline(context, made, closure, key, unit);
    });
    const isPlain = made.result.layout.kind !== 'optional';
    if (!habits.isRecursive && (unit.isOrphaned || !isPlain)) learn(habits, 'isInlined');
    if (habits.isInlined && !habits.isRecursive) return undefined;
  }
  outline.isCalled = true;
  const results = typesOf(outline.result.layout).map((type) => makeValue(type));
  builder.add(makeNode('call', builder.at, { target: outline.node, args, results }));
  return unflatten(context, outline.result.layout, results);
}

export function callClosure(
  context: Context,
  closure: Closure,
  args: Spread,
  self: AbstractValue,
  use: Use,
): AbstractValue {
  const { lowering, unit } = context;
  if (closure.isBuiltIn)
    return inline(context, closure, args, self, use === 'missing' ? 'value' : use);
  const { values } = args;
  const habits = lowering.facts.of<Habits>(closure.source, () => ({}));
  // A function that is given another callback is not yet calling itself.
  const identity = [closure, ...values]
    .map((one) => (isCallable(one) ? one.key : ''))
    .join(' ')
    .trimEnd();
  const entered = lowering.open.get(identity);
  const own =
    closure.source.type === 'ArrowFunctionExpression' || !namesUsedIn(closure.source).has('this')
      ? UNDEFINED
      : self;
  const isPlain =
    closure.madeIn?.isTop &&
    !closure.isRepeated &&
    own === UNDEFINED &&
    !args.rest &&
    values.every(({ kind }) => kind === undefined);
  if (entered !== undefined) learn(habits, 'isRecursive');
  const isOutlined = habits.isRecursive || (isPlain && !habits.isInlined && !unit.isTop);

  const types = values.map((value) => (value.kind === undefined ? value.type.name : ''));
  const key = isPlain ? [closure.key, unit.isTop, ...types].join() : (entered ?? context.newKey());
  const entering = <T>(step: () => T): T => {
    lowering.open.set(identity, key);
    try {
      return step();
    } finally {
      if (entered === undefined) lowering.open.delete(identity);
      else lowering.open.set(identity, entered);
    }
  };
  if (!isOutlined)
    return entering(() => inline(context, closure, args, self, use === 'missing' ? 'value' : use));
  if (args.rest)
    throw context.error('a recursive function cannot take a spread array', 'pass the array itself');
  return (
    callOutline(context, closure, habits, key, [own, ...values], entering) ??
    callClosure(context, closure, args, self, use)
  );
}
