import type { TypedArray } from '../support/arrays.js';
import { OpenMPError, messageOf } from '../support/errors.js';
import { callNative } from '../runtime/failures.js';
import type { CallOptions, Kernel, OutOptions } from '../kernels/define.js';
import type { AnyKernel } from '../kernels/registry.js';
import { binaries } from '../runtime/loader.js';
import { started } from '../runtime/runtime.js';
import { checkPath, statFile } from '../toolchain/files.js';
import { findSecondRuntime } from '../toolchain/second-runtime.js';
import { type Declaration, declareAll, defineUserKernel } from './declarations.js';
import { Warnings } from './warnings.js';

export interface Library {
  declarations: Declaration[];
  kernels: Readonly<Record<string, AnyKernel>>;
  warnings: Warnings;
}

/** The functions of `Module` as kernels. Without a `Module`, kernels of any name and type. */
export type Kernels<Module = unknown> = unknown extends Module
  ? Readonly<Record<string, AnyKernel>>
  : {
      readonly [
        Name in keyof Module as Module[Name] extends (...args: never) => unknown ? Name : never
      ]: Module[Name] extends (...args: infer Args) => infer Result
        ? Kernel<Args, Result, [Result] extends [TypedArray] ? OutOptions<Result> : CallOptions>
        : never;
    };

const libraries = new Map<string, Library>();

/** `subject` opens each error message. */
export function openLibrary(subject: string, file: string): Library {
  const { ino, size, mtimeMs } = statFile(subject, file);
  const identity = [file, ino, size, mtimeMs].join();
  const known = libraries.get(identity);
  if (known !== undefined) return known;

  const { addon } = started();
  const examine = <T>(step: () => T): T => {
    try {
      return step();
    } catch (cause) {
      throw new OpenMPError('ERR_OMP_LOAD', `${subject}: ${messageOf(cause)}`, { cause });
    }
  };
  const second = examine(() => findSecondRuntime(file));
  if (second !== undefined) {
    const { runtime } = binaries().preloader;
    const compiler = { libgomp: 'g++', libomp: 'clang++', vcomp: 'cl /openmp' }[runtime];
    const message = `${subject}: it would load a second OpenMP runtime (${second}) beside ${runtime}. Build it with ${compiler}`;
    throw new OpenMPError('ERR_OMP_SECOND_RUNTIME', message);
  }
  const native = callNative(subject, () => addon.loadLibrary(file));
  const declarations = examine(() => declareAll(native));
  const warnings = new Warnings();
  const kernels = Object.fromEntries(
    declarations.map((declared) => [
      declared.name,
      defineUserKernel(declared, file, warnings.hear),
    ]),
  );
  const library = { declarations, kernels: Object.freeze(kernels), warnings };
  libraries.set(identity, library);
  return library;
}

export function loadSync(path: unknown): Kernels {
  const file = checkPath('load', 'path', path);
  return openLibrary(`load: ${file}`, file).kernels;
}
