// C code that was written without Node in mind. test/external/existing-code.test.ts has the slower cases.
import path from 'node:path';
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { ROOT, TSX, inChild, output } from '../support/child';
import { coded } from '../support/errors';
import { cpp, scratchFolder } from '../support/files';

test('C is compiled as C with OpenMP, takes typed arrays, and keeps its own names', async () => {
  const folder = scratchFolder({
    'mine.h': 'int team(void); int scale(const float* restrict x, double* restrict y, int n);',
    'mine.c': `#include <omp.h>
      #include <stdlib.h>
      #include "mine.h"
      int crc32(void), step(void);
      int team(void) {
        int class = 0;
      #pragma omp parallel reduction(+ : class)
        class++;
        return class;
      }
      int scale(const float* restrict x, double* restrict y, int n) {
        int* new = malloc(sizeof *new);
        for (*new = 0; *new < n; ++*new) y[*new] = x[*new] * crc32();
        free(new);
        return step();
      }`,
    'names.c': `#pragma GCC visibility push(default)
      int crc32(void) { return 42; }
      int step(void) { return sizeof 'a'; }`,
    'k.cc': cpp(`extern "C" {\n#include "mine.h"\n}
      NODE_OPENMP_KERNEL(team); NODE_OPENMP_KERNEL(scale, x, y, n);`),
  });
  const found = await inChild(
    async (omp, files) => {
      const { team, scale } = await omp.compile(files, { flags: ['-std=c11', '-std=c++17'] });
      const y = new Float64Array(3);
      return [
        await team({ threads: 3 }),
        await scale(Float32Array.of(1, 2), y.subarray(1), 2),
        [...y],
        await outcome(() => scale(y, y, 0)),
      ];
    },
    { data: ['mine.c', 'k.cc', 'names.c'].map((name) => path.join(folder, name)) },
  );
  expect(found).toEqual([3, 4, [0, 42, 84], 'ERR_OMP_INVALID_TYPE']);
});

test('an unsupported parameter gets one line', async () => {
  const source = cpp('int f(int, double** rows) { return 0; }\nNODE_OPENMP_KERNEL(f);');
  await expect(omp.compile({ source, language: 'c++' })).rejects.toMatchObject(
    coded(
      'OpenMPError',
      'ERR_OMP_COMPILE',
      /^compile: \S*source\.cc:3: f cannot take double ?\*\* as parameter 2\.[^\n]*$/,
    ),
  );
});

test.each([
  [[], /a source with kernels/],
  [{ source: 'int x;', language: 'c' }, /C has none/],
  [['examples/c/kernels.cc', 'examples/primes.omp.ts'], /must be C or C\+\+/],
])('compile(%j) is refused', async (sources, message) => {
  await expect(omp.compile(sources)).rejects.toMatchObject(
    coded('RangeError', 'ERR_OMP_INVALID_VALUE', message),
  );
});

test('the example runs', async () => {
  // The R-pentomino's population at generation 100, as the test's own JS counts it.
  let cells = new Set(['1,0', '2,0', '0,1', '1,1', '1,2']);
  for (let generation = 0; generation < 100; generation++) {
    const around = new Map();
    for (const [x, y] of [...cells].map((cell) => cell.split(',').map(Number)))
      for (let i = 0; i < 9; i++) {
        const key = `${x - 1 + (i % 3)},${y - 1 + Math.floor(i / 3)}`;
        around.set(key, (around.get(key) ?? 0) + 1);
      }
    cells = new Set(
      [...around].flatMap(([key, n]) => (n === 3 || (n === 4 && cells.has(key)) ? key : [])),
    );
  }
  expect(await output([process.execPath, TSX, path.join(ROOT, 'examples/c/main.mts')])).toContain(
    `has ${cells.size} cells`,
  );
});
