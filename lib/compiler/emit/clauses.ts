// The clauses of the directives that we write.
import { separationsFor } from '../analyse/dependences.js';
import { isPrivatised } from '../analyse/sharing.js';
import {
  type Of,
  type Reducer,
  type Variable,
  assignedIn,
  constructsOn,
  declaredIn,
  findAll,
  has,
  isArray,
  usedIn,
} from '../tree.js';
import type { Emitter } from './emitter.js';
import { emitBare, emitDouble } from './expressions.js';

type Construct = Of<'construct'>;

/** The reductions that node_openmp_ts/regions.h declares, since C++'s own differ from JS's on doubles. */
const DECLARED: Partial<Record<Reducer, string>> = {
  min: 'js_min',
  max: 'js_max',
  '&': 'js_and',
  '|': 'js_or',
  '^': 'js_xor',
};
const MERGERS: Record<string, string> = {
  '+': 'Add',
  '*': 'Multiply',
  min: 'Min',
  max: 'Max',
  '&': 'And',
  '|': 'Or',
  '^': 'Xor',
};

export function listed(clause: string, names: string[]): string[] {
  return names.length === 0 ? [] : [`${clause}${[...new Set(names)].join(', ')})`];
}

export function reductionClauses(emitter: Emitter, { clauses }: Construct): string[] {
  return clauses.reductions
    .filter(({ variable }) => !isArray(variable.type))
    .map(
      ({ reducer, variable }) =>
        `reduction(${(emitter.isInteger(variable) ? undefined : DECLARED[reducer]) ?? reducer} : ${emitter.name(variable)})`,
    );
}

export const reducedArrays = ({ clauses }: Construct): Construct['clauses']['reductions'] =>
  clauses.reductions.filter(({ variable }) => isArray(variable.type));

/** Each thread works on a copy of its own, on the heap. */
export function withPartialArrays(
  emitter: Emitter,
  node: Construct,
  body: string[],
  atEnd: string[] = [],
): string[] {
  const arrays = reducedArrays(node).map(({ variable, reducer }) => ({
    name: emitter.name(variable),
    partial: emitter.fresh('partial'),
    reducer,
  }));
  if (arrays.length === 0) return body;
  return [
    '{',
    ...arrays.map(
      ({ name, partial, reducer }) =>
        `const js::Partial ${partial}(job, ${name}, js::${MERGERS[reducer] ?? ''}());`,
    ),
    '{',
    ...arrays.map(({ name, partial }) => `const auto ${name} = ${partial}.mine();`),
    ...body,
    '}',
    '#pragma omp critical(node_openmp_merge)',
    '{',
    ...arrays.map(({ partial }) => `${partial}.merge();`),
    '}',
    ...atEnd,
    '}',
  ];
}

/** The variables from outside that a region or a task uses. */
export function capturedBy(node: Construct): Variable[] {
  const inner = declaredIn(node);
  return [...usedIn(node.body ?? node)].filter((used) => !inner.has(used) && !used.table);
}

/** The user's own private variables. They all start as copies, since C++ would leave them unset. */
export function privateClauses(emitter: Emitter, node: Construct, others: string[] = []): string[] {
  const region = has(node, 'parallel', 'task', 'taskloop')
    ? undefined
    : constructsOn(emitter.path).findLast((outer) => has(outer, 'parallel'));
  const assigned = assignedIn(node);
  const wanted = node.clauses.sharing.filter(
    ({ how, variable }) =>
      how !== 'shared' &&
      assigned.has(variable) &&
      !(region && (declaredIn(region).has(variable) || isPrivatised(region, variable))),
  );
  const names = (items: typeof wanted): string[] =>
    items.map(({ variable }) => emitter.name(variable));
  return [
    ...listed('firstprivate(', [...names(wanted), ...others]),
    ...listed('lastprivate(', names(wanted.filter(({ how }) => how === 'lastprivate'))),
  ];
}

/** What no thread assigns is copied in, so that the compiler can keep it in registers. */
export function unchangedIn(emitter: Emitter, node: Construct): string[] {
  const assigned = assignedIn(node);
  const isNested = emitter.path.some((outer) => outer !== node && outer.kind === 'construct');
  const mayChange = (variable: Variable): boolean =>
    assigned.has(variable) ||
    (emitter.analysis.contended.has(variable) &&
      (isNested || emitter.analysis.taskResults.has(variable)));
  return capturedBy(node)
    .filter((variable) => !mayChange(variable))
    .map((variable) => emitter.name(variable));
}

/** A test that the construct's arrays do not overlap, or undefined if they cannot. */
export function apartTest(emitter: Emitter, node: Construct): string | undefined {
  const sharesWork =
    findAll(node, 'construct').some((inner) =>
      has(inner, 'for', 'simd', 'sections', 'task', 'taskloop'),
    ) || emitter.analysis.effects.calledFrom(node).size > 0;
  const tests = (sharesWork ? separationsFor(node, emitter.analysis.effects) : []).map(
    ({ written, other, maySame }) =>
      `js::${maySame ? 'apart_or_same' : 'apart'}(${emitter.name(written)}, ${emitter.name(other)})`,
  );
  return tests.length > 0 ? tests.join(' && ') : undefined;
}

export interface Team {
  lines: string[];
  clauses: string[];
  /** How many threads are asked for. */
  size: string;
  /** Whether the arrays are apart. Undefined if they cannot overlap. */
  apart: string | undefined;
}

/** What `parallel` needs worked out beforehand. Overlapping arrays get one thread, as JS has. */
export function prepareTeam(emitter: Emitter, node: Construct): Team {
  const { values, choices } = node.clauses;
  const [test, apart, size] = [
    apartTest(emitter, node),
    emitter.fresh('apart'),
    emitter.fresh('threads'),
  ];
  const wanted = values.num_threads
    ? emitter.stopping(
        `js::checked_threads(job, ${emitter.lineOf(node)}, ${emitDouble(emitter, values.num_threads)})`,
      )
    : 'omp_get_max_threads()';
  const conditions = [
    ...(test ? [apart] : []),
    ...(emitter.analysis.serialRegions.has(node) ? ['false'] : []),
    ...(values.if ? [`(${emitBare(emitter, values.if)})`] : []),
  ];
  return {
    lines: [
      ...(test ? [`const bool ${apart} = ${test};`] : []),
      `const int ${size} = ${conditions.length > 0 ? `${conditions.join(' && ')} ? ${wanted} : 1` : wanted};`,
    ],
    clauses: [
      `num_threads(${size})`,
      ...(choices.proc_bind
        ? [`proc_bind(${choices.proc_bind.replace('primary', 'master')})`]
        : []),
    ],
    size,
    apart: test && apart,
  };
}

/** The `if` of a task. With one thread it runs at once, in the order that JS has. */
export function prepareDeferral(
  emitter: Emitter,
  { clauses }: Construct,
): Pick<Team, 'lines' | 'clauses'> {
  const defers = emitter.fresh('defers');
  const condition = clauses.values.if ? `(${emitBare(emitter, clauses.values.if)}) && ` : '';
  return {
    lines: [`const bool ${defers} = ${condition}omp_get_num_threads() > 1;`],
    clauses: [`if(${defers})`],
  };
}

export const pragma = (name: string, ...clauses: string[][]): string =>
  ['#pragma omp', name, ...clauses.flat()].join(' ');

/** An exception must not leave a construct. The failure is already on the job by then. */
export const catching = (lines: string[]): string[] => [
  'try {',
  ...lines,
  '} catch (const js::Stop&) {',
  '}',
];
