// The `load` hook, in both of Node's forms. The asynchronous one runs on a thread of its own.
import fs from 'node:fs';
import type { LoadFnOutput, LoadHook, LoadHookContext } from 'node:module';
import { fileURLToPath } from 'node:url';
import { transformFile, transformText } from './transform.js';

type Next = (url: string, context?: Partial<LoadHookContext>) => LoadFnOutput;

const fileOf = (url: string): string => (url.startsWith('file:') ? fileURLToPath(url) : '');

/** Node's own hook, which comes last, takes a source that it is given. So a transpiler gets ours. */
function before(url: string, context: LoadHookContext): LoadHookContext {
  const file = fileOf(url);
  const source = /\.([cm]?ts|[jt]sx)$/i.test(file) ? transformFile(file) : undefined;
  return source === undefined ? context : ({ ...context, source } as LoadHookContext);
}

function after(url: string, loaded: LoadFnOutput): LoadFnOutput {
  const { format, source } = loaded;
  const file = fileOf(url);
  if (!file || !source || !/^(module|commonjs)/.test(format ?? 'module')) return loaded;
  const text = typeof source === 'string' ? source : new TextDecoder().decode(source);
  const rewritten = transformText(file, text);
  return rewritten === undefined ? loaded : { ...loaded, source: rewritten };
}

export const loadSync = (url: string, context: LoadHookContext, next: Next): LoadFnOutput =>
  after(url, next(url, before(url, context)));

export const load: LoadHook = async (url, context, next) => {
  // Only a request that came through the program's own `registerHooks` has conditions. Those hooks
  // throw unless CommonJS comes with its source, which Node leaves out once ours is registered.
  const needsSource = 'conditions' in context && url.startsWith('file:');
  const loaded = await next(url, before(url, context));
  if (needsSource && loaded.format === 'commonjs') loaded.source ??= fs.readFileSync(fileOf(url));
  return after(url, loaded);
};
