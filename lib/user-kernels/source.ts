// What compile() and "node-openmp build" are given, checked and read.
import fs from 'node:fs';
import path from 'node:path';
import { checkChoice, checkOptions, checkString, wrongValue } from '../support/check.js';
import { rangeError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { checkPath, fileError, statFile, withoutByteOrderMark } from '../toolchain/files.js';

export type Language = 'c++' | 'ts' | 'js';

export interface Source {
  /** What messages call it. */
  file: string;
  language: Language;
  bytes: Uint8Array;
}

function checkSize(where: string, file: string, language: Language, size: number): void {
  const limit = language === 'c++' ? LIMITS.cppBytes : LIMITS.typeScriptBytes;
  if (size > limit)
    throw rangeError(
      'ERR_OMP_OUT_OF_RANGE',
      `${where}: ${file} has ${size} bytes; the limit is ${limit}`,
    );
}

function fromText(where: string, input: unknown): Source {
  const given = checkOptions(where, input, ['source', 'language'], 'the first argument');
  const language = checkChoice<Language>(where, 'language', given.language, ['c++', 'ts', 'js']);
  const text = checkString(where, 'source', given.source);
  // In the working folder, which is where its includes are looked for.
  const file = checkPath(
    where,
    'file',
    language === 'c++' ? 'source.cc' : `source.omp.${language}`,
  );
  checkSize(where, 'source', language, Buffer.byteLength(text));
  return { file, language, bytes: withoutByteOrderMark(Buffer.from(text)) };
}

export function readSource(where: string, input: unknown): Source {
  if (typeof input === 'object' && input !== null && !(input instanceof URL))
    return fromText(where, input);
  const named = checkPath(where, 'file', input);
  // A tsc project names its files as they will be, also where tsx or vitest runs the sources.
  const original = named.replace(/\.([cm]?)js$/, '.$1ts');
  const file = !fs.existsSync(named) && fs.existsSync(original) ? original : named;
  if (!/\.([cm]?[jt]s|cc|cpp|cxx|c\+\+|c|h|hpp)$/i.test(file)) {
    throw wrongValue(
      where,
      'file',
      'C++ (.cc, .cpp or .cxx), TypeScript (.ts) or JavaScript (.js or .mjs)',
      path.basename(file),
    );
  }
  const language = /ts$/i.test(file) ? 'ts' : /js$/i.test(file) ? 'js' : 'c++';
  checkSize(where, file, language, statFile(where, file).size);
  try {
    return { file, language, bytes: withoutByteOrderMark(fs.readFileSync(file)) };
  } catch (cause) {
    throw fileError(where, `read ${file}`, cause);
  }
}
