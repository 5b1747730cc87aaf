import fs from 'node:fs';
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { ROOT, inChild, run } from './support/child';
import { scratchFolder } from './support/files';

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
