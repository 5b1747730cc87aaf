import {
  checkFunction,
  checkInteger,
  checkOptions,
  checkSignal,
  wrongType,
} from '../support/check.js';
import { abortError } from '../support/errors.js';
import type { CallOptions } from '../kernels/define.js';
import { INT32_MAX, LIMITS } from '../support/limits.js';
import { runtime } from '../runtime/runtime-info.js';
import { type ScheduleKind, checkSchedule } from '../runtime/settings/schedule.js';
import { type Team, createTeam, defaultTeam } from '../team/team.js';
import { type Bind, type Policy, checkBind } from '../topology/binding.js';
import { columns } from '../support/text.js';
import { median, medianMargin } from './statistics.js';

export interface TuneOptions {
  /** By default 1, half the default team, and all of it. */
  threads?: readonly number[];
  /** By default static, dynamic and guided. */
  schedules?: readonly ScheduleKind[];
  /** Tried with each schedule. By default 0 (the schedule's own) and 16. */
  chunks?: readonly number[];
  /** Tried beside the default team's pins. By default close, spread and false. */
  binds?: readonly Bind[];
  /** No run starts after this long. 5000 by default. */
  budgetMs?: number;
  signal?: AbortSignal;
  onProgress?: (fraction: number) => void;
}

export interface TuneRow {
  /** Null stands for the default, here and in the next two. */
  threads: number | null;
  schedule: string | null;
  bind: Policy | null;
  medianMs: number;
  runs: number;
  /** Whether the runs cannot tell it from the first row. */
  withinNoise: boolean;
}

export interface TuneResult {
  /** Fastest first. */
  ranking: TuneRow[];
  /** To pass to the call. Empty unless something beat the defaults by more than the noise. */
  options: CallOptions;
  /** Whether the defaults are within the noise of the first row. */
  withinNoise: boolean;
  /** The ranking and the verdict, as text. */
  table: string;
}

type Candidate = Pick<TuneRow, 'threads' | 'schedule' | 'bind'> & { times: number[] };

const where = 'tune';
const MOST_ROUNDS = 101;
/** A timed sample lasts about this long, so that short calls are measured warm. */
const SAMPLE_MS = 2;

function listOf<T>(name: string, value: unknown, check: (item: unknown) => T): T[] {
  if (!Array.isArray(value) || value.length > 16)
    throw wrongType(where, name, 'an array of at most 16 values', value);
  return [...new Set(Array.from(value, check))];
}

function candidatesFor(given: Partial<Record<keyof TuneOptions, unknown>>): Candidate[] {
  const { capabilities } = runtime();
  const most = defaultTeam().getMaxThreads();
  const { threads = [1, Math.ceil(most / 2), most], chunks = [0, 16] } = given;
  const {
    schedules = capabilities.schedule ? ['static', 'dynamic', 'guided'] : [],
    binds = capabilities.pinning ? ['close', 'spread', false] : [],
  } = given;
  const sizes = listOf('chunks', chunks, (chunk) =>
    checkInteger(where, 'chunks', chunk, 0, INT32_MAX),
  );
  const kinds = listOf('schedules', schedules, (kind) => checkSchedule(where, { kind }).kind);
  const texts = kinds.flatMap((kind) =>
    (sizes.length > 0 ? sizes : [0]).map((chunk) => (chunk > 0 ? `${kind},${chunk}` : kind)),
  );
  const policies = listOf('binds', binds, (bind) => checkBind(where, 'binds', bind));
  const others = listOf('threads', threads, (count) =>
    checkInteger(where, 'threads', count, 1, LIMITS.threads),
  ).flatMap((count) =>
    // Neither a schedule nor a policy matters to one thread.
    (count > 1 ? [null, ...policies] : [null]).flatMap((bind) =>
      (count > 1 ? [null, ...texts] : [null]).map((schedule) => ({
        threads: count,
        schedule,
        bind,
        times: [],
      })),
    ),
  );
  return [{ threads: null, schedule: null, bind: null, times: [] }, ...others];
}

function rank(candidates: Candidate[]): TuneRow[] {
  const timed = candidates
    .filter(({ times }) => times.length > 0)
    .sort((a, b) => median(a.times) - median(b.times));
  const best = timed[0]?.times ?? [];
  // Among many candidates one wins by luck, so a lead must also be worth having.
  const reach = 1.03 * median(best) + medianMargin(best);
  return timed.map(({ times, ...settings }) => ({
    ...settings,
    medianMs: median(times),
    runs: times.length,
    withinNoise: median(times) - medianMargin(times) <= reach,
  }));
}

function tableOf(ranking: TuneRow[], withinNoise: boolean, untried: number): string {
  const rows = ranking.map((row) => [
    ...[row.threads, row.schedule, row.bind].map((value) => String(value ?? 'default')),
    row.medianMs.toPrecision(3),
    String(row.runs),
    row.withinNoise ? 'within noise of the best' : '',
  ]);
  const verdict = withinNoise
    ? 'No setting beats the defaults by more than the noise.'
    : 'The first row beats the defaults by more than the noise.';
  return [
    columns([['threads', 'schedule', 'bind', 'ms', 'runs', ''], ...rows]),
    verdict,
    ...(untried > 0 ? [`The budget ran out with ${untried} settings untried.`] : []),
  ].join('\n');
}

/**
 * Times a call of yours under many settings, in turn. `run` must pass its argument on to the
 * kernel, and be safe to repeat.
 *
 * @example
 * const { options, table } = await tune((options) => mandelbrot(pixels, 900, 720, options));
 */
export async function tune(
  run: (options: CallOptions) => unknown,
  options?: TuneOptions,
): Promise<TuneResult> {
  checkFunction(where, 'run', run);
  const given = checkOptions(where, options, [
    'threads',
    'schedules',
    'chunks',
    'binds',
    'budgetMs',
    'signal',
    'onProgress',
  ]);
  const budget = checkInteger(where, 'budgetMs', given.budgetMs ?? 5000, 1, INT32_MAX);
  const signal = checkSignal(where, given.signal);
  const onProgress = checkFunction(where, 'onProgress', given.onProgress ?? (() => undefined));
  const candidates = candidatesFor(given);
  const teams = new Map<Policy, Team>();
  const optionsFor = ({ threads, schedule, bind }: Omit<Candidate, 'times'>): CallOptions => {
    if (bind !== null && !teams.has(bind)) teams.set(bind, createTeam({ bind }));
    return {
      ...(threads !== null && { threads }),
      ...(schedule !== null && { schedule }),
      ...(bind !== null && { team: teams.get(bind) }),
    };
  };
  const time = async (candidate: Candidate, repeats: number): Promise<number> => {
    if (signal?.aborted) throw abortError(where, signal);
    const settings = { ...optionsFor(candidate), ...(signal && { signal }) };
    const start = performance.now();
    for (let i = 0; i < repeats; i++) await run(settings);
    return (performance.now() - start) / repeats;
  };

  const start = performance.now();
  let kept: Team | undefined;
  try {
    const repeats = Math.min(
      100,
      Math.ceil(SAMPLE_MS / (await time(candidates[0] as Candidate, 1))),
    );
    for (
      let turn = 0;
      turn === 0 || (turn < MOST_ROUNDS * candidates.length && performance.now() - start < budget);
      turn++
    ) {
      const candidate = candidates[turn % candidates.length] as Candidate;
      // A short call would otherwise be charged for making and pinning the threads.
      if (repeats > 1) await time(candidate, 1);
      candidate.times.push(await time(candidate, repeats));
      onProgress(
        Math.min(
          0.99,
          Math.max((performance.now() - start) / budget, turn / MOST_ROUNDS / candidates.length),
        ),
      );
    }
    onProgress(1);
    const ranking = rank(candidates);
    const withinNoise = ranking.some((row) => row.threads === null && row.withinNoise);
    const chosen = withinNoise ? {} : optionsFor(ranking[0] as TuneRow);
    kept = chosen.team;
    return {
      ranking,
      options: chosen,
      withinNoise,
      table: tableOf(ranking, withinNoise, candidates.length - ranking.length),
    };
  } finally {
    await Promise.all(
      [...teams.values()].filter((team) => team !== kept).map((team) => team.close()),
    );
  }
}
