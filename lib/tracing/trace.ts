import { checkInteger, checkOptions } from '../support/check.js';
import { LIMITS } from '../support/limits.js';
import { Recording, type TraceChunk, recordings } from '../team/recording.js';
import { timelineOf } from './timeline.js';

export interface ThreadSummary {
  thread: number;
  busyMs: number;
  /** The rest of the traced jobs' time. */
  waitingMs: number;
  chunks: number;
  iterations: number;
  cpus: number[];
}

export interface TraceSummary {
  /** How long the traced jobs ran, without their time in the queue. */
  wallMs: number;
  chunks: number;
  /** The busiest thread's time over the mean, less one. 0 is even. */
  imbalance: number;
  threads: ThreadSummary[];
  /** Whether the limit was reached, so that the other figures leave out `dropped` chunks. */
  truncated: boolean;
  dropped: number;
}

/**
 * Records which thread ran which iterations, in every call that it is passed to.
 *
 * @example
 * const trace = new Trace();
 * await sum(x, { trace });
 * trace.summary().imbalance;
 */
export class Trace {
  readonly #recording: Recording;

  /** `limit` is the most chunks to keep: 100,000 by default. */
  constructor(options?: { limit?: number }) {
    const { limit = 100_000 } = checkOptions('Trace', options, ['limit']);
    this.#recording = new Recording(checkInteger('Trace', 'limit', limit, 1, LIMITS.traceChunks));
    recordings.set(this, this.#recording);
  }

  /** In the order in which they started. */
  chunks(): TraceChunk[] {
    return this.#recording.chunks.map((chunk) => ({ ...chunk })).sort((a, b) => a.start - b.start);
  }

  summary(): TraceSummary {
    const { chunks, wallMs, dropped } = this.#recording;
    const threads = Array.from({ length: this.#recording.threads }, (_, thread): ThreadSummary => ({
      thread,
      busyMs: 0,
      waitingMs: wallMs,
      chunks: 0,
      iterations: 0,
      cpus: [],
    }));
    for (const { thread, cpu, start, stop, begin, end } of chunks) {
      const own = threads[thread] as ThreadSummary;
      own.busyMs += stop - start;
      own.waitingMs = Math.max(0, wallMs - own.busyMs);
      own.chunks++;
      own.iterations += end - begin;
      if (!own.cpus.includes(cpu)) own.cpus.push(cpu);
    }
    const busy = threads.map(({ busyMs }) => busyMs);
    const mean = busy.reduce((a, b) => a + b, 0) / busy.length;
    return {
      wallMs,
      chunks: chunks.length,
      imbalance: mean > 0 ? Math.max(...busy) / mean - 1 : 0,
      threads,
      truncated: dropped > 0,
      dropped,
    };
  }

  /** A timeline with a row for each thread. It reads on light and dark backgrounds. */
  toSVG(options?: { title?: string; durationMs?: number }): string {
    return timelineOf(this.chunks(), this.summary(), options);
  }

  /** The Chrome trace format, which Perfetto opens. `JSON.stringify(trace)` gives its text. */
  toJSON(): { traceEvents: object[]; displayTimeUnit: 'ms'; otherData: { dropped: number } } {
    const names = this.summary().threads.map(({ thread }) => ({
      ph: 'M',
      name: 'thread_name',
      pid: 1,
      tid: thread + 1,
      args: { name: `thread ${thread}` },
    }));
    const slices = this.chunks().map(({ kernel, thread, cpu, start, stop, begin, end }) => ({
      ...{ ph: 'X', name: kernel, pid: 1, tid: thread + 1 },
      ...{ ts: 1000 * start, dur: 1000 * (stop - start), args: { begin, end, cpu } },
    }));
    return {
      traceEvents: [...names, ...slices],
      displayTimeUnit: 'ms',
      otherData: { dropped: this.#recording.dropped },
    };
  }
}
