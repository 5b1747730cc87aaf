// Stage 3 finds what the code does, and refuses what would race. This part sums up each function.
import { builtinNamed } from '../builtins.js';
import {
  type Expression,
  type Module,
  type Node,
  type Of,
  type Routine,
  type Variable,
  contains,
  findAll,
  isArray,
} from '../tree.js';

/** The array variables that an expression may stand for. */
function arraysIn(value: Expression): Variable[] {
  if (value.kind === 'conditional') return [...arraysIn(value.yes), ...arraysIn(value.no)];
  if (value.kind === 'sequence') return arraysIn(value.right);
  if (value.kind === 'call') return isArray(value.type) ? value.args.flatMap(arraysIn) : [];
  return value.kind === 'read' && isArray(value.type) ? [value.variable] : [];
}

export class Effects {
  /** What each function calls, directly or not. */
  private readonly reach = new Map<Routine, Set<Routine>>();
  private readonly writes = new Map<Routine, Set<Variable>>();

  constructor({ routines }: Module) {
    const direct = new Map(
      routines.map((routine) => [
        routine,
        findAll(routine.body, 'call').map((call) => call.routine),
      ]),
    );
    for (const routine of routines) {
      const reached = new Set(direct.get(routine));
      for (const callee of reached) for (const next of direct.get(callee) ?? []) reached.add(next);
      this.reach.set(routine, reached);
    }
    for (let changed = true; changed;) {
      changed = false;
      for (const routine of routines) {
        const written = this.writtenIn(routine.body);
        changed ||= written.size > (this.writes.get(routine)?.size ?? 0);
        this.writes.set(routine, written);
      }
    }
  }

  isRecursive(routine: Routine): boolean {
    return this.reach.get(routine)?.has(routine) ?? false;
  }

  calledFrom(root: Node): Set<Routine> {
    return new Set(
      findAll(root, 'call').flatMap(({ routine }) => [routine, ...(this.reach.get(routine) ?? [])]),
    );
  }

  /** Whether `root`, or a function that it calls, holds a matching node. */
  reaches(root: Node, matches: (node: Node) => boolean): boolean {
    return (
      contains(root, matches) ||
      [...this.calledFrom(root)].some(({ body }) => contains(body, matches))
    );
  }

  /** The array variables whose elements `root` may write, under any of their names. */
  writtenIn(root: Node): Set<Variable> {
    const written = new Set<Variable>();
    const copies: [Variable, Expression][] = [];
    for (const node of findAll(root, 'assign', 'call', 'declare')) {
      if (node.kind === 'call') for (const array of this.writtenBy(node)) written.add(array);
      else if (node.kind === 'declare')
        copies.push([node.variable, node.variable.initial as Expression]);
      else if (node.target.kind === 'element') written.add(node.target.array);
      else copies.push([node.target.variable, node.value]);
    }
    for (const array of written) {
      for (const [copy, source] of copies)
        if (copy === array) for (const original of arraysIn(source)) written.add(original);
    }
    return written;
  }

  private writtenBy({ routine, args }: Of<'call'>): Variable[] {
    const written = this.writes.get(routine);
    return args.filter((_, i) => written?.has(routine.parameters[i] as Variable)).flatMap(arraysIn);
  }

  /** Whether evaluating it changes nothing, and gives the same value each time. It may still fail. */
  isPure(value: Expression): boolean {
    const isImpure = (node: Node): boolean =>
      node.kind === 'create' ||
      (node.kind === 'builtin' && builtinNamed(node.name).uses !== undefined) ||
      node.kind === 'construct';
    return (
      !contains(value, ({ kind }) => kind === 'assign') &&
      this.writtenIn(value).size === 0 &&
      !this.reaches(value, isImpure)
    );
  }

  /** Whether it may throw: at a bad index, say, or where it looks for an abort. */
  mayStop(root: Node): boolean {
    const stops = (node: Node): boolean =>
      ['element', 'create', 'loop', 'throw', 'construct'].includes(node.kind) ||
      (node.kind === 'builtin' && builtinNamed(node.name).uses === 'job') ||
      (node.kind === 'call' && (this.isRecursive(node.routine) || mayFallOff(node.routine)));
    return this.reaches(root, stops);
  }
}

function alwaysLeaves(node: Node | undefined): boolean {
  if (node?.kind === 'block') return node.body.some(alwaysLeaves);
  if (node?.kind === 'if') return alwaysLeaves(node.yes) && alwaysLeaves(node.no);
  return node?.kind === 'return' || node?.kind === 'throw';
}

/** Whether it might end without the value that it promises. */
export function mayFallOff({ result, body }: Routine): boolean {
  return result !== 'void' && !alwaysLeaves(body);
}
