// The loader's rewrite, for Vite, vitest, esbuild, Rollup and webpack.
import path from 'node:path';
import { createUnplugin } from 'unplugin';
import { transform } from './loops/hooks/transform.js';
import { modeOfLoops } from './loops/mode.js';
import type { Changed } from './loops/rewrite/rewrite.js';

const PACKAGE = 'node-openmp';

/** What makes sure that the package is loaded, for a file that has a loop. */
function addPackage({ code, isModule, start }: Changed, file: string, isEsbuild: boolean): void {
  const isCommonJs =
    !isModule &&
    !/\.m[jt]s$/.test(file) &&
    (/\.c?js$/.test(file) || /\b(require\(|exports\b)/.test(code.original));
  // In an ES bundle, esbuild cannot require what is external.
  const name = isEsbuild ? path.join(__dirname, 'presence.mjs') : PACKAGE;
  if (isCommonJs) code.appendLeft(start, `require(${JSON.stringify(name)});`);
  else code.append(`\nimport '${PACKAGE}';\n`);
}

const plugin = createUnplugin((_, meta: { framework: string }) => ({
  name: PACKAGE,
  // Transpilers drop comments.
  enforce: 'pre',
  transform: {
    filter: { id: /\.[cm]?[jt]sx?(\?|$)/i },
    handler(text, id) {
      const file = id.replace(/\?.*/s, '');
      const warn = (problem: string): void => {
        this.warn(problem);
      };
      const changed = modeOfLoops() === 'off' ? undefined : transform(file, text, warn);
      if (changed === undefined) return undefined;
      addPackage(changed, file, meta.framework === 'esbuild');
      const { code } = changed;
      return {
        code: code.toString(),
        map: code.generateMap({ source: id, hires: 'boundary', includeContent: true }),
      };
    },
  },
  // The addon is found from the package's own folder.
  esbuild: {
    config(options) {
      if (options.bundle) options.external = [...(options.external ?? []), PACKAGE];
    },
  },
  rollup: { resolveId: (id: string) => (id === PACKAGE ? { id, external: true } : null) },
  vite: { config: () => ({ ssr: { external: [PACKAGE] } }) },
  webpack(compiler) {
    new compiler.webpack.ExternalsPlugin('node-commonjs', PACKAGE).apply(compiler);
  },
}));

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a user has the types of one bundler at most
type Maker = () => any;

export const vite: Maker = () => plugin.vite(undefined);
export const rollup: Maker = () => plugin.rollup(undefined) as unknown;
export const esbuild: Maker = () => plugin.esbuild(undefined);
export const webpack: Maker = () => plugin.webpack(undefined);
