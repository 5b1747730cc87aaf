// Assignments, declarations and the patterns on their left.
import type * as js from '@babel/types';
import { State, resolved } from '../../support/layouts.js';
import { bigConstant, constant } from '../ir/nodes.js';
import { callHelper } from './builtins/prelude.js';
import type { Context } from './context.js';
import { fieldsOf, lowerKey, nameFor, recordOf } from './literals.js';
import { getMember, memberReference } from './members.js';
import { variableNamed } from './names.js';
import { binary, isBig, shortCircuit } from './operators.js';
import { lowerExpression } from './recursion.js';
import { isHoisted, unwrapped } from './syntax.js';
import { type AbstractValue, type Reference, isArray } from './values/abstract.js';
import { isListLike, kindOf, newLiteral } from './values/arrays.js';
import { describeValue, present, toNumber } from './values/conversions.js';
import { stateOf } from './values/leaves.js';
import { choosing } from './values/merges.js';
import { readField } from './values/objects.js';
import { declare, referenceTo } from './values/variables.js';

/** How the names in a pattern get their values. */
export type Manner = 'assign' | 'let' | 'const';

export function lowerReference(context: Context, wrapped: js.Node): Reference {
  const node = unwrapped(wrapped);
  return context.within(node, () => {
    if (node.type === 'Identifier') return referenceTo(context, variableNamed(context, node.name));
    if (node.type !== 'MemberExpression')
      throw context.unsupported(node, 'assign to a variable, a field or an element');
    const owner = present(context, lowerExpression(context, node.object), 'set a property of');
    return memberReference(context, owner, lowerKey(context, node.property, node.computed));
  });
}

function bindElements(
  context: Context,
  { elements }: js.ArrayPattern,
  given: AbstractValue,
  manner: Manner,
): void {
  const array = given.kind === 'string' ? callHelper(context, 'pointsOf', [given]) : given;
  if (!isListLike(array) && !isArray(array))
    throw context.error(
      `expected an array, but this is ${describeValue(array)}`,
      'name its fields in braces',
    );
  const restFrom = (first: number): AbstractValue => {
    if (array.kind !== 'instance' || kindOf(array) !== 'tuple')
      return callHelper(context, 'restOf', [array, constant(first)]);
    const fields = resolved(array.family).fields.slice(first);
    return newLiteral(
      context,
      fields.map(({ name }) => readField(context, array, name)),
    );
  };
  elements.forEach((element, i) => {
    if (element?.type === 'RestElement') bind(context, element.argument, restFrom(i), manner);
    else if (element)
      bind(
        context,
        element,
        getMember(context, array, constant(i), element.type === 'AssignmentPattern'),
        manner,
      );
  });
}

function bindFields(
  context: Context,
  { properties }: js.ObjectPattern,
  object: AbstractValue,
  manner: Manner,
): void {
  const taken: unknown[] = [];
  for (const property of properties) {
    if (property.type === 'RestElement') {
      const rest = fieldsOf(context, object).filter(([name]) => !taken.includes(name));
      bind(context, property.argument, recordOf(context, rest), manner);
    } else {
      const key = lowerKey(context, property.key, property.computed);
      taken.push(kindOf(object) === 'object' ? nameFor(context, key) : key);
      bind(context, property.value, getMember(context, object, key), manner);
    }
  }
}

export function bind(
  context: Context,
  wrapped: js.Node,
  value: AbstractValue,
  manner: Manner,
): void {
  const pattern = unwrapped(wrapped);
  context.within(pattern, () => {
    if (pattern.type === 'AssignmentPattern') {
      const isMissing = context.builder.op('equal', [stateOf(value), State.Undefined]);
      const chosen = choosing(
        context,
        isMissing,
        () => lowerExpression(context, pattern.right),
        () => value,
      );
      bind(context, pattern.left, chosen, manner);
    } else if (pattern.type === 'ArrayPattern') {
      bindElements(context, pattern, present(context, value, 'destructure'), manner);
    } else if (pattern.type === 'ObjectPattern') {
      bindFields(context, pattern, present(context, value, 'destructure'), manner);
    } else if (pattern.type === 'Identifier' && manner !== 'assign') {
      declare(context, pattern.name, value, manner === 'const');
    } else {
      lowerReference(context, pattern).set(value);
    }
  });
}

export const mannerOf = (node: js.VariableDeclaration, declarator: js.Node): Manner =>
  isHoisted(node, declarator) ? 'assign' : node.kind === 'const' ? 'const' : 'let';

export function lowerDeclaration(
  context: Context,
  node: js.VariableDeclaration,
  lowerInitial = (init: js.Node): AbstractValue => lowerExpression(context, init),
): void {
  if (node.kind.includes('using')) throw context.unsupported(node, 'use let or const');
  for (const declarator of node.declare ? [] : node.declarations) {
    const { id, init } = declarator;
    const manner = mannerOf(node, declarator);
    if (init) {
      bind(context, id, lowerInitial(init), manner);
    } else if (id.type === 'Identifier' && manner !== 'assign') {
      context.within(id, () => declare(context, id.name, undefined));
    }
  }
}

export function lowerAssignment(
  context: Context,
  { left, operator, right }: js.AssignmentExpression,
): AbstractValue {
  const value = (): AbstractValue => lowerExpression(context, right);
  if (left.type.endsWith('Pattern')) {
    const given = value();
    bind(context, left, given, 'assign');
    return given;
  }
  const reference = lowerReference(context, left);
  const assign = (value: AbstractValue): AbstractValue => (reference.set(value), value);
  const inner = operator.slice(0, -1);
  if (inner === '') return assign(value());
  return /^(&&|\|\||\?\?)$/.test(inner)
    ? shortCircuit(context, inner, reference.get(), () => assign(value()))
    : assign(binary(context, inner, reference.get(), value()));
}

export function lowerUpdate(
  context: Context,
  { argument, operator, prefix }: js.UpdateExpression,
): AbstractValue {
  const reference = lowerReference(context, argument);
  const stored = reference.get();
  const [old, one] = isBig(stored)
    ? [stored, bigConstant(1n)]
    : [toNumber(context, stored), constant(1)];
  const changed = binary(context, operator.charAt(0), old, one);
  reference.set(changed);
  return prefix ? changed : old;
}
