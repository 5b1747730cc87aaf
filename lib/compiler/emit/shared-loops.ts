// Loops under for, simd and taskloop. OpenMP shares out blocks of iterations, cut to match the
// schedule. A block can catch its own failure and stop at an abort, while the loop inside it stays
// plain enough to vectorise.
import { type Counted, bodyOf, hasLoop, nestOf } from '../analyse/loops.js';
import { type Of, assignedIn, contains, declaredIn, has, isArray } from '../tree.js';
import {
  type Team,
  apartTest,
  catching,
  listed,
  pragma,
  prepareDeferral,
  privateClauses,
  reducedArrays,
  reductionClauses,
  unchangedIn,
  withPartialArrays,
} from './clauses.js';
import type { Emitter } from './emitter.js';
import { emitDouble } from './expressions.js';
import { COMPARISON_NAMES, Guard, mayCopy } from './guards.js';
import { emitIntegerLoop, emitLoopBody } from './statements.js';

type Construct = Of<'construct'>;

/** The simd directive for a loop whose body has no place that can throw, if it should have one. */
function simdPragma(
  emitter: Emitter,
  node: Construct,
  nest: Counted[],
  stops: boolean,
  apart: string | undefined,
): string[] {
  const { clauses } = node;
  const body = bodyOf(nest);
  const { effects } = emitter.analysis;
  const isPlain = !stops && !contains(body, ({ kind }) => kind === 'construct' || kind === 'loop');
  if (!has(node, 'simd')) {
    // Lanes only reorder a sum further, so a loop that does nothing else needs no asking.
    const own = new Set([
      ...declaredIn(body),
      ...clauses.reductions.map(({ variable }) => variable),
    ]);
    const onlyReduces =
      clauses.reductions.length > 0 &&
      effects.writtenIn(body).size === 0 &&
      [...assignedIn(body)].every((variable) => own.has(variable));
    if (
      !onlyReduces ||
      effects.reaches(body, (inner) => inner.kind === 'builtin' && !inner.name.startsWith('Math.'))
    )
      return [];
  } else if (!isPlain) {
    emitter.diagnostics.warn(
      node.at,
      'this loop is not vectorised: its body has a loop, a directive, or a check that cannot be hoisted',
      'index only by multiples of the counter, or drop simd',
    );
  }
  const hasCopies =
    clauses.sharing.some(({ how }) => how !== 'shared') ||
    clauses.reductions.some(({ variable }) => isArray(variable.type));
  return isPlain && !hasCopies
    ? [pragma('simd', reductionClauses(emitter, node), apart ? [`if(${apart})`] : [])]
    : [];
}

/** A simd loop that the guard of an outer loop has covered. Undefined if it has not. */
export function emitCoveredSimd(emitter: Emitter, node: Construct): string[] | undefined {
  const nest = nestOf(node, emitter.analysis.effects, emitter.diagnostics);
  const [counted] = nest;
  if (counted === undefined || !emitter.facts.loops.has(counted.loop)) return undefined;
  const before = emitter.stops;
  const lines = emitter.inside(node, () => emitIntegerLoop(emitter, counted));
  return [
    ...simdPragma(emitter, node, nest, emitter.stops > before, apartTest(emitter, node)),
    ...lines,
  ];
}

/** The arguments of js::Share that say how to cut, and the clause that goes with them. */
function shareArguments(
  emitter: Emitter,
  node: Construct,
  share: string,
  threads: string,
): [string, string[]] {
  const { values, choices } = node.clauses;
  const amount = (name: string): string | undefined => {
    const value = values[name];
    return (
      value &&
      emitter.stopping(
        `js::checked_count(job, ${emitter.lineOf(node)}, "${name}", ${emitDouble(emitter, value)})`,
      )
    );
  };
  if (has(node, 'taskloop')) {
    const grain = amount('grainsize');
    return [
      grain
        ? `js::kDynamic, ${grain}, 1`
        : `js::kStatic, 0, ${amount('num_tasks') ?? '8 * omp_get_num_threads()'}`,
      ['grainsize(1)'],
    ];
  }
  if (!has(node, 'for')) return ['js::kStatic, 0, 1', []];
  const kind = choices.schedule === 'auto' ? 'static' : (choices.schedule ?? 'runtime');
  const constant = `js::k${kind.charAt(0).toUpperCase()}${kind.slice(1)}`;
  const modifier = choices.monotonic === undefined ? '' : 'monotonic : ';
  return [
    `${constant}, ${amount('chunk') ?? 0}, ${threads}`,
    [`schedule(${modifier}${kind}${kind === 'runtime' ? '' : `, ${share}.chunk`})`],
  ];
}

/** Whether counting the loop's trips cannot fail. */
function alwaysEnds(emitter: Emitter, { first, comparison, step }: Counted): boolean {
  const [least = 0, most = 0] = emitter.intervalOf(step) ?? [];
  return (
    emitter.intervalOf(first) !== undefined && (comparison.startsWith('<') ? least > 0 : most < 0)
  );
}

export interface SharedLoop {
  /** Whether every thread that came this far is sure to get past `before`. */
  isTogether: boolean;
  /** To go before the construct. They may throw. */
  before: string[];
  /** The construct itself. */
  lines: string[];
}

export function emitSharedLoop(
  emitter: Emitter,
  node: Construct,
  team: Team | undefined,
): SharedLoop {
  const nest = nestOf(node, emitter.analysis.effects, emitter.diagnostics);
  const [share, block, run, trip, fits] = ['share', 'block', 'run', 'trip', 'fits'].map((stem) =>
    emitter.fresh(stem),
  ) as [string, string, string, string, string];
  const guard = new Guard(emitter, node);
  const levels = nest.map((counted) => ({
    counted,
    steps: emitter.fresh('steps'),
    first: emitter.fresh('first'),
    step: emitter.fresh('step'),
  }));
  const inner = levels.at(-1) as (typeof levels)[number];
  const before = levels.flatMap(({ counted, steps, first, step }) => {
    const [from, bound, by] = [counted.first, counted.bound, counted.step].map((part) =>
      emitDouble(emitter, part),
    );
    guard.addCounter(counted, `${steps}.range()`);
    if (!alwaysEnds(emitter, counted)) emitter.stopping('');
    return [
      `const js::Steps ${steps}{job, ${emitter.lineOf(counted.loop)}, ${from ?? ''}, ${COMPARISON_NAMES[counted.comparison]}, ${bound ?? ''}, ${by ?? ''}};`,
      `const int64_t ${first} = ${steps}.first, ${step} = ${steps}.step;`,
    ];
  });
  const [schedule, scheduleClauses] = shareArguments(
    emitter,
    node,
    share,
    team?.size ?? 'omp_get_num_threads()',
  );
  const isOrdered = node.clauses.choices.ordered !== undefined;
  const manner = isOrdered
    ? ', js::kOrdered'
    : node === emitter.mainLoop
      ? ', js::kReportsProgress'
      : '';
  before.push(
    `const js::Share ${share}(job, ${emitter.lineOf(node)}, {${levels.map(({ steps }) => `${steps}.count`).join(', ')}}, ${schedule}${manner});`,
  );
  const body = bodyOf(nest);
  // With regions or tasks inside, only the counters become integers.
  if (mayCopy(body)) guard.cover(body);
  // clang allows a loop only one `ordered` block, so such a loop gets no second copy.
  if (!isOrdered) before.push(...guard.lines, ...guard.verdict(fits));
  const apart = team ? team.apart : has(node, 'simd') ? apartTest(emitter, node) : undefined;

  const { isTogether } = emitter;

  const copy = (isFast: boolean): string[] => {
    const counterAt = ({ counted, steps, first, step }: typeof inner, position: string): string => {
      const stride =
        counted.step.kind === 'literal' && Number.isSafeInteger(counted.step.value)
          ? String(counted.step.value)
          : step;
      const value = isFast
        ? `${first} + ${position}${stride === '1' ? '' : ` * ${stride}`}`
        : `${steps}.at(${position})`;
      return `const ${emitter.typeOf(counted.counter)} ${emitter.name(counted.counter)} = ${value};`;
    };
    const stopsBefore = emitter.stops;
    const [lines] = emitLoopBody(emitter, inner.counted.loop, hasLoop(body));
    return [
      ...levels.slice(0, -1).map((level, i) => counterAt(level, `${run}.outer(${i})`)),
      ...(isFast ? simdPragma(emitter, node, nest, emitter.stops > stopsBefore, apart) : []),
      `for (int64_t ${trip} = ${run}_begin; ${trip} < ${run}_end; ${trip}++) {`,
      counterAt(inner, trip),
      ...lines,
      '}',
    ];
  };
  const copyUnder = (isFast: boolean): string[] =>
    emitter.inside(node, () =>
      emitter.inCopy(isFast ? guard.facts : emitter.facts, () => copy(isFast)),
    );
  const runs = [
    `for (js::Runs ${run}(job, ${share}, ${block}); ${run}.next();) {`,
    `const int64_t ${run}_begin = ${run}.begin, ${run}_end = ${run}.end;`,
    ...(isOrdered
      ? copyUnder(false)
      : [`if (JS_LIKELY(${fits})) {`, ...copyUnder(true), '} else {', ...copyUnder(false), '}']),
    '}',
  ];
  const overBlocks = (lines: string[]): string[] => [
    `for (int64_t ${block} = 0; ${block} < ${share}.blocks; ${block}++) {`,
    ...lines,
    '}',
  ];
  if (!has(node, 'for', 'taskloop')) return { isTogether, before, lines: overBlocks(runs) };

  const copiedIn = [
    ...unchangedIn(emitter, node),
    ...levels.flatMap(({ first, step }) => [first, step]),
    ...(isOrdered ? [] : [...guard.names, fits]),
  ];
  const scheduling = [...scheduleClauses, ...(isOrdered ? ['ordered'] : [])];
  const reductions = reductionClauses(emitter, node);
  const hasArrays = reducedArrays(node).length > 0;
  if (has(node, 'taskloop')) {
    const blocks = overBlocks(catching(withPartialArrays(emitter, node, runs)));
    const deferral = prepareDeferral(emitter, node);
    before.push(...deferral.lines);
    return {
      isTogether,
      before,
      lines: [
        pragma(
          'taskloop',
          ['default(shared)'],
          scheduling,
          deferral.clauses,
          reductions,
          privateClauses(emitter, node, copiedIn),
        ),
        ...blocks,
      ],
    };
  }
  const blocks = overBlocks(catching(runs));
  if (team && !hasArrays)
    return {
      isTogether,
      before,
      lines: [
        pragma(
          'parallel for',
          team.clauses,
          scheduling,
          reductions,
          privateClauses(emitter, node, copiedIn),
        ),
        ...blocks,
      ],
    };

  const nowait = team !== undefined || node.clauses.choices.nowait !== undefined;
  const loop = [
    pragma(
      'for',
      scheduling,
      reductions,
      privateClauses(emitter, node),
      nowait || hasArrays ? ['nowait'] : [],
    ),
    ...blocks,
  ];
  const lines = withPartialArrays(emitter, node, loop, nowait ? [] : ['#pragma omp barrier']);
  return {
    isTogether,
    before,
    lines: team
      ? [pragma('parallel', team.clauses, listed('firstprivate(', copiedIn)), ...lines]
      : lines,
  };
}
