import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { inChild, output, spawnBody } from '../support/child';
import { coded } from '../support/errors';
import { COMPILERS, scratchFolder, writeFiles } from '../support/files';

const compiler = COMPILERS[omp.runtime().name];
const answering = (value, head = '') =>
  `#include <node_openmp.h>\n${head}\nint answer() { return ${value}; }\nNODE_OPENMP_KERNEL(answer);\n`;
const answerOf = async (file, options) => (await omp.compile(file, options)).answer();
const childAnswer = async (omp, file) => (await omp.compile(file)).answer();

/** A project whose compiler is a script that counts its runs. */
function counted(files = { 'k.cc': answering(1) }, before = '') {
  const folder = scratchFolder({ ...files, runs: '' });
  const script = path.join(folder, 'cxx');
  fs.writeFileSync(
    script,
    `#!/bin/sh\necho >> "${folder}/runs"\n${before}\nexec ${compiler} "$@"\n`,
    { mode: 0o755 },
  );
  const cache = path.join(folder, 'cache');
  const options = {
    data: path.join(folder, 'k.cc'),
    env: { NODE_OPENMP_CXX: script, NODE_OPENMP_CACHE_DIR: cache },
  };
  return {
    folder,
    cache,
    script,
    options,
    runs: () => fs.readFileSync(path.join(folder, 'runs')).length,
  };
}

describe('sources', () => {
  const text = answering('VALUE + sizeof("é")', '#include "näh er/v$ #.h"').replaceAll(
    '\n',
    '\r\n',
  );
  test.each([
    ['a BOM and CRLF', Buffer.from(`\ufeff${text}`)],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ])('with %s compile from an awkward path', async (_, bytes) => {
    const name = '-k "$(touch x)" ü.cc';
    const folder = scratchFolder(
      { [name]: bytes, 'näh er/v$ #.h': '#define VALUE 4' },
      'my projeçt ',
    );
    expect(await answerOf(pathToFileURL(path.join(folder, name)))).toBe(7);
    writeFiles(folder, { 'näh er/v$ #.h': '#define VALUE 5' });
    expect(await answerOf(path.join(folder, name))).toBe(8);
  });

  test('give the new code once edited', async () => {
    const folder = scratchFolder();
    for (const value of [1, 2, 1]) {
      expect(
        await answerOf(path.join(writeFiles(folder, { 'k.cc': answering(value) }), 'k.cc')),
      ).toBe(value);
    }
  });

  test('take flags, include paths and libraries', async () => {
    const folder = scratchFolder({
      'inc/seven.h': 'int seven();',
      'lib/seven.cc': 'int seven() { return 7; }',
    });
    await output([compiler, '-shared', '-fPIC', 'seven.cc', '-o', 'libseven.so'], {
      cwd: path.join(folder, 'lib'),
    });
    const source = { source: answering('seven() * FACTOR', '#include <seven.h>'), language: 'c++' };
    const options = {
      includePaths: [`${folder}/inc`],
      libraryPaths: [`${folder}/lib`],
      libraries: ['seven'],
    };
    expect(await answerOf(source, { ...options, flags: ['-DFACTOR=2'] })).toBe(14);
    expect(await answerOf(source, { ...options, flags: ['-DFACTOR=3'] })).toBe(21);
  });

  test('compile cleanly under strict warnings', async () => {
    const flags = [
      '-Wall',
      '-Wextra',
      '-Wpedantic',
      '-Wshadow',
      '-Wconversion',
      '-Werror',
      '-std=c++20',
    ];
    expect(await answerOf({ source: answering(3), language: 'c++' }, { flags })).toBe(3);
  });
});

describe('errors', () => {
  test("carry the compiler's message with the user's file and line", async () => {
    const file = path.join(
      scratchFolder({ 'bäd one.cc': answering('missing_name') }),
      'bäd one.cc',
    );
    const { code, message } = await omp.compile(file).catch((error) => error);
    expect(code).toBe('ERR_OMP_COMPILE');
    expect(message).toContain(`${file}:3:`);
    expect(message).toContain('missing_name');
  });

  test('say what to install when there is no compiler', async () => {
    const message = await inChild(
      (omp) =>
        omp
          .compile({ source: '', language: 'c++' })
          .catch((error) => `${error.code} ${error.message}`),
      { env: { PATH: '' } },
    );
    expect(message).toMatch(/^ERR_OMP_NO_COMPILER .*apt install (g\+\+|clang)/);
  });

  test.each([
    [['missing.cc'], 'OpenMPError', 'ERR_OMP_FILE', /missing.cc/],
    [['package.json'], 'RangeError', 'ERR_OMP_INVALID_VALUE', /C\+\+/],
    [[7], 'TypeError', 'ERR_OMP_INVALID_TYPE', /path/],
    [[{ source: '', language: 'rust' }], 'RangeError', 'ERR_OMP_INVALID_VALUE', /language/],
    [
      [{ source: '', language: 'c++' }, { flags: '-O2' }],
      'TypeError',
      'ERR_OMP_INVALID_TYPE',
      /flags must be an array/,
    ],
    [
      [{ source: '#include <node_openmp.h>', language: 'c++' }],
      'OpenMPError',
      'ERR_OMP_LOAD',
      /no kernels/,
    ],
    [
      [
        {
          source: answering(1, 'int f() { return 0; } NODE_OPENMP_KERNEL_AS("answer", f);'),
          language: 'c++',
        },
      ],
      'OpenMPError',
      'ERR_OMP_LOAD',
      /two kernels named answer/,
    ],
    [
      [{ source: answering('elsewhere()', 'int elsewhere();'), language: 'c++' }],
      'OpenMPError',
      'ERR_OMP_LOAD',
      /elsewhere/,
    ],
  ])('compile(...%j) rejects', async (args, ...error) => {
    await expect(omp.compile(...args)).rejects.toMatchObject(coded(...error));
  });

  test('a signal stops the compiler, while the event loop runs', async () => {
    const { script, options } = counted(undefined, 'sleep 100');
    await expect(
      omp.compile(options.data, { compiler: script, signal: AbortSignal.timeout(200) }),
    ).rejects.toThrow(omp.AbortError);
  });
});

describe('the cache', () => {
  test('spares a second process the compiler, until a header or the compiler changes', async () => {
    const { folder, script, options, runs } = counted({
      'k.cc': answering('V', '#include "v.h"'),
      'v.h': '#define V 1',
    });
    const step = async () => [await inChild(childAnswer, options), runs()];
    expect([await step(), await step()]).toEqual([
      [1, 1],
      [1, 1],
    ]);
    writeFiles(folder, { 'v.h': '#define V 1' });
    expect(await step()).toEqual([1, 1]);
    writeFiles(folder, { 'v.h': '#define V 2' });
    expect(await step()).toEqual([2, 2]);
    fs.appendFileSync(script, '# upgraded\n');
    expect(await step()).toEqual([2, 3]);
  });

  test('serves several cold starts at once', async () => {
    const { options } = counted();
    expect(
      await Promise.all(Array.from({ length: 5 }, () => inChild(childAnswer, options))),
    ).toEqual(Array(5).fill(1));
  });

  test.each(['.so', '.json'])('rebuilds after a %s entry is truncated', async (ending) => {
    const { cache, options, runs } = counted();
    await inChild(childAnswer, options);
    const file = path.join(
      cache,
      fs.readdirSync(cache).find((name) => name.endsWith(ending)),
    );
    fs.truncateSync(file, fs.statSync(file).size >> 1);
    expect([await inChild(childAnswer, options), runs()]).toEqual([1, 2]);
  });

  test('recovers from a process that was killed while building', async () => {
    const { options } = counted(undefined, '[ -z "$DIE" ] || { kill -9 $PPID; exit 1; }');
    expect(
      await spawnBody(childAnswer, { ...options, env: { ...options.env, DIE: '1' } }),
    ).toMatchObject({ signal: 'SIGKILL' });
    expect(await inChild(childAnswer, options)).toBe(1);
  });

  test('moves to the temporary folder when home cannot be written', async () => {
    const { folder, options, runs } = counted();
    const env = {
      ...options.env,
      NODE_OPENMP_CACHE_DIR: '',
      XDG_CACHE_HOME: '',
      HOME: '/proc/self',
      TMPDIR: folder,
    };
    for (let i = 0; i < 2; i++) expect(await inChild(childAnswer, { ...options, env })).toBe(1);
    expect(runs()).toBe(1);
  });

  test('is not trusted when others can write to it', async () => {
    const { folder, cache, options, runs } = counted();
    await inChild(childAnswer, options);
    fs.chmodSync(cache, 0o777);
    expect([
      await inChild(childAnswer, { ...options, env: { ...options.env, TMPDIR: folder } }),
      runs(),
    ]).toEqual([1, 2]);
  });
});
