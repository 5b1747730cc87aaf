import type * as js from '@babel/types';
import { type Node, type Value, constant } from '../ir/nodes.js';
import { type Place, elementAt, read, write } from '../ir/places.js';
import { BOOLEAN, NUMBER, type Type } from '../ir/types.js';
import { globalConstant } from './builtins.js';
import { lowerCall, lowerNew } from './calls.js';
import { type Context, NOTHING, listOf } from './context.js';
import { ARITHMETIC, ORDERINGS } from './operators.js';
import { startOf, unwrapped } from './parse.js';

export const lowerAs = (context: Context, node: js.Node, type: Type): Value =>
  context.expect(node, lowerExpression(context, node), type);

export const lowerNumber = (context: Context, node: js.Node): Value =>
  lowerAs(context, node, NUMBER);

export function lowerScalar(context: Context, node: js.Node): Value {
  const value = lowerExpression(context, node);
  return value.type === BOOLEAN ? value : context.expect(node, value, NUMBER);
}

export function lowerArray(context: Context, node: js.Node): Value {
  const value = lowerExpression(context, node);
  if (value.type.element) return value;
  throw context.error(node, 'expected a typed array', 'use one here, or change the declared type');
}

export const asNumber = ({ builder }: Context, value: Value): Value =>
  value.type === BOOLEAN ? builder.op('fromBoolean', [value]) : value;

const truthOf = ({ builder }: Context, value: Value): Value =>
  value.type === BOOLEAN ? value : builder.op('isTruthy', [value]);

/** Jumps to `target` if the truth of `wrapped` is `sense`, and else goes on. */
export function lowerBranch(
  context: Context,
  wrapped: js.Node,
  sense: boolean,
  target: Node,
): void {
  const { builder } = context;
  const node = unwrapped(wrapped);
  if (node.type === 'UnaryExpression' && node.operator === '!') {
    context.within(startOf(node), () => {
      lowerBranch(context, node.argument, !sense, target);
    });
  } else if (node.type === 'LogicalExpression' && node.operator !== '??') {
    const decides = node.operator === '||';
    context.within(startOf(node), () =>
      builder.block((past) => {
        lowerBranch(context, node.left, decides, decides === sense ? target : past);
        lowerBranch(context, node.right, sense, target);
      }),
    );
  } else {
    const test = truthOf(context, lowerScalar(context, node));
    builder.when(sense ? test : builder.op('not', [test]), () => {
      builder.jump(target);
    });
  }
}

function lowerChoice(context: Context, test: js.Node, yes: () => Value, no: () => Value): Value {
  const { builder } = context;
  const [result = NOTHING] = builder.block((exit) => {
    builder.block((otherwise) => {
      lowerBranch(context, test, false, otherwise);
      builder.jump(exit, listOf(yes()));
    });
    builder.jump(exit, listOf(no()));
  });
  return result;
}

/** Here `&&` and `||` may mix numbers and booleans, since only their truth is used. */
export function lowerCondition(context: Context, node: js.Node): Value {
  if (unwrapped(node).type !== 'LogicalExpression')
    return truthOf(context, lowerScalar(context, node));
  const [yes, no] = [constant(true), constant(false)];
  return lowerChoice(
    context,
    node,
    () => yes,
    () => no,
  );
}

function lowerName(context: Context, node: js.Identifier): Value {
  const { name } = node;
  if (context.find(name) === undefined && (name === 'NaN' || name === 'Infinity'))
    return constant(Number(name));
  const binding = context.resolve(name, startOf(node));
  if (binding.kind === 'variable' || binding.kind === 'constant') {
    const value = binding.kind === 'variable' ? context.builder.get(binding.cell) : binding.value();
    if (value.type.element) context.updated.push(name);
    return value;
  }
  const problem = `"${name}" is not a value that a kernel can use`;
  throw context.error(node, problem, 'functions can only be called');
}

function lowerMember(context: Context, node: js.MemberExpression): Value {
  const { object, property } = node;
  if (node.computed) return read(context.builder, lowerPlace(context, node));
  const name = property.type === 'Identifier' ? property.name : '';
  const known =
    object.type === 'Identifier' && !context.find(object.name)
      ? globalConstant(object.name, name)
      : undefined;
  if (known !== undefined) return constant(known);
  if (name === 'length') return context.builder.op('length', [lowerArray(context, object)]);
  // Its declaration may already have an error, which says more.
  if (object.type === 'Identifier' && context.find(object.name)) lowerName(context, object);
  throw context.error(
    property,
    `unsupported property "${name}"`,
    'a kernel may use x.length, x[i], and the constants of Math and Number',
  );
}

export function lowerPlace(context: Context, wrapped: js.Node, mayBeConst = false): Place {
  const node = unwrapped(wrapped);
  if (node.type === 'MemberExpression' && node.computed) {
    const array = lowerArray(context, node.object);
    const index = lowerNumber(context, node.property);
    return context.within(startOf(node), () => elementAt(context.builder, array, index));
  }
  if (node.type === 'Identifier') {
    const binding = context.resolve(node.name, startOf(node));
    context.updated.push(node.name);
    if (binding.kind === 'variable' && (mayBeConst || !binding.isConst)) return [binding.cell];
  } else if (node.type === 'MemberExpression') {
    lowerMember(context, node);
  } else {
    throw context.unsupported(node, 'assign to one variable or element at a time');
  }
  const fix = 'assign to a variable declared with let';
  throw context.error(node, 'this is constant, and cannot be assigned to', fix);
}

export const typeOfPlace = ([first]: Place): Type => first.type.held ?? NUMBER;

/** `left && right()` or `left || right()`, which gives one of the two. */
function shortCircuit(context: Context, operator: string, left: Value, right: () => Value): Value {
  const test = truthOf(context, left);
  return operator === '&&'
    ? context.builder.choose(test, right, () => left)
    : context.builder.choose(test, () => left, right);
}

function lowerAssignment(context: Context, node: js.AssignmentExpression): Value {
  const { builder } = context;
  const place = lowerPlace(context, node.left);
  const type = typeOfPlace(place);
  const operator = node.operator.slice(0, -1);
  const assign = (value: Value): Value => (write(builder, place, value), value);
  const right = (): Value => lowerAs(context, node.right, type);
  if (operator === '') return assign(right());
  const old = read(builder, place);
  const operate = ARITHMETIC.get(operator);
  if (operate) return assign(operate(builder, context.expect(node.left, old, NUMBER), right()));
  if (operator === '??' || (type !== NUMBER && type !== BOOLEAN))
    throw context.error(node, `"${node.operator}" is not supported here`, 'write it with if');
  return shortCircuit(context, operator, old, () => assign(right()));
}

function lowerUpdate(context: Context, { argument, operator, prefix }: js.UpdateExpression): Value {
  const { builder } = context;
  const place = lowerPlace(context, argument);
  const old = context.expect(argument, read(builder, place), NUMBER);
  const changed = builder.op(operator === '++' ? 'add' : 'subtract', [old, 1]);
  write(builder, place, changed);
  return prefix ? changed : old;
}

const refuseOperator = (context: Context, node: js.Node, operator: string): Error =>
  context.error(node, `unsupported operator "${operator}"`, 'compute with numbers and booleans');

function lowerUnary(context: Context, node: js.UnaryExpression): Value {
  const { builder } = context;
  const { operator, argument } = node;
  if (operator === '!') return builder.op('not', [lowerCondition(context, argument)]);
  if (operator === '+') return asNumber(context, lowerScalar(context, argument));
  if (operator === '-') return builder.op('negate', [lowerNumber(context, argument)]);
  if (operator !== '~') throw refuseOperator(context, node, operator);
  return builder.op('xor', [builder.op('toInt32', [lowerNumber(context, argument)]), -1]);
}

function lowerBinary(context: Context, node: js.BinaryExpression): Value {
  const { builder } = context;
  const { operator, left, right } = node;
  const operate = ARITHMETIC.get(operator) ?? ORDERINGS.get(operator);
  if (operate) return operate(builder, lowerNumber(context, left), lowerNumber(context, right));
  if (!/^[=!]==?$/.test(operator)) throw refuseOperator(context, node, operator);
  const first = lowerScalar(context, left);
  const isEqual = builder.op('equal', [first, lowerAs(context, right, first.type)]);
  return operator.startsWith('!') ? builder.op('not', [isEqual]) : isEqual;
}

function lowerLogical(context: Context, node: js.LogicalExpression): Value {
  if (node.operator === '??') {
    const fix = 'an index out of range is an error here, so test the index';
    throw context.error(node, 'unsupported operator "??"', fix);
  }
  const left = lowerScalar(context, node.left);
  return shortCircuit(context, node.operator, left, () => lowerAs(context, node.right, left.type));
}

function lowerByKind(context: Context, node: js.Node): Value {
  switch (node.type) {
    case 'NumericLiteral':
    case 'BooleanLiteral':
      return constant(node.value);
    case 'Identifier':
      return lowerName(context, node);
    case 'MemberExpression':
      return lowerMember(context, node);
    case 'UnaryExpression':
      return lowerUnary(context, node);
    case 'BinaryExpression':
      return lowerBinary(context, node);
    case 'LogicalExpression':
      return lowerLogical(context, node);
    case 'ConditionalExpression': {
      let first = NOTHING;
      return lowerChoice(
        context,
        node.test,
        () => (first = lowerExpression(context, node.consequent)),
        () => lowerAs(context, node.alternate, first.type),
      );
    }
    case 'AssignmentExpression':
      return lowerAssignment(context, node);
    case 'UpdateExpression':
      return lowerUpdate(context, node);
    case 'SequenceExpression':
      return node.expressions.map((part) => lowerExpression(context, part)).at(-1) as Value;
    case 'CallExpression':
      return lowerCall(context, node);
    case 'NewExpression':
      return lowerNew(context, node);
    default:
      throw context.unsupported(node);
  }
}

export function lowerExpression(context: Context, wrapped: js.Node): Value {
  const node = unwrapped(wrapped);
  const { standIn } = context;
  if (standIn === undefined || standIn.text !== context.textOf(node))
    return context.within(startOf(node), () => lowerByKind(context, node));
  standIn.isUsed = true;
  return standIn.value;
}
