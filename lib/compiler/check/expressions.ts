import type * as js from '@babel/types';
import { type Expression, type Target, type Variable, isArray, literal, read } from '../tree.js';
import { checkCall, checkNew } from './calls.js';
import { ARITHMETIC, COMPARISONS, folded, globalConstant } from './constants.js';
import { type Context, startOf } from './context.js';

/** Without `!`, `as` and `satisfies`, which do nothing at run time. */
export function unwrapped(node: js.Node): js.Node {
  while (
    node.type === 'TSNonNullExpression' ||
    node.type === 'TSAsExpression' ||
    node.type === 'TSSatisfiesExpression' ||
    node.type === 'TSTypeAssertion'
  ) {
    node = node.expression;
  }
  return node;
}

export function checkNumber(context: Context, node: js.Node): Expression {
  return context.expect(checkExpression(context, node), 'number');
}

/** Here `&&` and `||` may mix numbers and booleans, since only their truth is used. */
export function checkCondition(context: Context, wrapped: js.Node): Expression {
  const node = unwrapped(wrapped);
  const at = startOf(node);
  if (node.type === 'LogicalExpression' && node.operator !== '??') {
    const [left, right] = context.file.nested(
      at,
      () => [checkCondition(context, node.left), checkCondition(context, node.right)] as const,
    );
    return folded({ kind: 'logical', at, type: 'boolean', operator: node.operator, left, right });
  }
  const operand = checkExpression(context, node);
  return operand.type === 'number'
    ? folded({ kind: 'unary', at, type: 'boolean', operator: 'toBoolean', operand })
    : context.expect(operand, 'boolean');
}

export function checkScalar(context: Context, node: js.Node): Expression {
  const value = checkExpression(context, node);
  return value.type === 'boolean' ? value : context.expect(value, 'number');
}

function checkName(context: Context, { name }: js.Identifier, at: number): Expression {
  if (context.find(name) === undefined && (name === 'NaN' || name === 'Infinity'))
    return literal(Number(name), at);
  const binding = context.resolve(name, at);
  if (binding.kind === 'variable') return read(binding.variable, at);
  if (binding.kind === 'constant') return { ...binding.value(), at };
  throw context.diagnostics.error(
    at,
    `"${name}" is not a value that a kernel can use`,
    'functions can only be called',
  );
}

export function checkArrayVariable(context: Context, node: js.Node): Variable {
  const value = checkExpression(context, node);
  if (value.kind === 'read' && isArray(value.type)) return value.variable;
  throw context.error(
    node,
    'expected the name of a typed array',
    isArray(value.type) ? 'put the array in a const first' : undefined,
  );
}

function checkMember(context: Context, node: js.MemberExpression, at: number): Expression {
  const { object, property } = node;
  if (node.computed) {
    return {
      kind: 'element',
      at,
      type: 'number',
      array: checkArrayVariable(context, object),
      index: checkNumber(context, property),
    };
  }
  const name = property.type === 'Identifier' ? property.name : '';
  const constant =
    object.type === 'Identifier' && !context.find(object.name)
      ? globalConstant(object.name, name)
      : undefined;
  if (constant !== undefined) return literal(constant, at);
  if (name === 'length')
    return { kind: 'length', at, type: 'number', array: checkArrayVariable(context, object) };
  throw context.error(
    property,
    `unsupported property "${name}"`,
    'a kernel may use x.length, x[i], and the constants of Math and Number',
  );
}

export function checkTarget(context: Context, wrapped: js.Node): Target {
  const node = unwrapped(wrapped);
  if (node.type !== 'Identifier' && node.type !== 'MemberExpression')
    throw context.unsupported(node);
  const target = checkExpression(context, node);
  if (target.kind === 'element') return target;
  const binding = node.type === 'Identifier' ? context.find(node.name) : undefined;
  if (target.kind !== 'read' || binding?.kind !== 'variable' || binding.isConst)
    throw context.error(node, 'this is constant, and cannot be assigned to');
  target.variable.changes = true;
  return target;
}

export function checkAssignment(context: Context, node: js.AssignmentExpression): Expression {
  const at = startOf(node);
  const target = checkTarget(context, node.left);
  const value = context.expect(checkExpression(context, node.right), target.type);
  const assignment = { kind: 'assign', at, type: target.type, target, value } as const;
  const operator = node.operator.slice(0, -1);
  if (operator === '') return assignment;
  if (ARITHMETIC.has(operator))
    return { ...assignment, operator, value: context.expect(value, 'number') };
  if ((operator !== '&&' && operator !== '||') || target.kind !== 'read' || isArray(target.type)) {
    throw context.error(node, `"${node.operator}" is not supported here`, 'write it with if');
  }
  return {
    ...assignment,
    value: { kind: 'logical', at, type: target.type, operator, left: { ...target }, right: value },
  };
}

function checkUnary(context: Context, node: js.UnaryExpression, at: number): Expression {
  const { operator, argument } = node;
  if (operator === '!')
    return {
      kind: 'unary',
      at,
      type: 'boolean',
      operator,
      operand: checkCondition(context, argument),
    };
  if (operator === '-' || operator === '~')
    return { kind: 'unary', at, type: 'number', operator, operand: checkNumber(context, argument) };
  if (operator === '+') return toNumber(checkScalar(context, argument));
  throw context.error(node, `unsupported operator "${operator}"`);
}

export function toNumber(operand: Expression): Expression {
  return operand.type === 'number'
    ? operand
    : folded({ kind: 'unary', at: operand.at, type: 'number', operator: 'toNumber', operand });
}

function checkBinary(context: Context, node: js.BinaryExpression, at: number): Expression {
  const operator = node.operator.replace(/^([=!])==$/, '$1=');
  if (!ARITHMETIC.has(operator) && !COMPARISONS.has(operator))
    throw context.error(node, `unsupported operator "${operator}"`);
  const left = (/^[=!]=$/.test(operator) ? checkScalar : checkNumber)(context, node.left);
  const right = context.expect(checkExpression(context, node.right), left.type);
  return {
    kind: 'binary',
    at,
    type: ARITHMETIC.has(operator) ? 'number' : 'boolean',
    operator,
    left,
    right,
  };
}

function checkSequence(context: Context, [first, ...rest]: js.Node[], at: number): Expression {
  const left = checkExpression(context, first as js.Node);
  if (rest.length === 0) return left;
  const right = context.file.nested(at, () => checkSequence(context, rest, at));
  return { kind: 'sequence', at, type: right.type, left, right };
}

function checkUnfolded(context: Context, node: js.Node, at: number): Expression {
  switch (node.type) {
    case 'NumericLiteral':
    case 'BooleanLiteral':
      return literal(node.value, at);
    case 'Identifier':
      return checkName(context, node, at);
    case 'MemberExpression':
      return checkMember(context, node, at);
    case 'UnaryExpression':
      return checkUnary(context, node, at);
    case 'BinaryExpression':
      return checkBinary(context, node, at);
    case 'LogicalExpression': {
      if (node.operator === '??')
        throw context.error(
          node,
          'unsupported operator "??"',
          'an index out of range is an error here, so test the index',
        );
      const left = checkScalar(context, node.left);
      return {
        kind: 'logical',
        at,
        type: left.type,
        operator: node.operator,
        left,
        right: context.expect(checkExpression(context, node.right), left.type),
      };
    }
    case 'ConditionalExpression': {
      const [test, yes] = [
        checkCondition(context, node.test),
        checkExpression(context, node.consequent),
      ];
      return {
        kind: 'conditional',
        at,
        type: yes.type,
        test,
        yes,
        no: context.expect(checkExpression(context, node.alternate), yes.type),
      };
    }
    case 'AssignmentExpression': {
      const assignment = checkAssignment(context, node);
      if (isArray(assignment.type))
        throw context.error(node, 'an array can be assigned only in a statement of its own');
      return assignment;
    }
    case 'UpdateExpression': {
      const target = context.expect(checkTarget(context, node.argument), 'number') as Target;
      return {
        kind: 'assign',
        at,
        type: 'number',
        target,
        operator: node.operator.charAt(0),
        value: literal(1, at),
        givesOld: !node.prefix,
      };
    }
    case 'SequenceExpression':
      return checkSequence(context, node.expressions, at);
    case 'CallExpression':
      return checkCall(context, node);
    case 'NewExpression':
      return checkNew(context, node);
    default:
      throw context.unsupported(node);
  }
}

export function checkExpression(context: Context, wrapped: js.Node): Expression {
  const node = unwrapped(wrapped);
  return context.file.nested(startOf(node), () =>
    folded(checkUnfolded(context, node, startOf(node))),
  );
}
