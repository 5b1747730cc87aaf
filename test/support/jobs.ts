import { setTimeout as sleep } from 'node:timers/promises';
import * as omp from 'node-openmp';
import { fixture } from './files';

export const JOBS = fixture('jobs.cc');
export const jobs = await omp.compile(JOBS);

/** Two flags for the `hold` and `keep` kernels. */
export function makeGate() {
  const flags = new Int32Array(new SharedArrayBuffer(8));
  return {
    flags,
    open: () => Atomics.store(flags, 1, 1),
    async reached() {
      while (Atomics.load(flags, 0) === 0) await sleep(1);
    },
  };
}

/** Starts a job that runs until it is told to finish. */
export async function occupy(options = {}) {
  const gate = makeGate();
  const done = jobs.hold(gate.flags, options);
  await gate.reached();
  return { done, finish: () => (gate.open(), done) };
}
