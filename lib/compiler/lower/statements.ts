import type * as js from '@babel/types';
import { type Node, constant } from '../ir/nodes.js';
import { lowerDeclaration } from './assignments.js';
import { classOf } from './classes.js';
import { declareFunctions } from './closures.js';
import type { Context } from './context.js';
import { lowerTry, sparing } from './live/hand-back.js';
import { lowerLoop } from './loops.js';
import { areEqual, binary } from './operators.js';
import {
  lowerBody,
  lowerBranch,
  lowerDirected,
  lowerEffect,
  lowerExpression,
  lowerFor,
} from './recursion.js';
import { keyOf } from './syntax.js';
import { type AbstractValue, type Binding, UNDEFINED, type Variable } from './values/abstract.js';
import { messageOf } from './values/conversions.js';
import { declare, surelySetBy, takeAsSet } from './values/variables.js';

function lowerEnum(context: Context, node: js.TSEnumDeclaration): void {
  const members = new Map<string, Binding>();
  declare(context, node.id.name, { kind: 'namespace', members }, true);
  context.scoped([], () => {
    node.members.reduce<AbstractValue>((last, { id, initializer }) => {
      const name = keyOf(id) as string;
      const value = initializer
        ? lowerExpression(context, initializer)
        : binary(context, '+', last, constant(1));
      members.set(name, declare(context, name, value, true));
      return value;
    }, constant(-1));
  });
}

function lowerSpared(context: Context, ...statements: js.Statement[]): void {
  sparing(context, () => {
    for (const statement of statements) lowerDirected(context, statement);
  });
}

function lowerIf(context: Context, { test, consequent, alternate }: js.IfStatement): void {
  const { builder } = context;
  const arms: Set<Variable>[] = [];
  const lowerArm = (arm: js.Statement): void => {
    const set = surelySetBy(context, () => {
      lowerSpared(context, arm);
    });
    if (!builder.isClosed) arms.push(set);
  };
  builder.block((exit) => {
    builder.block((otherwise) => {
      context.recovering(test, () => {
        lowerBranch(context, test, false, alternate ? otherwise : exit);
      });
      lowerArm(consequent);
      builder.jump(exit);
    });
    if (alternate) lowerArm(alternate);
  });
  for (const variable of (alternate && arms[0]) ?? [])
    if (arms.every((arm) => arm.has(variable))) takeAsSet(context, variable);
}

/** Each case follows a block of its own, so that it can be jumped to and fallen into. */
function lowerSwitch(context: Context, node: js.SwitchStatement, labels: string[]): void {
  const { builder } = context;
  const value = lowerExpression(context, node.discriminant);
  const statements = node.cases.flatMap(({ consequent }) => consequent);
  const entries: Node[] = [];
  const dispatch = (exit: Node): void => {
    node.cases.forEach(({ test }, i) => {
      if (!test) return;
      context.recovering(test, () => {
        builder.when(areEqual(context, value, lowerExpression(context, test)), () => {
          builder.jump(entries[i] as Node);
        });
      });
    });
    builder.jump(entries[node.cases.findIndex(({ test }) => !test)] ?? exit);
  };
  const lowerUpTo = (index: number, exit: Node): void => {
    const item = node.cases[index];
    if (item === undefined) {
      context.scoped(statements, () => {
        dispatch(exit);
      });
      return;
    }
    builder.block((entry) => {
      entries[index] = entry;
      lowerUpTo(index - 1, exit);
    });
    context.scoped(statements, () => {
      declareFunctions(context, statements);
      lowerSpared(context, ...item.consequent);
    });
  };
  builder.block((exit) => {
    context.asTarget({ labels, exit, isBreakable: true }, () => {
      lowerUpTo(node.cases.length - 1, exit);
    });
  });
}

/** Refuses a jump past `context.targets[depth]` that would leave a directive. */
function refuseExit(context: Context, word: string, depth: number): void {
  const { directive } = context.targets.slice(depth).findLast((target) => target.directive) ?? {};
  if (directive === undefined) return;
  throw context.error(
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
  refuseExit(context, continues ? 'continue' : 'break', target ? depth + 1 : depth);
  // The parser has said that there is nothing to leave.
  if (target === undefined) {
    refuseExit(context, continues ? 'continue' : 'break', 0);
    throw context.diagnostics.consequence();
  }
  context.builder.jump(target);
}

function lowerReturn(context: Context, { argument }: js.ReturnStatement): void {
  const { give, use = 'value' } = context.frame;
  const value = argument
    ? lowerFor(context, argument, use)
    : use === 'truth'
      ? constant(false)
      : UNDEFINED;
  refuseExit(context, 'return', 0);
  // The parser has said that there is nothing to return from.
  if (give === undefined) throw context.diagnostics.consequence();
  give(value);
}

function lowerThrow(context: Context, { argument }: js.ThrowStatement): void {
  // JS runs the loop again, and makes the error itself.
  if (context.lowering.inputs) context.fail('Error', 'it threw');
  const { parts, error = 'Error' } = messageOf(context, lowerExpression(context, argument));
  const texts = [''];
  for (const part of parts) texts.push(typeof part === 'string' ? `${texts.pop()}${part}` : '');
  context.builder.act(
    'throw',
    parts.filter((part) => typeof part !== 'string'),
    { error, texts },
  );
}

function lowerLabelled(
  context: Context,
  { body, label }: js.LabeledStatement,
  outer: string[],
): void {
  const labels = [...outer, label.name];
  context.builder.block((exit) => {
    context.asTarget({ labels, exit }, () => {
      context.within(body, () => {
        lowerStatement(context, body, labels);
      });
    });
  });
}

/** The statement alone, without the directives above it. */
export function lowerStatement(context: Context, node: js.Statement, labels: string[] = []): void {
  switch (node.type) {
    case 'BlockStatement':
      lowerBody(context, node);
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
      lowerLabelled(context, node, labels);
      return;
    case 'BreakStatement':
    case 'ContinueStatement':
      lowerJump(context, node);
      return;
    case 'ReturnStatement':
      lowerReturn(context, node);
      return;
    case 'ThrowStatement':
      lowerThrow(context, node);
      return;
    case 'ClassDeclaration':
      if (!node.declare) declare(context, node.id?.name ?? 'default', classOf(context, node), true);
      return;
    case 'TSEnumDeclaration':
      lowerEnum(context, node);
      return;
    case 'EmptyStatement':
    case 'FunctionDeclaration':
    case 'TSDeclareFunction':
    case 'TSInterfaceDeclaration':
    case 'TSTypeAliasDeclaration':
      return;
    case 'ForInStatement':
      throw context.unsupported(node, 'count through an array, or name the fields one by one');
    case 'TryStatement':
      lowerTry(context, node);
      return;
    default:
      throw context.unsupported(node);
  }
}
