// A live function or class as a value. Its source is parsed, and its surroundings read, as needed.
import type * as js from '@babel/types';
import { type Input, memberOf } from '../../../support/recipes.js';
import { closureOf } from '../closures.js';
import type { LiveInputs } from '../context.js';
import { HOME } from '../prototypes.js';
import type { Binding, Callable, Class, Closure, Scope } from '../values/abstract.js';
import { newVariable, readVariable } from '../values/variables.js';

/** A table of names that is filled by asking it. */
export const lookingUp = (get: (name: string) => Binding | undefined): Map<string, Binding> =>
  Object.assign(new Map<string, Binding>(), {
    get,
    has: (name: string) => get(name) !== undefined,
  });

function parsed(
  inputs: LiveInputs,
  key: string,
  name: string,
  text: string,
): js.Function | js.Class {
  const { sources, context } = inputs;
  return context.lowering.facts.of(`${key} source`, () => {
    const isMethod = !/^(async\s+)?(function\b|class\b(?!\s*\()|\(|[^\s(]+\s*=>)/.test(text);
    const wrapped = isMethod ? `({${text}})` : `(${text})`;
    const { program, errors } = sources.add(`${name || 'a function'}()`, wrapped, true);
    context.diagnostics.addAll(errors);
    if (!program) throw context.diagnostics.consequence();
    inputs.builtIns.addUsedBy(program);
    const { expression } = program.body[0] as js.ExpressionStatement;
    return (
      expression.type === 'ObjectExpression' ? expression.properties[0] : expression
    ) as js.Function;
  });
}

export function callableOf(inputs: LiveInputs, key: string, value: object): Class | Closure {
  const { context, loop } = inputs;
  const text = loop.textOf(value);
  const title = memberOf(value, 'name');
  const name = typeof title === 'string' ? title : '';
  const input = (from: Input['from'], own: string): Binding => ({
    kind: 'alias',
    target: () => inputs.variableFor({ from, name: own, of: key }),
  });
  const table = (from: 'member' | 'method', owner: unknown): Map<string, Binding> =>
    lookingUp((own) =>
      own === 'prototype' ||
      [undefined, memberOf(Function.prototype, 'call')].includes(memberOf(owner, own))
        ? undefined
        : input(from, own),
    );
  const fixed = (value: Callable): Binding =>
    inputs.atEntry(() => newVariable(context, '', value, true));
  const refused = (problem: string, fix: string): Binding => ({ kind: 'refused', problem, fix });

  function find(own: string): Binding | undefined {
    if (own === HOME) {
      const home = made.kind === 'class' ? made : inputs.homeOf(value);
      return home && fixed(home);
    }
    if (own === 'this')
      return refused(
        'the "this" of an arrow function cannot be read from outside it',
        'keep what it needs in a const, or make it a method',
      );
    const variables = loop.variablesOf(value);
    const isItself = own === (made.source as js.FunctionExpression).id?.name;
    if (!variables.has(own)) return isItself ? fixed(made) : undefined;
    // The source does not say whether that name is its own or a variable's.
    return isItself && variables.get(own) !== value
      ? refused(`"${own}" may be either of two functions`, 'give them different names')
      : input('variable', own);
  }

  const scope: Scope = { names: lookingUp(find) };
  const made = {
    kind: /^class\b(?!\s*\()/.test(text) ? 'class' : 'closure',
    key,
    name,
    scope,
    testsInstances:
      Reflect.get(value, Symbol.hasInstance) !==
      Reflect.get(Function.prototype, Symbol.hasInstance),
    members: table('member', value),
    methods: table('method', memberOf(value, 'prototype')),
    get source() {
      return parsed(inputs, key, name, text);
    },
    get base() {
      if (loop.read({ from: 'base', name: '' }, value) === undefined) return undefined;
      const base = readVariable(context, inputs.variableFor({ from: 'base', name: '', of: key }));
      if (base.kind === 'class' || base.kind === 'closure') return base;
      throw inputs.current.error(`${name} extends a built-in class`, 'hold that value in a field');
    },
    get setUp() {
      const { body } = made.source;
      const method = (body.type === 'ClassBody' ? body.body : []).find(
        (member) => member.type === 'ClassMethod' && member.kind === 'constructor',
      );
      return (
        method && { ...closureOf(context, method as js.ClassMethod), key: `${key} new`, scope }
      );
    },
  } as Class | Closure;
  return made;
}
