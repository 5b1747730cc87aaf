import type * as js from '@babel/types';
import type { ArrayType } from '../../support/arrays.js';
import { GLOBALS, OPENMP_ROUTINES, builtinNamed } from '../builtins.js';
import { closest } from '../../support/text.js';
import { type Expression, type Type, literal, nameOf } from '../tree.js';
import { folded } from './constants.js';
import { ARRAY_TYPES, type Context, startOf } from './context.js';
import {
  checkCondition,
  checkExpression,
  checkNumber,
  checkScalar,
  toNumber,
  unwrapped,
} from './expressions.js';

function checkArguments(
  context: Context,
  node: js.CallExpression,
  name: string,
  forms: Type[][],
): Expression[] {
  const args = node.arguments.map((argument) => checkExpression(context, argument));
  const fitting = forms.filter((types) => types.length === args.length);
  const form = fitting.find(([first]) => first === args[0]?.type) ?? fitting[0];
  if (form === undefined) {
    throw context.error(
      node,
      `${name} takes ${forms.map((types) => `(${types.map(nameOf).join(', ')})`).join(' or ')}`,
    );
  }
  return args.map((argument, i) => context.expect(argument, form[i] ?? 'void'));
}

function checkBuiltin(context: Context, node: js.CallExpression, name: string): Expression {
  const { forms, foldsFrom, result: type } = builtinNamed(name);
  const call = (args: Expression[]): Expression =>
    folded({ kind: 'builtin', at: startOf(node), type, name, args });
  if (foldsFrom === undefined) return call(checkArguments(context, node, name, forms));
  if (node.arguments.length > 32)
    throw context.error(node, `${name} takes at most 32 arguments here`);
  const args = node.arguments.map((argument) => checkNumber(context, argument));
  while (args.length < 2) args.push(literal(foldsFrom, startOf(node)));
  return args.reduce((left, right) => call([left, right]));
}

function listedArray(
  context: Context,
  node: js.Node,
  type: ArrayType,
  items: (js.Node | null)[],
): Expression {
  return {
    kind: 'create',
    at: startOf(node),
    type,
    listed: true,
    args: items.map((item) => checkNumber(context, item ?? node)),
  };
}

export function checkNew(context: Context, node: js.NewExpression): Expression {
  const { callee, arguments: args } = node;
  const type = ARRAY_TYPES.find(
    ({ name }) => callee.type === 'Identifier' && callee.name === name && !context.find(name),
  );
  if (type === undefined || args[0] === undefined || args.length > 1) {
    throw context.error(
      node,
      'unsupported use of "new"',
      'a kernel may make a typed array from a length or a list, such as new Float64Array(n)',
    );
  }
  const source = unwrapped(args[0]);
  if (source.type === 'ArrayExpression') return listedArray(context, node, type, source.elements);
  return {
    kind: 'create',
    at: startOf(node),
    type,
    listed: false,
    args: [checkNumber(context, source)],
  };
}

function checkGlobalCall(context: Context, node: js.CallExpression, name: string): Expression {
  if (GLOBALS.has(name)) return checkBuiltin(context, node, name);
  const [only, second] = node.arguments;
  if (only && !second && name === 'Number') return toNumber(checkScalar(context, only));
  if (only && !second && name === 'Boolean') return checkCondition(context, only);
  const type = ARRAY_TYPES.find((known) => name === `${known.name}.of`);
  if (type !== undefined) return listedArray(context, node, type, node.arguments);
  if (!name.includes('.')) context.resolve(name, startOf(node));
  const likely = closest(name, [...GLOBALS.keys()]);
  throw context.error(
    node,
    `a kernel cannot call ${name}`,
    likely
      ? `did you mean ${likely}?`
      : 'it may call Math, the omp_ routines and the functions of its own file',
  );
}

export function checkCall(context: Context, node: js.CallExpression): Expression {
  const callee = unwrapped(node.callee);
  const at = startOf(node);
  if (
    callee.type === 'MemberExpression' &&
    !callee.computed &&
    callee.object.type === 'Identifier' &&
    callee.property.type === 'Identifier'
  ) {
    const [owner, { name }] = [callee.object.name, callee.property];
    const binding = context.find(owner);
    if (binding === undefined) return checkGlobalCall(context, node, `${owner}.${name}`);
    if (binding.kind === 'namespace' && OPENMP_ROUTINES.has(name))
      return checkBuiltin(context, node, name);
    throw context.error(
      callee.property,
      `a kernel cannot call the method "${name}"`,
      'write it as a loop',
    );
  }
  if (callee.type !== 'Identifier') throw context.unsupported(callee);
  const binding = context.find(callee.name);
  if (binding === undefined) return checkGlobalCall(context, node, callee.name);
  if (binding.kind === 'builtin') return checkBuiltin(context, node, binding.name);
  if (binding.kind !== 'routine') throw context.error(callee, `"${callee.name}" is not a function`);
  const routine = binding.routine(at);
  const args = checkArguments(context, node, callee.name, [
    routine.parameters.map(({ type }) => type),
  ]);
  return { kind: 'call', at, type: routine.result, routine, args };
}
