// Where a directive may stand, and what may leave it.
import type { Diagnostics } from '../diagnostics.js';
import {
  type Module,
  type Node,
  type Of,
  type Routine,
  constructsOn,
  findAll,
  has,
  isConstruct,
  walk,
} from '../tree.js';
import type { Effects } from './effects.js';
import { isLoopConstruct, nestOf } from './loops.js';

type Construct = Of<'construct'>;

/** Every thread of the team has to reach it. */
export const isCollective = (node: Construct): boolean =>
  !has(node, 'parallel') && has(node, 'for', 'sections', 'single', 'barrier');

/** What an atomic directive acts on: the assignment, or for `read` the value. */
export function atomicAccess({
  body,
  clauses,
}: Construct): Of<'assign' | 'read' | 'element'> | undefined {
  const outer =
    body?.kind === 'declare'
      ? body.variable.initial
      : body?.kind === 'evaluate'
        ? body.value
        : undefined;
  const takesValue = clauses.choices.read !== undefined || clauses.choices.capture !== undefined;
  const access =
    takesValue && body?.kind === 'evaluate' && outer?.kind === 'assign' && !outer.operator
      ? outer.value
      : outer;
  if (clauses.choices.read !== undefined)
    return access?.kind === 'read' || access?.kind === 'element' ? access : undefined;
  return access?.kind === 'assign' && (takesValue || body?.kind === 'evaluate')
    ? access
    : undefined;
}

export class NestingRules {
  /** The functions that some parallel region calls. */
  private readonly inRegions = new Set<Routine>();

  constructor(
    private readonly module: Module,
    private readonly effects: Effects,
    private readonly diagnostics: Diagnostics,
  ) {
    for (const region of module.routines.flatMap(({ body }) => findAll(body, 'construct'))) {
      if (has(region, 'parallel'))
        for (const routine of effects.calledFrom(region)) this.inRegions.add(routine);
    }
  }

  check(): void {
    for (const routine of this.module.routines) {
      walk(routine.body, (node, path) => {
        if (node.kind === 'jump' || node.kind === 'return') this.checkExit(node, path);
        if (node.kind === 'construct') this.checkPlace(node, path, routine);
      });
    }
  }

  private checkExit(node: Of<'jump' | 'return'>, path: readonly Node[]): void {
    const from = node.kind === 'jump' ? path.indexOf(node.target) : 0;
    const word = node.kind === 'return' ? 'return' : node.continues ? 'continue' : 'break';
    const left = constructsOn(path).findLast((construct) => {
      if (path.indexOf(construct) >= from) return true;
      const loops = isLoopConstruct(construct)
        ? nestOf(construct, this.effects, this.diagnostics).map(({ loop }) => loop as Node)
        : [];
      const level = loops.indexOf(path[from] as Node);
      return level >= 0 && (word === 'break' || level < loops.length - 1);
    });
    if (left === undefined) return;
    throw this.diagnostics.error(
      node.at,
      `${word} cannot leave "${left.words.join(' ')}"`,
      'record the outcome in a reduction, such as reduction(min: firstIndex), and act on it afterwards',
    );
  }

  private checkPlace(node: Construct, path: readonly Node[], routine: Routine): void {
    const refuse = (problem: string, fix?: string): Error =>
      this.diagnostics.error(node.at, `"${node.words.join(' ')}" ${problem}`, fix);
    const around = constructsOn(path);
    const region = around.findLastIndex((outer) => has(outer, 'parallel'));
    const inRegion = around.slice(Math.max(region, 0));
    const [direct] = inRegion.slice(-1);
    if (isLoopConstruct(node)) nestOf(node, this.effects, this.diagnostics);
    if (around.some((outer) => has(outer, 'atomic'))) throw refuse('cannot stand inside atomic');
    if (around.some((outer) => has(outer, 'simd')) && !has(node, 'atomic'))
      throw refuse('cannot stand inside a simd loop');

    if (isCollective(node) || has(node, 'master', 'masked')) {
      if (region < 0)
        throw refuse(
          'is outside any parallel region of its function, so it would run serially',
          `put it inside // #pragma omp parallel`,
        );
      const inTheWay = inRegion.findLast(
        (outer) =>
          outer.words.join() !== 'parallel' &&
          (isCollective(node) || has(outer, 'for', 'sections', 'single', 'task', 'taskloop')),
      );
      if (inTheWay)
        throw refuse(
          `cannot stand inside "${inTheWay.words.join(' ')}", which not every thread runs together`,
          'move it out, or start a nested parallel region',
        );
    }
    if (has(node, 'task', 'taskloop') && region < 0 && !this.inRegions.has(routine)) {
      throw refuse(
        'is never reached from a parallel region, so it would run serially',
        'start the work under parallel and single',
      );
    }
    if (has(node, 'ordered')) {
      if (direct?.clauses.choices.ordered === undefined)
        throw refuse('needs a loop with the ordered clause around it');
      const loops = path.slice(path.indexOf(direct)).filter(({ kind }) => kind === 'loop');
      if (
        loops.length > direct.clauses.collapse ||
        findAll(direct, 'construct').filter((inner) => has(inner, 'ordered')).length > 1
      ) {
        throw refuse('may run only once in an iteration');
      }
    }
    if (has(node, 'critical')) {
      const isSame = (inner: Node): boolean =>
        isConstruct(inner, 'critical') &&
        (inner as Construct).clauses.choices.critical === node.clauses.choices.critical;
      if (this.effects.reaches(node.body as Node, isSame))
        throw refuse(
          'is entered again from inside itself, which deadlocks',
          'give the inner one another name',
        );
    }
    if (
      has(node, 'atomic') &&
      (atomicAccess(node)?.type ?? 'void') !== 'number' &&
      atomicAccess(node)?.type !== 'boolean'
    ) {
      throw refuse(
        'needs one assignment below it',
        'write x += e or x++; v = x under "read"; or v = x++ under "capture"',
      );
    }
  }
}
