// Everyday programs, whole, in `auto` mode against plain Node: with an empty cache, and once it has settled.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { median } from './race.mjs';
import { short, table } from './report.mjs';

const FOLDER = fileURLToPath(new URL('programs', import.meta.url));
const REGISTER = ['--import', 'node-openmp/register'];
const ROUNDS = 5;
/** A program gains if it is so many times as fast. */
const GAIN = 1.1;

interface Run {
  result: string;
  /** Of the loop, and of the process. */
  ms: number;
  wholeMs: number;
  state?: string;
}

async function run(file: string, cache?: string): Promise<Run> {
  const env = { ...process.env, NODE_OPENMP_CACHE_DIR: cache, NODE_NO_WARNINGS: '1' };
  const start = performance.now();
  const text = execFileSync(process.execPath, [...(cache ? REGISTER : []), file], {
    env,
    encoding: 'utf8',
  });
  const wholeMs = performance.now() - start;
  const isBuilding = (folder: string): boolean =>
    fs.readdirSync(path.join(folder, 'records')).some((name) => name.endsWith('.request'));
  while (cache && isBuilding(cache)) await setTimeout(50);
  return { ...(JSON.parse(text) as Run), wholeMs };
}

async function measure(name: string, scratch: string): Promise<[string, number[]]> {
  const file = path.join(FOLDER, name);
  const newCache = (): string => fs.mkdtempSync(path.join(scratch, 'cache-'));
  const settled = newCache();
  for (let i = 0; i < 3; i++) await run(file, settled);
  const [plain, cold, warm]: Run[][] = [[], [], []];
  for (let round = 0; round < ROUNDS; round++) {
    plain.push(await run(file));
    if (round % 2 === 0) cold.push(await run(file, newCache()));
    warm.push(await run(file, settled));
  }
  if ([...cold, ...warm].some(({ result }) => result !== plain[0].result))
    throw new Error(`${name} gives another result than plain Node`);
  const speed = (runs: Run[], key: 'ms' | 'wholeMs'): number =>
    median(plain.map((one) => one[key])) / median(runs.map((one) => one[key]));
  return [warm[0].state ?? '', [speed(cold, 'wholeMs'), speed(warm, 'wholeMs'), speed(warm, 'ms')]];
}

export async function programTable(): Promise<string> {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'node-openmp-bench-'));
  const rows: [string, string, number[]][] = [];
  for (const name of fs.readdirSync(FOLDER).filter((one) => one !== 'common.mjs'))
    rows.push([path.basename(name, '.mjs'), ...(await measure(name, scratch))]);
  fs.rmSync(scratch, { recursive: true });
  const means = [0, 1, 2].map(
    (k) => rows.reduce((product, [, , speeds]) => product * speeds[k], 1) ** (1 / rows.length),
  );
  const gained = rows.filter(([, , [, warm]]) => warm >= GAIN).length;
  rows.push(['Geometric mean', `${gained} of ${rows.length} gain`, means]);
  return table(
    ['Program', 'Its loop', 'First run', 'Warm', 'Warm, the loop alone'],
    rows.map(([name, state, speeds]) => [name, state, ...speeds.map((one) => `${short(one)}×`)]),
  );
}
