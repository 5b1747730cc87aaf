// One timed entry of a loop. JS runs it in stretches, and between two of them asks whether native
// code should do the rest. So one long loop is measured, compiled and taken over in a single run.
import { performance } from 'node:perf_hooks';
import { DONE, LIST } from '../support/recipes.js';
import { Captured, FIRST_CAPTURE } from './binding.js';
import type { Loop, Outcome } from './loop.js';
import { type Pace, TRIAL_MS } from './pace.js';

/** More iterations than are ever counted, and still a small integer to the engine. */
export const NEVER = 2 ** 30 - 1;

/** Less than this cannot pay for waking a team. */
export const LEAST_MS = 0.03;
/** A stretch is about this long at most. */
const STRETCH_MS = 4;
/** Before this the engine may still be interpreting, so a rate promises nothing. */
const WARM_MS = 25;

export class Entry {
  /** How many iterations JS is to run before it asks again. */
  budget = 0;
  private pace!: Pace;
  /** The distance to go: at the first offer, and at the latest. */
  private whole = NaN;
  private span = NaN;
  private since = NaN;
  private jsMs = 0;
  private isTrial = false;
  private isNative = false;
  /** What made JS start over. */
  private failure: Error | undefined;

  /** `done` counts the iterations that JS has run. */
  constructor(
    private readonly loop: Loop,
    private done: number,
  ) {}

  /** `values` are undefined if one of them has no value yet. */
  offer(values: unknown[] | undefined): Outcome | Promise<Outcome> {
    const { loop } = this;
    const isFirst = Number.isNaN(this.since);
    const ms = isFirst ? 0 : performance.now() - this.since;
    this.done += this.budget;
    this.jsMs += ms;
    loop.ranInJs(ms);
    const span = this.spanOf(values);
    if (isFirst) {
      this.whole = span;
      this.pace = loop.paceFor(span);
    } else if (span < this.span) {
      this.pace.jsRate = ms / (this.span - span);
    }
    this.span = span;
    const stretch = isFirst ? 1 : Math.ceil(this.budget * Math.min(STRETCH_MS / ms, 8));
    this.budget = Math.max(Math.min(stretch, NEVER), 1);
    const wantsNative = !this.failure && (loop.isEager || this.wantsNative(isFirst));
    const outcome = wantsNative ? this.handOver(values) : undefined;
    if (!(outcome instanceof Promise)) return this.resume(outcome);
    return outcome.then((result) => this.resume(result));
  }

  /** `left` is what remains of the budget. It is not called if the loop throws or returns. */
  leave(left: number): void {
    const { loop, pace } = this;
    if (this.isNative) return;
    const ms = performance.now() - this.since;
    this.jsMs += ms;
    loop.ranInJs(ms);
    pace.ranInJs(this.jsMs);
    pace.jsRate = this.jsMs / this.whole;
    if (this.failure) loop.refuse(this.failure);
    loop.leftInJs(
      this.jsMs,
      this.done + this.budget - left,
      this.isTrial || pace.favoursNative(this.whole),
      pace.nativeMs(this.whole),
    );
  }

  /** At least 1, which also stands for a distance that is not known. */
  private spanOf(values: unknown[] = []): number {
    const { captures } = this.loop.source;
    const isList = captures.at(-1) === DONE;
    if (isList && values.length > 0) values[values.length - 1] = this.done;
    const list = isList ? values[FIRST_CAPTURE + captures.indexOf(LIST)] : undefined;
    const [a, b] =
      Array.isArray(list) || ArrayBuffer.isView(list)
        ? [(list as unknown[]).length, this.done]
        : values;
    const span = typeof a === 'number' && typeof b === 'number' ? Math.abs(a - b) : 1;
    return span > 0 && span < Infinity ? span : 1;
  }

  private wantsNative(isFirst: boolean): boolean {
    const { pace, span } = this;
    const jsMs = this.jsLeft();
    if (!(jsMs > LEAST_MS)) return false;
    const wins = pace.favoursNative(span, jsMs / span);
    if (isFirst && !wins) return pace.isDue(pace.nativeMs(span));
    if (isFirst) this.isTrial = pace.isDue(Math.min(jsMs, TRIAL_MS));
    return wins && !(this.isTrial && this.jsMs < TRIAL_MS);
  }

  /** With no distance to go by, it is taken to be half done. */
  private jsLeft(): number {
    const left = this.pace.jsRate * this.span;
    return this.whole === 1 && !(left > this.jsMs) ? this.jsMs : left;
  }

  private handOver(values: unknown[] | undefined): Outcome | Promise<Outcome> {
    const { loop } = this;
    const isWarm = this.jsMs > WARM_MS || loop.jsMs > this.jsMs + WARM_MS;
    return loop.takeOver(values && new Captured(loop.source, values), {
      jsLeft: isWarm ? this.jsLeft() : 0,
      ran: (fixedMs, ms) => {
        this.pace.ranNatively(this.span, fixedMs, ms, 2 * this.span > this.whole);
      },
      again: () => (this.budget = 0),
      failed: (error) => (this.failure = error),
    });
  }

  private resume(outcome: Outcome): Outcome {
    this.isNative = outcome !== undefined;
    if (this.budget > 0 && (this.failure ?? this.loop.isEager)) this.budget = NEVER;
    this.since = performance.now();
    return outcome;
  }
}
