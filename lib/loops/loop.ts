// One loop in place: what rewritten code calls, and what `loops()` says of it.
import { performance } from 'node:perf_hooks';
import { OpenMPError, messageOf } from '../support/errors.js';
import { changeAmong, withOriginals } from '../support/originals.js';
import { HANDED_BACK, type LoopSource, NEVER } from '../support/recipes.js';
import { Trace } from '../tracing/trace.js';
import { Warnings, emitWarning } from '../user-kernels/warnings.js';
import type { Captured } from './binding.js';
import { Entry, LEAST_MS } from './entry.js';
import { isIndexed } from './iteration.js';
import type { Mode } from './mode.js';
import { runNative } from './native.js';
import { Pace } from './pace.js';
import type { LoopReport } from './reports.js';
import { mayBeStored } from './builds.js';
import { type Fit, Versions } from './versions.js';

/** Whether it ran in parallel, and then its variables. Undefined if JS is to go on. */
export type Outcome = unknown[] | undefined;

/** An entry that native code may take over. */
export interface Offer {
  /** What the rest would take in JS. */
  jsLeft: number;
  ran(ms: number): void;
  /** It has waited, so its values are old, and it must offer them again. */
  again(): void;
  failed(error: Error): void;
}

/** The time in JS, spent and foreseen, that makes it worth loading a version, and making one. */
const LOAD_MS = 20;
const COMPILE_MS = 250;
/** With this much to go it waits for the compiler. With less, that works in the background. */
const WAIT_MS = 1000;
/** Of the entries that stay in JS, one is timed in about this time. */
const UNTIMED_MS = 1;
const MOST_UNTIMED = 4096;
/** Enough to meet its types, and too few to slow a brief loop down. */
const EXPLAINED_ENTRIES = 100;

// Rewritten code calls in here with whatever the program has made of `Math`.
const { clz32, floor, min } = Math;

const BRIEF = 'it has been too brief to pay for native code';

/** Awaited loops run one at a time, so that each sees what the last has left in variables. */
let turn: Promise<unknown> | undefined;

export class Loop {
  readonly report: LoopReport;
  /** Of its last native entry. */
  trace: Trace | undefined;
  readonly isIndexed = isIndexed;
  jsMs = 0;
  /** The entries that may start without a clock, and the iterations that each may run so. */
  private untimed = 0;
  private budget = 0;
  private readonly eagerEntries: number;
  private readonly where: string;
  private readonly versions: Versions;
  private readonly paces: Pace[] = [];
  private readonly warnings = new Warnings();
  private hasRefused = false;
  private lastWarning: string | undefined;
  private isStored: boolean | undefined;
  /** After a try that came to nothing: the `jsMs` at which to try again. */
  private notBefore = 0;

  constructor(
    readonly source: LoopSource,
    private readonly mode: Mode,
    isExplained: boolean,
    private readonly isTraced: boolean,
  ) {
    const { file, line, problem } = source;
    this.where = `${file}:${line}`;
    this.versions = new Versions(source, this.where);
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

  begin(done: number): Entry {
    return new Entry(this, done);
  }

  paceFor(span: number): Pace {
    return (this.paces[clz32(min(span, NEVER))] ??= new Pace());
  }

  ranInJs(ms: number): void {
    this.jsMs += ms;
    this.report.jsMs += ms;
  }

  /** The next entries go untimed, unless they are much longer than this one. */
  stayInJs(ms: number, iterations: number): void {
    const { report } = this;
    if (this.isEager) return;
    // Brief entries never add up to a reason to compile.
    if (ms < LEAST_MS) this.jsMs -= ms;
    this.untimed = min(floor(UNTIMED_MS / ms), MOST_UNTIMED);
    this.budget = min(2 * iterations + 1, NEVER);
    if (report.state === 'javascript') return;
    report.state = 'javascript';
    report.reason =
      ms < LEAST_MS ? BRIEF : 'JS is faster, since native code must copy and wake threads';
  }

  /** Notes why it stays in JS. In strict mode that is an error. */
  refuse(error: Error): void {
    const reason = messageOf(error).replace(`${this.where}: `, '');
    Object.assign(this.report, { state: 'javascript', reason });
    if (this.mode === 'strict') throw error;
    if (!this.hasRefused) emitWarning(`${this.where}: this loop runs as JS: ${reason}`);
    this.hasRefused = true;
  }

  takeOver(captured: Captured | undefined, offer: Offer): Outcome | Promise<Outcome> {
    const { versions, source, isEager } = this;
    const stake = isEager ? Infinity : this.jsMs + offer.jsLeft;
    if (stake < LOAD_MS || (!isEager && this.jsMs < this.notBefore)) return undefined;
    if (stake < COMPILE_MS && !(this.isStored ??= mayBeStored(source.key))) return undefined;
    const startedAt = performance.now();
    let fit: Fit | Promise<unknown> | undefined;
    try {
      if (!captured)
        throw new OpenMPError(
          'ERR_OMP_COMPILE',
          `${this.where}: it uses a variable whose declaration has not run`,
        );
      fit =
        versions.fit(captured) ??
        (stake < COMPILE_MS
          ? undefined
          : versions.make(captured, isEager || offer.jsLeft > WAIT_MS));
      if (fit instanceof Promise) return this.after(fit, offer);
      if (fit?.version.refusal) throw fit.version.refusal;
      const { builtIns } = fit?.version.recipe ?? {};
      const change = builtIns && changeAmong(builtIns);
      if (change) throw new OpenMPError('ERR_OMP_COMPILE', `${this.where}: ${change.join('; ')}`);
      if (fit) fit.version.entry ??= versions.load(fit.version);
    } catch (error) {
      if (!(fit instanceof Promise)) fit?.given.release();
      this.notBefore = this.jsMs + 50 * min(performance.now() - startedAt, 20);
      this.refuse(error as Error);
      return undefined;
    }
    if (fit) return this.run(fit, offer);
    if (versions.building && this.report.nativeEntries === 0)
      this.report.reason = 'it is being compiled';
    this.notBefore =
      this.jsMs + (versions.building ? 5 : 0) + 10 * min(performance.now() - startedAt, 5);
    return undefined;
  }

  private after(wait: Promise<unknown>, offer: Offer): Promise<Outcome> {
    offer.again();
    return wait.then(() => undefined);
  }

  private readonly warn = (message: string): void => {
    this.lastWarning = message;
    this.warnings.hear(message);
  };

  private run(fit: Fit, offer: Offer): Outcome | Promise<Outcome> {
    const { version, given } = fit;
    this.lastWarning = undefined;
    version.stored?.warnings.forEach(this.warn);
    if (this.isTraced) this.trace = new Trace();
    const startedAt = performance.now();
    let value: unknown;
    try {
      const { where, source, warn, trace } = this;
      value = runNative(where, version.entry as number, given, source.isAsync, warn, trace);
    } catch (error) {
      this.recover(error, fit, offer);
      return undefined;
    }
    if (!(value instanceof Promise)) return this.conclude(value, fit, offer, startedAt);
    const outcome = value.then(
      (result) => withOriginals(() => this.conclude(result, fit, offer, startedAt)),
      (error: unknown): undefined => {
        withOriginals(() => {
          this.recover(error, fit, offer);
        });
      },
    );
    const release = (): void => (turn = undefined);
    turn = outcome.then(release, release);
    return outcome;
  }

  private conclude(
    value: unknown,
    { version, given, ms: copyMs }: Fit,
    offer: Offer,
    startedAt: number,
  ): Outcome {
    const { report } = this;
    const outcome = given.finish(value);
    given.release();
    const ms = performance.now() - startedAt + copyMs;
    offer.ran(ms);
    report.state = outcome[0] ? 'parallel' : 'serial';
    report.reason = outcome[0]
      ? undefined
      : (this.lastWarning ?? 'it has one thread, or arrays that overlap or cannot be checked');
    report.findings = version.findings ??=
      version.stored?.regions.flatMap(({ findings }) => findings) ?? [];
    report.nativeEntries++;
    report.nativeMs += ms;
    return outcome;
  }

  /** What it wrote has been put back, or will be written again. */
  private recover(thrown: unknown, { version, given }: Fit, offer: Offer): void {
    const error = thrown as Error & { code?: string };
    const { code } = error;
    given.release();
    if (code === 'ERR_OMP_OUT_OF_MEMORY') throw error;
    if (code === 'ERR_OMP_OUT_OF_RANGE' && !version.isLenient) {
      this.versions.wantsLenient = true;
      offer.again();
    } else {
      offer.failed(error);
      if (error.message.includes(HANDED_BACK)) this.refuse((version.refusal = error));
      this.notBefore = this.jsMs + LOAD_MS;
    }
  }
}
