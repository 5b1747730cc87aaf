// Inside its construct a reduction variable holds one thread's share, so it may only be added to.
import type { Diagnostics } from '../diagnostics.js';
import {
  type Expression,
  type Node,
  type Of,
  type Reducer,
  type Statement,
  type Variable,
  childrenOf,
  isConstruct,
  variableOf,
} from '../tree.js';

/** Whether two trees are written alike. */
export function isSame(a: Node, b: Node): boolean {
  const head = (node: Node): unknown[] => [
    node.kind,
    ...['value', 'variable', 'array', 'operator', 'name', 'routine'].map(
      (key) => Reflect.get(node, key) as unknown,
    ),
  ];
  const [own, other, left, right] = [head(a), head(b), childrenOf(a), childrenOf(b)];
  return (
    own.every((part, i) => part === other[i]) &&
    left.length === right.length &&
    left.every((child, i) => isSame(child, right[i] as Node))
  );
}

/** The place where `target` goes into `value`, if that combines it with other things by `reducer`. */
function operandIn(
  value: Expression,
  target: Expression,
  reducer: Reducer,
): Expression | undefined {
  if (isSame(value, target)) return value;
  let sides: Expression[] = [];
  if (value.kind === 'builtin' && value.name === `Math.${reducer}`) sides = value.args;
  if (value.kind === 'binary' || value.kind === 'logical') {
    if (value.operator === reducer) sides = [value.left, value.right];
    if (value.operator === { '+': '-', '*': '/' }[reducer as string]) sides = [value.left];
  }
  return sides.map((side) => operandIn(side, target, reducer)).find(Boolean);
}

/** The `target` in a test that `candidate` beats it, such as `candidate < target` for min. */
function loserIn(
  test: Expression,
  target: Expression,
  candidate: Expression,
  reducer: Reducer,
): Expression | undefined {
  if (test.kind === 'logical' && test.operator === '&&')
    return (
      loserIn(test.left, target, candidate, reducer) ??
      loserIn(test.right, target, candidate, reducer)
    );
  if (
    test.kind !== 'binary' ||
    !/^[<>]=?$/.test(test.operator) ||
    (reducer !== 'min' && reducer !== 'max')
  )
    return undefined;
  const [winner, loser] =
    test.operator.startsWith('<') === (reducer === 'min')
      ? [test.left, test.right]
      : [test.right, test.left];
  return isSame(winner, candidate) && isSame(loser, target) ? loser : undefined;
}

function assignmentIn(node: Statement): Of<'assign'> | undefined {
  if (node.kind === 'block' && node.body.length === 1 && node.body[0])
    return assignmentIn(node.body[0]);
  return node.kind === 'evaluate' && node.value.kind === 'assign' ? node.value : undefined;
}

/** The mentions of the variable that make up one update, if `node` is one. */
function mentionsInUpdate(node: Node, variable: Variable, reducer: Reducer): Expression[] {
  const update =
    node.kind === 'evaluate'
      ? assignmentIn(node)
      : node.kind === 'if' && !node.no
        ? assignmentIn(node.yes)
        : undefined;
  if (update === undefined || variableOf(update.target) !== variable) return [];
  const { target, operator, value } = update;
  const along = (...others: (Expression | undefined)[]): Expression[] =>
    others.every(Boolean) ? [target, ...(others as Expression[])] : [];
  if (operator !== undefined)
    return operator === reducer || ['+-', '*/'].includes(reducer + operator) ? [target] : [];
  if (node.kind === 'if') return along(loserIn(node.test, target, value, reducer));
  if (value.kind === 'literal' && value.value === (reducer === '||')) return [target];
  if (value.kind !== 'conditional') return along(operandIn(value, target, reducer));
  if (isSame(value.no, target))
    return along(value.no, loserIn(value.test, target, value.yes, reducer));
  return along(
    isSame(value.yes, target) ? value.yes : undefined,
    loserIn(
      value.test,
      target,
      value.no,
      reducer === 'min' ? 'max' : reducer === 'max' ? 'min' : reducer,
    ),
  );
}

export function checkReductions(construct: Of<'construct'>, diagnostics: Diagnostics): void {
  for (const { variable, reducer, at } of construct.clauses.reductions) {
    const { name } = variable;
    const allowed = new Set<Node>();
    const visit = (node: Node, inTask: boolean): void => {
      if (!inTask)
        for (const mention of mentionsInUpdate(node, variable, reducer)) allowed.add(mention);
      if (
        (node.kind === 'read' || node.kind === 'element') &&
        variableOf(node) === variable &&
        !allowed.has(node)
      ) {
        const target = node.kind === 'element' ? `${name}[i]` : name;
        const example =
          reducer === 'min' || reducer === 'max'
            ? `${target} = Math.${reducer}(${target}, …)`
            : `${target} ${reducer}= …`;
        const problem = inTask
          ? 'a task inside cannot use it'
          : `this is not an update by ${reducer}`;
        throw diagnostics.error(
          node.at,
          `"${name}" holds only one thread's part of the reduction, and ${problem}`,
          `use it here only as ${example}`,
        );
      }
      for (const child of childrenOf(node)) visit(child, inTask || isConstruct(node, 'task'));
    };
    visit(construct.body as Node, false);
    if (allowed.size === 0)
      throw diagnostics.error(
        at,
        `"${name}" is never updated here`,
        'take it out of the reduction',
      );
  }
}
