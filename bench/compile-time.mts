// How the time to compile grows with the source. In line with it, ten times the size takes ten times as long.
import * as omp from 'node-openmp';
import { translate } from '../lib/compiler/pipeline.js';
import { median } from './race.mjs';
import type { Figure } from './timing.mjs';

const PARAMETERS = 'x: Float64Array, y: Float64Array, n: number';
const HEAD = '\n// #pragma omp parallel for\nfor (let i = 0; i < n; i++)';

const repeated = (count: number, make: (k: number) => string): string =>
  Array.from({ length: count }, (_, k) => make(k)).join('\n');
const loop = (k: number): string =>
  `${HEAD} for (let j = 0; j < n; j++) if (x[j] > ${k}) y[i * n + j] += x[i] * ${k};`;

const VECTOR = `class V {
  constructor(x, y) { this.x = x; this.y = y; }
  add(other) { return new V(this.x + other.x, this.y + other.y); }
}`;

/** Helpers that take an object. `body` gives each one's result from the name of the one before. */
const helpers =
  (body: (inner: string, k: number) => string) =>
  (count: number): string =>
    `${repeated(count, (k) => `function g${k}(p) { return ${k > 0 ? body(`g${k - 1}`, k) : 'p.a * p.b'}; }`)}
    export function f(${PARAMETERS}) { ${HEAD} y[i] = g${count - 1}({ a: x[i], b: i }); }`;

/** Each with its usual size. */
const SHAPES: Record<string, [number, (count: number) => string]> = {
  kernels: [
    10,
    (count) => repeated(count, (k) => `export function f${k}(${PARAMETERS}) { ${loop(k)} }`),
  ],
  'loops in one kernel': [
    5,
    (count) => `export function f(${PARAMETERS}) { ${repeated(count, loop)} }`,
  ],
  'statements in one loop': [
    30,
    (count) =>
      `export function f(${PARAMETERS}) { ${HEAD} { let s = 0; ${repeated(count, (k) => `if (x[i + ${k}] > s) s += x[i * 2 + ${k}] * ${k};`)} y[i] = s; } }`,
  ],
  'stores in one loop': [
    16,
    (count) =>
      `export function f(${PARAMETERS}) { ${HEAD} { ${repeated(count, (k) => `y[${count} * i + ${k}] += x[i + ${k}];`)} } }`,
  ],
  'sites that make objects': [
    20,
    (count) =>
      `${VECTOR} export function f(${PARAMETERS}) { ${HEAD} { let s = new V(0, 0); ${repeated(count, (k) => `s = new V(x[i], ${k}).add(new V(s.y, s.x));`)} y[i] = s.x + s.y; } }`,
  ],
  'helpers in a chain, with objects': [
    10,
    helpers((g, k) => `${g}({ a: p.b + ${k}, b: p.a / 2 })`),
  ],
  'helpers that each call the last twice': [
    12,
    helpers((g, k) => `${g}({ a: p.b + ${k}, b: p.a }) + ${g}({ a: p.a / 2, b: p.b })`),
  ],
  'helpers in a chain': [
    10,
    (count) =>
      `${repeated(count, (k) => `function g${k}(x: Float64Array, i: number): number { return x[i] > ${k} ? ${k > 0 ? `g${k - 1}(x, i + 1)` : 0} : i; }`)}
      export function f(${PARAMETERS}) { ${HEAD} y[i] = g${count - 1}(x, i); }`,
  ],
};

/** The shapes that the C++ compiler is timed on too. */
const BUILT = /^(statements|sites|helpers)/;

function translationMs(source: string): number {
  const start = performance.now();
  translate('bench', 'k.omp.ts', source);
  return performance.now() - start;
}

/** A name that no cache has seen makes it a cold build. */
async function buildMs(source: string): Promise<number> {
  const start = performance.now();
  await omp.compile({
    source: source.replace('function f(', `function f${Date.now()}(`),
    language: 'ts',
  });
  return performance.now() - start;
}

export async function compileGrowth(): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const [what, [usual, make]] of Object.entries(SHAPES)) {
    const [small, large] = [make(usual), make(10 * usual)];
    const sizes = `${10 * usual} ${what}, over ${usual}`;
    const rounds = Array.from({ length: 5 }, () => [small, large].map(translationMs));
    const [quick, slow] = [0, 1].map((i) => median(rounds.map((round) => round[i])));
    figures.push({ label: `Translating ${sizes}`, value: slow / quick, unit: '×' });
    if (!BUILT.test(what)) continue;
    const value = ((await buildMs(large)) - slow) / ((await buildMs(small)) - quick);
    figures.push({ label: `The C++ compiler on ${sizes}`, value, unit: '×' });
  }
  return figures;
}
