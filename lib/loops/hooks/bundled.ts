// The rewrite of a file that goes into a bundle, where no loader will have set the package up.
import type MagicString from 'magic-string';
import { modeOfLoops } from '../mode.js';
import { transform } from './transform.js';

export const PACKAGE = 'node-openmp';
export const SCRIPT = /\.[cm]?[jt]sx?(\?|$)/i;

/** Undefined if it stays as it is. Otherwise it loads the package, in CommonJS as `required`. */
export function transformForBundle(
  file: string,
  text: string,
  warn: (problem: string) => void,
  required = PACKAGE,
): MagicString | undefined {
  const changed = modeOfLoops() === 'off' ? undefined : transform(file, text, warn);
  if (changed === undefined) return undefined;
  const { code, isModule, start } = changed;
  const isCommonJs =
    !isModule &&
    !/\.m[jt]s$/.test(file) &&
    (/\.c?js$/.test(file) || /\b(require\(|exports\b)/.test(text));
  return isCommonJs
    ? code.appendLeft(start, `require(${JSON.stringify(required)});`)
    : code.append(`\nimport '${PACKAGE}';\n`);
}

export const sourceMapOf = (code: MagicString, source: string): { toUrl(): string } =>
  code.generateMap({ source, hires: 'boundary', includeContent: true });
