// The C++ for a source in either language.
import fs from 'node:fs';
import path from 'node:path';
import type * as translator from '../compiler/pipeline.js';
import { PACKAGE_ROOT } from '../runtime/loader.js';
import type { Program } from '../toolchain/cached-build.js';
import { sha256 } from '../toolchain/files.js';
import { readImport } from './imports.js';
import type { Source } from './source.js';

let hash: string | undefined;

export const translatorHash = (): string =>
  (hash ??= sha256(fs.readFileSync(path.join(PACKAGE_ROOT, 'dist/pipeline.js'))));

export function translateSource(
  where: string,
  { file, bytes }: Source,
  options?: translator.Options,
): translator.Translation {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- a warm start must not load the parser
  const { translate } = require('../compiler/pipeline.js') as typeof translator;
  return translate(where, file, Buffer.from(bytes).toString(), { ...options, read: readImport });
}

export function programOf(
  where: string,
  source: Source,
  options: Pick<translator.Options, 'only' | 'needsTypes'> = {},
): Program {
  const { language, bytes } = source;
  if (language === 'c++')
    return {
      identity: sha256(bytes),
      generate: () => ({ code: [bytes], warnings: [], imports: [] }),
    };
  return {
    identity: sha256(bytes) + translatorHash() + JSON.stringify(options),
    generate(files) {
      const { code, warnings, imports } = translateSource(where, source, { ...options, files });
      return { code: code.map((text) => Buffer.from(text)), warnings, imports };
    },
  };
}
