// Questions about Babel's tree.
import type * as js from '@babel/types';
import { remembered } from '../../support/remembered.js';

export const startOf = (node: js.Node | js.Comment): number => node.start ?? 0;

/** Without `!`, `as` and `satisfies`, which do nothing at run time. */
export function unwrapped(node: js.Node): js.Node {
  return /^TS(NonNull|As|Satisfies|Instantiation)Expression$|^TSTypeAssertion$/.test(node.type)
    ? unwrapped((node as js.TSAsExpression).expression)
    : node;
}

export const isFunction = (node: js.Node): node is js.Function =>
  'params' in node && 'body' in node;

function childrenOf(node: js.Node): js.Node[] {
  const children: js.Node[] = [];
  for (const part of Object.values(node) as (Partial<js.Node> | null | undefined)[]) {
    if (!Array.isArray(part)) {
      if (part?.type !== undefined) children.push(part as js.Node);
    } else for (const item of part as (js.Node | null)[]) if (item?.type) children.push(item);
  }
  return children;
}

/** `root` and all below it, each with its parent. It does not go into those that `stops` at. */
export function descendantsOf(
  root: js.Node,
  stops?: (node: js.Node) => boolean,
): Map<js.Node, js.Node> {
  const found = new Map([[root, root]]);
  for (const node of found.keys())
    if (node === root || !stops?.(node))
      for (const child of childrenOf(node)) found.set(child, node);
  return found;
}

export const identifiersIn = (root: js.Node): js.Identifier[] =>
  [...descendantsOf(root).keys()].filter((node) => node.type === 'Identifier');

export function namesIn(wrapped: js.Node | null | undefined): string[] {
  const pattern = wrapped && unwrapped(wrapped);
  if (pattern?.type === 'Identifier') return [pattern.name];
  if (pattern?.type === 'ArrayPattern') return pattern.elements.flatMap(namesIn);
  if (pattern?.type === 'ObjectPattern') return pattern.properties.flatMap(namesIn);
  if (pattern?.type === 'ObjectProperty') return namesIn(pattern.value);
  if (pattern?.type === 'AssignmentPattern') return namesIn(pattern.left);
  if (pattern?.type === 'TSParameterProperty') return namesIn(pattern.parameter);
  return pattern?.type === 'RestElement' ? namesIn(pattern.argument) : [];
}

export const namesUsedIn = remembered((root: js.Node): Set<string> => {
  const isOwnThis = (node: js.Node): boolean =>
    node.type === 'ThisExpression' || node.type === 'Super';
  const nodes = [...descendantsOf(root).keys()];
  return new Set(
    nodes.flatMap((node) =>
      node.type === 'Identifier' ? node.name : isOwnThis(node) ? 'this' : [],
    ),
  );
});

/** The `var`s that mean the same as a `let` would. */
const blockScoped = new WeakSet<js.Node>();

export const isHoisted = ({ kind }: js.VariableDeclaration, declarator: js.Node): boolean =>
  kind === 'var' && !blockScoped.has(declarator);

/** The names of a function's other `var`s. Ask for them before lowering its body. */
export const hoistedIn = remembered((root: js.Node): string[] => {
  const parents = descendantsOf(root, isFunction);
  const reaches = new Map<
    string,
    { declarator: js.VariableDeclarator; from: number; to: number }[]
  >();
  for (const [declarator, parent] of parents) {
    if (
      declarator.type !== 'VariableDeclarator' ||
      (parent as js.VariableDeclaration).kind !== 'var'
    )
      continue;
    const block = parents.get(parent) as js.Node;
    const isSet = declarator.init
      ? /^(BlockStatement|ForStatement|Program)$/.test(block.type)
      : block.type === 'ForOfStatement';
    const to = isSet && declarator.id.type === 'Identifier' ? (block.end ?? 0) : 0;
    for (const name of namesIn(declarator.id))
      reaches.set(name, [
        ...(reaches.get(name) ?? []),
        { declarator, from: declarator.end ?? 0, to },
      ]);
  }
  const uses = reaches.size > 0 ? identifiersIn(root) : [];
  return [...reaches].flatMap(([name, all]) => {
    const coverOf = (use: js.Node): number =>
      all.filter(
        ({ declarator, from, to }) =>
          (use === declarator.id && to > 0) || (startOf(use) >= from && startOf(use) < to),
      ).length;
    // A closure would go on seeing the first of several declarations.
    const isApart = (use: js.Node): boolean =>
      coverOf(use) === 1 && (all.length === 1 || parents.has(use));
    if (all.some(({ to }) => to === 0) || uses.some((use) => use.name === name && !isApart(use)))
      return [name];
    for (const { declarator } of all) blockScoped.add(declarator);
    return [];
  });
});

/** The names that anything inside `root` assigns to. */
export const assignedIn = remembered((root: js.Node): Set<string> => {
  const names = [...descendantsOf(root).keys()].flatMap((node) => {
    if (node.type === 'UpdateExpression') return namesIn(node.argument);
    return node.type === 'AssignmentExpression' || node.type === 'ForOfStatement'
      ? namesIn(node.left)
      : [];
  });
  return new Set([...names, ...hoistedIn(root)]);
});

const hasOwnArguments = (node: js.Node): boolean =>
  isFunction(node) && node.type !== 'ArrowFunctionExpression';

/** What holds each `arguments` of the function itself. */
export const usesOfArguments = remembered((root: js.Node): js.Node[] =>
  [...(hasOwnArguments(root) ? descendantsOf(root, hasOwnArguments) : [])].flatMap(
    ([node, parent]) => (node.type === 'Identifier' && node.name === 'arguments' ? parent : []),
  ),
);

export const usesArguments = (root: js.Node): boolean => usesOfArguments(root).length > 0;

/** Whether it says "use strict", or is strict by its kind. */
export function startsStrictCode(node: js.Node): boolean {
  if (node.type === 'Program' && node.sourceType === 'module') return true;
  if (node.type.startsWith('Class')) return true;
  const { directives = [] } = (isFunction(node) ? node.body : node) as Partial<js.BlockStatement>;
  return directives.some(({ value }) => value.value === 'use strict');
}

/** The functions that a function or a program declares in inner blocks, and those of its own body. */
export const functionsIn = remembered(
  (root: js.Node): Record<'inner' | 'own', js.FunctionDeclaration[]> => {
    const found: Record<'inner' | 'own', js.FunctionDeclaration[]> = { inner: [], own: [] };
    const body = isFunction(root) ? root.body : root;
    for (const [node, parent] of descendantsOf(root, isFunction))
      if (node.type === 'FunctionDeclaration' && node !== root)
        found[parent === body ? 'own' : 'inner'].push(node);
    return found;
  },
);

/** Whether a closure in the start of a `for` uses a `let` of that start. It keeps a copy that no step changes. */
export function closesOverHead(init: js.Node | null | undefined): boolean {
  const names =
    init?.type === 'VariableDeclaration' && init.kind === 'let' ? namesDeclaredBy(init) : [];
  return (
    names.length > 0 &&
    [...descendantsOf(init as js.Node).keys()].some(
      (node) =>
        (isFunction(node) || node.type === 'ClassBody') &&
        names.some((name) => namesUsedIn(node).has(name)),
    )
  );
}

export const hasReturn = remembered((root: js.Node): boolean =>
  [...descendantsOf(root, isFunction).keys()].some(({ type }) => type === 'ReturnStatement'),
);

export const hasClosure = (root: js.Node): boolean =>
  [...descendantsOf(root).keys()].some(isFunction);

/** Those of a constructor itself. */
export const superCallsIn = remembered((root: js.Node): js.Node[] =>
  [...descendantsOf(root, hasOwnArguments).keys()].filter(
    (node) => node.type === 'CallExpression' && node.callee.type === 'Super',
  ),
);

export const withoutExport = (node: js.Node): js.Node =>
  ('declaration' in node && node.declaration) || node;

/** The values that the statement adds to its block's scope. */
export function namesDeclaredBy(statement: js.Node): string[] {
  const node = withoutExport(statement);
  if ('declare' in node && node.declare) return [];
  if (node.type === 'VariableDeclaration')
    return node.declarations.flatMap((one) => (isHoisted(node, one) ? [] : namesIn(one.id)));
  return /^(Function|Class|TSEnum|TSModule)Declaration$/.test(node.type)
    ? namesIn((node as js.ClassDeclaration).id)
    : [];
}

/** The name of a property, unless it is computed. */
export function keyOf(key: js.Node, isComputed?: boolean | null): string | undefined {
  if (key.type === 'StringLiteral' || key.type === 'NumericLiteral') return String(key.value);
  if (key.type === 'BigIntLiteral') return String(BigInt(key.value));
  if (key.type === 'PrivateName') return `#${key.id.name}`;
  return key.type === 'Identifier' && !isComputed ? key.name : undefined;
}

/** The array that the right of a `for…of` goes through, and the method that it calls on that. */
export function sourceOf(right: js.Node): [array: js.Node, method?: string] {
  const call = unwrapped(right);
  const callee = call.type === 'CallExpression' && call.arguments.length === 0 && call.callee;
  if (!callee || callee.type !== 'MemberExpression' || callee.object.type === 'Super')
    return [right];
  const method = keyOf(callee.property, callee.computed) ?? '';
  return /^(entries|keys|values)$/.test(method) ? [callee.object, method] : [right];
}

export const withoutLabels = (node: js.Statement): js.Statement =>
  node.type === 'LabeledStatement' ? withoutLabels(node.body) : node;

/** What a loop's own scope declares. */
export function headOf(node: js.ForStatement | js.ForOfStatement | js.While): js.Node[] {
  const head = node.type === 'ForOfStatement' ? node.left : 'init' in node ? node.init : null;
  return head?.type === 'VariableDeclaration' ? [head] : [];
}
