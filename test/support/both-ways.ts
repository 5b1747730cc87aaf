import { expect } from 'vitest';
import { output } from './child';
import { scratchFolder, userProject } from './files';

/** Runs a program that sets `results` with the loader and without, which must agree. Gives its loops. */
export async function runBothWays(program) {
  const cwd = userProject({
    'app.cjs': `${program}
      console.log(JSON.stringify({ results, loops: require('node-openmp').loops() }));`,
  });
  const env = { NODE_OPENMP_EXPLAIN: scratchFolder(), NODE_NO_WARNINGS: '1' };
  const [plain, ours] = await Promise.all(
    [[], ['--import', 'node-openmp/register']].map(async (flags) =>
      JSON.parse(
        await output([process.execPath, ...flags, 'app.cjs'], { cwd, env, timeout: 110_000 }),
      ),
    ),
  );
  expect(ours.results).toEqual(plain.results);
  return ours.loops;
}
