import { expect } from 'vitest';
import { TSX, output } from './child';

export const COUNT = Number(process.env.TEST_PROGRAMS ?? 12);
export const TIMEOUT = 240_000 + 3000 * COUNT;

export async function expectNoFaults(kind, seed, flags) {
  const command = [process.execPath, TSX, 'test/programs/compare.ts', kind, seed, COUNT, ...flags];
  const summary = JSON.parse(await output(command, { timeout: TIMEOUT }));
  expect(summary.faults).toEqual([]);
  expect(summary.completed).toBeGreaterThan(2 * COUNT);
}
