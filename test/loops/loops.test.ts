// What loops in place compute. Each program runs with the loader and without, and must print the same.
import fs from 'node:fs';
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { output } from '../support/child';
import { fixture, scratchFolder } from '../support/files';
import '../support/quick-builds';

async function compared(name, env) {
  const [plain, ours] = await Promise.all(
    [[], ['--import', 'node-openmp/register']].map(async (flags) => {
      const command = [process.execPath, ...flags, fixture('loops/run.mjs'), name];
      return JSON.parse(
        await output(command, { env: { ...env, OMP_NUM_THREADS: '3' }, timeout: 240_000 }),
      );
    }),
  );
  expect(ours.results).toEqual(plain.results);
  expect(plain.loops).toEqual([]);
  const lines = fs.readFileSync(fixture(`loops/${name}`), 'utf8').split('\n');
  const directives = lines.flatMap((line, i) => (line.includes('omp parallel') ? i + 1 : []));
  expect(ours.loops.map(({ line }) => line).sort((a, b) => a - b)).toEqual(directives);
  return { ...ours, lines };
}

test.runIf(omp.runtime().capabilities.schedule).each(['native.mjs', 'built-ins.mjs'])(
  'the loops of %s run in parallel',
  async (name) => {
    const { loops, warnings } = await compared(name, { NODE_OPENMP_LOOPS: 'strict' });
    expect(loops.filter(({ state }) => state !== 'parallel')).toEqual([]);
    expect(warnings).toEqual([]);
  },
  300_000,
);

test('a loop that cannot says why, once', async () => {
  const { loops, warnings, lines } = await compared('refused.mjs', {
    NODE_OPENMP_EXPLAIN: scratchFolder(),
  });
  for (const { line, state, reason } of loops) {
    const [, expected, words] = /(javascript|serial): (.*?)( \*\/.*)?$/.exec(
      lines[line] + lines[line + 1].replace(/^[^/]*$/, ''),
    );
    expect([state, reason]).toEqual([expected, expect.stringContaining(words)]);
    expect(
      warnings.filter((text) => text.split(': ')[0].endsWith(`refused.mjs:${line}`)),
    ).toHaveLength(1);
  }
});
