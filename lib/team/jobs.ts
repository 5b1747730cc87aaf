// The one way to run a kernel, whoever wrote it.
import { isMainThread } from 'node:worker_threads';
import { onAbort } from '../support/abort.js';
import { JobFlag, NativeEvent, type NativeSettings } from '../runtime/addon.js';
import { abortError } from '../support/errors.js';
import { subscribe, unsubscribe } from '../runtime/events.js';
import { fromNative } from '../runtime/failures.js';
import { started } from '../runtime/runtime.js';
import type { Schedule } from '../runtime/settings/schedule.js';
import { JobWatch, announce, hasSubscribers, isWatched } from './job-watch.js';
import { paced, releaseHeld } from './pacing.js';
import type { TeamState } from './state.js';
import type { Recording } from './recording.js';

/** Checked call options. */
export interface Call {
  team: TeamState;
  threads?: number;
  schedule?: Schedule;
  signal?: AbortSignal;
  onProgress?: (fraction: number) => unknown;
  trace?: Recording;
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

/** Up to this, a job takes less time than handing it to the primary thread. */
const SMALL_WORK = 1 << 20;
/** Up to this, waking the other threads costs more than they save. */
const SERIAL_WORK = 4 << 20;
const LEAST_WORK_FOR_A_THREAD = 32 << 10;

function runsHere({ work }: Task, call: Call): boolean {
  return (
    work <= SMALL_WORK && call.team.pending === 0 && (call.threads ?? 1) === 1 && !isWatched(call)
  );
}

function flagsOf({ work, depth }: Task, { team, threads, onProgress }: Call): number {
  const serial =
    threads === undefined &&
    work <= Math.max(SERIAL_WORK, LEAST_WORK_FOR_A_THREAD * team.icvs.threads);
  return (
    (serial ? JobFlag.Serial : 0) |
    (depth === undefined ? JobFlag.BuiltIn : 0) |
    (isMainThread ? 0 : JobFlag.InWorker) |
    (onProgress === undefined ? 0 : JobFlag.WantsProgress)
  );
}

function admit(task: Task, { team, signal }: Call): void {
  team.admit(task.name);
  if (signal?.aborted) throw abortError(task.name, signal);
}

/** A job, from the moment that its team counts it. */
interface Running {
  task: Task;
  call: Call;
  watch: JobWatch | undefined;
  publishEnd: ((error?: unknown) => void) | undefined;
  isCounted: boolean;
}

/** Counts the job while `start` runs, and after that until it is concluded. */
function begin<T>(
  task: Task,
  call: Call,
  threads: number,
  watch: JobWatch | undefined,
  start: (running: Running) => T,
): T {
  const running: Running = { task, call, watch, publishEnd: undefined, isCounted: true };
  call.team.pending++;
  try {
    if (hasSubscribers()) running.publishEnd = announce(task.name, call.team.id, threads);
    return start(running);
  } catch (error) {
    // The caller's stack has overflowed, so this makes no call.
    if (running.isCounted) call.team.pending--;
    throw error;
  }
}

function conclude(running: Running, succeeded: boolean, value: unknown): unknown {
  const { task, call, watch, publishEnd } = running;
  let result: unknown;
  try {
    watch?.end(succeeded);
    if (!succeeded) throw fromNative(task.name, value, call.signal);
    result = task.finish === undefined ? value : task.finish(value);
  } catch (error) {
    call.team.jobFinished(false);
    running.isCounted = false;
    publishEnd?.(error);
    throw error;
  }
  call.team.jobFinished(true);
  running.isCounted = false;
  publishEnd?.();
  return result;
}

function runHere(running: Running): unknown {
  let value: unknown;
  try {
    value = started().addon.runHere(running.task.entry, ...running.task.args);
  } catch (error) {
    return conclude(running, false, error);
  }
  return conclude(running, true, value);
}

function handOff<T>(
  task: Task,
  call: Call,
  send: (running: Running, settings: NativeSettings, flags: number) => T,
): T {
  const { team, threads = team.icvs.threads, schedule } = call;
  const settings = team.settingsFor(threads, schedule, task.depth ?? 1);
  const flags = flagsOf(task, call);
  const watch = isWatched(call) ? new JobWatch(task.name, call, settings) : undefined;
  return begin(task, call, flags & JobFlag.Serial ? 1 : threads, watch, (running) =>
    send(running, settings, flags),
  );
}

function submit(running: Running, settings: NativeSettings, flags: number): Promise<unknown> {
  const { task, call, watch } = running;
  const { addon } = started();
  let resolve: (value: unknown) => void;
  let reject: (error: unknown) => void;
  let stopListening: (() => void) | undefined;
  const promise = new Promise((...settlers) => {
    [resolve, reject] = settlers;
  });
  // This closure also keeps the arguments from being collected.
  const receive = (event: NativeEvent, value: unknown): void => {
    if (event === NativeEvent.Progress) {
      if (watch?.report(value as number) === false) addon.abort(id);
      return;
    }
    unsubscribe(id);
    releaseHeld();
    try {
      resolve(conclude(running, event === NativeEvent.Done, value));
    } catch (error) {
      reject(error);
    } finally {
      stopListening?.();
    }
  };
  const id = subscribe(receive);
  try {
    stopListening =
      call.signal &&
      onAbort(call.signal, () => {
        addon.abort(id);
      });
    addon.submit(call.team.native, settings, flags, id, watch?.log, task.entry, ...task.args);
  } catch (error) {
    unsubscribe(id);
    stopListening?.();
    conclude(running, false, error);
  }
  return promise;
}

function runAndWait(running: Running, settings: NativeSettings, flags: number): unknown {
  const { task, call, watch } = running;
  // While this thread waits, only the callback can fire the signal.
  const report =
    watch && ((fraction: number): boolean => watch.report(fraction) && !call.signal?.aborted);
  let value: unknown;
  try {
    value = started().addon.runAndWait(
      call.team.native,
      settings,
      flags,
      report,
      watch?.log,
      task.entry,
      ...task.args,
    );
  } catch (error) {
    return conclude(running, false, error);
  }
  return conclude(running, true, value);
}

/** May throw before it has a promise to reject. */
export function runAsync(task: Task, call: Call): Promise<unknown> {
  admit(task, call);
  return runsHere(task, call)
    ? paced(task.work, begin(task, call, 1, undefined, runHere))
    : handOff(task, call, submit);
}

export function runSync(task: Task, call: Call): unknown {
  admit(task, call);
  return runsHere(task, call)
    ? begin(task, call, 1, undefined, runHere)
    : handOff(task, call, runAndWait);
}

/** Async calls reject and never throw. */
export function rejecting<T>(start: () => Promise<T>): Promise<T> {
  try {
    return start();
  } catch (error) {
    return Promise.reject(error);
  }
}
