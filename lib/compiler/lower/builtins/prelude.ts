// Makes functions of the prelude's methods.
import type * as js from '@babel/types';
import { HELPERS } from '../../prelude/helpers.js';
import type { Context } from '../context.js';
import { parseMethod } from '../parse.js';
import { call } from '../recursion.js';
import type { AbstractValue, Closure } from '../values/abstract.js';
import { newVariable } from '../values/variables.js';

const sources = new Map<unknown, js.Function>();

export function fromPrelude(context: Context, methods: object, name: string): Closure | undefined {
  if (!Object.hasOwn(methods, name)) return undefined;
  const method = Reflect.get(methods, name) as () => void;
  const source = sources.get(method) ?? parseMethod(method.toString());
  sources.set(method, source);
  const names = new Map([['$', newVariable(context, '$', { kind: 'native', key: '$' }, true)]]);
  const key = `${name} ${[...sources.keys()].indexOf(method)}`;
  return {
    kind: 'closure',
    key,
    name,
    source,
    scope: { names },
    isBuiltIn: true,
    members: new Map(),
    methods: new Map(),
  };
}

export const callHelper = (
  context: Context,
  name: keyof typeof HELPERS,
  values: AbstractValue[],
): AbstractValue => call(context, fromPrelude(context, HELPERS, name) as Closure, { values });
