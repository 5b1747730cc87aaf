// One timed entry of a loop. JS runs it in stretches, and between two of them asks whether native
// code should do the rest. So one long loop is measured, compiled and taken over in a single run.
import { performance } from 'node:perf_hooks';
import { withOriginals } from '../support/originals.js';
import { NEVER } from '../support/recipes.js';
import type { Pace } from './auto/pace.js';
import { Captured } from './captured.js';
import type { Loop, Offer, Outcome } from './loop.js';

// Rewritten code calls in here with whatever the program has made of JS's library.
const { abs, ceil, min } = Math;
const { isNaN } = Number;

/** Less than this cannot pay for waking a team. */
export const LEAST_MS = 0.03;
/** A stretch is about this long at most. */
const STRETCH_MS = 4;
/** Before this the engine may still be interpreting, so a rate promises nothing. */
const WARM_MS = 25;

/** In mid-entry, less than this is left to JS. The next entry can be native from its start. */
const LEAST_REST_MS = 10;

/** After this many, a native entry no longer looks for changes to JS's library each time. */
const FREQUENT_ENTRIES = 100;

/** Between the two sides of the loop's test. It is 1 if that is not known. */
export function spanOf(a: unknown, b: unknown): number {
  const span = typeof a === 'number' && typeof b === 'number' ? abs(a - b) : 1;
  return span > 0 && span < Infinity ? span : 1;
}

export class Entry implements Offer {
  /** How many iterations JS is to run before it asks again. */
  budget = 0;
  jsLeft = 0;
  private pace!: Pace;
  /** The distance to go: at the first offer, and at the latest. */
  private whole = NaN;
  private span = NaN;
  private rate = NaN;
  private since = NaN;
  /** The time and the iterations in JS since the first offer. */
  private jsMs = 0;
  private timed = 0;
  private isNative = false;
  /** What made JS start over. */
  private failure: Error | undefined;
  private wastedMs = 0;

  /** `untimed` counts the iterations that JS has run before it asked. */
  constructor(
    private readonly loop: Loop,
    private readonly untimed: number,
  ) {}

  /** `values` are undefined if one of them has no value yet. */
  offer(values: unknown[] | undefined): Outcome | Promise<Outcome> {
    const { loop } = this;
    const isFirst = isNaN(this.since);
    if (loop.turn && (isFirst || this.budget === 0)) return loop.turn.then(() => undefined);
    const ms = isFirst ? 0 : this.count(this.budget);
    const span = spanOf(values?.[0], values?.[1]);
    const captured = values && new Captured(loop.source, values);
    if (isFirst) {
      this.whole = span;
      this.pace = loop.ledger.paceFor(span);
      if (captured && loop.isWorthReconsidering)
        withOriginals(() => {
          loop.reconsider(captured);
        });
    }
    if (span < this.span) this.rate = ms / (this.span - span);
    this.span = span;
    const stretch = isFirst ? STRETCH_MS / this.pace.stepMs : this.budget * min(STRETCH_MS / ms, 8);
    this.budget = min(ceil(stretch) || 1, NEVER);
    const wantsNative =
      !this.failure && (loop.isEager || (isFirst ? this.startsNative() : this.turnsNative()));
    if (!wantsNative || !loop.isWorthTrying(this.jsLeft)) return this.resume(undefined);
    return withOriginals(() => {
      const outcome = loop.takeOver(captured, this);
      return outcome instanceof Promise
        ? outcome.then((result) => this.resume(result))
        : this.resume(outcome);
    }, loop.report.nativeEntries > FREQUENT_ENTRIES);
  }

  /** `left` is what remains of the budget. It is not called if the loop throws or returns. */
  leave(left: number): void {
    const { loop, pace } = this;
    if (this.isNative) return;
    this.count(this.budget - left);
    const { whole, jsMs, failure } = this;
    pace.ranInJs(whole, this.timed, jsMs);
    loop.ledger.jsRate = pace.jsRate;
    if (failure) {
      pace.failed(whole, this.wastedMs + jsMs);
      loop.refuse(failure);
    }
    if (jsMs < LEAST_MS || !pace.favoursNative || loop.ledger.isRefused)
      loop.stayInJs(jsMs, this.untimed + this.timed, whole, pace);
    loop.ledger.saveIfDue(this.since);
  }

  ran(ms: number): void {
    const { pace, jsMs, span, whole } = this;
    if (jsMs === 0) pace.ranNatively(span, ms);
    // A short stretch shows the interpreter, so it must not replace a known rate.
    else if (jsMs > WARM_MS || !pace.jsRate)
      pace.jsRate =
        (jsMs > WARM_MS && whole > span ? jsMs / (whole - span) : this.jsLeft / span) ||
        pace.jsRate;
  }

  again(): void {
    this.budget = 0;
  }

  failed(error: Error, ms: number): void {
    this.failure = error;
    this.wastedMs = ms;
  }

  private count(iterations: number): number {
    const ms = iterations > 0 ? performance.now() - this.since : 0;
    this.timed += iterations;
    this.jsMs += ms;
    const { ledger, report } = this.loop;
    ledger.jsMs += ms;
    report.jsMs += ms;
    if (this.jsMs > LEAST_REST_MS && !ledger.isRefused && !this.pace.isKnown)
      ledger.needsCountdown = true;
    return ms;
  }

  private startsNative(): boolean {
    const { pace, span } = this;
    this.jsLeft = (pace.jsRate || this.loop.ledger.jsRate) * span;
    return this.jsLeft > LEAST_MS && pace.favoursNative !== pace.isOnTrial(span);
  }

  /** Where the choice for JS was made knowingly, only an entry that is far longer than foreseen turns. */
  private turnsNative(): boolean {
    const { pace, jsMs, loop } = this;
    if (jsMs === 0) return true;
    // With no distance to go by, it is taken to be half done.
    const left = this.rate * this.span || jsMs;
    this.jsLeft = loop.ledger.jsMs > WARM_MS ? left : 0;
    return (
      jsMs > 1 && left > LEAST_REST_MS && !(pace.isKnown && left < 4 * pace.jsRate * this.whole)
    );
  }

  private resume(outcome: Outcome): Outcome {
    this.isNative = outcome !== undefined;
    if (this.budget > 0 && (this.failure ?? this.loop.isEager)) this.budget = NEVER;
    this.since = performance.now();
    return outcome;
  }
}
