// What a name stands for.
import { globalValue } from './builtins/globals.js';
import type { Context } from './context.js';
import { type AbstractValue, type Binding, UNDEFINED, type Variable } from './values/abstract.js';
import { asRead } from './values/objects.js';
import { readVariable } from './values/variables.js';

export function lowerName(context: Context, name: string): AbstractValue {
  const binding = context.find(name);
  if (binding === undefined) return globalValue(context, name);
  const value = readVariable(context, context.variableOf(binding, name));
  return value.kind === 'opaque' ? asRead(context, value) : value;
}

export function variableNamed(context: Context, name: string): Variable {
  const binding = context.find(name);
  if (binding) return context.variableOf(binding, name);
  globalValue(context, name);
  throw context.error(`"${name}" is not a variable`, 'declare one of your own');
}

/** In sloppy code it is the global object, or a boxed value. */
export const SLOPPY_THIS: Binding = {
  kind: 'refused',
  problem: 'this "this" is no object of the program\'s, which only strict code allows',
  fix: "pass the value as an argument, or start the function with 'use strict'",
};

export function lowerThis(context: Context): AbstractValue {
  const binding = context.find('this') ?? (context.isStrict ? undefined : SLOPPY_THIS);
  return binding ? readVariable(context, context.variableOf(binding, 'this')) : UNDEFINED;
}
