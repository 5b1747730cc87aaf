import fs from 'node:fs';
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { ROOT, inChild, run } from '../support/child';
import { coded } from '../support/errors';
import { scratchFolder } from '../support/files';

test('a build without OpenMP fails, and names the package to install', async () => {
  const folder = scratchFolder();
  fs.writeFileSync(
    `${folder}/cxx`,
    '#!/bin/sh\ncase "$*" in *openmp\\ *|*openmp|*openmp=*) exit 1;; esac\nexec g++ "$@"\n',
    { mode: 0o755 },
  );
  const result = await run([
    'cmake',
    '-S',
    ROOT,
    '-B',
    `${folder}/build`,
    `-DCMAKE_CXX_COMPILER=${folder}/cxx`,
  ]);
  expect(result).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/needs OpenMP.*apt install libgomp1/s),
  });
});

test('a missing addon gives an error with what was tried and the fix', async () => {
  const { code, message } = await inChild(
    (omp) => omp.sum(new Float64Array(1)).catch(({ code, message }) => ({ code, message })),
    { env: { NODE_OPENMP_PREBUILD: scratchFolder() } },
  );
  expect(code).toBe('ERR_OMP_LOAD');
  expect(message).toMatch(/Tried build\/Release.*prebuilds\/.*install\.cjs/s);
});

test('what the runtime cannot do is a coded error, and what it can do is not', async () => {
  const { schedule, levels } = omp.runtime().capabilities;
  const team = omp.createTeam();
  const outcomes = await Promise.all(
    [
      async () => team.setSchedule('guided'),
      () => team.probe({ schedule: 'static' }),
      async () => team.setMaxActiveLevels(2),
    ].map((call) =>
      call().then(
        () => true,
        ({ code }) => code,
      ),
    ),
  );
  expect(outcomes).toEqual([schedule, schedule, levels].map((can) => can || 'ERR_OMP_UNSUPPORTED'));
});

test('clang-cl is refused', async () => {
  await expect(
    omp.compile({ source: '', language: 'c++' }, { compiler: 'C:\\LLVM\\bin\\clang-cl.exe' }),
  ).rejects.toMatchObject(coded('OpenMPError', 'ERR_OMP_NO_COMPILER', /clang-cl cannot build/));
});

test('a parallel for compiles with any clause, and a task is refused under OpenMP 2.0', async () => {
  const { twice } = await omp.compile({
    language: 'ts',
    source: `export function twice(x: Float64Array): number {
      let most = 0;
      // #pragma omp parallel for simd proc_bind(close) schedule(monotonic: dynamic, 2) reduction(max: most) if(x.length > 1)
      for (let i = 0; i < x.length; i++) most = Math.max(most, (x[i] *= 2));
      return most;
    }`,
  });
  expect(await twice(Float64Array.of(1, 5, 3), { threads: 2 })).toBe(10);
  if (omp.runtime().capabilities.tasks) return;
  const source = `export function first(x: Float64Array): void {
    // #pragma omp parallel
    // #pragma omp single
    // #pragma omp task
    { x[0] = 1; }
  }`;
  await expect(omp.compile({ language: 'ts', source })).rejects.toMatchObject(
    coded('OpenMPError', 'ERR_OMP_UNSUPPORTED', /"task" needs a newer OpenMP/),
  );
});
