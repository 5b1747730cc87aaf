// Who hears about a job besides its caller: onProgress, a trace and the diagnostics channels.
import { AsyncResource } from 'node:async_hooks';
import { channel } from 'node:diagnostics_channel';
import { types } from 'node:util';
import type { NativeSettings, NativeTrace } from '../runtime/addon.js';
import { messageOf } from '../support/errors.js';
import { started } from '../runtime/runtime.js';
import type { Call } from './jobs.js';

/** What the channels `node-openmp:job:start` and `node-openmp:job:end` carry: one object for both. */
export interface JobMessage {
  kernel: string;
  /** The `id` in the team's `stats()`. */
  team: number;
  threads: number;
  /** From the call to its end, queue included. Set at the end. */
  durationMs?: number;
  /** Set at the end, if the job failed. */
  error?: unknown;
}

const starts = channel('node-openmp:job:start');
const ends = channel('node-openmp:job:end');

export function isWatched({ onProgress, trace }: Call): boolean {
  return onProgress !== undefined || trace !== undefined;
}

export function hasSubscribers(): boolean {
  return starts.hasSubscribers || ends.hasSubscribers;
}

/** Publishes the start, and returns what publishes the end. */
export function announce(kernel: string, team: number, threads: number): (error?: unknown) => void {
  const message: JobMessage = { kernel, team, threads };
  const start = performance.now();
  starts.publish(message);
  return AsyncResource.bind((error?: unknown) => {
    ends.publish(
      Object.assign(
        message,
        { durationMs: performance.now() - start },
        error === undefined ? {} : { error },
      ),
    );
  });
}

export class JobWatch {
  readonly log: NativeTrace | undefined;
  private last = 0;
  private hasEnded = false;
  private thrown: { error: unknown } | undefined;
  private readonly callersContext = new AsyncResource('node-openmp');

  constructor(
    private readonly kernel: string,
    private readonly call: Call,
    settings: NativeSettings,
  ) {
    this.log = call.trace && started().addon.createTrace(settings, call.trace.room);
  }

  /** Passes on rising progress. False once the callback has thrown. */
  report(fraction: number): boolean {
    const { onProgress } = this.call;
    if (onProgress !== undefined && this.thrown === undefined && fraction > this.last) {
      try {
        this.last = fraction;
        const result = this.callersContext.runInAsyncScope(onProgress, undefined, fraction);
        if (types.isPromise(result)) result.catch(this.rejected);
      } catch (error) {
        this.thrown = { error };
      }
    }
    return this.thrown === undefined;
  }

  /** An async callback's error. Left unhandled, it would end the process. */
  private readonly rejected = (error: unknown): void => {
    if (this.hasEnded && this.thrown === undefined) {
      const message = `${this.kernel}: onProgress failed after the job had ended: ${messageOf(error)}`;
      process.emitWarning(message, 'OpenMPWarning');
    }
    this.thrown ??= { error };
  };

  /** Throws what the callback threw, which becomes the call's error. */
  end(succeeded: boolean): void {
    if (this.log !== undefined)
      this.call.trace?.add(this.kernel, started().addon.readTrace(this.log));
    if (succeeded) this.report(1);
    this.hasEnded = true;
    if (this.thrown !== undefined) throw this.thrown.error;
  }
}
