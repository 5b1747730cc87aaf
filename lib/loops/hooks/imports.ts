// Rewrites what `import` loads, through whichever of Node's two kinds of hook is sound.
import Module from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { loadSync } from './hooks.js';

/**
 * Before these releases, any hook from `registerHooks` takes `require.cache` away from CommonJS that
 * is imported, and makes hooks from `register`, such as tsx's, throw.
 */
function hasSoundSyncHooks(): boolean {
  const [major = 0, minor = 0, patch = 0] = process.versions.node.split('.').map(Number);
  const isFrom = (line: number, firstMinor: number, firstPatch: number): boolean =>
    major === line && (minor - firstMinor || patch - firstPatch) >= 0;
  return major > 25 || isFrom(25, 1, 0) || isFrom(24, 11, 1) || isFrom(22, 22, 3);
}

export function hookImports(): void {
  const { registerHooks } = Module as { registerHooks?: (hooks: object) => void };
  if (registerHooks && hasSoundSyncHooks()) registerHooks({ load: loadSync });
  else Module.register(pathToFileURL(path.join(__dirname, 'hooks.js')));
}
