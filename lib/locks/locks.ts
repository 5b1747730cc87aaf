import { checkInteger } from '../support/check.js';
import { LIMITS } from '../support/limits.js';
import {
  type AcquireOptions,
  type LockGuard,
  type LockHandle,
  type LockKind,
  LockSet,
} from './lock-set.js';

const sets = new WeakMap<object, LockSet>();

/** The inside of a lock that is passed to a kernel. */
export function lockSetOf(value: unknown): LockSet | undefined {
  return sets.get(value as object);
}

abstract class Locks<Kind extends LockKind> implements Disposable {
  /** @internal */
  protected readonly set: LockSet<Kind>;

  /** @internal */
  constructor(set: LockSet<Kind>) {
    this.set = set;
    sets.set(this, set);
  }

  /**
   * Post this to a Worker, and pass it to the constructor there. Once it has been read, the lock
   * lives until `destroy()`.
   */
  get handle(): LockHandle<Kind> {
    return this.set.handle();
  }

  /** Frees it for every thread. Throws while it is held, awaited or given to a pending job. */
  destroy(): void {
    this.set.destroy();
  }

  [Symbol.dispose](): void {
    this.set.dispose();
  }
}

abstract class SingleLock<Kind extends LockKind> extends Locks<Kind> {
  /** Waits without blocking the event loop. JS waiters, in any thread, are served in order. */
  acquire(options?: AcquireOptions): Promise<LockGuard> {
    return this.set.acquire(0, options);
  }

  /** False if the lock is held, or if somebody is waiting for it. */
  tryAcquire(): boolean {
    return this.set.tryAcquire(0);
  }

  /** Throws unless this JS thread holds the lock. */
  release(): void {
    this.set.release(0);
  }

  /** Holds the lock until `fn` has returned and what it returned has settled. */
  run<T>(fn: () => T, options?: AcquireOptions): Promise<Awaited<T>> {
    return this.set.run(0, fn, options);
  }
}

/** An `omp_lock_t`, shared between JS threads and running kernels. */
export class Lock extends SingleLock<'Lock'> {
  constructor(handle?: LockHandle<'Lock'>) {
    super(new LockSet('Lock', handle === undefined ? 1 : { handle }));
  }
}

/** An `omp_nest_lock_t`: the thread that holds it may acquire it again. */
export class NestLock extends SingleLock<'NestLock'> {
  constructor(handle?: LockHandle<'NestLock'>) {
    super(new LockSet('NestLock', handle === undefined ? 1 : { handle }));
  }
}

/** Many `omp_lock_t`. Its methods are those of `Lock`, with an index first. */
export class LockArray extends Locks<'LockArray'> {
  constructor(lengthOrHandle: number | LockHandle<'LockArray'>) {
    const source =
      typeof lengthOrHandle === 'object'
        ? { handle: lengthOrHandle }
        : checkInteger('LockArray', 'length', lengthOrHandle, 1, LIMITS.locks);
    super(new LockSet('LockArray', source));
  }

  get length(): number {
    return this.set.length;
  }

  acquire(index: number, options?: AcquireOptions): Promise<LockGuard> {
    return this.set.acquire(index, options);
  }

  tryAcquire(index: number): boolean {
    return this.set.tryAcquire(index);
  }

  release(index: number): void {
    this.set.release(index);
  }

  run<T>(index: number, fn: () => T, options?: AcquireOptions): Promise<Awaited<T>> {
    return this.set.run(index, fn, options);
  }
}
