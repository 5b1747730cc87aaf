// A loop's costs in JS and natively, in this run and in earlier ones.
import { performance } from 'node:perf_hooks';
import { withOriginals } from '../../support/originals.js';
import { type LoopSource, NEVER } from '../../support/recipes.js';
import { undoAtExit } from '../../support/undo-at-exit.js';
import { type History, compilerStamp, historyOf, saveHistory } from './history.js';
import { Pace } from './pace.js';
import { fingerprint } from './records.js';

// Rewritten code calls in here with whatever the program has made of `Math`.
const { clz32, min } = Math;

/** A server may never exit in good order, so it saves so often. */
const SAVE_MS = 10_000;
const MOST_TYPES = 8;

export class Ledger {
  /** In this run, in entries that were not brief. */
  jsMs = 0;
  needsCountdown = false;
  /** Whether its latest try at native code ended in a refusal. */
  isRefused = false;
  failure: string | undefined;
  /** That of the latest entry in JS, for one of a size that has not been seen. */
  jsRate = NaN;
  private readonly past: History | undefined;
  private readonly paces: Record<number, Pace> = {};
  private types: string[] = [];
  private savedAt = performance.now();

  /** Outside `auto` mode it neither reads nor leaves a record. */
  constructor(
    private readonly source: LoopSource,
    private readonly isKept: boolean,
  ) {
    const past = (this.past = isKept ? historyOf(source) : undefined);
    if (isKept) undoAtExit(this.save);
    if (!past) return;
    for (const [size, rates] of Object.entries(past.paces)) {
      this.paces[Number(size)] = new Pace(rates);
      this.jsRate = rates[0] ?? this.jsRate;
    }
    this.types = past.types;
    this.failure = past.failure;
  }

  get earlierMs(): number {
    return this.past?.jsMs ?? 0;
  }

  get wasRefused(): boolean {
    return this.past?.isRefused ?? false;
  }

  paceFor(span: number): Pace {
    return (this.paces[clz32(min(span, NEVER))] ??= new Pace());
  }

  /** Whether the types matter: native code has lost, or has yet to show what it can do. */
  get isInDoubt(): boolean {
    return Object.values(this.paces).some((pace) => !pace.isKnown || !pace.favoursNative);
  }

  /** Native code gets another chance with other types, or another compiler. */
  meet(types: string): void {
    const own = fingerprint(types + compilerStamp());
    if (this.types.includes(own)) return;
    if (this.types.length > 0) for (const pace of Object.values(this.paces)) pace.forgetNative();
    this.types = [own, ...this.types].slice(0, MOST_TYPES);
    this.failure = undefined;
  }

  saveIfDue(now: number): void {
    if (this.isKept && now - this.savedAt > SAVE_MS) this.save();
  }

  private readonly save = (): void => {
    withOriginals(() => {
      const { source, past, needsCountdown, types, failure } = this;
      const paces = Object.entries(this.paces);
      this.savedAt = performance.now();
      // A brief loop has nothing to add.
      if (
        past?.needsCountdown === needsCountdown &&
        this.jsMs === 0 &&
        !paces.some(([, pace]) => pace.hasRunNatively)
      )
        return;
      saveHistory(source, {
        key: source.key,
        jsMs: this.earlierMs + this.jsMs,
        needsCountdown,
        isRefused: this.isRefused,
        paces: Object.fromEntries(paces.map(([size, pace]) => [size, pace.rates])),
        types,
        failure,
      });
    });
  };
}
