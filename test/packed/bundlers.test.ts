// The plugins change the files that have a directive and are loaded as code, and nothing else.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import * as esbuild from 'esbuild';
import { rolldown } from 'rolldown';
import * as vite from 'vite';
import { describe, expect, test } from 'vitest';
import webpack from 'webpack';
import { folderWith } from './project';

const LOOP = `export function total(x) {
  let sum = 0;
  // #pragma omp parallel for
  for (let i = 0; i < x.length; i++) sum += x[i];
  return sum;
}`;
const MISPLACED = '// #pragma omp parallel for\nexport const later = "as written";';
const show = (...names) =>
  names.map((name, i) => `import * as m${i} from ${name}; console.log(m${i});`).join('\n');

const cwd = folderWith({
  'package.json': '{}',
  'plain.js': 'export const plain = 1;',
  'empty.js': '',
  'later.js': 'export const later = "as written";',
  'misplaced.later.js': MISPLACED,
  'markup.js': 'export const markup = <a />;',
  'marked-up.js': `${LOOP}\nexport const markup = <a />;`,
  'loop.js': LOOP,
  'loop.text.js': LOOP,
  'plain.text.js': '\ufeffconsole.log("text");',
  'video.ts': Buffer.of(0x47, 0xff, 0xfe, 0x80, 0),
  'esbuild.js': show(
    ...['plain', 'empty', 'later', 'markup', 'loop.text', 'plain.text'].map((x) => `'./${x}.js'`),
    `'./loop.js' with { type: 'text' }`,
    `'./video.ts'`,
    `'virtual.js'`,
    `'made-up.js'`,
  ),
  'rollup.js': show(`'./plain.js'`, `'./empty.js'`, `'virtual.js'`),
  'vite.js': show(`'./rollup.js'`, `'./loop.js?raw'`),
  'webpack.js': show(`'./plain.js'`, `'./loop.text.js'`, `'./plain.text.js'`, `'./video.ts'`),
});
const openmp = createRequire(`${cwd}/`)('node-openmp/plugin');

const virtual = {
  name: 'virtual',
  resolveId: (id) => (id === 'virtual.js' ? '\0virtual.js' : null),
  load: (id) => (id === '\0virtual.js' ? LOOP : null),
};

const laterInEsbuild = {
  name: 'later',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^virtual/ }, () => ({ path: `${cwd}/loop.js`, namespace: 'virtual' }));
    onResolve({ filter: /^made-up/ }, () => ({ path: `${cwd}/absent/later.js` }));
    onLoad({ filter: /./, namespace: 'virtual' }, () => ({ contents: 'export default 2' }));
    onLoad({ filter: /later\.js$/ }, () => ({ contents: 'export const later = "replaced"' }));
  },
};

const withEsbuild = (entry, plugins, options) =>
  esbuild.build({
    absWorkingDir: cwd,
    entryPoints: [entry],
    bundle: true,
    write: false,
    logLevel: 'silent',
    loader: { '.js': 'jsx', '.text.js': 'text', '.ts': 'base64' },
    plugins: [...plugins, laterInEsbuild],
    ...options,
  });

/** Each gives the text of the bundle. Rolldown takes Rollup's plugins. */
const BUNDLERS = {
  esbuild: async (entry, plugins) => (await withEsbuild(entry, plugins)).outputFiles[0].text,
  async rollup(input, plugins) {
    const bundle = await rolldown({ cwd, input: `./${input}`, plugins: [...plugins, virtual] });
    return (await bundle.generate()).output[0].code;
  },
  async vite(ssr, plugins) {
    const options = { root: cwd, logLevel: 'silent', build: { ssr, write: false } };
    return (await vite.build({ ...options, plugins: [...plugins, virtual] })).output[0].code;
  },
  async webpack(entry, plugins) {
    const rules = [{ test: /\.text\.js$|\.ts$/, type: 'asset/inline' }];
    const options = { context: cwd, entry: `./${entry}`, mode: 'none', target: 'node' };
    const output = { path: path.join(cwd, 'dist'), library: { type: 'commonjs' } };
    const stats = await new Promise((resolve, reject) =>
      webpack({ ...options, output, module: { rules }, plugins }, (error, stats) =>
        error ? reject(error) : resolve(stats),
      ),
    );
    expect(stats.compilation.errors).toEqual([]);
    return fs.readFileSync(path.join(cwd, 'dist/main.js'), 'utf8');
  },
};

describe.each(Object.entries(BUNDLERS))('%s', (name, bundle) => {
  test('text, virtual modules and files with no directive come out as without the plugin', async () => {
    expect(await bundle(`${name}.js`, [openmp[name]()])).toBe(await bundle(`${name}.js`, []));
  });

  test('a loop is rewritten, and the package stays outside', async () => {
    expect(await bundle('loop.js', [openmp[name]()])).toMatch(/(require\(|import )"node-openmp"/);
  });
});

describe('esbuild', () => {
  test('a rewritten file keeps its loader, and its source in the map', async () => {
    const options = { sourcemap: true, outfile: 'out.js' };
    const { outputFiles } = await withEsbuild('marked-up.js', [openmp.esbuild()], options);
    const [map, code] = outputFiles.map(({ text }) => text);
    expect(code).toMatch(/createElement.*node-openmp|node-openmp.*createElement/s);
    expect(JSON.parse(map)).toMatchObject({
      sources: ['marked-up.js'],
      sourcesContent: [expect.stringContaining(LOOP)],
    });
  });

  test('a file that only gets a warning goes on to later plugins', async () => {
    const { outputFiles, warnings } = await withEsbuild('misplaced.later.js', [openmp.esbuild()]);
    expect(outputFiles[0].text).toContain('replaced');
    expect(warnings).toMatchObject([{ text: expect.stringContaining('not above a loop') }]);
  });
});
