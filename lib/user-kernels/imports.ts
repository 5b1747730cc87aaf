// Finds and reads the files that a kernel file imports.
import fs from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import { LIMITS } from '../support/limits.js';
import { withoutByteOrderMark } from '../toolchain/files.js';

const ENDINGS = ['', '.ts', '.js', '.mts', '.mjs', '/index.ts', '/index.js'];

const isFile = (file: string): boolean => fs.existsSync(file) && fs.statSync(file).isFile();

/** TypeScript imports `./x.ts` as `./x.js`. */
const fileFor = (stem: string): string | undefined =>
  [...ENDINGS.map((ending) => stem + ending), stem.replace(/js$/, 'ts')].find(isFile);

/** What a package's `exports` give to `import`. */
function exportedAs(target: unknown, subpath: string): string | undefined {
  if (typeof target !== 'object' || target === null)
    return typeof target === 'string' && subpath === '.' ? target : undefined;
  if (subpath in target) return exportedAs(Reflect.get(target, subpath), '.');
  return Object.entries(target)
    .filter(([condition]) => /^(node|import|default|\d+)$/.test(condition))
    .map(([, next]) => exportedAs(next, subpath))
    .find(Boolean);
}

/** Node has no way to resolve an import from another file but as `require` would. */
function fileInPackage(specifier: string, from: string): string {
  const { resolve } = createRequire(from);
  const [name = ''] = /^(@[^/]+\/)?[^/]+/.exec(specifier) ?? [];
  const folder = resolve
    .paths(name)
    ?.map((modules) => path.join(modules, name))
    .find((one) => isFile(path.join(one, 'package.json')));
  const manifest =
    folder &&
    (JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8').trim()) as {
      exports?: unknown;
    });
  const target = manifest && exportedAs(manifest.exports, `.${specifier.slice(name.length)}`);
  return folder && target ? path.join(folder, target) : resolve(specifier);
}

export function readImport(specifier: string, from: string): { file: string; text: string } {
  if (isBuiltin(specifier)) throw new Error("a kernel cannot use Node's own modules");
  const isPath = /^\.\.?(\/|$)/.test(specifier) || path.isAbsolute(specifier);
  const folder = path.dirname(isFile(from) ? fs.realpathSync(from) : from);
  let found: string | undefined;
  try {
    found = fileFor(
      isPath
        ? path.resolve(folder, specifier)
        : fileInPackage(specifier, path.join(folder, 'index.js')),
    );
  } catch {
    // Node's own message runs to several lines.
  }
  if (found === undefined) throw new Error('there is no such file');
  if (!/\.([cm]?[jt]s|json)$/i.test(found))
    throw new Error('it is not TypeScript, JavaScript or JSON');
  const { size } = fs.statSync(found);
  if (size > LIMITS.typeScriptBytes)
    throw new Error(`it has ${size} bytes; the limit is ${LIMITS.typeScriptBytes}`);
  const text = withoutByteOrderMark(fs.readFileSync(found)).toString();
  return { file: found, text: /\.json$/i.test(found) ? `export default ${text}` : text };
}
