// The C++ for a source in either language.
import fs from 'node:fs';
import path from 'node:path';
import type * as translator from '../compiler/translate.js';
import { PACKAGE_ROOT } from '../runtime/loader.js';
import type { Program } from '../toolchain/cached-build.js';
import { sha256 } from '../toolchain/files.js';
import type { Source } from './source.js';

let translatorHash: string | undefined;

export function programOf(where: string, { file, language, bytes }: Source): Program {
  if (language === 'c++')
    return { identity: sha256(bytes), generate: () => ({ code: bytes, warnings: [] }) };
  translatorHash ??= sha256(fs.readFileSync(path.join(PACKAGE_ROOT, 'dist/translate.js')));
  return {
    identity: sha256(bytes) + translatorHash,
    generate() {
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- a warm start must not load the parser
      const { translate } = require('../compiler/translate.js') as typeof translator;
      const { code, warnings } = translate(where, file, Buffer.from(bytes).toString());
      return { code: Buffer.from(code), warnings };
    },
  };
}
