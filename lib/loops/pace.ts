// What a loop has cost in each form, for entries of about one size. Times are in milliseconds, and
// rates in those for one unit of the distance between the counter and its bound.

/** Native code must win by this much, since it takes more cores. */
const MARGIN = 1.1;
/** The loser is tried again once the winner has run this many times as long as that will take. */
const MOST_PATIENCE = 100;
/** How long JS runs when it is tried again. */
export const TRIAL_MS = 3;

export class Pace {
  jsRate = NaN;
  /** Copying, which a part of the loop costs in full. */
  private fixedMs = NaN;
  private nativeRate = NaN;
  private lastMs = Infinity;
  private runs = 0;
  /** The winner's time since the loser last ran. */
  private credit = 0;
  private patience = 2;

  /** NaN if it has not run. */
  nativeMs(span: number): number {
    return this.fixedMs + this.nativeRate * span;
  }

  /** The first run starts threads and touches new memory, so it says little unless it is long. */
  favoursNative(span: number, jsRate = this.jsRate): boolean {
    return (
      (this.runs < 2 && !(this.nativeMs(span) > 50)) || MARGIN * this.nativeMs(span) < jsRate * span
    );
  }

  /** Whether it is time to try the loser, which will take `ms`. */
  isDue(ms: number): boolean {
    if (!(this.credit > this.patience * ms)) return false;
    this.credit = 0;
    this.patience = Math.min(4 * this.patience, MOST_PATIENCE);
    return true;
  }

  ranInJs(ms: number): void {
    this.credit += ms;
  }

  /** One slow run is taken for noise. */
  ranNatively(span: number, fixedMs: number, ms: number, isWhole: boolean): void {
    this.credit += ms;
    if (!isWhole && this.runs > 0) return;
    const scale = this.runs++ > 0 && this.lastMs < ms ? this.lastMs / ms : 1;
    this.lastMs = isWhole ? ms : Infinity;
    this.fixedMs = scale * fixedMs;
    this.nativeRate = (scale * (ms - fixedMs)) / span;
  }
}
