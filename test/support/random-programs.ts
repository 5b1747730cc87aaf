import { expect } from 'vitest';
import { TSX, output } from './child';

/** For each set of flags. More are made while a construct of the generator is missing. */
export const COUNT = Number(process.env.TEST_PROGRAMS ?? 5);
export const TIMEOUT = 240_000 + 12_000 * COUNT;

/** Runs a script of test/programs. */
export async function summaryOf(script, ...words) {
  const command = [process.execPath, TSX, `test/programs/${script}`, ...words.map(String)];
  return JSON.parse(await output(command, { timeout: TIMEOUT }));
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
