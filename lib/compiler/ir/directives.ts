// What a region knows of its directive.
import { required } from './collections.js';
import { type Node, type Value, arg } from './nodes.js';

export type Word =
  | 'parallel'
  | 'for'
  | 'simd'
  | 'sections'
  | 'section'
  | 'single'
  | 'master'
  | 'masked'
  | 'critical'
  | 'atomic'
  | 'barrier'
  | 'ordered'
  | 'task'
  | 'taskwait'
  | 'taskgroup'
  | 'taskloop'
  /** Ours: the body runs once for each short run of a block's iterations. */
  | 'runs'
  /** Ours: the bound of the loop around it, once more, for the analysis to look at. */
  | 'header';

export const REDUCERS = ['+', '*', 'min', 'max', '&', '|', '^', '&&', '||'] as const;
export type Reducer = (typeof REDUCERS)[number];

export type Clause =
  | 'private'
  | 'firstprivate'
  | 'lastprivate'
  | 'shared'
  | 'reduction'
  /** A shared variable that a loop writes with no clause. */
  | 'inferred'
  /** A thread's own variable that a loop writes. */
  | 'own'
  | 'in'
  | 'out'
  | 'inout'
  | 'if'
  | 'num_threads'
  | 'filter'
  | 'chunk'
  | 'grainsize'
  | 'num_tasks'
  | 'steps'
  | 'share'
  | 'block';

/** What one of a region's `args` is for. */
export interface Role {
  clause: Clause;
  at: number;
  name?: string;
  reducer?: Reducer;
  /** With `lastprivate`: it is `firstprivate` too. */
  isFirst?: boolean;
  /** The variable goes into the body as a parameter, and out of it with the closing jump. */
  isCarried?: boolean;
}

export interface Directive {
  words: readonly Word[];
  roles: readonly Role[];
  /** By clause: schedule, proc_bind, and critical for its name. Clauses with no argument have ''. */
  choices: Readonly<Partial<Record<string, string>>>;
}

export const directiveOf = (region: Node): Directive => required(region.directive);
export const titleOf = (region: Node): string => directiveOf(region).words.join(' ');
export const choiceOf = (region: Node, name: string): string | undefined =>
  region.directive?.choices[name];

export function has(node: Node | undefined, ...words: Word[]): boolean {
  return node?.directive?.words.some((word) => words.includes(word)) ?? false;
}

/** Its iterations are dealt out. The sections of a block count as iterations. */
export const isSharedLoop = (node: Node): boolean => has(node, 'for', 'taskloop', 'sections');

/** Every thread of the team has to reach it. */
export const isCollective = (node: Node): boolean =>
  !has(node, 'parallel') && has(node, 'for', 'sections', 'single', 'barrier');

/** Other threads than the one that meets it run its body. */
export const isForking = (node: Node): boolean => has(node, 'parallel', 'task', 'taskloop');

export interface Item extends Role {
  value: Value;
}

export function itemsOf(region: Node, ...clauses: Clause[]): Item[] {
  return directiveOf(region)
    .roles.map((role, i) => ({ ...role, value: arg(region, i) }))
    .filter(({ clause }) => clauses.length === 0 || clauses.includes(clause));
}

export const valueFor = (region: Node, clause: Clause): Value | undefined =>
  itemsOf(region, clause)[0]?.value;

export function setItems(region: Node, items: Item[]): void {
  region.args = items.map(({ value }) => value);
  region.directive = { ...directiveOf(region), roles: items };
}
