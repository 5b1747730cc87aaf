// Rewrites what require() loads.
import fs from 'node:fs';
import Module from 'node:module';
import { transformFile, transformText } from './transform.js';

interface Loader {
  load: (this: Loader, file: string) => unknown;
  _compile: (this: Loader, text: string, file: string, ...rest: unknown[]) => unknown;
}

const { prototype, _extensions: extensions } = Module as unknown as {
  prototype: Loader;
  _extensions: object;
};

/** tsx reads the file itself, and drops its comments. So its one read of that file gets our text. */
function withSource(file: string, source: string, step: () => unknown): unknown {
  const original = fs.readFileSync;
  const restore = (): unknown => fs.readFileSync === once && (fs.readFileSync = original);
  const once = ((...args: Parameters<typeof original>) => {
    if (args[0] !== file) return original(...args);
    restore();
    return args[1] ? source : Buffer.from(source);
  }) as typeof original;
  fs.readFileSync = once;
  try {
    return step();
  } finally {
    restore();
  }
}

export function hookCommonJs(): void {
  const { load, _compile: compile } = prototype;
  prototype._compile = function (text, file, ...rest) {
    return compile.call(this, transformText(file, text) ?? text, file, ...rest);
  };
  prototype.load = function (file) {
    const mayBeTranspiled = '.tsx' in extensions && /\.[cm]?[jt]sx?$/i.test(file);
    const source = mayBeTranspiled ? transformFile(file) : undefined;
    return source === undefined
      ? load.call(this, file)
      : withSource(file, source, () => load.call(this, file));
  };
}
