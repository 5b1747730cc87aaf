// Loops in place under each Node and each tool.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT, output, run } from '../support/child';
import { REGISTER, folderWith, nodes, tool } from './project';

const STRICT = { NODE_OPENMP_LOOPS: 'strict' };

const loop = (number = '', array = '') => `
function total(x${array})${number} {
  let sum${number} = 0;
  // #pragma omp parallel for
  for (let i = 0; i < x.length; i++) sum += weigh(x[i]);
  return sum;
}`;
const WEIGH =
  'const table = [1, 2, 3]; const weigh = (x) => { const at = (i) => table[i % 3]; return x * at(x); };';
const SHOW = `console.log(total(Int32Array.of(1, 2, 3, 4)), loops().map((one) => one.state).join());`;
const EXPECTED = '19 parallel\n';

const MODULES = {
  'weigh.mjs': `${WEIGH} export { weigh };`,
  'total.mjs': `import { weigh } from './weigh.mjs';${loop()}\nexport { total };`,
  'app.mjs': `import { loops } from 'node-openmp'; import { total } from './total.mjs'; ${SHOW}`,
  'node_modules/total/weigh.js': `${WEIGH} exports.weigh = weigh;`,
  'node_modules/total/index.js': `const { weigh } = require('./weigh');${loop()}\nexports.total = total;`,
  'app.cjs': `const { loops } = require('node-openmp'); const { total } = require('total'); ${SHOW}`,
  'mixed.mjs': `import { loops } from 'node-openmp'; import { total } from 'total'; ${SHOW}`,
  'workers.cjs': `new (require('node:worker_threads').Worker)(process.argv[2]);`,
};

const typeScript = (type, ending) => ({
  'package.json': JSON.stringify({ type }),
  'src/weigh.ts': `${WEIGH.replace(/\((x|i)\) =>/g, '($1: number) =>')} export { weigh };`,
  'src/total.ts': `import { weigh } from './weigh.${ending}';${loop(': number', ': Int32Array')}\nexport { total };`,
  'src/app.ts': `import { loops } from 'node-openmp'; import { total } from './total.${ending}'; ${SHOW}`,
});

describe.each(nodes)('Node %s', (version, node) => {
  const prints = async (cwd, ...args) =>
    expect(await output([node, ...args], { cwd, env: STRICT }), args.join(' ')).toBe(EXPECTED);

  test('ES modules and CommonJS, in node_modules and in Workers', async () => {
    const cwd = folderWith(MODULES);
    for (const flag of ['--import', '--require']) {
      for (const app of ['app.mjs', 'app.cjs', 'mixed.mjs'])
        await prints(cwd, flag, REGISTER[1], app);
      for (const app of ['./app.mjs', './app.cjs'])
        await prints(cwd, flag, REGISTER[1], 'workers.cjs', app);
    }
  });

  test.each(['module', 'commonjs'])('tsx, in either order, for a %s package', async (type) => {
    const cwd = folderWith(typeScript(type, 'js'));
    await prints(cwd, '--import', 'tsx', ...REGISTER, 'src/app.ts');
    await prints(cwd, ...REGISTER, '--import', 'tsx', 'src/app.ts');
  });

  test.runIf(parseInt(version) >= 22)('type stripping', async () => {
    await prints(
      folderWith(typeScript('module', 'ts')),
      '--experimental-strip-types',
      ...REGISTER,
      'src/app.ts',
    );
  });
});

const node = (cwd, ...args) => output([process.execPath, ...args], { cwd, env: STRICT });

test.each(['module', 'commonjs'])(
  'what tsc makes of a %s package, with a kernel file',
  async (type) => {
    const here =
      type === 'module' ? "new URL('./k.omp.js', import.meta.url)" : "__dirname + '/k.omp.js'";
    const cwd = folderWith({
      ...typeScript(type, 'js'),
      'src/k.omp.ts': `import { omp_in_parallel } from 'node-openmp/directives'; import { weigh } from './weigh.js';
      export const ONE = 1;
      export ${loop(': number', ': Int32Array').replace('weigh(x[i])', 'weigh(x[i]) * ONE + Number(omp_in_parallel())')}`,
      'src/kernels.ts': `import { compile } from 'node-openmp';
      void compile<typeof import('./k.omp.js')>(${here}).then(({ total }) => console.log(total.sync(Int32Array.of(1, 2, 3, 4), { threads: 2 })));`,
      'tsconfig.json': JSON.stringify({
        compilerOptions: {
          module: 'nodenext',
          target: 'es2022',
          strict: true,
          rootDir: 'src',
          outDir: 'dist',
          types: ['node'],
          typeRoots: [tool('@types')],
        },
      }),
    });
    await node(cwd, tool('typescript/bin/tsc'));
    expect(await node(cwd, ...REGISTER, 'dist/app.js')).toBe(EXPECTED);
    expect(await node(cwd, 'dist/kernels.js')).toBe('23\n');
    expect(await node(cwd, '--import', 'tsx', 'src/kernels.ts')).toBe('23\n');
  },
);

test('vitest', async () => {
  const cwd = folderWith({
    ...typeScript('module', 'js'),
    'vitest.config.mjs': `import * as openmp from 'node-openmp/plugin'; export default { plugins: [openmp.vite()] };`,
    'total.test.ts': `import { loops } from 'node-openmp'; import { test } from 'vitest'; import { total } from './src/total.js';
      test('total', () => { ${SHOW} });`,
  });
  expect(await node(cwd, tool('vitest/vitest.mjs'), 'run', '--reporter=verbose')).toContain(
    EXPECTED,
  );
});

test.each([
  ['esm', 'src/app.ts'],
  ['esm', 'mixed.mjs'],
  ['cjs', 'src/app.ts'],
])('esbuild, minified, as %s, from %s', async (format, app) => {
  const outfile = `out.${format === 'esm' ? 'm' : 'c'}js`;
  const cwd = folderWith({
    ...typeScript('module', 'js'),
    ...MODULES,
    'node_modules/total/package.json': '{}',
    'build.mjs': `import { build } from 'esbuild'; import openmp from 'node-openmp/plugin';
      await build({ ...${JSON.stringify({ entryPoints: [app], bundle: true, minify: true, platform: 'node', format, outfile })}, plugins: [openmp.esbuild()] });`,
  });
  await node(cwd, 'build.mjs');
  expect(await node(cwd, outfile)).toBe(EXPECTED);
});

test.each([
  ['production', 'app.mjs'],
  ['development', 'app.mjs'],
  ['production', 'app.cjs'],
])('webpack, for %s, from %s', async (mode, app) => {
  const cwd = folderWith({
    ...MODULES,
    'build.cjs': `require('webpack')({ mode: '${mode}', target: 'node', entry: './${app}', plugins: [require('node-openmp/plugin').webpack()] },
      (error, stats) => { if (error || stats.hasErrors()) throw error ?? stats.toString(); });`,
  });
  await node(cwd, 'build.cjs');
  expect(await node(cwd, 'dist/main.js')).toBe(EXPECTED);
});

test("the manual's Dockerfile gives an image that needs no compiler, on an older CPU too", async () => {
  const page = fs.readFileSync(path.join(ROOT, 'docs/loops.md'), 'utf8');
  const [first, second] = /```dockerfile\n(.*?)```/s.exec(page)[1].split(/^(?=FROM)/m);
  const variablesOf = (stage) =>
    Object.fromEntries(
      Array.from(stage.matchAll(/^ENV (\w+)=(\S+)/gm), ([, name, value]) => [name, value]),
    );
  const build = folderWith({
    ...MODULES,
    'warm-up.js': MODULES['app.cjs'],
    'server.js': MODULES['app.cjs'],
  });
  const warmUp = /^RUN (.*warm-up.*)/m.exec(first)[1];
  expect(await output(['sh', '-c', warmUp], { cwd: build, env: variablesOf(first) })).toBe(
    EXPECTED,
  );

  const cwd = `${build}-image`;
  fs.renameSync(build, cwd);
  const [, ...args] = JSON.parse(/^CMD (.*)/m.exec(second)[1]);
  const env = {
    ...variablesOf(second),
    ...STRICT,
    PATH: '/nowhere',
    NODE_OPENMP_CACHE_DIR: path.join(cwd, 'empty'),
  };
  const emulator = '/usr/bin/qemu-x86_64';
  const launchers =
    process.arch === 'x64' && fs.existsSync(emulator) ? [[], [emulator, '-cpu', 'Nehalem']] : [[]];
  for (const launcher of launchers)
    expect(await output([...launcher, process.execPath, ...args], { cwd, env })).toBe(EXPECTED);
  const without = await run([process.execPath, ...args], {
    cwd,
    env: { ...env, NODE_OPENMP_LOOPS_DIR: '' },
  });
  expect(without.stderr).toContain('no C++ compiler found');
});
