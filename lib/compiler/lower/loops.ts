// Loops that no directive shares out.
import type * as js from '@babel/types';
import { zip } from '../ir/collections.js';
import { type Flags, type Node, type Value, constant } from '../ir/nodes.js';
import { bind, lowerDeclaration, mannerOf } from './assignments.js';
import { callHelper } from './builtins/prelude.js';
import type { Context } from './context.js';
import { lowerName } from './names.js';
import { lowerBranch, lowerDirected, lowerEffect, lowerExpression } from './recursion.js';
import { closesOverHead, headOf, namesDeclaredBy, sourceOf } from './syntax.js';
import type { AbstractValue } from './values/abstract.js';
import { lengthOf, newLiteral, readElement } from './values/arrays.js';
import { present } from './values/conversions.js';
import { declare } from './values/variables.js';

export type Loop = js.ForStatement | js.ForOfStatement | js.While;

/** What a `for…of` goes through. */
export interface Sequence {
  array: AbstractValue;
  /** Declares the loop's variable. Gives how far the next is, which in a string may be 2. */
  enter: (index: Value) => Value;
}

export function sequenceOf(
  context: Context,
  { left, right, await: isAsync }: js.ForOfStatement,
): Sequence {
  if (isAsync) throw context.unsupported(left, 'write for (const value of array)');
  const [source, part] = sourceOf(right);
  const array = present(context, lowerExpression(context, source), 'go through');
  const enter = (index: Value): Value => {
    const element =
      part === 'keys'
        ? index
        : array.kind === 'string'
          ? callHelper(context, 'pointAt', [array, index])
          : readElement(context, array, index);
    const value = part === 'entries' ? newLiteral(context, [index, element]) : element;
    const [declarator] = left.type === 'VariableDeclaration' ? left.declarations : [];
    bind(
      context,
      declarator?.id ?? left,
      value,
      declarator ? mannerOf(left as js.VariableDeclaration, declarator) : 'assign',
    );
    return array.kind === 'string' ? lengthOf(context, element) : constant(1);
  };
  return { array, enter };
}

interface Parts {
  before?: (exit: Node) => void;
  after?: (exit: Node) => void;
}

function forOfParts(context: Context, node: js.ForOfStatement): Parts {
  const { builder } = context;
  const { array, enter } = sequenceOf(context, node);
  const index = builder.cell(constant(0), 'index');
  let step = constant(1);
  return {
    before(exit) {
      const goesOn = builder.op('less', [builder.get(index), lengthOf(context, array)]);
      builder.when(builder.op('not', [goesOn]), () => {
        builder.jump(exit);
      });
      context.requireReachable();
      step = enter(builder.get(index));
    },
    after() {
      builder.act('set', [index, builder.op('add', [builder.get(index), step])]);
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
  if (init && closesOverHead(init)) {
    const names = namesDeclaredBy(init);
    const values = names.map((name) => lowerName(context, name));
    context.scope = { outer: context.scope, names: new Map() };
    for (const [name, value] of zip(names, values)) declare(context, name, value);
  }
  return {
    before: leave,
    after() {
      if (update) lowerEffect(context, update);
    },
  };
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
      context.inside('loops', () => builder.loop([], iterate, flags));
    });
  });
}
