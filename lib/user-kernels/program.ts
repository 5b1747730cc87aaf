// What the system compiler gets, for sources in any language.
import fs from 'node:fs';
import path from 'node:path';
import type * as translator from '../compiler/pipeline.js';
import { PACKAGE_ROOT } from '../runtime/loader.js';
import { started } from '../runtime/runtime.js';
import type { Program } from '../toolchain/cached-build.js';
import { sha256 } from '../toolchain/files.js';
import { readImport } from './imports.js';
import { type Source, type Sources, isNative } from './source.js';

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
  // What is only explained needs no runtime.
  const isBuilt = options?.loop !== undefined || options?.files !== undefined;
  return translate(where, file, Buffer.from(bytes).toString(), {
    ...options,
    read: readImport,
    onlyOpenmp2: isBuilt && !started().facts.hasOpenmp30,
  });
}

/** The C++ compiler's line numbers are not those of the TypeScript. */
export const compiledName = (source: Source): string =>
  isNative(source) ? source.file : `${source.file}.cc`;

export function programOf(
  where: string,
  sources: Sources,
  options: Pick<translator.Options, 'only' | 'needsTypes'> = {},
): Program {
  const [source] = sources;
  if (isNative(source)) {
    const units = sources.map(({ file, language, bytes }) => ({
      file,
      isC: language === 'c',
      code: bytes,
    }));
    return {
      identity: JSON.stringify(units.map(({ file, isC, code }) => [file, isC, sha256(code)])),
      generate: () => ({ units, warnings: [], imports: [] }),
    };
  }
  return {
    identity: JSON.stringify([
      sha256(source.bytes),
      translatorHash(),
      // The top level is run here, and `Math.pow` differs between engines.
      process.versions.v8,
      options,
      started().facts.hasOpenmp30,
    ]),
    generate(files) {
      const { code, warnings, imports } = translateSource(where, source, { ...options, files });
      const file = compiledName(source);
      return {
        units: code.map((text) => ({ file, isC: false, code: Buffer.from(text) })),
        warnings,
        imports,
      };
    },
  };
}
