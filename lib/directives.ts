// The OpenMP routines that a TypeScript kernel may import. Compiled, each is the real routine.
// Run as plain JS, these serial forms stand in: there is one thread, and no addon is loaded.
import { availableParallelism } from 'node:os';
import { OpenMPError, rangeError } from './support/errors.js';
import type { Lock, LockArray, NestLock } from './locks/locks.js';

export type { Lock, LockArray, NestLock };

export const omp_get_thread_num = (): number => 0;
export const omp_get_num_threads = (): number => 1;
export const omp_get_max_threads = (): number => 1;
export const omp_get_num_procs = (): number => availableParallelism();
export const omp_get_level = (): number => 0;
export const omp_get_active_level = (): number => 0;
export const omp_get_max_active_levels = (): number => 1;
export const omp_get_thread_limit = (): number => 1;
export const omp_get_num_places = (): number => 0;
export const omp_get_place_num = (): number => -1;
export const omp_get_wtime = (): number => performance.now() / 1000;
export const omp_get_wtick = (): number => 1e-6;
export const omp_in_parallel = (): boolean => false;

/** The part of a lock that these routines use. */
interface Locks {
  tryAcquire(index: number): boolean;
  release(index: number): void;
}

function serialLocks(length: number, nests: boolean): unknown {
  const depths = new Int32Array(length);
  const depthOf = (index: number): number => {
    const depth = depths[index];
    if (depth === undefined)
      throw rangeError('ERR_OMP_OUT_OF_RANGE', `lock index ${index} is outside a set of ${length}`);
    return depth;
  };
  const locks: Locks = {
    tryAcquire(index) {
      if (depthOf(index) > 0 && !nests) return false;
      depths[index] = depthOf(index) + 1;
      return true;
    },
    release(index) {
      if (depthOf(index) === 0) throw new OpenMPError('ERR_OMP_LOCK_NOT_HELD', 'the lock is free');
      depths[index] = depthOf(index) - 1;
    },
  };
  return locks;
}

/** A lock that lasts until the kernel returns. It is for the routines here only. */
export const omp_init_lock = (): Lock => serialLocks(1, false) as Lock;
export const omp_init_nest_lock = (): NestLock => serialLocks(1, true) as NestLock;
export const omp_init_lock_array = (length: number): LockArray =>
  serialLocks(length, false) as LockArray;
/** Optional, since a kernel's locks are freed when it returns. */
export const omp_destroy_lock: (lock: Lock | LockArray) => void = () => undefined;
export const omp_destroy_nest_lock: (lock: NestLock) => void = omp_destroy_lock as () => void;

function test(locks: Locks, index = 0): boolean {
  return locks.tryAcquire(index);
}

function set(locks: Locks, index = 0): void {
  if (!locks.tryAcquire(index))
    throw new OpenMPError('ERR_OMP_DEADLOCK', 'the lock is held, and serial code cannot wait');
}

function unset(locks: Locks, index = 0): void {
  locks.release(index);
}

interface OnLock<Result> {
  (lock: Lock): Result;
  (locks: LockArray, index: number): Result;
}

export const omp_set_lock: OnLock<void> = set;
export const omp_unset_lock: OnLock<void> = unset;
export const omp_test_lock: OnLock<boolean> = test;
export const omp_set_nest_lock: (lock: NestLock) => void = set;
export const omp_unset_nest_lock: (lock: NestLock) => void = unset;
export const omp_test_nest_lock: (lock: NestLock) => boolean = test;
