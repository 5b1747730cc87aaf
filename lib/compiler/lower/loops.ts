// Loops that no directive shares out.
import type * as js from '@babel/types';
import { type Flags, type Node, type Value, constant } from '../ir/nodes.js';
import { elementAt, read } from '../ir/places.js';
import { lowerDirected } from './constructs.js';
import type { Context } from './context.js';
import { lowerArray, lowerBranch } from './expressions.js';
import { lowerDeclaration, lowerEffect, nameIn } from './statements.js';

export type Loop = js.ForStatement | js.ForOfStatement | js.While;

/** Declares the variable of a `for…of`, as the element at `index`. */
export function declareElement(
  context: Context,
  { left, await: isAsync }: js.ForOfStatement,
  array: Value,
  index: Value,
): void {
  const { builder } = context;
  if (left.type !== 'VariableDeclaration' || isAsync)
    throw context.unsupported(left, 'write for (const value of array)');
  const { name } = nameIn(context, left, left.declarations[0]?.id ?? left);
  context.declare(name, read(builder, elementAt(builder, array, index)), left.kind === 'const');
}

interface Parts {
  before?: (exit: Node) => void;
  after?: (exit: Node) => void;
}

function forOfParts(context: Context, node: js.ForOfStatement): Parts {
  const { builder } = context;
  const array = lowerArray(context, node.right);
  const index = builder.cell(constant(0), 'index');
  return {
    before(exit) {
      const goesOn = builder.op('less', [builder.get(index), builder.op('length', [array])]);
      builder.when(builder.op('not', [goesOn]), () => {
        builder.jump(exit);
      });
      declareElement(context, node, array, builder.get(index));
    },
    after() {
      builder.act('set', [index, builder.op('add', [builder.get(index), 1])]);
    },
  };
}

function partsOf(context: Context, node: Loop): Parts {
  if (node.type === 'ForOfStatement') return forOfParts(context, node);
  const { test } = node;
  const leave = (exit: Node): void => {
    if (!test) return;
    context.recovering(test, () => {
      lowerBranch(context, test, false, exit);
    });
  };
  if (node.type === 'DoWhileStatement') return { after: leave };
  const { init, update } = node.type === 'ForStatement' ? node : {};
  if (init) {
    context.recovering(init, () => {
      if (init.type === 'VariableDeclaration') lowerDeclaration(context, init);
      else lowerEffect(context, init);
    });
  }
  return {
    before: leave,
    after() {
      if (update) lowerEffect(context, update);
    },
  };
}

/** What a loop's own scope declares. */
export function headOf(node: Loop): js.Node[] {
  const head = node.type === 'ForOfStatement' ? node.left : 'init' in node ? node.init : null;
  return head?.type === 'VariableDeclaration' ? [head] : [];
}

export function lowerLoop(context: Context, node: Loop, labels: string[], flags?: Flags): void {
  const { builder } = context;
  context.scoped(headOf(node), () => {
    const { before, after } = partsOf(context, node);
    builder.block((exit) => {
      const iterate = (loop: Node): void => {
        before?.(exit);
        builder.block((next) => {
          context.asTarget({ labels, exit, next, isLoop: true, isBreakable: true }, () => {
            lowerDirected(context, node.body);
          });
        });
        after?.(exit);
        builder.jump(loop);
      };
      builder.loop([], iterate, flags);
    });
  });
}
