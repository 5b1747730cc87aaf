// Variables that several threads would write, and private copies that would change the meaning.
import type { Diagnostics } from '../diagnostics.js';
import {
  type Node,
  type Of,
  REDUCERS,
  type Routine,
  type Statement,
  type Variable,
  assignedIn,
  constructsOn,
  contains,
  declaredIn,
  findAll,
  has,
  isArray,
  isConstruct,
  usedIn,
  walk,
} from '../tree.js';
import type { Effects } from './effects.js';
import { bodyOf, isLoopConstruct, nestOf } from './loops.js';
import { atomicAccess, isCollective } from './nesting.js';

type Construct = Of<'construct'>;

export function isPrivatised({ clauses }: Construct, variable: Variable): boolean {
  return [...clauses.sharing.filter(({ how }) => how !== 'shared'), ...clauses.reductions].some(
    (item) => item.variable === variable,
  );
}

function writesBack({ clauses }: Construct, variable: Variable): boolean {
  return [
    ...clauses.sharing.filter(({ how }) => how === 'lastprivate'),
    ...clauses.reductions,
  ].some((item) => item.variable === variable);
}

const calls = (root: Node, pattern: RegExp): boolean =>
  contains(root, (node) => node.kind === 'builtin' && pattern.test(node.name));

function asksThreadNumber(root: Node): boolean {
  return (
    calls(root, /^omp_get_thread_num$/) ||
    [...usedIn(root)].some(
      ({ initial, changes }) =>
        !changes && initial?.kind === 'builtin' && asksThreadNumber(initial),
    )
  );
}

/** Whether only one thread at a time reaches `node`, among those that share out `path[0]`. */
export function isExclusive(node: Node, path: readonly Node[]): boolean {
  return path.some((outer, i) => {
    const inner = path[i + 1] ?? node;
    if (outer.kind === 'construct')
      return has(outer, 'atomic')
        ? atomicAccess(outer) === node
        : i > 0 && has(outer, 'critical', 'ordered');
    if (outer.kind === 'if' && inner === outer.yes) {
      return (
        calls(outer.test, /^omp_test/) ||
        (outer.test.kind === 'binary' &&
          outer.test.operator === '==' &&
          asksThreadNumber(outer.test))
      );
    }
    if (outer.kind !== 'block') return false;
    const before = outer.body.slice(0, outer.body.indexOf(inner as Statement));
    const last = before.findLast(
      (earlier) =>
        (earlier.kind === 'evaluate' || earlier.kind === 'loop') &&
        calls(
          earlier.kind === 'loop' ? (earlier.test ?? earlier) : earlier,
          /^omp_(set|unset|test)/,
        ),
    );
    return last !== undefined && !calls(last, /^omp_unset/);
  });
}

export class SharingRules {
  /** The variables that more than one thread or task reaches while one of them assigns. */
  readonly contended = new Set<Variable>();
  /** Those that a task assigns, and so shares with its creator. */
  readonly taskResults = new Set<Variable>();

  constructor(
    private readonly effects: Effects,
    private readonly diagnostics: Diagnostics,
  ) {}

  check({ body }: Routine): void {
    walk(body, (node, path) => {
      if (node.kind === 'assign' && node.target.kind === 'read')
        this.checkWrite(node, node.target.variable, path);
      if (node.kind === 'construct') this.checkCopies(node, path, body);
    });
  }

  private checkWrite(node: Of<'assign'>, variable: Variable, path: readonly Node[]): void {
    const { name } = variable;
    let isAlone = false;
    let task: Construct | undefined;
    for (const construct of constructsOn(path).reverse()) {
      if (declaredIn(construct).has(variable)) return;
      if (isPrivatised(construct, variable)) {
        if (task)
          throw this.diagnostics.error(
            node.at,
            `a task cannot write "${name}", which is private to the construct around it`,
            'declare it inside that construct',
          );
        if (!writesBack(construct, variable)) return;
        // The construct writes the original when it ends: once for a team, or once in each thread.
        isAlone = isCollective(construct);
        continue;
      }
      const inside = path.slice(path.indexOf(construct));
      if (has(construct, 'single', 'master', 'masked')) isAlone = true;
      if (has(construct, 'section')) isAlone ||= this.isAloneInSection(construct, path, variable);
      if (has(construct, 'task', 'taskloop')) this.taskResults.add(variable);
      if (has(construct, 'task', 'taskloop', 'parallel')) this.contended.add(variable);
      if (has(construct, 'task')) task = construct;

      const repeats =
        has(construct, 'task') &&
        construct.clauses.depends.length === 0 &&
        this.repeatsUnwaited(construct, path, variable);
      const races = has(construct, 'parallel')
        ? !isAlone
        : has(construct, 'simd', 'taskloop') || repeats;
      if (races && !isExclusive(node, inside)) throw this.raceError(node, variable);
      if (has(construct, 'parallel')) isAlone = false;
    }
  }

  private raceError({ at, operator, value, type }: Of<'assign'>, { name }: Variable): Error {
    const spelt =
      value.kind === 'binary' || value.kind === 'logical'
        ? value.operator
        : value.kind === 'builtin'
          ? value.name.slice(5)
          : '';
    const reducer =
      REDUCERS.find((known) => known === (operator ?? spelt).replace('-', '+')) ??
      (type === 'boolean' ? '||' : '+');
    const fix = `add reduction(${reducer}: ${name}) to the directive, declare ${name} inside the loop, or put the write under atomic or critical`;
    return this.diagnostics.error(
      at,
      `"${name}" is shared, and several threads would write it at once`,
      isArray(type) ? 'assign it under single' : fix,
    );
  }

  private isAloneInSection(section: Construct, path: readonly Node[], variable: Variable): boolean {
    const { body } = path[path.indexOf(section) - 1] as Of<'block'>;
    return body.every((other) => other === section || !usedIn(other).has(variable));
  }

  /** Whether a loop makes the task again before the last one was waited for. */
  private repeatsUnwaited(task: Construct, path: readonly Node[], variable: Variable): boolean {
    const loop = path.slice(0, path.indexOf(task)).findLast(({ kind }) => kind === 'loop');
    return (
      loop !== undefined &&
      !declaredIn(loop).has(variable) &&
      !contains(loop, (node) => isConstruct(node, 'taskwait', 'taskgroup'))
    );
  }

  private checkCopies(construct: Construct, path: readonly Node[], whole: Statement): void {
    const { clauses } = construct;
    const region =
      has(construct, 'for', 'sections', 'single') && !has(construct, 'parallel')
        ? constructsOn(path).findLast((outer) => has(outer, 'parallel'))
        : undefined;
    for (const { variable, at } of [
      ...clauses.reductions,
      ...clauses.sharing.filter(({ how }) => how === 'lastprivate'),
    ]) {
      if (region && (declaredIn(region).has(variable) || isPrivatised(region, variable))) {
        throw this.diagnostics.error(
          at,
          `each thread already has its own "${variable.name}"`,
          'declare it before the parallel region',
        );
      }
    }
    if (clauses.sharing.length === 0) return;
    const body = isLoopConstruct(construct)
      ? bodyOf(nestOf(construct, this.effects, this.diagnostics))
      : (construct.body as Statement);
    const written = new Set([...assignedIn(body), ...this.effects.writtenIn(body)]);
    for (const { how, variable, at } of clauses.sharing.filter((item) => item.how !== 'shared')) {
      const refuse = (problem: string, fix: string): Error =>
        this.diagnostics.error(at, `${how}(${variable.name}) ${problem}`, fix);
      const isLast = clauses.sharing.some(
        (item) => item.variable === variable && item.how === 'lastprivate',
      );
      const isFirst = clauses.sharing.some(
        (item) => item.variable === variable && item.how === 'firstprivate',
      );
      if (typeof variable.type !== 'string' && written.has(variable))
        throw refuse('would not copy the elements', 'make the array inside the region');
      if (!isFirst && isReadFirst(body, variable))
        throw refuse('has no value where it is first read', 'use firstprivate, or assign it first');
      if (isLast && !isAlwaysAssigned(body, variable))
        throw refuse(
          'is not assigned in every iteration',
          'assign it unconditionally, or use a reduction',
        );
      if (!isLast && written.has(variable) && isReadAfter(whole, construct, variable)) {
        throw refuse(
          'is read afterwards, where serial code would see what was assigned inside',
          'use lastprivate, or another variable',
        );
      }
    }
  }
}

/** The mentions in the order in which they run, each true if it only overwrites. */
function mentions(root: Node, variable: Variable): { node: Node; overwrites: boolean }[] {
  const plain = new Set(
    findAll(root, 'assign').flatMap(({ operator, target }) => (operator ? [] : [target as Node])),
  );
  return findAll(root, 'read')
    .filter((node) => node.variable === variable)
    .map((node) => ({ node, overwrites: plain.has(node) }));
}

function isReadFirst(root: Node, variable: Variable): boolean {
  return mentions(root, variable)[0]?.overwrites === false;
}

function isReadAfter(whole: Node, construct: Node, variable: Variable): boolean {
  const all = mentions(whole, variable);
  const last = mentions(construct, variable).at(-1)?.node;
  return all[all.findIndex(({ node }) => node === last) + 1]?.overwrites === false;
}

function isAlwaysAssigned(node: Statement, variable: Variable): boolean {
  if (node.kind === 'evaluate')
    return node.value.kind === 'assign' && assignedIn(node).has(variable);
  if (node.kind === 'if')
    return (
      node.no !== undefined &&
      isAlwaysAssigned(node.yes, variable) &&
      isAlwaysAssigned(node.no, variable)
    );
  if (node.kind !== 'block') return false;
  const index = node.body.findIndex((statement) => isAlwaysAssigned(statement, variable));
  const skips = (earlier: Node): boolean =>
    findAll(earlier, 'jump').some(({ target }) => !contains(earlier, (inner) => inner === target));
  return index >= 0 && !node.body.slice(0, index).some(skips);
}
