import type * as js from '@babel/types';
import { type Node, type Value, constant, makeValue } from '../ir/nodes.js';
import { write } from '../ir/places.js';
import { BOOLEAN, NUMBER } from '../ir/types.js';
import { typeIn } from './annotations.js';
import { lowerDirected, lowerStandalone } from './constructs.js';
import { type Context, NOTHING, VOID, listOf } from './context.js';
import {
  lowerAs,
  lowerBranch,
  lowerExpression,
  lowerNumber,
  lowerPlace,
  lowerScalar,
  typeOfPlace,
} from './expressions.js';
import { lowerLoop } from './loops.js';
import { startOf, unwrapped } from './parse.js';

export function nameIn(
  context: Context,
  { kind }: js.VariableDeclaration,
  id: js.Node,
): js.Identifier {
  if (kind !== 'let' && kind !== 'const')
    throw context.error(id, `unsupported declaration "${kind}"`, 'use let or const');
  if (id.type !== 'Identifier') throw context.unsupported(id, 'declare one name at a time');
  return id;
}

export function lowerDeclaration(
  context: Context,
  node: js.VariableDeclaration,
  lowerInitial = (init: js.Node): Value => lowerExpression(context, init),
): void {
  for (const { id: pattern, init } of node.declarations) {
    const id = nameIn(context, node, pattern);
    const stated = typeIn(context, id.typeAnnotation);
    const blank = stated === NUMBER ? constant(0) : stated === BOOLEAN ? constant(false) : NOTHING;
    const initial = init ? lowerInitial(init) : blank;
    if (initial === NOTHING)
      throw context.error(
        id,
        `"${id.name}" has no value`,
        'give it one, or the type number or boolean',
      );
    context.expect(init ?? id, initial, stated ?? initial.type);
    context.within(startOf(id), () => context.declare(id.name, initial, node.kind === 'const'));
  }
}

/** An expression whose value nobody uses. This also takes `[a, b] = [b, a]`. */
export function lowerEffect(context: Context, wrapped: js.Node): void {
  const node = unwrapped(wrapped);
  const { left, right } = node.type === 'AssignmentExpression' ? node : {};
  if (node.type === 'SequenceExpression') {
    for (const part of node.expressions) lowerEffect(context, part);
  } else if (
    left?.type === 'ArrayPattern' &&
    right?.type === 'ArrayExpression' &&
    left.elements.length === right.elements.length
  ) {
    const values = right.elements.map((item) => lowerExpression(context, item ?? right));
    values.forEach((value, i) => {
      const target = left.elements[i] ?? left;
      context.within(startOf(target), () => {
        const place = lowerPlace(context, target);
        write(context.builder, place, context.expect(target, value, typeOfPlace(place)));
      });
    });
  } else {
    lowerExpression(context, node);
  }
}

function lowerIf(context: Context, { test, consequent, alternate }: js.IfStatement): void {
  const { builder } = context;
  builder.block((exit) => {
    builder.block((otherwise) => {
      context.recovering(test, () => {
        lowerBranch(context, test, false, alternate ? otherwise : exit);
      });
      lowerDirected(context, consequent);
      builder.jump(exit);
    });
    if (alternate) lowerDirected(context, alternate);
  });
}

/** Each case follows a block of its own, so that it can be jumped to and fallen into. */
function lowerSwitch(context: Context, node: js.SwitchStatement, labels: string[]): void {
  const { builder } = context;
  const value = lowerScalar(context, node.discriminant);
  const statements = node.cases.flatMap(({ consequent }) => consequent);
  const entries: Node[] = [];
  const dispatch = (exit: Node): void => {
    node.cases.forEach(({ test }, i) => {
      if (!test) return;
      context.recovering(test, () => {
        builder.when(builder.op('equal', [value, lowerAs(context, test, value.type)]), () => {
          builder.jump(entries[i] as Node);
        });
      });
    });
    builder.jump(entries[node.cases.findIndex(({ test }) => !test)] ?? exit);
  };
  const lowerUpTo = (index: number, exit: Node): void => {
    const item = node.cases[index];
    if (item === undefined) {
      dispatch(exit);
      return;
    }
    builder.block((entry) => {
      entries[index] = entry;
      lowerUpTo(index - 1, exit);
    });
    context.scoped(statements, () => {
      for (const statement of item.consequent) lowerDirected(context, statement);
    });
  };
  builder.block((exit) => {
    context.asTarget({ labels, exit, isBreakable: true }, () => {
      lowerUpTo(node.cases.length - 1, exit);
    });
  });
}

/** Refuses a jump past `context.targets[depth]` that would leave a directive. */
function refuseExit(context: Context, node: js.Node, word: string, depth: number): void {
  const { directive } = context.targets.slice(depth).findLast((target) => target.directive) ?? {};
  if (directive === undefined) return;
  throw context.error(
    node,
    `${word} cannot leave "${directive}"`,
    'note the outcome in a variable, such as first = Math.min(first, i), and act on it afterwards',
  );
}

function lowerJump(context: Context, node: js.BreakStatement | js.ContinueStatement): void {
  const continues = node.type === 'ContinueStatement';
  const depth = context.targets.findLastIndex(({ labels, isLoop, isBreakable }) =>
    node.label ? labels?.includes(node.label.name) : continues ? isLoop : isBreakable,
  );
  const target = context.targets[depth]?.[continues ? 'next' : 'exit'];
  refuseExit(context, node, continues ? 'continue' : 'break', target ? depth + 1 : depth);
  // The parser has said that there is nothing to leave.
  if (target === undefined) throw context.diagnostics.consequence();
  context.builder.jump(target);
}

export function lowerReturn(context: Context, node: js.Node, argument?: js.Node | null): void {
  const { builder } = context;
  const owner = context.owner as Node;
  const value = argument ? lowerExpression(context, argument) : NOTHING;
  refuseExit(context, node, 'return', 0);
  if (context.result === undefined) {
    context.result = value.type;
    owner.results = listOf(value).map(({ type }) => makeValue(type, '', owner));
  }
  if (!argument && context.result !== VOID)
    throw context.error(node, 'this return needs a value', `return a ${context.result.name}`);
  builder.jump(owner, listOf(context.expect(argument ?? node, value, context.result)));
}

function lowerThrow(context: Context, { argument }: js.ThrowStatement): void {
  const name =
    argument.type === 'NewExpression' && argument.callee.type === 'Identifier'
      ? argument.callee.name
      : '';
  const [message, extra] = argument.type === 'NewExpression' ? argument.arguments : [];
  const isText = message?.type === 'StringLiteral' || message?.type === 'TemplateLiteral';
  if (!/^(Range|Type)?Error$/.test(name) || extra !== undefined || !isText) {
    throw context.error(
      argument,
      'unsupported kind of throw',
      "write throw new Error('…'), with a string or a template of numbers",
    );
  }
  const [texts, parts] =
    message.type === 'StringLiteral'
      ? [[message.value], []]
      : [message.quasis.map(({ value }) => value.cooked ?? ''), message.expressions];
  const values = parts.map((part) => lowerNumber(context, part));
  context.builder.act('throw', values, { words: [name, ...texts] });
}

/** The statement alone, without the directives above it. */
export function lowerStatement(context: Context, node: js.Statement, labels: string[] = []): void {
  switch (node.type) {
    case 'BlockStatement':
      context.scoped(node.body, () => {
        for (const statement of node.body) lowerDirected(context, statement);
        lowerStandalone(context, (node.end ?? 0) - 1);
      });
      return;
    case 'VariableDeclaration':
      lowerDeclaration(context, node);
      return;
    case 'ExpressionStatement':
      lowerEffect(context, node.expression);
      return;
    case 'IfStatement':
      lowerIf(context, node);
      return;
    case 'ForStatement':
    case 'ForOfStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      lowerLoop(context, node, labels);
      return;
    case 'SwitchStatement':
      lowerSwitch(context, node, labels);
      return;
    case 'LabeledStatement':
      if (!/^(For|ForOf|While|DoWhile|Switch|Labeled)Statement$/.test(node.body.type))
        throw context.error(node, 'only a loop or a switch can have a label', 'write it with if');
      context.within(startOf(node), () => {
        lowerStatement(context, node.body, [...labels, node.label.name]);
      });
      return;
    case 'BreakStatement':
    case 'ContinueStatement':
      lowerJump(context, node);
      return;
    case 'ReturnStatement':
      lowerReturn(context, node, node.argument);
      return;
    case 'ThrowStatement':
      lowerThrow(context, node);
      return;
    case 'EmptyStatement':
      return;
    case 'FunctionDeclaration':
      throw context.unsupported(node, 'move the function to the top level of the file');
    default:
      throw context.unsupported(node);
  }
}
