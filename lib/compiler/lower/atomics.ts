// The statement under an atomic directive.
import type * as js from '@babel/types';
import { type Node, type Value, constant } from '../ir/nodes.js';
import { ATOMIC, type Place, changeAtomically, isWrite, read, write } from '../ir/places.js';
import { BOOLEAN, NUMBER, type Type } from '../ir/types.js';
import { nodesIn, reaches } from '../ir/walk.js';
import { lowerDeclaration, lowerReference } from './assignments.js';
import type { Clauses } from './clauses.js';
import type { Context } from './context.js';
import { ARITHMETIC } from './operators.js';
import { lowerCondition, lowerNumber } from './recursion.js';
import { unwrapped } from './syntax.js';
import { type AbstractValue, UNDEFINED } from './values/abstract.js';
import { toNumber } from './values/conversions.js';

const typeOfPlace = ([first]: Place): Type => first.type.held ?? NUMBER;

type Update = js.AssignmentExpression | js.UpdateExpression;

const isUpdate = (node: js.Node): node is Update =>
  node.type === 'AssignmentExpression' || node.type === 'UpdateExpression';

/** The operator and the operand, with `x = x + e` and `x = e * x` taken as `x += e` and `x *= e`. */
function partsOf(context: Context, node: Update): [string, js.Node?] {
  if (node.type === 'UpdateExpression') return [node.operator.charAt(0)];
  const right = unwrapped(node.right);
  const isTarget = (part: js.Node): boolean => context.textOf(part) === context.textOf(node.left);
  if (
    node.operator === '=' &&
    right.type === 'BinaryExpression' &&
    ARITHMETIC.has(right.operator)
  ) {
    if (isTarget(right.left)) return [right.operator, right.right];
    if (isTarget(right.right) && '+*&|^'.includes(right.operator))
      return [right.operator, right.left];
  }
  return [node.operator.slice(0, -1), right];
}

/** Lowers `operand` with `value` in place of the target, and says whether it was mentioned. */
function lowerWith(
  context: Context,
  target: js.Node,
  value: Value,
  operand: js.Node,
): [Value, boolean] {
  const standIn = { text: context.textOf(target), value, isUsed: false };
  context.standIn = standIn;
  try {
    return [
      (value.type === BOOLEAN ? lowerCondition : lowerNumber)(context, operand),
      standIn.isUsed,
    ];
  } finally {
    context.standIn = undefined;
  }
}

function lowerUpdate(
  context: Context,
  node: Update,
  place: Place,
  wantsValue: boolean,
): AbstractValue {
  const { builder } = context;
  const target = unwrapped(node.type === 'UpdateExpression' ? node.argument : node.left);
  const [operator, operand] = partsOf(context, node);
  const type = typeOfPlace(place);
  const operandGiven = (old: Value): [Value, boolean] =>
    operand ? lowerWith(context, target, old, operand) : [constant(1), false];

  // An operand that mentions the target is worked out again at each try, so it must do nothing else.
  let repeats = false as boolean;
  const trial = builder.body(() => ([, repeats] = operandGiven(read(builder, place))), false);
  const stores = (one: Node): boolean => one.op === 'store' || one.op === 'setLock';
  const acts = (one: Node): boolean =>
    isWrite(one) || (one.op === 'call' && reaches(one.target as Node, stores));
  if ((repeats && nodesIn(trial).some(acts)) || operator === '??')
    throw context.error('this update cannot be made atomic', 'use critical');
  const [once] = repeats ? [] : operandGiven(constant(type === BOOLEAN ? false : 0));

  if (once && operator === '') {
    write(builder, place, once, ATOMIC);
    return once;
  }
  if (once && !wantsValue && type === NUMBER && (operator === '+' || operator === '-')) {
    builder.act('update', [...place, once], { subtracts: operator !== '+', flags: ATOMIC });
    return UNDEFINED;
  }
  const [old, changed] = changeAtomically(builder, place, (current) => {
    const value = once ?? operandGiven(current)[0];
    const [operate] = ARITHMETIC.get(operator) ?? [];
    if (operate) return operate(builder, toNumber(context, current), value);
    if (operator === '') return value;
    const test = type === BOOLEAN ? current : builder.op('isTruthy', [current]);
    return builder.op(
      'select',
      operator === '&&' ? [test, value, current] : [test, current, value],
    );
  });
  return (node.type === 'UpdateExpression' && !node.prefix ? old : changed) as Value;
}

export function lowerAtomic(context: Context, { at, choices }: Clauses, node: js.Statement): void {
  const reads = choices.read !== undefined;
  const wantsValue = reads || choices.capture !== undefined;
  const refuse = (): Error =>
    context.diagnostics.error(
      at,
      '"atomic" needs one assignment below it',
      'write x += e or x++; v = x under "read"; or v = x++ under "capture"',
    );
  const lowerAccess = (wrapped: js.Node): AbstractValue => {
    const access = unwrapped(wrapped);
    const isPlace = access.type === 'Identifier' || access.type === 'MemberExpression';
    if (reads ? !isPlace : !isUpdate(access)) throw refuse();
    return context.within(access, () => {
      const target = !isUpdate(access) ? access : 'left' in access ? access.left : access.argument;
      const place = lowerReference(context, target).place?.();
      if (!place || ![NUMBER, BOOLEAN].includes(typeOfPlace(place)))
        throw context.error(
          'only a number or a boolean that surely has a value can be atomic',
          'use critical',
        );
      return isUpdate(access)
        ? lowerUpdate(context, access, place, wantsValue)
        : read(context.builder, place, ATOMIC);
    });
  };

  if (node.type === 'VariableDeclaration' && wantsValue && node.declarations.length === 1) {
    lowerDeclaration(context, node, lowerAccess);
    return;
  }
  if (node.type !== 'ExpressionStatement') throw refuse();
  const outer = unwrapped(node.expression);
  if (!wantsValue || outer.type !== 'AssignmentExpression' || outer.operator !== '=') {
    lowerAccess(outer);
    return;
  }
  lowerReference(context, outer.left).set(lowerAccess(outer.right));
}
