import { type Options, checkFunction, checkInteger, checkSignal } from '../support/check.js';
import { LIMITS } from '../support/limits.js';
import { type ScheduleOption, checkSchedule } from '../runtime/settings/schedule.js';
import type { Call } from './jobs.js';
import type { TeamState } from './state.js';
import type { Trace } from '../tracing/trace.js';
import { recordingOf } from './recording.js';

/** The options of a call whose team is already known. */
export interface JobOptions {
  /** Without this, a small built-in call uses one thread. */
  threads?: number;
  schedule?: ScheduleOption;
  /** Removes a queued job, or stops a running one. The promise settles once no thread is left in it. */
  signal?: AbortSignal;
  /** Hears the finished share of the work, rising to 1. If it throws, the call fails with that. */
  onProgress?: (fraction: number) => void;
  /** Records which thread ran which iterations. */
  trace?: Trace;
}

export const JOB_OPTIONS = ['threads', 'schedule', 'signal', 'onProgress', 'trace'] as const;

export function checkCall(
  where: string,
  team: TeamState,
  options: Options<keyof JobOptions>,
): Call {
  const { threads, schedule, signal, onProgress, trace } = options;
  return {
    team,
    threads:
      threads === undefined
        ? undefined
        : checkInteger(where, 'threads', threads, 1, LIMITS.threads),
    schedule: schedule === undefined ? undefined : checkSchedule(where, schedule),
    trace: trace === undefined ? undefined : recordingOf(where, trace),
    signal: checkSignal(where, signal),
    onProgress:
      onProgress === undefined ? undefined : checkFunction(where, 'onProgress', onProgress),
  };
}
