import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** Puts compilers on the path that run without the sanitizer, and that instrument kernels. */
function instrumentKernels(folder) {
  const { TEST_SANITIZER, TEST_SANITIZER_COMPILER } = process.env;
  const flags = `-fsanitize=${TEST_SANITIZER} -fno-sanitize=vptr -fno-sanitize-recover=all -O\${TEST_SANITIZER_LEVEL:-1}`;
  fs.mkdirSync(folder);
  for (const name of ['g++', 'clang++-19']) {
    const real = execFileSync('which', [name], { encoding: 'utf8' }).trim();
    const lines = [
      '#!/bin/sh',
      'unset LD_PRELOAD',
      ...(name === TEST_SANITIZER_COMPILER
        ? [`case "$*" in *node-openmp-kernels.cc*) exec ${real} "$@" ${flags} ;; esac`]
        : []),
      `exec ${real} "$@"\n`,
    ];
    fs.writeFileSync(path.join(folder, name), lines.join('\n'), { mode: 0o755 });
  }
  process.env.PATH = folder + path.delimiter + process.env.PATH;
}

/** Gives the run a scratch folder with its own kernel cache, and none of the user's settings. */
export default function setup() {
  for (const name of Object.keys(process.env)) {
    if (/^(G?OMP_(?!TOOL)|KMP_|NODE_OPENMP_(ISA$|LOOPS)|CXX$)/.test(name)) delete process.env[name];
  }
  // No test uses TLS, and reading these triples the time that each of hundreds of Nodes takes to start.
  delete process.env.NODE_EXTRA_CA_CERTS;
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'node-openmp-test-'));
  process.env.TEST_SCRATCH = scratch;
  process.env.NODE_OPENMP_CACHE_DIR = process.env.TEST_CACHE_DIR ?? path.join(scratch, 'cache');
  if (process.env.TEST_SANITIZER) {
    instrumentKernels(path.join(scratch, 'bin'));
    // The sanitizer's runtime goes into the test processes, and not into vitest's own.
    process.env.LD_PRELOAD = process.env.TEST_PRELOAD;
  }
  return () => fs.rmSync(scratch, { recursive: true, force: true });
}
