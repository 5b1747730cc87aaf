// A cache that cannot be used. The mounts exist only in a namespace of the test's own.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { expect, test } from 'vitest';
import { output } from '../support/child';
import { scratchFolder, userProject } from '../support/files';

const canMount =
  spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', scratchFolder()]).status === 0;

const APP = `
  const warnings = [];
  process.on('warning', ({ message }) => warnings.push(message));
  let sum = 0;
  for (let round = 0; round < 3; round++) {
    // #pragma omp parallel for
    for (let i = 0; i < 10; i++) sum += i;
  }
  require('node-openmp')
    .compile({ source: 'export const one = (): number => 1', language: 'ts' })
    .catch(({ code, message }) => setImmediate(() => console.log(JSON.stringify({ sum, warnings, code, message }))));`;

test.runIf(canMount).each([
  ['ro', 'cannot be written (EROFS)'],
  ['size=4k', 'is full'],
  ['noexec', 'is mounted noexec'],
])('mounted %s, it gives a loop and compile() the same words', async (option, problem) => {
  const cwd = userProject({ 'app.cjs': APP, 'cache/.keep': '', 'explained/.keep': '' });
  const cache = path.join(cwd, 'cache');
  const script = `mount -t tmpfs -o mode=700,${option} none cache && exec "$0" --import node-openmp/register app.cjs`;
  const env = { NODE_OPENMP_CACHE_DIR: cache, TMPDIR: cache, NODE_OPENMP_EXPLAIN: 'explained' };
  const printed = await output(['unshare', '-rm', 'sh', '-c', script, process.execPath], {
    cwd,
    env,
  });
  const words = expect.stringContaining(`${cache}, ${problem}. Set NODE_OPENMP_CACHE_DIR`);
  expect(JSON.parse(printed)).toEqual({
    sum: 135,
    warnings: [words],
    code: 'ERR_OMP_FILE',
    message: words,
  });
});
