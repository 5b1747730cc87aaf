// What a loop has cost in each form, for entries of about one size. Times are in milliseconds, and
// rates in those for one unit of the distance between the counter and its bound.

// Rewritten code calls in here with whatever the program has made of `Math`.
const { max, min } = Math;

/** Native code must win by this much, since it takes more cores. */
const MARGIN = 1.1;
/** The loser is tried again once the winner has run this many times as long as that will take. */
const MOST_PATIENCE = 100;
/** After this much the engine has optimised the loop, so its rate will not fall any more. */
const OPTIMISED_MS = 100;
/** JS is tried for so long that the engine can optimise it again. */
const TRIAL_MS = 25;

/** What a process's first native entry may take, since it loads the addon and starts threads. */
const FIRST_MS = 100;
/** An entry this long is no noise, and shows a new input as it is. */
const LONG_MS = 100;

/** What a later run starts from. JSON makes null of a rate that is not known. */
export type Rates = [
  js: number | null,
  native: number | null,
  runs: number,
  credit: number,
  trials: number,
];

export class Pace {
  jsRate = NaN;
  /** Of one iteration. */
  stepMs = NaN;
  private nativeRate = NaN;
  private lastRate = Infinity;
  private runs = 0;
  private jsMs = 0;
  /** The winner's time since the loser last ran. */
  private credit = 0;
  private trials = 0;
  /** What is left of a trial of JS. */
  private trialMs = 0;

  /** Of `runs`, those of earlier processes. */
  private earlierRuns = 0;
  private entries = 0;

  constructor(rates?: Rates) {
    if (!rates) return;
    this.jsRate = rates[0] ?? NaN;
    this.nativeRate = rates[1] ?? NaN;
    this.lastRate = rates[1] ?? Infinity;
    this.runs = this.earlierRuns = rates[2];
    this.credit = rates[3];
    // A trial of JS is never slower than plain Node, but one of a known loser is.
    this.trials = this.favoursNative ? rates[4] : MOST_PATIENCE;
  }

  /** If a program enters once, every entry of it is a first one, and so one is enough to tell. */
  get rates(): Rates {
    const runs = this.entries === 1 && this.runs === 1 ? 2 : this.runs;
    return [this.jsRate, this.nativeRate, runs, this.credit, this.trials];
  }

  /** The first run starts threads, touches new memory and may be watched, so it takes two to tell. */
  get isKnown(): boolean {
    return this.runs >= 2;
  }

  get favoursNative(): boolean {
    return !this.isKnown || MARGIN * this.nativeRate < this.jsRate;
  }

  get hasRunNatively(): boolean {
    return this.runs > this.earlierRuns;
  }

  forgetNative(): void {
    this.runs = this.earlierRuns = this.credit = this.trials = 0;
    this.nativeRate = NaN;
    this.lastRate = Infinity;
  }

  /** Whether the loser is being tried. */
  isOnTrial(span: number): boolean {
    const { favoursNative } = this;
    if (this.trialMs > 0) return favoursNative;
    const isClear = this.jsMs > OPTIMISED_MS && this.trials > 0;
    const patience = isClear ? MOST_PATIENCE : min(4 ** (this.trials + 1), MOST_PATIENCE);
    const nativeMs = max(span * this.nativeRate, this.hasRunNatively ? 0 : FIRST_MS);
    const ms = favoursNative ? max(span * this.jsRate, TRIAL_MS) : nativeMs;
    if (!this.isKnown || this.credit < patience * ms) return false;
    this.credit = 0;
    this.trials++;
    this.trialMs = favoursNative ? ms : 0;
    return true;
  }

  /** One slow run is taken for noise. */
  ranInJs(span: number, iterations: number, ms: number): void {
    if (!this.favoursNative) this.credit += ms;
    this.jsMs += ms;
    this.trialMs -= max(ms, span * this.jsRate || 0);
    this.entries++;
    // With much more work in an iteration, copying may now pay.
    if (ms > LONG_MS && ms / span > 2 * this.jsRate) this.forgetNative();
    this.jsRate = ms > LONG_MS ? ms / span : min(ms / span, 1.25 * this.jsRate || Infinity);
    this.stepMs = ms / iterations;
  }

  /** After `ranInJs`, for an entry that JS has had to do again. */
  failed(span: number, ms: number): void {
    this.entries--;
    this.ranNatively(span, ms);
  }

  /** Only for an entry that was native from its start. */
  ranNatively(span: number, ms: number): void {
    if (this.isKnown && this.favoursNative) this.credit += ms;
    const change = this.runs++ === this.earlierRuns ? ms / span / this.nativeRate : NaN;
    // This run has more or less work in an iteration than the last, and would have in JS too.
    if (change < 0.5 || (change > 2 && ms > 3 * LONG_MS)) {
      this.jsRate *= change;
      this.lastRate = Infinity;
    }
    this.entries++;
    this.nativeRate = min(ms / span, this.lastRate);
    this.lastRate = ms / span;
  }
}
