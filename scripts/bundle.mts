// Packs lib into a few files, because Node takes twice as long to load it module by module.
import fs from 'node:fs';
import path from 'node:path';
import { type Plugin, build } from 'esbuild';

/** Files that other bundles require, and do not copy. */
const SEPARATE = {
  // Every bundle must throw the same classes.
  errors: 'lib/support/errors.ts',
  // A warm start does not load it, and its hash is part of the cache's key.
  pipeline: 'lib/compiler/pipeline.ts',
  // Only a file that has a directive needs it.
  rewrite: 'lib/loops/rewrite/rewrite.ts',
  // It notes JS's library once, before the program can change it.
  originals: 'lib/support/originals.ts',
  // A loop knows these routines by their identity.
  directives: 'lib/directives.ts',
  // The loader and the package share it.
  registry: 'lib/loops/registry.ts',
  // It loads when the first loop runs.
  loop: 'lib/loops/loop.ts',
  // The loader requires it when a loop has native code.
  index: 'lib/index.ts',
};

const keepSeparate: Plugin = {
  name: 'keep separate',
  setup(bundler) {
    const names = new Map(
      Object.entries(SEPARATE).map(([name, file]) => [path.resolve(file), name]),
    );
    bundler.onResolve({ filter: /^\..*\.js$/ }, (file) => {
      const name = names.get(path.resolve(file.resolveDir, file.path).replace(/js$/, 'ts'));
      return name ? { path: `./${name}.js`, external: true } : undefined;
    });
  },
};

await build({
  entryPoints: {
    register: 'lib/register.ts',
    plugin: 'lib/plugin.ts',
    hooks: 'lib/loops/hooks/hooks.ts',
    'webpack-loader': 'lib/loops/hooks/webpack-loader.ts',
    builder: 'lib/loops/auto/builder.ts',
    cli: 'lib/cli/main.ts',
    ...SEPARATE,
  },
  outdir: 'dist',
  bundle: true,
  packages: 'external',
  platform: 'node',
  target: 'node20',
  plugins: [keepSeparate],
  logLevel: 'warning',
});
fs.copyFileSync('lib/index.mts', 'dist/index.mjs');
fs.writeFileSync('dist/presence.mjs', "import 'node-openmp';\n");
