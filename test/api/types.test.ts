import { expect, test } from 'vitest';
import { ROOT, output } from '../support/child';
import { userProject } from '../support/files';

const CALLS = [
  'omp.sum(x, { schedule: $ })',
  'omp.add.sync(x, 1, { schedule: $ })',
  'omp.sort(x, { schedule: $ })',
  'omp.gemm(x, x, { m: 1, n: 1, k: 1, schedule: $ })',
  'omp.histogram(x, { bins: 2, schedule: $ })',
  'omp.alloc(Float64Array, 1, { schedule: $ })',
  'omp.createTeam({ schedule: $ })',
  'omp.setSchedule($)',
  'own.twice(x, { schedule: $ })',
];
const GOOD = [
  'text',
  'option',
  "'auto'",
  "'Monotonic: guided , 8'",
  '`${text},4`',
  '`dynamic,${x.length}`',
  "x.length > 1 ? 'static' : 'dynamic,2'",
  "{ kind: 'static', chunk: 4 }",
];
const BAD = ["'dinamic'", "'dynamics,4'", "{ kind: 'dinamic' }"];

test('a misspelt schedule does not type-check, and any string does', async () => {
  const uses = (values, above) =>
    CALLS.flatMap((call) => values.map((value) => `${above}${call.replace('$', () => value)};`));
  const cwd = userProject({
    'use.mts': [
      "import * as omp from 'node-openmp';",
      'declare const x: Float64Array, text: string, option: omp.ScheduleOption;',
      'declare const own: omp.Kernels<{ twice(x: Float64Array): number }>;',
      ...uses(GOOD, ''),
      ...uses(BAD, '// @ts-expect-error\n'),
    ].join('\n'),
  });
  const tsc = [process.execPath, `${ROOT}/node_modules/typescript/bin/tsc`];
  const flags = [
    '--noEmit',
    '--strict',
    '--skipLibCheck',
    '--module',
    'node16',
    '--lib',
    'es2022,webworker',
  ];
  expect(await output([...tsc, ...flags, 'use.mts'], { cwd })).toBe('');
});
