// Imports, JavaScript files, and kernels whose types are known only at their first call.
import fs from 'node:fs';
import path from 'node:path';
import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { CLI, output, run } from '../support/child';
import { coded } from '../support/errors';
import { scratchFolder, userProject, writeFiles } from '../support/files';
import '../support/quick-builds';

const QUICK = { flags: ['-O0'] };
const compileIn = (files, options = QUICK) =>
  omp.compile(path.join(scratchFolder(files), Object.keys(files)[0]), options);

describe('imports', () => {
  test('of every form reach the kernel', async () => {
    const kernels = await compileIn({
      'k.ts': `import half, { GAIN as gain, type Size } from './lib/index.js';
        import * as all from './lib'; import taps from './taps.json'; import fs from 'node:fs';
        import { triple } from 'modern'; import old from 'old';
        export { double as twice } from './lib/maths';
        export default ({ width }: Size) => [half(width), gain, all.double(4), taps.list[width], triple(1), old.add(1, 2)];
        function save() { fs.writeFileSync('x', ''); }`,
      'lib/index.ts': `export * from './maths.js'; export { default } from './maths.js';
        export interface Size { width: number }`,
      'lib/maths.ts': `export const GAIN = 3; export const double = (v: number) => 2 * v;
        export default function (v: number) { return v / 2; } export const names = new Map();`,
      'taps.json': '{ "list": [4, 5, 6] }',
      'node_modules/modern/package.json':
        '{ "exports": { "types": "./x.d.ts", "import": "./x.mjs" } }',
      'node_modules/modern/x.mjs': 'export const triple = (v) => 3 * v;',
      'node_modules/old/index.js': `const { sum } = require('./sum'); exports.add = function (a, b) { return sum([a, b]); };`,
      'node_modules/old/sum.js': 'module.exports = { sum: (list) => list[0] + list[1] };',
    });
    expect(await kernels.default({ width: 1 })).toEqual([0.5, 3, 8, 5, 3, 3]);
    expect(await kernels.twice(4)).toBe(8);
  });

  test('an edit to one invalidates the cache, also for open kernels', async () => {
    const folder = scratchFolder({
      'k.mjs': `import { gain } from './a.mjs'; export const open = (v) => v * gain; export const closed = () => gain;`,
      'a.mjs': `export { gain } from './b.mjs';`,
    });
    for (const gain of [2, 3]) {
      writeFiles(folder, { 'b.mjs': `export const gain = ${gain};` });
      const { open, closed } = await omp.compile(path.join(folder, 'k.mjs'), QUICK);
      expect([await open(5), await closed()]).toEqual([5 * gain, gain]);
    }
  });

  test('errors name the file that they are in', async () => {
    const main = `import { at } from './at.js'; export const f = (x: Float64Array) => at(x);`;
    const { f } = await compileIn({ 'k.ts': main, 'at.ts': '\n\nexport const at = (x) => x[9];' });
    await expect(f(new Float64Array(1))).rejects.toThrow('(at.ts:3)');
    await expect(
      compileIn({ 'k.ts': main, 'at.ts': '\nexport const at = (x) => new Set(x);' }),
    ).rejects.toThrow(/at.ts:2:\d+: a kernel cannot use Set/);
    await expect(compileIn({ 'k.ts': main })).rejects.toThrow(
      /k.ts:1:\d+: cannot import ".\/at.js": there is no such file/,
    );
    await expect(compileIn({ 'k.ts': main, 'at.ts': 'export const as = 1;' })).rejects.toThrow(
      /exports no "at".*did you mean "as"/s,
    );
  });
});

describe('open types', async () => {
  const source = `
    class Grid { at(i) { return this.cells[i] * this.scale; } }
    export function sum(x, { from = 0 } = {}) {
      let sum = 0;
      // #pragma omp parallel for
      for (let i = from; i < x.length; i++) sum += typeof x[i] === 'object' ? x[i].weight ?? 0 : x[i];
      return sum;
    }
    export const first = (grid) => grid.at(0);
    export const apply = (f, v) => f(v);
    export const count = (...all) => all.length;`;
  const { sum, first, apply, count } = await omp.compile({ source, language: 'js' }, QUICK);

  test('get a version for each set of argument types', async () => {
    const parent = { weight: 2 };
    Object.assign(parent, { parent, lookup: new Map() });
    for (let round = 0; round < 2; round++) {
      expect(await sum(Float32Array.of(1, 2), { threads: 2 })).toBe(3);
      expect(sum.sync([1, 2, 4], { from: 1 })).toBe(6);
      expect(await sum([parent, {}, parent])).toBe(4);
    }
  });

  test('an argument of a class has the methods that the file gives that class', async () => {
    class Grid {
      cells = [4];
      scale = 3;
      at() {}
    }
    expect(await first(new Grid())).toBe(12);
    await expect(first(new (class Other extends Grid {})())).rejects.toThrow(
      /grid.at is a function/,
    );
  });

  test('refuse what fits no type, before any compile', async () => {
    const cycle = { weight: [] };
    cycle.weight.push(cycle);
    const deep = Array.from({ length: 100_000 }).reduce((inner) => [inner], 1);
    await expect(sum([cycle])).rejects.toMatchObject(
      coded('TypeError', 'ERR_OMP_INVALID_TYPE', /x\[0\].weight\[0\] holds itself/),
    );
    await expect(sum(deep)).rejects.toMatchObject(
      coded('RangeError', 'ERR_OMP_OUT_OF_RANGE', /more than 16 deep/),
    );
    await expect(sum([...Array(20).keys(), 'x'])).rejects.toThrow(/x\[20\] must be a number/);
    await expect(count(1)).rejects.toThrow(/cannot take any number of arguments/);
    await expect(apply(Math.abs, 1)).rejects.toThrow(/cannot take, such as a function/);
  });

  test('include unions and generics, whose versions are cached', async () => {
    const folder = userProject({
      'k.ts':
        'export const last = <T extends Int8Array | number[]>(x: T, back: number | bigint) => x[x.length - Number(back)];',
      'main.mjs': `import { compile } from 'node-openmp';
        console.log(await (await compile('k.ts', { compiler: './cxx' })).last(Int8Array.of(1, 2), 1n));`,
      cxx: `#!/bin/sh\necho >> runs\nexec ${omp.runtime().name === 'libomp' ? 'clang++-19' : 'g++'} "$@" -O0`,
    });
    fs.chmodSync(path.join(folder, 'cxx'), 0o755);
    const counts = [];
    for (let round = 0; round < 2; round++) {
      expect(await output([process.execPath, 'main.mjs'], { cwd: folder })).toBe('2\n');
      counts.push(fs.statSync(path.join(folder, 'runs')).size);
    }
    expect(counts).toEqual([2, 2]);
  });
});

describe('build', () => {
  const build = (cwd) =>
    run(
      [process.execPath, CLI, 'build', 'k.mjs', '--out', 'out', '--format', 'cjs', '--flag=-O0'],
      { cwd },
    );

  test('takes its types from JSDoc', async () => {
    const cwd = userProject({
      'k.mjs': `/**
         * @typedef {object} Span
         * @property {number} from
         * @property {number} [to]
         */
        /**
         * @param {Array.<number>} list The values.
         * @param {Span} span
         * @param {object} [options]
         * @param {boolean} options.flips
         */
        export function cut(list, { from, to }, options) { const part = list.slice(from, to); return options?.flips ? part.reverse() : part; }`,
    });
    expect(await build(cwd)).toMatchObject({ status: 0 });
    const script = `console.log(require('./out/k.js').cut.sync([1, 2, 3], { from: 1 }, { flips: true }).join())`;
    expect(await output([process.execPath, '-e', script], { cwd })).toBe('3,2\n');
    expect(fs.readFileSync(path.join(cwd, 'out/k.d.ts'), 'utf8')).toMatch(
      /\[list: number\[\], argument2: \{ from: number; to\?: .*options\?: \{ flips: boolean \}.*\], number\[\]>/,
    );
  });

  test('names the parameter that needs a type', async () => {
    const cwd = userProject({
      'k.mjs': '/** @param {number} a */ export const add = (a, b) => a + b;',
    });
    expect(await build(cwd)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/k.mjs:1:49: "b" of add needs one type/),
    });
    expect(fs.existsSync(path.join(cwd, 'out'))).toBe(false);
  });
});
