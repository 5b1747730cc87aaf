// Where `await` is allowed, which the clause `ompx_await` needs.
import fs from 'node:fs';
import path from 'node:path';
import type * as js from '@babel/types';

/** The "type" in the nearest package.json. */
function packageTypeOf(file: string): unknown {
  const folder = path.dirname(file);
  try {
    const text = fs.readFileSync(path.join(folder, 'package.json'), 'utf8');
    return (JSON.parse(text.trimStart()) as { type?: unknown }).type;
  } catch {
    return folder === file ? undefined : packageTypeOf(folder);
  }
}

function isModule(file: string, { sourceType }: js.Program): boolean {
  const [, format] = /\.([cm])[jt]s$/i.exec(file) ?? [];
  if (format) return format.toLowerCase() === 'm';
  const type = packageTypeOf(path.resolve(file));
  // Node goes by the syntax if the package does not say, but a transpiler makes CommonJS.
  return type === 'module' || (!type && sourceType === 'module' && /\.js$/i.test(file));
}

/** `owner` is a function, a class's field or static block, or the whole file. */
export const allowsAwait = (file: string, owner: js.Node): boolean =>
  owner.type === 'Program' ? isModule(file, owner) : 'async' in owner && owner.async === true;
