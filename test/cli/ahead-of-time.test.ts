import fs from 'node:fs';
import path from 'node:path';
import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { CLI, ROOT, inChild, output, run } from '../support/child';
import { coded } from '../support/errors';
import { COMPILERS, otherRuntime, scratchFolder, userProject, writeFiles } from '../support/files';
import '../support/quick-builds';

const HEADERS = path.join(ROOT, 'binding/include');
const compiler = COMPILERS[omp.runtime().name];
const source = (factor = 2) => `#include <node_openmp.h>
double total(node_openmp::span<const double> x, node_openmp::lock) {
  double sum = 0;
#pragma omp parallel for reduction(+ : sum)
  for (int64_t i = 0; i < x.size(); i++) sum += ${factor} * x[i];
  return sum;
}
NODE_OPENMP_KERNEL(total, x, lock);
NODE_OPENMP_KERNEL_AS("delete", total);`;
const totalOf = async (file) => (await omp.load(file)).total(Float64Array.of(1, 2), new omp.Lock());
const node = (cwd, ...args) => output([process.execPath, ...args], { cwd });

async function buildByHand({ text = source(), headers = HEADERS, flags = [] } = {}) {
  const cwd = scratchFolder({ 'k.cc': text });
  await output(
    [
      compiler,
      '-std=c++17',
      '-fopenmp',
      '-shared',
      '-fPIC',
      `-I${headers}`,
      'k.cc',
      ...flags,
      '-o',
      'k.so',
    ],
    { cwd },
  );
  return path.join(cwd, 'k.so');
}

describe('node-openmp build', () => {
  test.each(['module', 'commonjs'])(
    'writes a typed module for a %s project, which needs no compiler',
    async (type) => {
      const use = `import { Lock } from 'node-openmp';\nimport { total, delete as other } from './out dir/my k.js';`;
      const cwd = userProject({
        'package.json': JSON.stringify({ type }),
        'my k.cc': source(),
        'use.mjs': `${use}\nconsole.log(await total(Float64Array.of(1, 2), new Lock()), other.name);`,
        'use.mts': `${use}\nexport const sum: number = other.sync(new Float64Array(1), new Lock(), { threads: 2 });
        // @ts-expect-error: the wrong kind of array
        void total(new Int8Array(1), new Lock());`,
      });
      await node(cwd, CLI, 'build', 'my k.cc', '--out', 'out dir', '--flag', '-O2');
      expect(fs.readdirSync(path.join(cwd, 'out dir'))).toEqual([
        'my k.d.ts',
        'my k.js',
        'my k.so',
      ]);
      expect(await output([process.execPath, 'use.mjs'], { cwd, env: { PATH: '' } })).toBe(
        '6 delete\n',
      );
      await node(
        cwd,
        `${ROOT}/node_modules/typescript/bin/tsc`,
        '--noEmit',
        '--strict',
        // One run checks our declaration files too.
        type === 'module' ? '--skipDefaultLibCheck' : '--skipLibCheck',
        '--module',
        'node16',
        'use.mts',
      );
    },
  );

  test.runIf(process.arch === 'x64')('is portable unless told otherwise', async () => {
    const cwd = scratchFolder({ 'k.cc': `#ifdef __SSE4_2__\n#error native\n#endif\n${source()}` });
    await node(cwd, CLI, 'build', 'k.cc', '--out', '.');
    expect(
      await run([process.execPath, CLI, 'build', 'k.cc', '--out', '.', '--native'], { cwd }),
    ).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/k.cc:2:.*native/),
    });
  });

  const scaled = (name) =>
    `import { K } from './k.js'; export const ${name} = (x: number): number => K * x;`;

  test('takes folders and files, and refuses two of one name', async () => {
    const cwd = userProject({
      'src/a.omp.ts': scaled('a'),
      'src/k.ts': 'export const K = 2;',
      'k.cc': source(),
      'other/a.cc': '',
    });
    const built = JSON.parse(
      await node(cwd, CLI, 'build', 'src', 'k.cc', '--out', 'out', '--json'),
    );
    expect(built.map(({ kernels }) => kernels)).toEqual([['a'], ['total', 'delete']]);
    expect(await node(cwd, '-p', "require('./out/a.js').a.sync(4)")).toBe('8\n');
    const twice = await run([process.execPath, CLI, 'build', 'src', 'other/a.cc', '--out', 'out'], {
      cwd,
    });
    expect(twice).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('both be built as "a"'),
    });
  });

  test('watches what a source imports, and outlives a mistake', async () => {
    const cwd = userProject({ 'a.omp.ts': scaled('a'), 'k.ts': 'export const K = 2;' });
    const edits = ['export const K = ;', 'export const K = 3;'];
    const { stderr } = await run(
      [process.execPath, CLI, 'build', 'a.omp.ts', '--out', 'out', '--watch'],
      {
        cwd,
        onOutput(text, child) {
          if (!text.includes('Waiting')) return;
          if (edits.length > 0) writeFiles(cwd, { 'k.ts': edits.shift() });
          else child.kill();
        },
      },
    );
    expect(stderr).toContain('Unexpected token');
    expect(await node(cwd, '-p', "require('./out/a.js').a.sync(4)")).toBe('12\n');
  });

  test('gives a running process the new code after a rebuild', async () => {
    const cwd = scratchFolder();
    for (const factor of [2, 5]) {
      await node(writeFiles(cwd, { 'k.cc': source(factor) }), CLI, 'build', 'k.cc', '--out', '.');
      expect(await totalOf(path.join(cwd, 'k.so'))).toBe(3 * factor);
    }
  });

  test("does not overwrite the user's own module", async () => {
    const cwd = scratchFolder({ 'k.cc': source(), 'k.js': 'mine' });
    expect(
      await run([process.execPath, CLI, 'build', 'k.cc', '--out', '.'], { cwd }),
    ).toMatchObject({ status: 1 });
    expect(fs.readdirSync(cwd)).toEqual(['k.cc', 'k.js']);
  });

  test.each([
    [['build']],
    [['build', 'k.cc']],
    [['build', 'k.cc', '--out', '.', '--fast']],
    [['make']],
    [[]],
  ])('%j is wrong usage', async (args) => {
    expect(await run([process.execPath, CLI, ...args])).toMatchObject({ status: 2, stdout: '' });
  });
});

test('the CMake helper builds a library from several files', async () => {
  const cwd = userProject({
    'a.cc': source(),
    'b.cc': '#include <node_openmp.h>\nint one() { return 1; }\nNODE_OPENMP_KERNEL(one);',
    'CMakeLists.txt': `cmake_minimum_required(VERSION 3.18)\nproject(mine CXX)
      include(node_modules/node-openmp/cmake/NodeOpenMPKernels.cmake)\nnode_openmp_add_kernels(mine a.cc b.cc)`,
  });
  await output(['cmake', '-B', 'build', `-DCMAKE_CXX_COMPILER=${compiler}`], { cwd });
  await output(['cmake', '--build', 'build'], { cwd });
  const file = path.join(cwd, 'build/mine.so');
  expect([await totalOf(file), omp.load.sync(file).one.sync()]).toEqual([6, 1]);
});

describe('load() refuses', () => {
  const refusal = (data) =>
    inChild(
      async (omp, file) => {
        const { name, code, message } = await omp.load(file).catch((error) => error);
        return {
          name,
          code,
          message,
          runtimes: [
            ...new Set(
              require('fs')
                .readFileSync('/proc/self/maps', 'utf8')
                .match(/libg?omp/g),
            ),
          ],
        };
      },
      { data },
    );

  test('a newer ABI', async () => {
    const header = fs
      .readFileSync(path.join(HEADERS, 'node_openmp.h'), 'utf8')
      .replace(/(define NODE_OPENMP_ABI_VERSION) \d+/, '$1 99');
    const file = await buildByHand({ headers: scratchFolder({ 'node_openmp.h': header }) });
    expect(await refusal(file)).toMatchObject(
      coded('OpenMPError', 'ERR_OMP_ABI_VERSION', /version 99/),
    );
  });

  test('a second runtime, direct or through another library, without loading it', async () => {
    const foreign = await buildByHand({ flags: ['-Wl,--no-as-needed', await otherRuntime()] });
    for (const file of [foreign, await buildByHand({ flags: ['-Wl,--no-as-needed', foreign] })]) {
      expect(await refusal(file)).toMatchObject({
        ...coded('OpenMPError', 'ERR_OMP_SECOND_RUNTIME', /\(libg?omp\.so/),
        runtimes: [omp.runtime().name],
      });
    }
  });

  test('what is truncated, no library, or not ours', async () => {
    const truncated = await buildByHand();
    fs.truncateSync(truncated, 5000);
    expect(await refusal(truncated)).toMatchObject(
      coded('OpenMPError', 'ERR_OMP_LOAD', /truncated/),
    );
    expect(await refusal(__filename)).toMatchObject(
      coded('OpenMPError', 'ERR_OMP_LOAD', /not a 64-bit ELF/),
    );
    expect(await refusal(await buildByHand({ text: 'int x;' }))).toMatchObject(
      coded('OpenMPError', 'ERR_OMP_LOAD', /node_openmp.h/),
    );
    expect(await refusal(ROOT)).toMatchObject(
      coded('OpenMPError', 'ERR_OMP_FILE', /not a regular file/),
    );
  });
});

test.runIf(process.arch === 'x64')(
  "loading leaves the JS thread's floating-point mode alone",
  async () => {
    const text = `#include <xmmintrin.h>\nstatic const bool flushes = (_mm_setcsr(_mm_getcsr() | 0x8040), true);\n${source()}`;
    const results = await inChild(
      async (omp, file) => {
        await omp.load(file);
        const tiny = Float64Array.of(5e-324, 5e-324);
        return [tiny[0] + tiny[1], await omp.sum(tiny, { threads: 2 })];
      },
      { data: await buildByHand({ text }) },
    );
    expect(results).toEqual([1e-323, 1e-323]);
  },
);
