// Small calls settle at once, so a loop that awaits them would never let a timer or I/O run.
// After about a millisecond's worth, their promises wait for the next turn of the event loop.
import { clearImmediate, setImmediate } from 'node:timers';

/** In the units of `Task.work`. */
const BUDGET = 64 << 20;
const COST_OF_A_CALL = 32 << 10;

let spent = 0;
let held: (() => void)[] = [];

/** Also called before a queued job settles, which keeps promises in FIFO order. */
export function releaseHeld(): void {
  spent = 0;
  if (held.length === 0) return;
  const released = held;
  held = [];
  for (const release of released) release();
}

/** False under a test's fake timers, which might never call back. */
function releaseSoon(): boolean {
  const immediate = setImmediate(releaseHeld);
  if ((Object(immediate) as object).constructor.name === 'Immediate') return true;
  clearImmediate(immediate);
  spent = 0;
  return false;
}

export function paced<T>(work: number, value: T): Promise<T> {
  spent += work + COST_OF_A_CALL;
  if (spent < BUDGET || (held.length === 0 && !releaseSoon())) return Promise.resolve(value);
  return new Promise((resolve) => {
    held.push(() => {
      resolve(value);
    });
  });
}
