// What a statement at the top level might have changed, had it been possible to run it.
import type * as js from '@babel/types';
import type { Errors } from '../../diagnostics.js';
import { descendantsOf, namesUsedIn, unwrapped } from '../syntax.js';
import { type Binding, type Scope, type Variable, isArray } from '../values/abstract.js';

export interface Step {
  node: js.Node;
  scope: Scope;
  /** The variables that it can reach and that can change. */
  reached?: Variable[];
}

function variablesOf(binding: Binding | undefined, depth = 0): Variable[] {
  if (binding?.kind === 'alias' && depth < 100) return variablesOf(binding.target(), depth + 1);
  return binding?.kind === 'variable' ? [binding] : [];
}

function named(name: string, scope: Scope | undefined): Variable[] {
  if (scope === undefined) return [];
  return scope.names.has(name) ? variablesOf(scope.names.get(name)) : named(name, scope.outer);
}

const canChange = ({ fixed }: Variable): boolean =>
  !fixed ||
  isArray(fixed) ||
  fixed.kind === 'instance' ||
  fixed.kind === 'optional' ||
  fixed.kind === 'buffer';

function reachedBy(step: Step): Variable[] {
  if (step.reached) return step.reached;
  const mentions = (node: js.Node, scope: Scope): Variable[] =>
    [...namesUsedIn(node)].flatMap((name) => named(name, scope));
  const met = new Set(mentions(step.node, step.scope));
  for (const { fixed } of met) {
    const own =
      fixed && 'members' in fixed
        ? [...fixed.members.values()].flatMap((one) => variablesOf(one))
        : [];
    for (const next of [
      ...own,
      ...(fixed && 'source' in fixed ? mentions(fixed.source, fixed.scope) : []),
    ])
      met.add(next);
  }
  return (step.reached = [...met].filter(canChange));
}

/** Such as the `Shape` of `Shape.prototype.area = …`, but not `exports`, whose other members stand. */
function extendedBy({ node, scope }: Step): Variable[] {
  const rootOf = (target: js.Node): js.Node =>
    target.type === 'MemberExpression' ? rootOf(unwrapped(target.object)) : target;
  return [...descendantsOf(node).keys()].flatMap((one) => {
    const root = one.type === 'AssignmentExpression' ? rootOf(one.left) : undefined;
    return root?.type === 'Identifier' && !/^(module|exports)$/.test(root.name)
      ? named(root.name, scope)
      : [];
  });
}

/** The last step has failed. Variables that an earlier one reached together may hold the same array. */
export function poison(steps: Step[], errors: Errors): void {
  const failed = steps.at(-1) as Step;
  const poisoned = new Set(reachedBy(failed));
  for (let known = 0; known < poisoned.size;) {
    known = poisoned.size;
    for (const group of steps.map(reachedBy))
      if (group.some((one) => poisoned.has(one))) for (const one of group) poisoned.add(one);
  }
  for (const variable of [...poisoned, ...extendedBy(failed)]) variable.errors ??= errors;
}
