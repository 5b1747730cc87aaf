import path from 'node:path';
import { build } from 'esbuild';
import { expect } from 'vitest';
import { ROOT, output } from './child';
import { userProject } from './files';

/** For each set of flags. More are made while a construct of the generator is missing. */
export const COUNT = Number(process.env.TEST_PROGRAMS ?? 4);
export const TIMEOUT = 240_000 + 12_000 * COUNT;

/** Runs a script of test/programs. It is bundled, because the compiler is much slower under tsx. */
export async function summaryOf(script, ...words) {
  const outfile = path.join(userProject(), 'script.cjs');
  const entryPoints = [path.join(ROOT, 'test/programs', script)];
  await build({ entryPoints, outfile, bundle: true, packages: 'external', platform: 'node' });
  // Only a long run repays V8's optimiser.
  const flags = process.env.TEST_PROGRAMS ? [] : ['--no-opt'];
  const command = [process.execPath, ...flags, outfile, ...words.map(String)];
  const env = { NODE_PATH: path.join(ROOT, 'node_modules') };
  return JSON.parse(await output(command, { env, timeout: TIMEOUT }));
}

export async function expectNoFaults(kind, flagSets = ['']) {
  const summary = await summaryOf('compare.ts', kind, 1, COUNT * flagSets.length, ...flagSets);
  const { faults, missing, programs, compiled, completed, sound } = summary;
  expect(faults).toEqual([]);
  expect(missing).toEqual([]);
  expect(compiled / programs).toBeGreaterThan(0.6);
  expect(completed).toBeGreaterThan(2 * programs);
  const parallel = sound.proved + sound.checked;
  expect(parallel / (parallel + sound.serial)).toBeGreaterThan(0.6);
}
