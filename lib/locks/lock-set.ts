import { onAbort } from '../support/abort.js';
import { AbiType, type NativeLocks } from '../runtime/addon.js';
import {
  checkFunction,
  checkInteger,
  checkOptions,
  checkSignal,
  wrongType,
} from '../support/check.js';
import { abortError } from '../support/errors.js';
import { subscribe, unsubscribe } from '../runtime/events.js';
import { callNative, fromNative } from '../runtime/failures.js';
import { started } from '../runtime/runtime.js';
import { undoAtExit } from '../support/undo-at-exit.js';
import { rejecting } from '../team/jobs.js';
import { paced } from '../team/pacing.js';

export type LockKind = 'Lock' | 'NestLock' | 'LockArray';

/** Plain data that names a lock to the other JS threads of this process. */
export interface LockHandle<Kind extends LockKind = LockKind> {
  readonly kind: Kind;
  readonly id: number;
}

export interface AcquireOptions {
  signal?: AbortSignal;
}

/** One acquisition. It releases the lock at the end of a `using` scope, unless it already has. */
export interface LockGuard extends Disposable {
  release(): void;
}

const TYPES = { Lock: AbiType.Lock, NestLock: AbiType.NestLock, LockArray: AbiType.LockArray };

let hasGivenUp = false;

/** Node waits for its Workers as it exits, and a kernel of theirs may be waiting for our lock. */
function giveUpLocks(): void {
  started().addon.giveUpLocks();
  hasGivenUp = true;
}

/** What the three classes share. The holder of a lock is the JS thread, not an async function. */
export class LockSet<Kind extends LockKind = LockKind> {
  readonly native: NativeLocks;
  readonly length: number;
  private destroyed = false;

  constructor(
    readonly kind: Kind,
    source: number | { handle: unknown },
  ) {
    const { addon } = started();
    if (typeof source === 'number') {
      this.native = callNative(kind, () => addon.createLocks(TYPES[kind], source));
      this.length = source;
      return;
    }
    const { kind: givenKind, id } = Object(source.handle) as Partial<LockHandle>;
    if (givenKind !== kind || typeof id !== 'number') {
      throw wrongType(kind, 'handle', `the handle of a ${kind}`, source.handle);
    }
    ({ native: this.native, length: this.length } = callNative(kind, () =>
      addon.openLocks(id, TYPES[kind]),
    ));
    undoAtExit(giveUpLocks);
  }

  handle(): LockHandle<Kind> {
    const id = callNative(`${this.kind}.handle`, () => started().addon.shareLocks(this.native));
    undoAtExit(giveUpLocks);
    return { kind: this.kind, id };
  }

  tryAcquire(index: number): boolean {
    const where = `${this.kind}.tryAcquire`;
    return callNative(where, () =>
      started().addon.tryAcquire(this.native, this.checkIndex(where, index)),
    );
  }

  release(index: number): void {
    const where = `${this.kind}.release`;
    this.checkIndex(where, index);
    try {
      started().addon.release(this.native, index);
    } catch (error) {
      // A later exit listener may release what was given up for it.
      if (!hasGivenUp) throw fromNative(where, error);
    }
  }

  acquire(index: number, options: unknown): Promise<LockGuard> {
    return rejecting(() => {
      const where = `${this.kind}.acquire`;
      const signal = checkSignal(where, checkOptions(where, options, ['signal']).signal);
      this.checkIndex(where, index);
      if (signal?.aborted) throw abortError(where, signal);
      return this.tryAcquire(index)
        ? paced(0, this.guard(index))
        : this.waitInLine(where, index, signal);
    });
  }

  async run<T>(index: number, body: () => T, options: unknown): Promise<Awaited<T>> {
    checkFunction(`${this.kind}.run`, 'fn', body);
    const guard = await this.acquire(index, options);
    try {
      return await body();
    } finally {
      guard.release();
    }
  }

  destroy(): void {
    callNative(`${this.kind}.destroy`, () => {
      started().addon.destroyLocks(this.native);
    });
    this.destroyed = true;
  }

  dispose(): void {
    if (!this.destroyed) this.destroy();
  }

  private checkIndex(where: string, index: unknown): number {
    return checkInteger(where, 'index', index, 0, this.length - 1);
  }

  private waitInLine(where: string, index: number, signal?: AbortSignal): Promise<LockGuard> {
    const { addon } = started();
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        unsubscribe(id);
        stopListening?.();
      };
      const acquired = (): void => {
        leave();
        resolve(this.guard(index));
      };
      const id = subscribe(acquired);
      const stopListening =
        signal &&
        onAbort(signal, () => {
          leave();
          addon.stopWaiting(id);
          reject(abortError(where, signal));
        });
      try {
        if (addon.acquireOrWait(this.native, index, id)) acquired();
      } catch (error) {
        leave();
        reject(fromNative(where, error));
      }
    });
  }

  private guard(index: number): LockGuard {
    let held = true;
    // A second release must not free the next holder's acquisition.
    const release = (): void => {
      if (!held) return;
      held = false;
      this.release(index);
    };
    return { release, [Symbol.dispose]: release };
  }
}
