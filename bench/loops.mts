// What a loop in place costs besides its work: at each entry, and when a program starts.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { median } from './race.mjs';
import type { Figure } from './timing.mjs';

const FILES = 500;
const REGISTER = ['--import', 'node-openmp/register'];
const ENTRIES = fileURLToPath(new URL('loop-entries.cjs', import.meta.url));

const COPYING = fileURLToPath(new URL('copying.cjs', import.meta.url));

function entryCost(mode: string, what: string): number {
  const env = { ...process.env, NODE_OPENMP_LOOPS: mode };
  return Number(
    execFileSync(process.execPath, [...REGISTER, ENTRIES, what], { env, encoding: 'utf8' }),
  );
}

export function copyingCosts(): Figure[] {
  const env = { ...process.env, NODE_OPENMP_LOOPS: 'strict' };
  const lines = execFileSync(process.execPath, [...REGISTER, COPYING], { env, encoding: 'utf8' });
  return lines
    .trim()
    .split('\n')
    .flatMap((line) => {
      const { label, native, plain } = JSON.parse(line) as {
        label: string;
        native: number;
        plain: number;
      };
      return [
        { label, value: native, unit: 'ns' },
        { label: 'The same, over a JS loop that only copies', value: native / plain, unit: '×' },
      ];
    });
}

/** Over a start with an empty `--import`. The first of `files` is the program. */
function startCost(files: [name: string, text: string][]): number {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'node-openmp-bench-'));
  for (const [name, text] of [...files, ['empty.cjs', '']])
    fs.writeFileSync(path.join(folder, name), text);
  const env = { ...process.env, NODE_OPENMP_CACHE_DIR: folder };
  const timeOf = (flags: string[]): number => {
    const start = performance.now();
    execFileSync(process.execPath, [...flags, path.join(folder, files[0][0])], { env });
    return performance.now() - start;
  };
  const empty = ['--import', pathToFileURL(path.join(folder, 'empty.cjs')).href];
  const cost = median(Array.from({ length: 21 }, () => timeOf(REGISTER) - timeOf(empty)));
  fs.rmSync(folder, { recursive: true });
  return cost;
}

function manyModules(ending: 'mjs' | 'cjs'): [string, string][] {
  const body = Array.from(
    { length: 50 },
    (_, i) => `function f${i}(x) { return x + ${i}; } // adds`,
  ).join('\n');
  const names = Array.from({ length: FILES }, (_, i) => `./${i}.${ending}`);
  const main = names.map((name) =>
    ending === 'mjs' ? `import '${name}';` : `require('${name}');`,
  );
  return [
    [`main.${ending}`, main.join('\n')],
    ...names.map((name): [string, string] => [name, body]),
  ];
}

export const loopCosts = (): Figure[] => [
  {
    label: 'Entering a loop that stays in JS',
    value: 1000 * entryCost('auto', 'js'),
    unit: 'ns',
  },
  {
    label: 'Entering a native one, over a call of the same loop as a kernel',
    value: entryCost('strict', 'native'),
    unit: 'µs',
  },
  {
    label: 'Entering one with objects, over one with a typed array',
    value: entryCost('strict', 'objects'),
    unit: 'µs',
  },
  {
    label: 'The same for each function whose variables the inspector must read',
    value: entryCost('strict', 'closure'),
    unit: 'µs',
  },
  {
    label: 'The loader, at a warm start of a program with one marked loop',
    value: startCost([['main.mjs', '// #pragma omp parallel for\nfor (let i = 0; i < 9; i++);']]),
    unit: 'ms',
  },
  {
    label: `The same for a program of ${FILES} ES modules`,
    value: startCost(manyModules('mjs')),
    unit: 'ms',
  },
  { label: 'The same in CommonJS', value: startCost(manyModules('cjs')), unit: 'ms' },
];
