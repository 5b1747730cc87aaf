import type * as js from '@babel/types';
import { closest } from '../../support/text.js';
import { type Value, constant, like, makeNode, numberIn } from '../ir/nodes.js';
import { write } from '../ir/places.js';
import { ARRAYS, type Type } from '../ir/types.js';
import { type Builtin, GLOBALS, OPENMP_ROUTINES } from './builtins.js';
import { type Context, NOTHING } from './context.js';
import {
  asNumber,
  lowerCondition,
  lowerExpression,
  lowerNumber,
  lowerScalar,
} from './expressions.js';
import { startOf, unwrapped } from './parse.js';

const MOST_ARGUMENTS = 32;

function lowerArguments(
  context: Context,
  node: js.CallExpression,
  name: string,
  forms: Type[][],
): Value[] {
  const args = node.arguments.map((argument) => lowerExpression(context, argument));
  const fitting = forms.filter((types) => types.length === args.length);
  const form = fitting.find(([first]) => first === args[0]?.type) ?? fitting[0];
  if (form === undefined) {
    const lists = forms.map((types) => `(${types.map((type) => type.name).join(', ')})`);
    throw context.error(node, `${name} takes ${lists.join(' or ')}`, 'pass exactly these');
  }
  return node.arguments.map((part, i) => context.expect(part, args[i] as Value, form[i] as Type));
}

function lowerBuiltin(context: Context, node: js.CallExpression, name: string): Value {
  const builtin = (GLOBALS.get(name) ?? OPENMP_ROUTINES.get(name)) as Builtin;
  if (node.arguments.length > MOST_ARGUMENTS)
    throw context.error(
      node,
      `${name} takes at most ${MOST_ARGUMENTS} arguments here`,
      'use a loop',
    );
  const args = builtin.forms
    ? lowerArguments(context, node, name, builtin.forms)
    : node.arguments.map((argument) => lowerNumber(context, argument));
  return builtin.lower(context.builder, args);
}

function newArray({ builder }: Context, name: string, length: Value): Value {
  return builder.op('newArray', [length, name.includes('Clamped')], { type: ARRAYS.get(name) });
}

/** A list of constants is a copy of a table. */
function lowerList(context: Context, name: string, items: js.Node[]): Value {
  const { builder } = context;
  const values = items.map((item) => lowerNumber(context, item));
  const numbers = values.flatMap((value) => numberIn(value) ?? []);
  if (numbers.length === values.length) {
    const elements = Array.from(globalThis[name as 'Float64Array'].from(numbers));
    const table = { elements, clamps: name.includes('Clamped') };
    return builder.op('copyArray', [{ type: ARRAYS.get(name) as Type, name: '', table }]);
  }
  const array = newArray(context, name, constant(values.length));
  values.forEach((value, i) => {
    write(builder, [array, constant(i)], value);
  });
  return array;
}

export function lowerNew(context: Context, node: js.NewExpression): Value {
  const { callee, arguments: args } = node;
  const name = callee.type === 'Identifier' ? callee.name : '';
  if (context.find(name)) context.resolve(name, startOf(callee));
  if (!ARRAYS.has(name) || context.find(name) || args[0] === undefined || args.length > 1) {
    throw context.error(
      node,
      'unsupported use of "new"',
      'a kernel may make a typed array from a length or a list, such as new Float64Array(n)',
    );
  }
  const source = unwrapped(args[0]);
  if (source.type !== 'ArrayExpression')
    return newArray(context, name, lowerNumber(context, source));
  return lowerList(
    context,
    name,
    source.elements.map((item) => item ?? source),
  );
}

function lowerGlobalCall(context: Context, node: js.CallExpression, name: string): Value {
  if (GLOBALS.has(name)) return lowerBuiltin(context, node, name);
  const [only, second] = node.arguments;
  if (only && !second && name === 'Number') return asNumber(context, lowerScalar(context, only));
  if (only && !second && name === 'Boolean') return lowerCondition(context, only);
  const [owner = '', method] = name.split('.');
  if (method === 'of' && ARRAYS.has(owner)) return lowerList(context, owner, node.arguments);
  if (method === undefined) context.resolve(name, startOf(node));
  const likely = closest(name, [...GLOBALS.keys()]);
  throw context.error(
    node,
    `a kernel cannot call ${name}`,
    likely
      ? `did you mean ${likely}?`
      : 'it may call Math, the omp_ routines and the functions of its own file',
  );
}

export function lowerCall(context: Context, node: js.CallExpression): Value {
  const callee = unwrapped(node.callee);
  const at = startOf(node);
  if (
    callee.type === 'MemberExpression' &&
    !callee.computed &&
    callee.object.type === 'Identifier' &&
    callee.property.type === 'Identifier'
  ) {
    const [owner, { name }] = [callee.object.name, callee.property];
    if (!context.find(owner)) return lowerGlobalCall(context, node, `${owner}.${name}`);
    if (context.resolve(owner, at).kind === 'namespace' && OPENMP_ROUTINES.has(name))
      return lowerBuiltin(context, node, name);
    const problem = `a kernel cannot call the method "${name}"`;
    throw context.error(callee.property, problem, 'write it as a loop');
  }
  if (callee.type !== 'Identifier')
    throw context.unsupported(callee, 'call a function by its name');
  if (!context.find(callee.name)) return lowerGlobalCall(context, node, callee.name);
  const binding = context.resolve(callee.name, at);
  if (binding.kind === 'builtin') return lowerBuiltin(context, node, binding.name);
  if (binding.kind !== 'function') {
    const fix = 'call a function that is declared at the top level of the file';
    throw context.error(callee, `"${callee.name}" is not a function`, fix);
  }
  const target = binding.node(at, context.standIn !== undefined);
  const args = lowerArguments(context, node, callee.name, [target.params.map(({ type }) => type)]);
  const results = target.results.map((result) => like(result));
  context.builder.add(makeNode('call', at, { target, args, results }));
  return results[0] ?? NOTHING;
}
