// One loop in place: what rewritten code calls, and what `loops()` says of it.
import { performance } from 'node:perf_hooks';
import { OpenMPError, messageOf } from '../support/errors.js';
import { withOriginals } from '../support/originals.js';
import { HANDED_BACK, type LoopSource, NEVER } from '../support/recipes.js';
import type { Trace } from '../tracing/trace.js';
import { Warnings, emitWarning } from '../user-kernels/warnings.js';
import { Ledger } from './auto/ledger.js';
import type { Pace } from './auto/pace.js';
import { type Need, Supply, sampled } from './auto/supply.js';
import type { Captured } from './captured.js';
import { Entry, LEAST_MS, spanOf } from './entry.js';
import { isIndexed } from './iteration.js';
import type { Mode } from './mode.js';
import { type LoopReport, engine } from './registry.js';
import type { Fit } from './versions.js';

/** Whether it ran in parallel, and then its variables. Undefined if JS is to go on. */
export type Outcome = unknown[] | undefined;

/** An entry that native code may take over. */
export interface Offer {
  /** What the rest would take in JS. */
  jsLeft: number;
  /** `ms` includes loading and copying. */
  ran(ms: number): void;
  /** It must offer its values again, for another version. */
  again(): void;
  failed(error: Error, ms: number): void;
}

/** The time in JS, spent and foreseen, that is worth loading a version in one run, and making one over all runs. */
const LOAD_MS = 40;
const COMPILE_MS = 250;
/** With less in this run, a build would end too late for it. */
const URGENT_MS = 1000;
const FORECAST_MS = 100;
/** A build is looked for after this much JS. */
const POLL_MS = 5;
/** Of the entries that stay in JS, one is timed in about this time. */
const UNTIMED_MS = 1;
const MOST_UNTIMED = 4096;
/** Enough to meet its types, and too few to slow a brief loop down. */
const EXPLAINED_ENTRIES = 100;

// Rewritten code calls in here with whatever the program has made of `Math`.
const { floor, min } = Math;

const BRIEF = 'it has been too brief to pay for native code';
const SLOWER = 'JS is faster, since native code must copy and wake threads';

/** Awaited loops run one at a time, so that each sees what the last has left in variables. */
let turn: Promise<unknown> | undefined;

export class Loop {
  readonly report: LoopReport;
  /** Of its last native entry. */
  trace: Trace | undefined;
  readonly isIndexed = isIndexed;
  readonly ledger: Ledger;
  /** The entries that may start without a clock, and how long each may be, in iterations and in span. */
  private untimed = 0;
  private budget = 0;
  private untimedSpan = 0;
  private readonly eagerEntries: number;
  private readonly where: string;
  private readonly supply: Supply;
  private readonly warnings = new Warnings();
  private hasWarned = false;
  private lastWarning: string | undefined;
  /** After a try that came to nothing: the time in JS at which to try again. */
  private notBefore = 0;

  constructor(
    readonly source: LoopSource,
    private readonly mode: Mode,
    isExplained: boolean,
    private readonly isTraced: boolean,
  ) {
    const { file, line, problem } = source;
    this.where = `${file}:${line}`;
    this.supply = new Supply(source, this.where);
    this.ledger = new Ledger(source, mode === 'auto' && !isExplained);
    this.eagerEntries =
      mode === 'strict' ? Infinity : problem ? 1 : isExplained ? EXPLAINED_ENTRIES : 0;
    this.report = {
      file,
      line,
      state: 'javascript',
      reason: BRIEF,
      entries: 0,
      nativeEntries: 0,
      nativeMs: 0,
      jsMs: 0,
      findings: [],
    };
  }

  /** Whether it goes native at any size. */
  get isEager(): boolean {
    return this.report.entries <= this.eagerEntries;
  }

  /** What it must wait for, even to run in JS. */
  get turn(): Promise<unknown> | undefined {
    return this.source.isAsync ? turn : undefined;
  }

  /** How many iterations JS may run before it asks. This is all that a brief loop pays. */
  enter(): number {
    this.report.entries++;
    return this.untimed-- > 0 && !this.turn ? this.budget : (this.budget = this.untimed = 0);
  }

  /** The same for a loop with no countdown, given the two sides of its test: whether it must ask now. */
  mustAsk(a: unknown, b: unknown): boolean {
    return this.enter() === 0 || spanOf(a, b) > this.untimedSpan;
  }

  begin(done: number): Entry {
    return new Entry(this, done);
  }

  /** The next entries go untimed, unless they are much longer than this one. */
  stayInJs(ms: number, iterations: number, span: number, pace: Pace): void {
    const { report, ledger } = this;
    if (this.isEager) return;
    // Brief entries never add up to a reason to compile.
    if (ms < LEAST_MS) ledger.jsMs -= ms;
    this.untimed = min(floor(UNTIMED_MS / ms), MOST_UNTIMED);
    this.budget = min(2 * iterations + 1, NEVER);
    this.untimedSpan = 2 * span;
    if (ledger.isRefused || (pace.favoursNative && report.state === 'javascript')) return;
    const { failure } = ledger;
    if (failure !== undefined && !pace.favoursNative) this.refuse(new Error(failure));
    else {
      report.state = 'javascript';
      report.reason = ms < LEAST_MS ? BRIEF : SLOWER;
    }
  }

  /** What earlier runs have measured holds for the types that they had. */
  reconsider(captured: Captured): void {
    if (this.ledger.isInDoubt) this.ledger.meet(sampled(captured).types);
  }

  /** Whether its first entry is worth `reconsider`. */
  get isWorthReconsidering(): boolean {
    return this.report.entries === 1 && this.ledger.earlierMs >= LOAD_MS;
  }

  /** Notes why it stays in JS. In strict mode that is an error. */
  refuse(error: Error): void {
    withOriginals(() => {
      const reason = messageOf(error).replace(`${this.where}: `, '');
      Object.assign(this.report, { state: 'javascript', reason });
      if (this.mode === 'strict') throw error;
      if (!this.hasWarned) emitWarning(`${this.where}: this loop runs as JS: ${reason}`);
      this.hasWarned = this.ledger.isRefused = true;
      this.ledger.needsCountdown = false;
    });
  }

  /** Whether the time at stake, with `jsLeft` to go, is worth a try at native code. */
  isWorthTrying(jsLeft: number): boolean {
    const { jsMs } = this.ledger;
    return this.isEager || (jsMs + jsLeft >= LOAD_MS && jsMs >= this.notBefore);
  }

  takeOver(captured: Captured | undefined, offer: Offer): Outcome | Promise<Outcome> {
    const { ledger, supply, report } = this;
    const startedAt = performance.now();
    let fit: Fit | undefined;
    try {
      const stake = ledger.jsMs + offer.jsLeft;
      // An early forecast goes by the interpreter's pace, and is far too long.
      const isUrgent = stake >= URGENT_MS && ledger.earlierMs + ledger.jsMs >= FORECAST_MS;
      const isWorthBuilding = ledger.earlierMs + stake >= COMPILE_MS;
      fit = this.find(captured, isUrgent ? 'now' : isWorthBuilding ? 'later' : 'none');
    } catch (error) {
      this.notBefore = 2 * ledger.jsMs + 50 * min(performance.now() - startedAt, 20);
      this.refuse(error as Error);
      return undefined;
    }
    ledger.isRefused = false;
    if (fit) return this.run(fit, offer, startedAt);
    if (supply.isBuilding && report.nativeEntries === 0) report.reason = 'it is being compiled';
    this.notBefore = ledger.jsMs + POLL_MS + 20 * min(performance.now() - startedAt, 5);
    return undefined;
  }

  private find(captured: Captured | undefined, need: Need): Fit | undefined {
    const { source, supply, where } = this;
    const { problem = `${where}: it uses a variable whose declaration has not run` } = source;
    if (!captured || source.problem) throw new OpenMPError('ERR_OMP_COMPILE', problem);
    if (!this.isEager) return supply.find(captured, need, this.ledger.wasRefused);
    const { versions, wantsLenient } = supply;
    return versions.find(captured, wantsLenient) ?? versions.make(captured, wantsLenient);
  }

  private readonly warn = (message: string): void => {
    this.lastWarning = message;
    this.warnings.hear(message);
  };

  /** `triedAt` is when it began to look for a version. */
  private run(fit: Fit, offer: Offer, triedAt: number): Outcome | Promise<Outcome> {
    const { version, given } = fit;
    const { runNative, Trace } = engine();
    this.lastWarning = undefined;
    version.stored?.warnings.forEach(this.warn);
    if (this.isTraced) this.trace = new Trace();
    const startedAt = performance.now();
    const conclude = (result: unknown): Outcome => {
      const outcome = this.conclude(result, fit);
      const now = performance.now();
      this.report.nativeMs += now - startedAt + fit.ms;
      offer.ran(now - triedAt);
      this.ledger.saveIfDue(now);
      return outcome;
    };
    const recover = (error: unknown): undefined => {
      this.recover(error, fit, offer, performance.now() - triedAt);
    };
    let value: unknown;
    try {
      const { where, source, warn, trace } = this;
      value = runNative(where, version.entry as number, given, source.isAsync, warn, trace);
    } catch (error) {
      recover(error);
      return undefined;
    }
    if (!(value instanceof Promise)) return conclude(value);
    const outcome = value.then(
      (result) => withOriginals(() => conclude(result)),
      (error: unknown): undefined => {
        withOriginals(() => {
          recover(error);
        });
      },
    );
    const release = (): void => (turn = undefined);
    turn = outcome.then(release, release);
    return outcome;
  }

  private conclude(value: unknown, { version, given }: Fit): Outcome {
    const { report } = this;
    const outcome = given.finish(value);
    given.release();
    report.state = outcome[0] ? 'parallel' : 'serial';
    report.reason = outcome[0]
      ? undefined
      : (this.lastWarning ?? 'it has one thread, or arrays that overlap or cannot be checked');
    report.findings = version.findings ??=
      version.stored?.regions.flatMap(({ findings }) => findings) ?? [];
    report.nativeEntries++;
    this.ledger.failure = undefined;
    return outcome;
  }

  /** What it wrote has been put back, or will be written again. */
  private recover(thrown: unknown, { version, given }: Fit, offer: Offer, ms: number): void {
    const error = thrown as Error & { code?: string };
    const { code } = error;
    given.release();
    if (code === 'ERR_OMP_OUT_OF_MEMORY') throw error;
    if (code === 'ERR_OMP_OUT_OF_RANGE' && !version.isLenient) {
      this.supply.wantsLenient = true;
      offer.again();
    } else {
      offer.failed(error, ms);
      this.ledger.failure = messageOf(error);
      // Shipped libraries tell a hand-back from an error only by its text.
      if (error.message.includes(HANDED_BACK)) this.refuse((version.refusal = error));
      this.notBefore = this.ledger.jsMs + LOAD_MS;
    }
  }
}
