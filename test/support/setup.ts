import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** Gives the run a scratch folder with its own kernel cache, and none of the user's settings. */
export default function setup() {
  for (const name of Object.keys(process.env)) {
    if (/^(G?OMP_|KMP_|NODE_OPENMP_ISA$|CXX$)/.test(name)) delete process.env[name];
  }
  // A sanitizer's runtime goes into the test processes, and not into vitest's own.
  if (process.env.TEST_PRELOAD) process.env.LD_PRELOAD = process.env.TEST_PRELOAD;
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'node-openmp-test-'));
  process.env.TEST_SCRATCH = scratch;
  process.env.NODE_OPENMP_CACHE_DIR = process.env.TEST_CACHE_DIR ?? path.join(scratch, 'cache');
  return () => fs.rmSync(scratch, { recursive: true, force: true });
}
