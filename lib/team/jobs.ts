// The one way to run a kernel, whoever wrote it.
import { AsyncResource } from 'node:async_hooks';
import { isMainThread } from 'node:worker_threads';
import { onAbort } from '../abort.js';
import { JobFlag, NativeEvent, type NativeSettings } from '../addon.js';
import { abortError } from '../errors.js';
import { subscribe, unsubscribe } from '../events.js';
import { fromNative } from '../failures.js';
import { started } from '../runtime.js';
import type { Schedule } from '../settings/schedule.js';
import { paced, releaseHeld } from './pacing.js';
import type { TeamState } from './state.js';

/** Checked call options. */
export interface Call {
  team: TeamState;
  threads?: number;
  schedule?: Schedule;
  signal?: AbortSignal;
  onProgress?: (fraction: number) => unknown;
}

/** A native kernel with checked arguments. */
export interface Task {
  name: string;
  entry: number;
  args: unknown[];
  /** Its cost, as the bytes that a streaming kernel moves in that time. Infinity if unknown. */
  work: number;
  /** How deep its regions may nest. Given only for kernels that open their own. */
  depth?: number;
  /** Makes the call's result from the native one. */
  finish?: (value: unknown) => unknown;
}

/** Below this, a hand-off costs more than the other threads save. */
const SMALL_WORK = 1 << 20;
const LEAST_WORK_FOR_A_THREAD = 32 << 10;

function runsHere({ work }: Task, { team, threads = 1, onProgress }: Call): boolean {
  return work <= SMALL_WORK && team.pending === 0 && threads === 1 && onProgress === undefined;
}

function flagsOf({ work, depth }: Task, { team, threads, onProgress }: Call): number {
  const serial =
    threads === undefined &&
    work <= Math.max(SMALL_WORK, LEAST_WORK_FOR_A_THREAD * team.icvs.threads);
  return (
    (serial ? JobFlag.Serial : 0) |
    (depth === undefined ? JobFlag.BuiltIn : 0) |
    (isMainThread ? 0 : JobFlag.InWorker) |
    (onProgress === undefined ? 0 : JobFlag.WantsProgress)
  );
}

function settingsOf(
  { depth = 1 }: Task,
  { team, threads = team.icvs.threads, schedule }: Call,
): NativeSettings {
  return team.settingsFor(threads, schedule, depth);
}

function admit(task: Task, { team, signal }: Call): void {
  team.admit(task.name);
  if (signal?.aborted) throw abortError(task.name, signal);
}

function resultOf({ finish }: Task, value: unknown): unknown {
  return finish === undefined ? value : finish(value);
}

function runHere(task: Task): unknown {
  try {
    return resultOf(task, started().addon.runHere(task.entry, ...task.args));
  } catch (error) {
    throw fromNative(task.name, error);
  }
}

/** Passes rising progress to the user's callback. What that throws becomes the call's error. */
class Progress {
  private last = 0;
  private thrown: { error: unknown } | undefined;
  private readonly callersContext = new AsyncResource('node-openmp');

  constructor(private readonly callback: (fraction: number) => unknown) {}

  /** False once the callback has thrown. */
  report(fraction: number): boolean {
    if (this.thrown === undefined && fraction > this.last) {
      try {
        this.callersContext.runInAsyncScope(this.callback, undefined, (this.last = fraction));
      } catch (error) {
        this.thrown = { error };
      }
    }
    return this.thrown === undefined;
  }

  end(succeeded: boolean): void {
    if (succeeded) this.report(1);
    if (this.thrown !== undefined) throw this.thrown.error;
  }
}

function conclude(
  task: Task,
  call: Call,
  progress: Progress | undefined,
  succeeded: boolean,
  value: unknown,
): unknown {
  call.team.jobFinished();
  progress?.end(succeeded);
  if (!succeeded) throw fromNative(task.name, value, call.signal);
  return resultOf(task, value);
}

/** May throw before it has a promise to reject. */
export function runAsync(task: Task, call: Call): Promise<unknown> {
  admit(task, call);
  if (runsHere(task, call)) return paced(task.work, runHere(task));

  const { addon } = started();
  const { team, signal, onProgress } = call;
  const settings = settingsOf(task, call);
  const progress = onProgress && new Progress(onProgress);
  return new Promise((resolve, reject) => {
    // This closure also keeps the arguments from being collected.
    const receive = (event: NativeEvent, value: unknown): void => {
      if (event === NativeEvent.Progress) {
        if (progress?.report(value as number) === false) addon.abort(id);
        return;
      }
      unsubscribe(id);
      releaseHeld();
      try {
        stopListening?.();
        resolve(conclude(task, call, progress, event === NativeEvent.Done, value));
      } catch (error) {
        reject(error);
      }
    };
    const stopListening =
      signal &&
      onAbort(signal, () => {
        addon.abort(id);
      });
    const id = subscribe(receive);
    team.pending++;
    try {
      addon.submit(
        team.native,
        settings,
        flagsOf(task, call),
        id,
        undefined,
        task.entry,
        ...task.args,
      );
    } catch (error) {
      receive(NativeEvent.Failed, error);
    }
  });
}

export function runSync(task: Task, call: Call): unknown {
  admit(task, call);
  if (runsHere(task, call)) return runHere(task);

  const { team, signal, onProgress } = call;
  const settings = settingsOf(task, call);
  const progress = onProgress && new Progress(onProgress);
  // While this thread waits, only the callback can fire the signal.
  const report =
    progress && ((fraction: number): boolean => progress.report(fraction) && !signal?.aborted);
  let value: unknown;
  team.pending++;
  try {
    value = started().addon.runAndWait(
      team.native,
      settings,
      flagsOf(task, call),
      report,
      undefined,
      task.entry,
      ...task.args,
    );
  } catch (error) {
    return conclude(task, call, progress, false, error);
  }
  return conclude(task, call, progress, true, value);
}

/** Async calls reject and never throw. */
export function rejecting<T>(start: () => Promise<T>): Promise<T> {
  try {
    return start();
  } catch (error) {
    return Promise.reject(error);
  }
}
