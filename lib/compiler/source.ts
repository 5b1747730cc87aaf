// What compile() and "node-openmp build" are given, checked and read.
import fs from 'node:fs';
import path from 'node:path';
import { checkChoice, checkOptions, checkString, wrongValue } from '../check.js';
import { rangeError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { PACKAGE_ROOT } from '../loader.js';
import type { Program } from '../toolchain/cached-build.js';
import {
  checkPath,
  fileError,
  sha256,
  statFile,
  withoutByteOrderMark,
} from '../toolchain/files.js';

export type Language = 'c++' | 'ts';

export interface Source {
  /** What messages call it. */
  file: string;
  language: Language;
  bytes: Uint8Array;
}

function checkSize(where: string, file: string, language: Language, size: number): void {
  const limit = language === 'ts' ? LIMITS.typeScriptBytes : LIMITS.cppBytes;
  if (size > limit)
    throw rangeError(
      'ERR_OMP_OUT_OF_RANGE',
      `${where}: ${file} has ${size} bytes; the limit is ${limit}`,
    );
}

function fromText(where: string, input: unknown): Source {
  const given = checkOptions(where, input, ['source', 'language'], 'the first argument');
  const language = checkChoice<Language>(where, 'language', given.language, ['c++', 'ts']);
  const text = checkString(where, 'source', given.source);
  // In the working folder, which is where its includes are looked for.
  const file = path.resolve(language === 'ts' ? 'source.omp.ts' : 'source.cc');
  checkSize(where, 'source', language, Buffer.byteLength(text));
  return { file, language, bytes: withoutByteOrderMark(Buffer.from(text)) };
}

export function readSource(where: string, input: unknown): Source {
  if (typeof input === 'object' && input !== null && !(input instanceof URL))
    return fromText(where, input);
  const file = checkPath(where, 'file', input);
  if (!/\.([cm]?ts|cc|cpp|cxx|c\+\+|c|h|hpp)$/i.test(file)) {
    throw wrongValue(
      where,
      'file',
      'C++ (.cc, .cpp or .cxx) or TypeScript (.omp.ts)',
      path.basename(file),
    );
  }
  const language = /ts$/i.test(file) ? 'ts' : 'c++';
  checkSize(where, file, language, statFile(where, file).size);
  try {
    return { file, language, bytes: withoutByteOrderMark(fs.readFileSync(file)) };
  } catch (cause) {
    throw fileError(where, `read ${file}`, cause);
  }
}

let stamp: string | undefined;

/** Changes whenever the translator does. */
function translatorStamp(): string {
  const files = fs.readdirSync(path.join(PACKAGE_ROOT, 'dist/compiler'), {
    recursive: true,
    encoding: 'utf8',
  });
  return files
    .filter((name) => name.endsWith('.js'))
    .sort()
    .map((name) => sha256(fs.readFileSync(path.join(PACKAGE_ROOT, 'dist/compiler', name))))
    .join();
}

export function programOf(where: string, { file, language, bytes }: Source): Program {
  if (language === 'c++')
    return { identity: sha256(bytes), generate: () => ({ code: bytes, warnings: [] }) };
  return {
    identity: sha256(bytes) + (stamp ??= translatorStamp()),
    generate() {
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- a warm start must not load the parser
      const { translate } = require('./translate.js') as typeof import('./translate.js');
      const { code, warnings } = translate(where, file, Buffer.from(bytes).toString());
      return { code: Buffer.from(code), warnings };
    },
  };
}
