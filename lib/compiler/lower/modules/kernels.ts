// An exported function as a kernel: its parameters' layouts, its body, and how JS must call it.
import type * as js from '@babel/types';
import {
  type Compound,
  type Field,
  type Layout,
  type Slot,
  isCompound,
  layoutsIn,
  resolved,
  typeText,
} from '../../../support/layouts.js';
import { LIMITS } from '../../../support/limits.js';
import { type Node, arg } from '../../ir/nodes.js';
import { BYTES } from '../../ir/types.js';
import { nodesBelow, reaches } from '../../ir/walk.js';
import { checkFrozen } from '../builtins/frozen.js';
import { arrayMembersIn } from '../builtins/members.js';
import type { Context } from '../context.js';
import { parametersOf } from '../functions.js';
import { fillOutline, newOutline } from '../outlines.js';
import { startOf, usesArguments } from '../syntax.js';
import { Unit } from '../unit.js';
import type { Closure } from '../values/abstract.js';
import { type Family, widenForAll } from '../values/facts.js';
import { fixOrders } from '../values/key-order.js';
import { layoutOfType, optionalOf } from './annotations.js';
import { documentedType } from './jsdoc.js';
import type { Source, Sources } from './sources.js';

/** Of a kernel that takes its arguments as they are. */
export const MOST_PARAMETERS = 31;

export interface Parameter {
  name: string;
  /** Left out if it is open. */
  layout?: Layout;
  at: number;
  /** A rest parameter, or `arguments`. It is refused only if it is called, since it may be a helper. */
  takesAll?: boolean;
}

const sourceOf = (sources: Sources, node: js.Node): Source =>
  sources.all.find(({ file }) => file === sources.diagnostics.fileOf(startOf(node)).file) as Source;

export function declaredParameters(sources: Sources, { source: owner }: Closure): Parameter[] {
  const source = sourceOf(sources, owner);
  const rest = usesArguments(owner)
    ? [{ name: 'arguments', at: startOf(owner), takesAll: true }]
    : [];
  const named = parametersOf(owner).map((param, i): Parameter => {
    if (param.type === 'RestElement') return { name: 'rest', at: startOf(param), takesAll: true };
    const pattern = (
      param.type === 'AssignmentPattern' ? param.left : param
    ) as Partial<js.Identifier>;
    const type =
      pattern.typeAnnotation ??
      documentedType(source, sources.diagnostics.text, owner, i, pattern.name);
    const literal =
      param.type === 'AssignmentPattern' &&
      !/js$/i.test(source.file) &&
      param.right.type.endsWith('Literal')
        ? param.right
        : undefined;
    const declared = layoutOfType(sources, source, type ?? literal);
    const layout =
      declared && (pattern.optional || pattern !== param) ? optionalOf(declared) : declared;
    const holdsLock =
      layout?.kind !== 'lock' && layout && layoutsIn(layout).some(({ kind }) => kind === 'lock');
    if (holdsLock)
      throw sources.diagnostics.error(
        startOf(param),
        'a lock must be a parameter of its own',
        'pass it by itself',
      );
    return { name: pattern.name ?? `argument${i + 1}`, layout, at: startOf(param) };
  });
  return [...named, ...rest];
}

/** The families that JS hands in, in groups that look alike. */
function argumentsIn(context: Context, parameters: Field[]): Compound[][] {
  const groups = new Map<string, Compound[]>();
  for (const family of parameters.flatMap(({ layout }) => layoutsIn(layout)).filter(isCompound)) {
    const makers = [...context.lowering.callables.values()].filter(
      (one) => one.kind !== 'native' && one.name === family.className,
    );
    Object.assign(family, {
      isArgument: true,
      isLaidOut: true,
      classKey: makers.length === 1 ? makers[0]?.key : undefined,
    } satisfies Partial<Family>);
    const key = `${family.className}${typeText(family)}`;
    groups.set(key, [...(groups.get(key) ?? []), family]);
  }
  return [...groups.values()];
}

/** For its declared type only: the array itself knows. */
function returnsClamped(node: Node, declared: Layout | undefined, parameters: Field[]): boolean {
  const isClamped = (layout: Layout): boolean =>
    layout.kind === 'typed' && layout.name.includes('Clamped');
  const made = nodesBelow(node).filter(({ results }) => results[0]?.type === BYTES);
  if (declared) return isClamped(declared);
  return (
    parameters.some(({ layout }) => isClamped(layout)) ||
    made.some((one) => (one.args[1]?.constant ?? arg(one).table?.clamps) === true)
  );
}

/** Whether the arguments and the result can pass as they are, as those of a C++ kernel do. */
function isPlain(node: Node, parameters: Field[], result: Layout): boolean {
  const needsMore = ({ op, args }: Node): boolean =>
    op === 'isBuffer' ||
    op === 'wholeBuffer' ||
    op === 'byteOffset' ||
    (result.kind === 'typed' &&
      (op === 'view' ||
        op === 'reinterpret' ||
        (op === 'newArray' && args[2]?.constant !== false) ||
        args.some(({ table }) => table?.isBuffer)));
  return (
    parameters.length <= MOST_PARAMETERS &&
    parameters.every(({ layout }) => /^(number|boolean|typed|lock)$/.test(layout.kind)) &&
    /^(number|boolean|typed|undefined|never)$/.test(result.kind) &&
    !reaches(node, needsMore)
  );
}

export function lowerKernel(
  context: Context,
  sources: Sources,
  name: string,
  closure: Closure,
  given: Field[],
): Node {
  const { lowering, diagnostics } = context;
  const key = `kernel ${name}`;
  const { parameters, groups } = lowering.facts.of(key, () => ({
    parameters: given,
    groups: argumentsIn(context, given),
  }));
  const outline = newOutline(context, { ...closure, name }, key, [
    { layout: { kind: 'undefined' } },
    ...parameters,
  ]);
  const { node, result } = outline;
  fillOutline(context, outline, closure, key, new Unit(node));
  // One object may come under two names, which must then agree on where its fields are.
  for (const group of groups)
    if (group.some((family) => resolved(family).fields.some(({ isWritten }) => isWritten)))
      widenForAll({ layout: group[0] } as Slot, group);

  const layouts = [result, ...parameters].flatMap(({ layout }) => layoutsIn(layout));
  checkFrozen(context, layouts);
  context.builder.at = node.at;
  fixOrders(context, layouts);
  if (layoutsIn(result.layout).some(({ kind }) => kind === 'lock'))
    diagnostics.report(node.at, 'a kernel cannot return a lock', 'make it in JS, and pass it in');
  if (
    layouts.some(
      (layout) =>
        layout.kind === 'function' || ('className' in layout && layout.className === 'DataView'),
    )
  )
    diagnostics.report(
      node.at,
      'a kernel cannot give JS a function or a DataView',
      'give it the data, and make that in JS',
    );
  if (layouts.length > LIMITS.valueParts)
    throw new RangeError(`its values have more than ${LIMITS.valueParts} parts`);

  const declared = layoutOfType(
    sources,
    sourceOf(sources, closure.source),
    closure.source.returnType,
  );
  const clamped = node.results[0]?.type === BYTES && returnsClamped(node, declared, parameters);
  node.flags = { exported: true, ...(clamped && { clamped }) };
  if (isPlain(node, parameters, result.layout)) {
    node.params.forEach((param, i) => (param.name ||= parameters[i]?.name ?? ''));
  } else {
    const usesBuffers = reaches(node, ({ op }) => op === 'wholeBuffer' || op === 'byteOffset');
    // Like the built-in kernels, it takes a subclass as its base, and goes by the real length.
    const arrayMembers = [...arrayMembersIn(context)].filter(
      (key) => !/^(length|constructor)$/.test(key),
    );
    node.signature = { name, parameters, result: result.layout, usesBuffers, arrayMembers };
  }
  return node;
}
