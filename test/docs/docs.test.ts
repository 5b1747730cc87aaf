import fs from 'node:fs';
import path from 'node:path';
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { writeSamples } from '../../scripts/samples.mts';
import { CLI, ROOT, output } from '../support/child';
import { COMPILERS, userProject } from '../support/files';
import '../support/quick-builds';

const pages = [
  'README.md',
  ...fs
    .readdirSync(path.join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => fs.readFileSync(path.join(ROOT, page), 'utf8');

// `console.log(value); // text` states what the line prints. The tutorial has a test of its own.
test
  .runIf(omp.runtime().capabilities.schedule)
  .each(pages.filter((page) => page !== 'docs/tutorial.md' && /```js/.test(textOf(page))))(
  'the samples of %s run, and print what they say',
  async (page) => {
    const cwd = userProject();
    writeSamples(path.join(ROOT, page), cwd);
    for (const [, args] of textOf(page).matchAll(/^npx node-openmp (build .*)$/gm))
      await output([process.execPath, CLI, ...args.split(' ')], { cwd });
    if (fs.existsSync(`${cwd}/CMakeLists.txt`))
      await output(
        [
          'sh',
          '-c',
          `cmake -B build -DCMAKE_CXX_COMPILER=${COMPILERS[omp.runtime().name]} && cmake --build build`,
        ],
        { cwd },
      );
    for (const name of fs.readdirSync(cwd).filter((file) => file.endsWith('.mjs'))) {
      const isInPlace = fs.readFileSync(path.join(cwd, name), 'utf8').includes('// #pragma');
      const flags = isInPlace ? ['--import', 'node-openmp/register'] : [];
      const printed = await output([process.execPath, ...flags, name], {
        cwd,
        env: { NO_COLOR: '1', FORCE_COLOR: undefined, NODE_OPENMP_LOOPS: 'strict' },
      });
      for (const [, stated] of fs
        .readFileSync(path.join(cwd, name), 'utf8')
        .matchAll(/console\.log\(.*\); \/\/ (.*)/g))
        expect(printed.split('\n')).toContain(stated);
    }
  },
);

test.each([
  ['docs/sharing.md', ['nearest.omp.ts']],
  ['docs/compiler.md', ['digits.omp.ts', '--ir']],
])('%s shows what explain prints', async (page, args) => {
  const cwd = userProject();
  writeSamples(path.join(ROOT, page), cwd);
  const printed = await output([process.execPath, CLI, 'explain', ...args], {
    cwd,
    env: { NO_COLOR: '1' },
  });
  expect(printed).toContain(/```text\n(.*?)```/s.exec(textOf(page))[1]);
});

test.each(pages)('the tables of %s have even rows', (page) => {
  for (const [table] of textOf(page).matchAll(/(^\|.*\n)+/gm)) {
    const widths = table
      .trim()
      .split('\n')
      .map((row) => row.split(/(?<!\\)\|/).length);
    expect(new Set(widths).size, table).toBe(1);
  }
});

test.each(pages)('the links of %s lead somewhere', (page) => {
  const targets = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, target]) =>
    path.join(ROOT, path.dirname(page), target),
  );
  expect(targets.filter((target) => !fs.existsSync(target))).toEqual([]);
});
