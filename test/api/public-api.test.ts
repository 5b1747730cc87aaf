// What has been released must stay. A change to a list in test/frozen may only add to it.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import * as omp from 'node-openmp';
import * as directives from 'node-openmp/directives';
import * as plugin from 'node-openmp/plugin';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { COMMANDS } from '../../lib/cli/commands';
import { ROOT, output } from '../support/child';
import { COMPILERS, fixture, scratchFolder, userProject, writeFiles } from '../support/files';

function membersOf(object) {
  if (object === Object.prototype) return [];
  return [
    ...Reflect.ownKeys(object)
      .filter((key) => key !== 'constructor')
      .map(String),
    ...membersOf(Object.getPrototypeOf(object)),
  ];
}

test('exports, signatures, error codes and command flags', async () => {
  const names = (module) =>
    Object.keys(module)
      .filter((name) => !['default', '__esModule'].includes(name))
      .sort();
  const classes = {
    Team: omp.createTeam(),
    Trace: new omp.Trace(),
    Lock: new omp.Lock(),
    NestLock: new omp.NestLock(),
    LockArray: new omp.LockArray(1),
  };
  const lines = [
    ...names(omp).map((name) => `export ${name}${omp[name].sync ? ', .sync' : ''}`),
    ...names(directives).map((name) => `directives ${name}`),
    ...names(plugin).map((name) => `plugin ${name}`),
    ...Object.keys(JSON.parse(fs.readFileSync(`${ROOT}/package.json`, 'utf8')).exports).map(
      (name) => `entry ${name}`,
    ),
    ...Object.entries(classes).flatMap(([name, object]) =>
      membersOf(Object.getPrototypeOf(object))
        .sort()
        .map((member) => `member ${name}.${member}`),
    ),
    ...omp.registry
      .list()
      .filter(({ library }) => library === null)
      .map(({ name, signature }) => `kernel ${name}${signature}`)
      .sort(),
    ...fs
      .readFileSync(path.join(ROOT, 'dist/support/errors.d.ts'), 'utf8')
      .match(/ERR_OMP_\w+/g)
      .map((code) => `code ${code}`),
    ...[...COMMANDS].flatMap(([name, { flags }]) => [
      `command ${name}`,
      ...Object.keys(flags).map((flag) => `flag ${name} --${flag}`),
    ]),
  ];
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('../frozen/api.txt');
});

test('the declared type of every export', async () => {
  const entries = ['index', 'directives'].map((name) => path.join(ROOT, `dist/${name}.d.ts`));
  const program = ts.createProgram(entries, {
    types: [],
    lib: ['lib.es2023.d.ts', 'lib.webworker.d.ts'],
    strict: true,
  });
  const checker = program.getTypeChecker();
  const flags =
    ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope;
  const show = (type, more = 0) => checker.typeToString(type, undefined, flags | more);
  const isPublic = ({ name, valueDeclaration }) =>
    !name.startsWith('#') &&
    valueDeclaration?.getSourceFile().fileName.startsWith(path.join(ROOT, 'dist')) &&
    !(
      ts.getCombinedModifierFlags(valueDeclaration) &
      ts.ModifierFlags.NonPublicAccessibilityModifier
    );

  function linesFor(name, type) {
    const members = type.getProperties().filter(isPublic);
    const lines = [
      ...[...type.getCallSignatures(), ...type.getConstructSignatures()].map(
        (signature) => `${name}${checker.signatureToString(signature, undefined, flags)}`,
      ),
      ...members.map(
        (member) =>
          `${name}.${checker.symbolToString(member)}${member.flags & ts.SymbolFlags.Optional ? '?' : ''}: ${show(checker.getTypeOfSymbol(member))}`,
      ),
    ];
    return lines.length > 0 && !type.isUnion()
      ? lines
      : [`${name} = ${show(type, ts.TypeFormatFlags.InTypeAlias)}`];
  }

  const lines = entries
    .flatMap((file) =>
      checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))),
    )
    .flatMap((exported) => {
      const symbol =
        exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      return [
        ...(symbol.flags & ts.SymbolFlags.Value ? [checker.getTypeOfSymbol(symbol)] : []),
        ...(symbol.flags & ts.SymbolFlags.Type ? [checker.getDeclaredTypeOfSymbol(symbol)] : []),
      ].flatMap((type) => linesFor(exported.name, type));
    });
  await expect(`${[...new Set(lines)].sort().join('\n')}\n`).toMatchFileSnapshot(
    '../frozen/types.txt',
  );
});

async function libraryOf(version, sources) {
  const file = path.join(scratchFolder(), 'old.so');
  const flags = [
    '-std=c++17',
    '-fopenmp',
    '-shared',
    '-fPIC',
    `-I${ROOT}/test/frozen/abi-${version}`,
  ];
  await output([COMPILERS[omp.runtime().name], ...flags, ...sources, '-o', file]);
  return file;
}

const builtWith = async (version, sources) => omp.load(await libraryOf(version, sources));

test('a library of ABI 2 whose arguments are copied loads and runs', async () => {
  const { step } = await builtWith(2, [`${ROOT}/test/frozen/abi-2/copied.cc`]);
  const [list, point] = [[1, 2, 3], { x: 4, data: new Int32Array(1) }];
  expect(await step(list, point, 'a', 7n << 48n)).toEqual([7, Float32Array.of(0.5)]);
  expect([list, point]).toEqual([[1, 97, 3], { x: 5, data: Int32Array.of(3) }]);
});

test('a loop that was shipped in format 1 runs with no compiler', async () => {
  const frozen = `${ROOT}/test/frozen/loops-1`;
  const cwd = userProject({ 'app.js': fs.readFileSync(`${frozen}/app.txt`) });
  const manifest = JSON.parse(fs.readFileSync(`${frozen}/manifest.json`, 'utf8'));
  const stem = `loops/${manifest.folder}/version.${process.platform}-${process.arch}-${omp.runtime().name}-baseline`;
  const library = fs.readFileSync(await libraryOf(2, [`${frozen}/loop.cc`]));
  const libraryHash = createHash('sha256').update(library).digest('hex');
  writeFiles(cwd, {
    [`${stem}.so`]: library,
    [`${stem}.json`]: JSON.stringify({ ...manifest, libraryHash }),
  });
  const env = {
    NODE_OPENMP_LOOPS: 'strict',
    NODE_OPENMP_LOOPS_DIR: 'loops',
    NODE_OPENMP_CXX: 'none',
  };
  const printed = await output([process.execPath, '--import', 'node-openmp/register', 'app.js'], {
    cwd,
    env,
  });
  expect(printed).toBe('30 parallel\n');
});

test.each([1, 2])('libraries built against the version %d header load and run', async (version) => {
  const old = await builtWith(version, ['types.cc', 'locks.cc'].map(fixture));
  expect([...(await old.reverseInt16Array(Int16Array.of(1, -2)))]).toEqual([-2, 1]);
  expect([
    await old.uint64(2n ** 63n),
    await old.nest_twice(new omp.NestLock()),
    (await old.joined('a', 'b', 'é')).length,
  ]).toEqual([2n ** 63n, 2, 4]);
  await expect(old.throws(0)).rejects.toThrow('throws: no good');
});

test('every export, error code and flag is in the manual', () => {
  const manual = fs
    .readdirSync(`${ROOT}/docs`)
    .filter((name) => name.endsWith('.md'))
    .map((name) => fs.readFileSync(`${ROOT}/docs/${name}`, 'utf8'))
    .join('\n');
  const names = fs
    .readFileSync(`${ROOT}/test/frozen/api.txt`, 'utf8')
    .match(/(?<=^(export |code |flag \w+ --))[\w-]+/gm);
  expect(names.filter((name) => !new RegExp(`\\b${name}\\b`).test(manual))).toEqual([]);
});
