// The loader's rewrite, for Vite, vitest, esbuild, Rollup and webpack. Each plugin runs before
// transpilers, which drop comments, and keeps the package external, as it finds the addon by its folder.
import path from 'node:path';
import { PACKAGE, SCRIPT, sourceMapOf, transformForBundle } from './loops/hooks/bundled.js';
import { setUpEsbuild } from './loops/hooks/esbuild.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a user has the types of one bundler at most
type Maker = () => any;

interface WebpackCompiler {
  options: { module: { rules: object[] } };
  webpack: { ExternalsPlugin: new (type: string, name: string) => { apply(to: object): void } };
}

function transform(this: { warn(text: string): void }, text: string, id: string): object | null {
  // A module that a plugin made up starts with NUL.
  if (id.startsWith('\0') || !SCRIPT.test(id)) return null;
  const code = transformForBundle(id.replace(/\?.*/s, ''), text, this.warn.bind(this));
  return code ? { code: code.toString(), map: sourceMapOf(code, id) } : null;
}

export const vite: Maker = () => ({
  name: PACKAGE,
  enforce: 'pre',
  config: () => ({ ssr: { external: [PACKAGE] } }),
  transform,
});

export const rollup: Maker = () => ({
  name: PACKAGE,
  resolveId: (id: string) => (id === PACKAGE ? { id, external: true } : null),
  transform: { order: 'pre', handler: transform },
});

export const esbuild: Maker = () => ({ name: PACKAGE, setup: setUpEsbuild });

export const webpack: Maker = () => ({
  apply(compiler: WebpackCompiler) {
    const loader = path.join(__dirname, 'webpack-loader.js');
    compiler.options.module.rules.unshift({ enforce: 'pre', test: SCRIPT, loader });
    new compiler.webpack.ExternalsPlugin('node-commonjs', PACKAGE).apply(compiler);
  },
});
