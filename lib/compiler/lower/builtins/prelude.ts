// Makes functions of the prelude's methods.
import type * as js from '@babel/types';
import { HELPERS } from '../../prelude/helpers.js';
import type { Context } from '../context.js';
import { callClosure } from '../functions.js';
import { parseMethod } from '../parse.js';
import { type Closure, type Thing, UNDEFINED } from '../values/things.js';
import { Variable } from '../values/variables.js';

const sources = new Map<unknown, js.Function>();

export function fromPrelude(context: Context, methods: object, name: string): Closure | undefined {
  if (!Object.hasOwn(methods, name)) return undefined;
  const method = Reflect.get(methods, name) as () => void;
  const source = sources.get(method) ?? parseMethod(method.toString());
  sources.set(method, source);
  const names = new Map([['$', new Variable(context, '$', { kind: 'native', key: '$' }, true)]]);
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

export const callHelper = (context: Context, name: keyof typeof HELPERS, things: Thing[]): Thing =>
  callClosure(
    context,
    fromPrelude(context, HELPERS, name) as Closure,
    { things },
    UNDEFINED,
    'value',
  );
