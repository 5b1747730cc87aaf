import type * as js from '@babel/types';
import { type Expression, type Of, type Statement, type Variable, literal, read } from '../tree.js';
import { checkDirected, checkStandalone } from './constructs.js';
import { type Context, startOf } from './context.js';
import {
  checkArrayVariable,
  checkAssignment,
  checkCondition,
  checkExpression,
  checkNumber,
  checkScalar,
  checkTarget,
  unwrapped,
} from './expressions.js';

export const block = (body: Statement[], at: number): Of<'block'> => ({ kind: 'block', at, body });
const declare = (variable: Variable): Statement => ({ kind: 'declare', at: variable.at, variable });
const evaluate = (value: Expression): Statement => ({ kind: 'evaluate', at: value.at, value });

function nameIn(context: Context, { kind }: js.VariableDeclaration, id: js.Node): js.Identifier {
  if (kind !== 'let' && kind !== 'const')
    throw context.error(id, `unsupported declaration "${kind}"`, 'use let or const');
  if (id.type !== 'Identifier') throw context.unsupported(id, 'declare one name at a time');
  return id;
}

function checkDeclarations(context: Context, node: js.VariableDeclaration): Statement[] {
  return node.declarations.map(({ id: pattern, init }) => {
    const id = nameIn(context, node, pattern);
    const stated = context.typeOf(id.typeAnnotation);
    if (!init && stated !== 'number' && stated !== 'boolean')
      throw context.error(id, `"${id.name}" needs a value, or the type number or boolean`);
    const initial = init
      ? checkExpression(context, init)
      : literal(stated === 'number' ? 0 : false, startOf(id));
    context.expect(initial, stated ?? initial.type);
    return declare(
      context.declare(id.name, startOf(id), initial.type, node.kind === 'const', initial),
    );
  });
}

/** Also `[a, b] = [b, a]`, by way of temporaries. */
function checkEvaluation(context: Context, wrapped: js.Node): Statement {
  const node = unwrapped(wrapped);
  if (node.type !== 'AssignmentExpression') return evaluate(checkExpression(context, node));
  const { left, right } = node;
  if (
    left.type !== 'ArrayPattern' ||
    right.type !== 'ArrayExpression' ||
    left.elements.length !== right.elements.length
  ) {
    return evaluate(checkAssignment(context, node));
  }
  const held = right.elements.map((item): Variable => {
    const initial = checkExpression(context, item ?? right);
    return { name: 'held', type: initial.type, at: initial.at, initial, changes: false };
  });
  const stores = held.map((variable, i) => {
    const target = checkTarget(context, left.elements[i] ?? left);
    return evaluate({
      kind: 'assign',
      at: target.at,
      type: target.type,
      target,
      value: context.expect(read(variable, variable.at), target.type),
    });
  });
  return block([...held.map(declare), ...stores], startOf(node));
}

/** Fills in a statement that `break` may name while its inside is being checked. */
function asTarget<T extends Statement>(
  context: Context,
  statement: T,
  labels: string[],
  fill: () => Partial<T>,
): T {
  context.targets.push({ statement, labels });
  Object.assign(statement, fill());
  context.targets.pop();
  return statement;
}

function checkForOf(context: Context, node: js.ForOfStatement): Partial<Of<'loop'>> {
  const { left } = node;
  const at = startOf(node);
  if (left.type !== 'VariableDeclaration' || node.await)
    throw context.unsupported(left, 'write for (const value of array)');
  const array = checkArrayVariable(context, node.right);
  const id = nameIn(context, left, left.declarations[0]?.id ?? left);
  const index: Variable = {
    name: 'index',
    type: 'number',
    at,
    initial: literal(0, at),
    changes: true,
  };
  const element = context.declare(id.name, startOf(id), 'number', left.kind === 'const', {
    kind: 'element',
    at,
    type: 'number',
    array,
    index: read(index, at),
  });
  const changedBefore = array.changes;
  array.changes = false;
  const body = block([declare(element), checkBody(context, node.body)], at);
  if (array.changes as boolean)
    throw context.error(
      node.right,
      `"${array.name}" is assigned while for…of runs over it`,
      'loop over a const copy of the name',
    );
  array.changes = changedBefore;
  return {
    start: [declare(index)],
    test: {
      kind: 'binary',
      at,
      type: 'boolean',
      operator: '<',
      left: read(index, at),
      right: { kind: 'length', at, type: 'number', array },
    },
    update: {
      kind: 'assign',
      at,
      type: 'number',
      target: read(index, at),
      operator: '+',
      value: literal(1, at),
    },
    body,
  };
}

function checkLoopParts(
  context: Context,
  node: js.ForStatement | js.ForOfStatement | js.While,
): Partial<Of<'loop'>> {
  if (node.type === 'ForOfStatement')
    return context.scoped([node.left], () => checkForOf(context, node));
  if (node.type !== 'ForStatement') {
    return {
      test: checkCondition(context, node.test),
      body: checkBody(context, node.body),
      testsLast: node.type === 'DoWhileStatement',
    };
  }
  const { init, test, update } = node;
  return context.scoped(init ? [init] : [], () => ({
    start:
      init?.type === 'VariableDeclaration'
        ? checkDeclarations(context, init)
        : init
          ? [checkEvaluation(context, init)]
          : [],
    test: test ? checkCondition(context, test) : undefined,
    update: update ? checkExpression(context, update) : undefined,
    body: checkBody(context, node.body),
  }));
}

function checkSwitch(context: Context, node: js.SwitchStatement, labels: string[]): Statement {
  const value = checkScalar(context, node.discriminant);
  const all = node.cases.flatMap(({ consequent }) => consequent);
  return asTarget<Of<'switch'>>(
    context,
    { kind: 'switch', at: startOf(node), value, cases: [] },
    labels,
    () => ({
      cases: node.cases.map((item) =>
        context.scoped(all, () => ({
          test: item.test
            ? context.expect(checkExpression(context, item.test), value.type)
            : undefined,
          body: block(
            item.consequent.flatMap((statement) => checkDirected(context, statement)),
            startOf(item),
          ),
        })),
      ),
    }),
  );
}

function checkJump(context: Context, node: js.BreakStatement | js.ContinueStatement): Statement {
  const continues = node.type === 'ContinueStatement';
  const found = context.targets.findLast(({ statement, labels }) =>
    node.label ? labels.includes(node.label.name) : !continues || statement.kind === 'loop',
  );
  if (found === undefined) throw context.error(node, 'there is nothing here to leave');
  return { kind: 'jump', at: startOf(node), target: found.statement, continues };
}

export function checkReturn(
  context: Context,
  node: js.Node,
  argument: js.Node | null | undefined,
): Statement {
  const value = argument ? checkExpression(context, argument) : undefined;
  context.result ??= value?.type ?? 'void';
  if (value === undefined && context.result !== 'void')
    throw context.error(node, 'this return needs a value');
  return {
    kind: 'return',
    at: startOf(node),
    value: value && context.expect(value, context.result),
  };
}

function checkThrow(context: Context, node: js.ThrowStatement): Statement {
  const { argument } = node;
  const name =
    argument.type === 'NewExpression' && argument.callee.type === 'Identifier'
      ? argument.callee.name
      : '';
  const [message, extra] = argument.type === 'NewExpression' ? argument.arguments : [];
  const common = { kind: 'throw', at: startOf(node), isRange: name === 'RangeError' } as const;
  if (/^(Range|Type)?Error$/.test(name) && extra === undefined) {
    if (message?.type === 'StringLiteral') return { ...common, texts: [message.value], values: [] };
    if (message?.type === 'TemplateLiteral') {
      return {
        ...common,
        texts: message.quasis.map(({ value }) => value.cooked ?? ''),
        values: message.expressions.map((value) => checkNumber(context, value)),
      };
    }
  }
  throw context.error(
    argument,
    'unsupported kind of throw',
    "write throw new Error('…'), with a string or a template of numbers",
  );
}

export function single(statements: Statement[], at: number): Statement {
  return statements.length === 1 && statements[0] ? statements[0] : block(statements, at);
}

function checkBody(context: Context, node: js.Statement): Statement {
  return single(checkDirected(context, node), startOf(node));
}

/** The statement alone, without the directives above it. */
export function checkStatement(
  context: Context,
  node: js.Statement,
  labels: string[] = [],
): Statement[] {
  const at = startOf(node);
  switch (node.type) {
    case 'BlockStatement':
      return context.scoped(node.body, () => [
        block(
          [
            ...node.body.flatMap((statement) => checkDirected(context, statement)),
            ...checkStandalone(context, (node.end ?? 0) - 1),
          ],
          at,
        ),
      ]);
    case 'VariableDeclaration':
      return checkDeclarations(context, node);
    case 'ExpressionStatement':
      return [checkEvaluation(context, node.expression)];
    case 'IfStatement':
      return [
        {
          kind: 'if',
          at,
          test: checkCondition(context, node.test),
          yes: checkBody(context, node.consequent),
          no: node.alternate ? checkBody(context, node.alternate) : undefined,
        },
      ];
    case 'ForStatement':
    case 'ForOfStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      return [
        asTarget<Of<'loop'>>(
          context,
          { kind: 'loop', at, start: [], body: block([], at) },
          labels,
          () => checkLoopParts(context, node),
        ),
      ];
    case 'SwitchStatement':
      return [checkSwitch(context, node, labels)];
    case 'LabeledStatement':
      if (!/^(For|ForOf|While|DoWhile|Switch|Labeled)Statement$/.test(node.body.type))
        throw context.error(node, 'only a loop or a switch can have a label');
      return context.file.nested(at, () =>
        checkStatement(context, node.body, [...labels, node.label.name]),
      );
    case 'BreakStatement':
    case 'ContinueStatement':
      return [checkJump(context, node)];
    case 'ReturnStatement':
      return [checkReturn(context, node, node.argument)];
    case 'ThrowStatement':
      return [checkThrow(context, node)];
    case 'EmptyStatement':
      return [];
    case 'FunctionDeclaration':
      throw context.unsupported(node, 'move the function to the top level of the file');
    default:
      throw context.unsupported(node);
  }
}
