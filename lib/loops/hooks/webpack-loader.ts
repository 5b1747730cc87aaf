// The loader that the webpack plugin puts before all others.
import { transformForBundle } from './bundled.js';

interface LoaderContext {
  resourcePath: string;
  /** Absent where loaders run on another thread. */
  _module?: { type?: string };
  emitWarning(warning: Error): void;
  callback(error: null, content: string | Buffer, ...mapAndMeta: unknown[]): void;
}

/** It takes bytes, so that a file which it leaves alone keeps them all: `.ts` is also video. */
export const raw = true;

export default function load(
  this: LoaderContext,
  bytes: Buffer,
  map: unknown,
  meta: unknown,
): void {
  const warn = (problem: string): void => {
    this.emitWarning(new Error(problem));
  };
  const code = this._module?.type?.startsWith('asset')
    ? undefined
    : transformForBundle(this.resourcePath, new TextDecoder().decode(bytes), warn);
  if (code === undefined) this.callback(null, bytes, map, meta);
  else this.callback(null, code.toString(), map);
}
