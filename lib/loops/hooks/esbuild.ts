// esbuild has no chain of transforms: the first plugin to answer for a file hides it from the rest.
// So this one answers only for a file that it rewrites.
import fs from 'node:fs/promises';
import path from 'node:path';
import type { BuildOptions, OnLoadArgs, PartialMessage, PluginBuild } from 'esbuild';
import { PACKAGE, SCRIPT, sourceMapOf, transformForBundle } from './bundled.js';

/** In an ES bundle, esbuild cannot require what is external. This module imports it. */
const PRESENCE = path.join(__dirname, 'presence.mjs');

/** And not as text, bytes or a copy. Of the endings that have a loader, the longest counts. */
function isLoadedAsCode(file: OnLoadArgs, { loader = {} }: BuildOptions): boolean {
  const [, chosen = 'js'] =
    Object.entries(loader)
      .sort(([a], [b]) => b.length - a.length)
      .find(([ending]) => file.path.endsWith(ending)) ?? [];
  const { type } = (file as Partial<OnLoadArgs>).with ?? {};
  return type === undefined && /^[jt]sx?$/.test(chosen);
}

export function setUpEsbuild(build: PluginBuild): void {
  const options = build.initialOptions;
  if (options.bundle) options.external = [...(options.external ?? []), PACKAGE];

  const warnings: PartialMessage[] = [];
  build.onEnd(() => ({ warnings: warnings.splice(0) }));
  build.onLoad({ filter: SCRIPT, namespace: 'file' }, async (file) => {
    if (!isLoadedAsCode(file, options)) return undefined;
    // Another plugin may have made the path up.
    const text = await fs.readFile(file.path, 'utf8').catch(() => '');
    const warn = (problem: string): unknown => warnings.push({ text: problem });
    const code = transformForBundle(file.path, text, warn, PRESENCE);
    if (code === undefined) return undefined;
    const map = sourceMapOf(code, path.basename(file.path)).toUrl();
    return { contents: `${code.toString()}\n//# sourceMappingURL=${map}`, loader: 'default' };
  });
}
