// The memory that copying takes. Running out of it is an error, and never the end of the process.
import type * as v8 from 'node:v8';
import { OpenMPError } from '../support/errors.js';
import { refuseOversize } from '../support/memory-budget.js';

const WHAT = 'copying the values';
/** A table on V8's heap asks for room each time that it has grown by this many entries. */
const STRIDE = 1 << 16;
/** V8's limit is 2 ** 24. */
const MOST_ENTRIES = 2 ** 24 - STRIDE;
/** So that a view of 16-bit codes can span them. */
const MOST_DOUBLES = 2 ** 30;
const EMPTY: Float64Array = new Float64Array(0);

/** What a Map or a Set takes for each entry, with room to grow. */
export const ENTRY_BYTES = 64;

const noMemory = (detail: string): OpenMPError =>
  new OpenMPError('ERR_OMP_OUT_OF_MEMORY', `${WHAT}: ${detail}`);

/** V8 aborts when its heap is full, so we take at most half of what is left. */
export function requireHeap(count: number, bytesEach: number): void {
  if (count < STRIDE) return;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it is slow to load, and rarely needed
  const heap = (require('node:v8') as typeof v8).getHeapStatistics();
  const isTooMany = bytesEach >= ENTRY_BYTES && count > MOST_ENTRIES;
  if (isTooMany || 2 * count * bytesEach > heap.heap_size_limit - heap.used_heap_size)
    throw noMemory(`V8's heap has no room to keep track of ${count} of them`);
}

/** To be called before each entry is added to a table that has `count`. */
export function beforeGrowing(count: number, bytesEach: number): void {
  if (count % STRIDE === 0) requireHeap(count, bytesEach);
}

export function newDoubles(length: number): Float64Array {
  if (length > MOST_DOUBLES) throw noMemory('they take more than 8 GiB');
  refuseOversize(WHAT, 8 * length);
  try {
    return new Float64Array(length);
  } catch {
    throw noMemory(`there is no memory for ${8 * length} bytes`);
  }
}

/** A growing array of doubles, outside V8's heap. */
export class Doubles {
  values = EMPTY;
  used = 0;

  /** Gives where the new ones start. They may hold anything. */
  reserve(count: number): number {
    const at = this.used;
    this.expect(count);
    this.used = at + count;
    return at;
  }

  /** Grows in one step, where many small ones would each copy all that there is. */
  expect(count: number): void {
    if (this.used + count > this.values.length) this.grow(count);
  }

  push(value: number): void {
    const at = this.reserve(1);
    this.values[at] = value;
  }

  protected grow(count: number): void {
    const { values, used } = this;
    // The margin is for what follows a long list, and costs nothing until it is touched.
    const wanted = Math.max(2 * values.length, Math.ceil(1.125 * (used + count)), 8);
    this.values = newDoubles(Math.max(Math.min(wanted, MOST_DOUBLES), used + count));
    if (used > 0) this.values.set(values.subarray(0, used));
  }
}
