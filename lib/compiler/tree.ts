// The checked program: names resolved, types known, and directives tied to their statements.
import type { ArrayType } from '../support/arrays.js';
import type { Word } from './directives.js';

export type Type = 'number' | 'boolean' | 'void' | 'Lock' | 'NestLock' | 'LockArray' | ArrayType;

export const isArray = (type: Type): type is ArrayType => typeof type === 'object';
export const nameOf = (type: Type): string => (isArray(type) ? type.name : type);

export interface Variable {
  name: string;
  type: Type;
  at: number;
  initial?: Expression;
  /** Whether anything is assigned to it after its declaration. */
  changes: boolean;
  /** The elements of a module's constant array. */
  table?: number[];
}

export interface Routine {
  name: string;
  at: number;
  exported: boolean;
  parameters: Variable[];
  result: Type;
  body: Statement;
}

export interface Module {
  routines: Routine[];
  tables: Variable[];
}

/** `at` is an offset in the source. */
type Shaped<Shapes, Common> = {
  [Kind in keyof Shapes]: { kind: Kind; at: number } & Common & Shapes[Kind];
}[keyof Shapes];

export type Expression = Shaped<
  {
    literal: { value: number | boolean };
    read: { variable: Variable };
    element: { array: Variable; index: Expression };
    length: { array: Variable };
    unary: { operator: '-' | '~' | '!' | 'toBoolean' | 'toNumber'; operand: Expression };
    binary: { operator: string; left: Expression; right: Expression };
    logical: { operator: '&&' | '||'; left: Expression; right: Expression };
    conditional: { test: Expression; yes: Expression; no: Expression };
    /** With an operator, `target operator= value`. `x++` is one too. */
    assign: { target: Target; operator?: string; value: Expression; givesOld?: boolean };
    sequence: { left: Expression; right: Expression };
    call: { routine: Routine; args: Expression[] };
    /** `Math.sqrt`, `omp_set_lock` and their like. */
    builtin: { name: string; args: Expression[] };
    /** A new array: of the length `args[0]`, or with `listed` of the elements `args`. */
    create: { listed: boolean; args: Expression[] };
  },
  { type: Type }
>;

export type Of<Kind extends Node['kind']> = Extract<Node, { kind: Kind }>;
export type Target = Of<'read' | 'element'>;

export const REDUCERS = ['+', '*', 'min', 'max', '&', '|', '^', '&&', '||'] as const;
export type Reducer = (typeof REDUCERS)[number];
export type Sharing = 'private' | 'firstprivate' | 'lastprivate' | 'shared';

export interface Clauses {
  sharing: { how: Sharing; variable: Variable; at: number }[];
  reductions: { reducer: Reducer; variable: Variable; at: number }[];
  depends: { how: string; target: Target }[];
  /** By clause: if, num_threads, filter, grainsize, num_tasks, and the schedule's chunk. */
  values: Partial<Record<string, Expression>>;
  /** By clause: schedule, proc_bind, and critical for its name. Clauses with no argument have ''. */
  choices: Partial<Record<string, string>>;
  collapse: number;
}

export type Statement = Shaped<
  {
    block: { body: Statement[] };
    declare: { variable: Variable };
    evaluate: { value: Expression };
    if: { test: Expression; yes: Statement; no?: Statement };
    /** Every kind of loop. */
    loop: {
      start: Statement[];
      test?: Expression;
      update?: Expression;
      body: Statement;
      testsLast?: boolean;
    };
    switch: { value: Expression; cases: { test?: Expression; body: Statement }[] };
    /** `break` or `continue`. */
    jump: { target: Statement; continues: boolean };
    return: { value?: Expression };
    throw: { isRange: boolean; texts: string[]; values: Expression[] };
    construct: { words: Word[]; clauses: Clauses; body?: Statement };
  },
  unknown
>;

export type Node = Expression | Statement;

function slotsOf(node: Node): (Node | undefined)[] {
  switch (node.kind) {
    case 'literal':
    case 'read':
    case 'length':
    case 'jump':
      return [];
    case 'element':
      return [node.index];
    case 'unary':
      return [node.operand];
    case 'binary':
    case 'logical':
    case 'sequence':
      return [node.left, node.right];
    case 'conditional':
    case 'if':
      return [node.test, node.yes, node.no];
    case 'assign':
      return [node.value, node.target];
    case 'call':
    case 'builtin':
    case 'create':
      return node.args;
    case 'block':
      return node.body;
    case 'declare':
      return [node.variable.initial];
    case 'evaluate':
    case 'return':
      return [node.value];
    case 'loop':
      return [...node.start, node.test, node.body, node.update];
    case 'switch':
      return [node.value, ...node.cases.flatMap(({ test, body }) => [test, body])];
    case 'throw':
      return node.values;
    case 'construct':
      return [
        ...Object.values(node.clauses.values),
        ...node.clauses.depends.map(({ target }) => target),
        node.body,
      ];
  }
}

export function childrenOf(node: Node): Node[] {
  return slotsOf(node).filter((child) => child !== undefined);
}

/** Visits `node` and all below it, each with its ancestors, outermost first. */
export function walk(
  node: Node,
  visit: (node: Node, path: readonly Node[]) => void,
  path: Node[] = [],
): void {
  visit(node, path);
  path.push(node);
  for (const child of childrenOf(node)) walk(child, visit, path);
  path.pop();
}

export function findAll<Kind extends Node['kind']>(root: Node, ...kinds: Kind[]): Of<Kind>[] {
  const found: Node[] = [];
  walk(root, (node) => {
    if (kinds.includes(node.kind as Kind)) found.push(node);
  });
  return found as Of<Kind>[];
}

export function contains(root: Node, matches: (node: Node) => boolean): boolean {
  return matches(root) || childrenOf(root).some((child) => contains(child, matches));
}

export function variableOf(node: Of<'read' | 'element' | 'length'>): Variable {
  return node.kind === 'read' ? node.variable : node.array;
}

export function usedIn(root: Node): Set<Variable> {
  return new Set(findAll(root, 'read', 'element', 'length').map(variableOf));
}

export function assignedIn(root: Node): Set<Variable> {
  return new Set(
    findAll(root, 'assign').flatMap(({ target }) =>
      target.kind === 'read' ? [target.variable] : [],
    ),
  );
}

export function declaredIn(root: Node): Set<Variable> {
  return new Set(findAll(root, 'declare').map(({ variable }) => variable));
}

export function isConstruct(node: Node | undefined, ...words: Word[]): boolean {
  return node?.kind === 'construct' && has(node, ...words);
}

export function has({ words }: Of<'construct'>, ...wanted: Word[]): boolean {
  return wanted.some((word) => words.includes(word));
}

export function constructsOn(path: readonly Node[]): Of<'construct'>[] {
  return path.filter((node) => node.kind === 'construct');
}

export function literal(value: number | boolean, at: number): Of<'literal'> {
  return { kind: 'literal', at, type: typeof value === 'number' ? 'number' : 'boolean', value };
}

export function read(variable: Variable, at: number): Of<'read'> {
  return { kind: 'read', at, type: variable.type, variable };
}
