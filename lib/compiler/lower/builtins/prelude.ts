// Makes functions of the prelude's methods.
import type * as js from '@babel/types';
import { LIST_METHODS, TYPED_METHODS } from '../../prelude/arrays.js';
import { BUFFER_METHODS, BYTE_METHODS } from '../../prelude/buffers.js';
import { HELPERS } from '../../prelude/helpers.js';
import { STRING_METHODS } from '../../prelude/strings.js';
import type { Context } from '../context.js';
import { parseMethod } from '../parse.js';
import { call } from '../recursion.js';
import type { AbstractValue, Closure, Native } from '../values/abstract.js';
import { newVariable } from '../values/variables.js';

export const native = (key: string): Native => ({ kind: 'native', key });

/** By the class whose prototype has them. */
export const METHODS: Partial<Record<string, object>> = {
  Array: LIST_METHODS,
  TypedArray: TYPED_METHODS,
  Uint8Array: BYTE_METHODS,
  Buffer: BUFFER_METHODS,
  String: STRING_METHODS,
};

/** Notes that a program's own code counts on a built-in, so that each entry of a loop in place tests it. */
export function relyOn({ frame, lowering }: Context, owner: string, key: string): void {
  if (!frame.isBuiltIn) lowering.inputs?.builtIns.add(owner, key);
}

const sources = new Map<unknown, js.Function>();

export function fromPrelude(context: Context, methods: object, name: string): Closure | undefined {
  if (!Object.hasOwn(methods, name)) return undefined;
  const method = Reflect.get(methods, name) as () => void;
  const source = sources.get(method) ?? parseMethod(method.toString());
  sources.set(method, source);
  const names = new Map([['$', newVariable(context, '$', native('$'), true)]]);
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
