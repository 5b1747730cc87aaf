import { wrongType } from '../support/check.js';

/** A run of iterations that one thread did. Times are milliseconds from the first traced job. */
export interface TraceChunk {
  kernel: string;
  thread: number;
  /** Where the chunk ended or, if it was recorded in parts, its first part. -1 if unknown. */
  cpu: number;
  start: number;
  stop: number;
  /** The iterations from `begin` up to `end`. Those of a built-in kernel are blocks. */
  begin: number;
  end: number;
}

/** What a trace has gathered. */
export class Recording {
  readonly chunks: TraceChunk[] = [];
  wallMs = 0;
  threads = 0;
  dropped = 0;
  private origin: number | undefined;

  constructor(private readonly limit: number) {}

  get room(): number {
    return this.limit - this.chunks.length;
  }

  /** Reads what binding/runtime/trace_log.cc wrote. */
  add(kernel: string, numbers: Float64Array): void {
    const [opened = 0, closed = 0, threads = 0, dropped = 0] = numbers;
    if (threads === 0) return;
    const origin = (this.origin ??= opened);
    this.wallMs += 1000 * (closed - opened);
    this.threads = Math.max(this.threads, threads);
    this.dropped += dropped;
    for (let at = 4; at < numbers.length; at += 6) {
      const [thread = 0, cpu = 0, start = 0, stop = 0, begin = 0, end = 0] = numbers.subarray(
        at,
        at + 6,
      );
      if (this.room === 0) this.dropped++;
      else
        this.chunks.push({
          kernel,
          thread,
          cpu,
          start: 1000 * (start - origin),
          stop: 1000 * (stop - origin),
          begin,
          end,
        });
      this.threads = Math.max(this.threads, thread + 1);
    }
  }
}

/** By the Trace that each belongs to. */
export const recordings = new WeakMap<object, Recording>();

export function recordingOf(where: string, trace: unknown): Recording {
  const recording = recordings.get(trace as object);
  if (recording === undefined) throw wrongType(where, 'trace', 'a Trace', trace);
  return recording;
}
