// Directives. A thread that fails unwinds to the end of its construct, since an exception must not
// cross one. In a region that has barriers, it then meets the others at their next checkpoint, and
// they all leave together.
import { isLoopConstruct } from '../analyse/loops.js';
import { isCollective } from '../analyse/nesting.js';
import { isPrivatised } from '../analyse/sharing.js';
import {
  type Of,
  type Statement,
  type Variable,
  contains,
  has,
  isArray,
  isConstruct,
} from '../tree.js';
import { emitAtomic } from './atomics.js';
import {
  type Team,
  capturedBy,
  catching,
  listed,
  pragma,
  prepareDeferral,
  prepareTeam,
  privateClauses,
  reducedArrays,
  reductionClauses,
  unchangedIn,
  withPartialArrays,
} from './clauses.js';
import type { Emitter } from './emitter.js';
import { emitDouble } from './expressions.js';
import { emitCoveredSimd, emitSharedLoop } from './shared-loops.js';
import { emitInside, emitStatement, poll } from './statements.js';

type Construct = Of<'construct'>;

function structuredBlock(emitter: Emitter, node: Construct, start: string[] = []): string[] {
  return emitter.inside(node, () => [
    '{',
    ...catching([...start, ...emitInside(emitter, node.body as Statement)]),
    '}',
  ]);
}

function checkpoint(emitter: Emitter, node: Construct): string[] {
  return [`member.arrive(${emitter.lineOf(node)});`, '#pragma omp barrier', 'member.go_on();'];
}

function emitRegion(emitter: Emitter, node: Construct, team: Team): string[] {
  const meets = contains(
    node.body as Statement,
    (inner) => inner.kind === 'construct' && isCollective(inner),
  );
  const directive = pragma(
    'parallel',
    team.clauses,
    reductionClauses(emitter, node),
    privateClauses(emitter, node, unchangedIn(emitter, node)),
  );
  emitter.isTogether = true;
  const body = withPartialArrays(emitter, node, structuredBlock(emitter, node));
  if (!meets) return [directive, ...body];
  const meeting = emitter.fresh('meeting');
  return [
    `js::Meeting ${meeting};`,
    directive,
    '{',
    `js::Member member(job, ${meeting});`,
    ...body,
    'if (member.arrive_at_end()) {',
    '#pragma omp barrier',
    '}',
    '}',
  ];
}

function emitSections(emitter: Emitter, node: Construct, team: Team | undefined): string[] {
  const [array] = reducedArrays(node);
  if (array)
    throw emitter.diagnostics.error(
      array.at,
      'sections cannot reduce an array',
      'put the reduction on a parallel region around them',
    );
  const nowait = node.clauses.choices.nowait === undefined ? [] : ['nowait'];
  const clauses = [
    reductionClauses(emitter, node),
    privateClauses(emitter, node, team && unchangedIn(emitter, node)),
    nowait,
  ];
  const sections = emitter.inside(node, () =>
    (node.body as Of<'block'>).body.flatMap((section) => emitStatement(emitter, section)),
  );
  return [pragma(node.words.join(' '), team?.clauses ?? [], ...clauses), '{', ...sections, '}'];
}

/** A task shares what tasks assign, and copies the rest as it is when the task is made. */
function emitTask(emitter: Emitter, node: Construct): string[] {
  const { lines, clauses } = prepareDeferral(emitter, node);
  const depends = node.clauses.depends.map(({ how, target }) => {
    const marker = emitter.fresh('marker');
    const address =
      target.kind === 'element'
        ? `js::marker(${emitter.name(target.array)}, ${emitDouble(emitter, target.index)})`
        : isArray(target.type)
          ? `js::marker(${emitter.name(target.variable)}, 0)`
          : `reinterpret_cast<const char*>(&${emitter.name(target.variable)})`;
    lines.push(`[[maybe_unused]] const char* ${marker} = ${address};`);
    return `depend(${how} : ${marker}[0])`;
  });
  const isShared = (variable: Variable): boolean =>
    emitter.analysis.taskResults.has(variable) && !isPrivatised(node, variable);
  const captured = capturedBy(node);
  const names = (wanted: boolean): string[] =>
    captured
      .filter((variable) => isShared(variable) === wanted)
      .map((variable) => emitter.name(variable));
  // Waiting for its own tasks keeps what they share alive, and makes runaway recursion show.
  const spawns = emitter.analysis.effects.reaches(node.body as Statement, (inner) =>
    isConstruct(inner, 'task'),
  );
  const start = [
    poll(emitter),
    ...(spawns ? [`const js::AwaitTasks ${emitter.fresh('tasks')};`] : []),
  ];
  const directive = pragma(
    'task',
    clauses,
    depends,
    listed('shared(', names(true)),
    listed('firstprivate(', [...names(false), 'job']),
  );
  return ['{', ...lines, directive, ...structuredBlock(emitter, node, start), '}'];
}

function emitBlockConstruct(emitter: Emitter, node: Construct): string[] {
  const { choices, values } = node.clauses;
  if (has(node, 'single'))
    return [
      pragma(
        'single',
        privateClauses(emitter, node),
        choices.nowait === undefined ? [] : ['nowait'],
      ),
      ...structuredBlock(emitter, node),
    ];
  if (values.filter)
    return [
      `if (double(omp_get_thread_num()) == (${emitDouble(emitter, values.filter)}))`,
      ...structuredBlock(emitter, node),
    ];
  const name = has(node, 'masked') ? 'master' : node.words.join();
  return [
    pragma(choices.critical ? `critical(ts_${choices.critical})` : name),
    ...structuredBlock(emitter, node),
  ];
}

function emitParts(emitter: Emitter, node: Construct): string[] {
  const team = has(node, 'parallel') ? prepareTeam(emitter, node) : undefined;
  const start = team?.lines ?? [];
  const gathering = (isTogether: boolean): string[] =>
    isCollective(node) && !isTogether ? checkpoint(emitter, node) : [];
  if (isLoopConstruct(node)) {
    const { before, lines, isTogether } = emitSharedLoop(emitter, node, team);
    return ['{', ...start, ...before, ...gathering(isTogether), ...lines, '}'];
  }
  const ready = gathering(emitter.isTogether);
  if (has(node, 'sections'))
    return ['{', ...start, ...ready, ...emitSections(emitter, node, team), '}'];
  if (team) return ['{', ...start, ...emitRegion(emitter, node, team), '}'];
  return [
    ...ready,
    ...(has(node, 'task') ? emitTask(emitter, node) : emitBlockConstruct(emitter, node)),
  ];
}

export function emitConstruct(emitter: Emitter, node: Construct): string[] {
  if (has(node, 'atomic')) return emitAtomic(emitter, node);
  if (has(node, 'taskwait')) return ['#pragma omp taskwait', poll(emitter)];
  if (has(node, 'barrier')) {
    emitter.isTogether = true;
    return checkpoint(emitter, node);
  }
  const covered = node.words.join() === 'simd' ? emitCoveredSimd(emitter, node) : undefined;
  if (covered) return covered;

  const lines = emitParts(emitter, node);
  emitter.isTogether = isCollective(node);
  return isCollective(node) || has(node, 'section', 'task') ? lines : [...lines, poll(emitter)];
}
