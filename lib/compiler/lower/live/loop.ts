// A loop in place as a kernel. Its parameters are the values that it uses, and its result has the
// variables that it assigns.
import type * as js from '@babel/types';
import { storedSignature } from '../../../marshal/stored.js';
import {
  type Compound,
  type Layout,
  NEVER,
  type Slot,
  isCompound,
  layoutsIn,
  resolved,
} from '../../../support/layouts.js';
import { LIMITS } from '../../../support/limits.js';
import { changeAmong } from '../../../support/originals.js';
import { LIST } from '../../../support/recipes.js';
import type { Diagnostics, Errors } from '../../diagnostics.js';
import { type Module, type Node, makeNode, makeValue } from '../../ir/nodes.js';
import { reaches, withCallees } from '../../ir/walk.js';
import { checkFrozen } from '../builtins/frozen.js';
import { declareFunctions, declareHoisted } from '../closures.js';
import { Context, Lowering } from '../context.js';
import { Facts, toFixedPoint } from '../inference.js';
import { Sources } from '../modules/sources.js';
import { lowerName } from '../names.js';
import { lowerDirected } from '../recursion.js';
import { lowerStatement } from '../statements.js';
import { sourceOf, startOf, withoutLabels } from '../syntax.js';
import { Unit } from '../unit.js';
import type { Family } from '../values/facts.js';
import { fixOrders } from '../values/key-order.js';
import { leavesFor, typesOf } from '../values/leaves.js';
import { newRecord } from '../values/objects.js';
import { VISITOR } from '../visitor.js';
import { lookingUp } from './callables.js';
import type { LiveLoop } from './entry.js';
import { flatten, isFlat } from './flat.js';
import { Inputs } from './inputs.js';

/** The pieces on their own lines. A use of every capture follows, so that no `var` seems local. */
function textOf({ source: { pieces, written } }: LiveLoop): string {
  const lines: string[] = [];
  for (const [line, column, text] of pieces.toSorted((a, b) => a[0] - b[0] || a[1] - b[1])) {
    while (lines.length < line) lines.push('');
    const [first = '', ...rest] = text.split('\n');
    lines.push(`${(lines.pop() ?? '').padEnd(column)}${first}`, ...rest);
  }
  return `${lines.join('\n')}\n;[${written.join()}]`;
}

/** What JS gets back must be something that it can make. */
function refuseUnmakeable(context: Context, inputs: Inputs, layouts: Layout[]): void {
  for (const layout of layouts) {
    const family: Family | undefined = isCompound(layout) ? resolved(layout) : undefined;
    const { classKey, isArgument, fields = [] } = family ?? {};
    if (family && classKey && inputs.isFunction(classKey)) family.maker = classKey;
    const isMakeable =
      layout.kind === 'function'
        ? layout.keys.every((key) => inputs.isFunction(key))
        : layout.kind !== 'lock' &&
          (!classKey || family?.maker !== undefined || isArgument === true) &&
          fields.every(({ name }) => !name.startsWith('#'));
    if (!isMakeable)
      throw context.error(
        'the loop keeps a function, a lock or an object that JS cannot make again',
        'keep only data that is in ordinary fields',
      );
  }
}

/** For each leaf: whether it has the elements of a list of numbers that is only read. */
function settledIn(layout: Layout): boolean[] {
  if (layout.kind === 'columns' && layout.layout.kind === 'number') return [!layout.isWritten];
  const leaves = typesOf(layout).map(() => false);
  if (!isCompound(layout)) return leaves;
  const own = resolved(layout).fields.flatMap((field) =>
    field.isWritten ? [] : settledIn(field.layout),
  );
  return leaves.map((_, i) => own[i - 1] ?? false);
}

/** Its head is left with what is still to do. */
function resume(statement: js.Statement): void {
  const loop = withoutLabels(statement);
  if (loop.type === 'ForStatement') loop.init = null;
  if (loop.type === 'ForOfStatement')
    Object.assign(sourceOf(loop.right)[0], { type: 'Identifier', name: LIST });
}

function walk(inputs: Inputs, program: js.Program, facts: Facts, result: Slot): Node {
  const { loop, sources } = inputs;
  const { source } = loop;
  const { diagnostics } = sources;
  const body = program.body.slice(0, -1).filter(({ type }) => type !== 'EmptyStatement');
  const statement = body.find(({ type }) => !type.endsWith('Declaration')) as js.Statement;
  if (source.isResumed) resume(statement);
  const node = makeNode('function', startOf(statement), { attributes: { name: 'loop' } });
  const unit = new Unit(node);
  const { builder } = unit;
  const captures = lookingUp((name) =>
    source.captures.includes(name)
      ? { kind: 'alias', target: () => inputs.variableFor({ from: 'capture', name }) }
      : undefined,
  );
  const context = new Context(
    new Lowering(VISITOR, diagnostics, sources.pragmas, facts, inputs),
    unit,
    { names: new Map(), outer: { names: captures } },
    { path: 'loop', source: program, recovers: true, isStrict: source.isStrict },
  );
  builder.at = node.at;
  inputs.startWalk(context);
  const nodes = builder.body(() => {
    context.recovering(statement, () => {
      declareHoisted(context, (name) => captures.has(name));
    });
    declareFunctions(context, body);
    for (const one of body)
      if (one.type === 'VariableDeclaration')
        context.recovering(one, () => {
          lowerStatement(context, one);
        });
    context.asTarget({ directive: 'a loop in place' }, () => {
      lowerDirected(context, statement);
    });
    context.recovering(statement, () => {
      context.within(program, () => {
        builder.at = node.at;
        const values = [
          builder.op('wasParallel', []),
          ...source.results.map((name) => lowerName(context, name)),
        ];
        const tuple = context.fact((): Compound => ({ kind: 'tuple', fields: [] }));
        const leaves = leavesFor(
          context,
          result,
          newRecord(context, tuple, Object.entries(values)),
          true,
        );
        inputs.description.settle();
        const layouts = [result, ...inputs.parameters].flatMap(({ layout }) => layoutsIn(layout));
        if (layouts.length > LIMITS.valueParts)
          throw new RangeError(`its values have more than ${LIMITS.valueParts} parts`);
        refuseUnmakeable(context, inputs, layouts);
        checkFrozen(context, layouts);
        fixOrders(context, layouts);
        const change = changeAmong(inputs.builtIns.all);
        if (change) throw context.error(...change);
        builder.jump(node, leaves);
      });
    });
    context.fail('Error', 'it has an error');
  });
  node.bodies = [[...inputs.prologue, ...nodes]];
  node.results = typesOf(result.layout).map((type) => makeValue(type, '', node));
  return node;
}

export function lowerLiveLoop(diagnostics: Diagnostics, loop: LiveLoop): Module {
  const sources = new Sources(diagnostics);
  const { program, errors } = sources.add(loop.source.file, textOf(loop), true);
  diagnostics.addAll(errors);
  if (program === undefined) throw diagnostics.consequence();
  const [inputs, facts, result] = [new Inputs(loop, sources), new Facts(), { layout: NEVER }];
  inputs.builtIns.addUsedBy(program);
  const [node, held] = toFixedPoint((): [Node, Errors] => {
    let made: Node | undefined;
    const noted = diagnostics.holdingBack(() => (made = walk(inputs, program, facts, result)));
    return [made as Node, noted];
  });
  diagnostics.addAll(held);
  const { parameters } = inputs;
  const usesBuffers = reaches(node, ({ op }) => op === 'wholeBuffer' || op === 'byteOffset');
  parameters
    .flatMap(({ layout }) => settledIn(layout))
    .forEach((isSettled, i) => Object.assign(node.params[i] ?? {}, { isSettled }));
  const arrayMembers = [...inputs.builtIns.arrayMembers];
  const signature = { name: 'loop', parameters, result: result.layout, usesBuffers, arrayMembers };
  const flatResult = isFlat(node, signature) ? flatten(node) : undefined;
  node.flags = { exported: true, isInPlace: true };
  if (flatResult === undefined) node.signature = signature;
  loop.onRecipe({
    ...inputs.recipe,
    signature: storedSignature(signature),
    flatResult,
  });
  return { functions: withCallees([node]), open: [] };
}
