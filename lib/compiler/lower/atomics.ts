// The statement under an atomic directive.
import type * as js from '@babel/types';
import { type Node, type Value, constant } from '../ir/nodes.js';
import { ATOMIC, type Place, changeAtomically, isWrite, read, write } from '../ir/places.js';
import { BOOLEAN, NUMBER } from '../ir/types.js';
import { nodesIn, reaches } from '../ir/walk.js';
import type { Clauses } from './clauses.js';
import { type Context, NOTHING } from './context.js';
import { lowerAs, lowerPlace, typeOfPlace } from './expressions.js';
import { ARITHMETIC } from './operators.js';
import { startOf, unwrapped } from './parse.js';
import { lowerDeclaration } from './statements.js';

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
    return [lowerAs(context, operand, value.type), standIn.isUsed];
  } finally {
    context.standIn = undefined;
  }
}

function lowerUpdate(context: Context, node: Update, place: Place, wantsValue: boolean): Value {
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
    throw context.error(node, 'this update cannot be made atomic', 'use critical');
  const [once] = repeats ? [] : operandGiven(constant(type === BOOLEAN ? false : 0));

  if (once && operator === '') {
    write(builder, place, once, ATOMIC);
    return once;
  }
  if (once && !wantsValue && type === NUMBER && (operator === '+' || operator === '-')) {
    const words = [operator === '+' ? 'add' : 'subtract'];
    builder.act('update', [...place, once], { words, flags: ATOMIC });
    return NOTHING;
  }
  const [old, changed] = changeAtomically(builder, place, (current) => {
    const value = once ?? operandGiven(current)[0];
    const operate = ARITHMETIC.get(operator);
    if (operate) return operate(builder, context.expect(target, current, NUMBER), value);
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
  const lowerAccess = (wrapped: js.Node): Value => {
    const access = unwrapped(wrapped);
    const isPlace = access.type === 'Identifier' || access.type === 'MemberExpression';
    if (reads ? !isPlace : !isUpdate(access)) throw refuse();
    return context.within(startOf(access), () => {
      const target = !isUpdate(access) ? access : 'left' in access ? access.left : access.argument;
      const place = lowerPlace(context, target, reads);
      if (![NUMBER, BOOLEAN].includes(typeOfPlace(place))) throw refuse();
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
  const place = lowerPlace(context, outer.left);
  const value = context.expect(outer.right, lowerAccess(outer.right), typeOfPlace(place));
  write(context.builder, place, value);
}
