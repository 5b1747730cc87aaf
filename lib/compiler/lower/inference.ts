// Type inference, by abstract interpretation to a fixed point. A walk runs the whole program over
// abstract values, and widens the facts as it goes: the layout of each variable, field and result.
// It never backtracks. Facts flow forwards within a walk, and along back edges into the next one.
//
// Inference and lowering are the same code, so they cannot disagree about the language. Once a walk
// has changed a fact that it had relied on, it is stale: it only infers, and its IR and its errors
// are dropped. The first walk that is not stale is the lowering.

let revision = 0;
let revisionAtStart = 0;

/** It grows with each change to a fact that code may have relied on. */
export const currentRevision = (): number => revision;

export const isStale = (): boolean => revision !== revisionAtStart;

export function invalidate(): void {
  revision++;
}

export function learn<T extends object>(fact: T, flag: keyof T): void {
  if (fact[flag]) return;
  Object.assign(fact, { [flag]: true });
  invalidate();
}

/** Gives what the last walk gives. Facts only widen, so there is a last. */
export function toFixedPoint<T>(walk: () => T): T {
  for (;;) {
    revisionAtStart = revision;
    try {
      const result = walk();
      if (!isStale()) return result;
    } catch (error) {
      // A stale walk may pass a limit that the program keeps. A real failure comes again.
      if (!isStale()) throw error;
    }
  }
}

/** What has been inferred, by the place and the chain of calls that it is for. */
export class Facts {
  private readonly known = new Map<string | object, unknown>();
  private readonly ids = new Map<string | object, number>();

  /** A short name for `key`, which is the same in every walk. */
  idOf(key: string | object): number {
    if (!this.ids.has(key)) this.ids.set(key, this.ids.size);
    return this.ids.get(key) as number;
  }

  of<T>(key: string | object, first: () => T): T {
    if (!this.known.has(key)) this.known.set(key, first());
    return this.known.get(key) as T;
  }
}
