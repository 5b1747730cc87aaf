import type { TypedArray } from '../support/arrays.js';
import { OpenMPError, messageOf } from '../support/errors.js';
import type { NativeKernel } from '../runtime/addon.js';
import { callNative } from '../runtime/failures.js';
import type { CallOptions, Kernel, OutOptions } from '../kernels/define.js';
import type { AnyKernel } from '../kernels/registry.js';
import { binaries } from '../runtime/loader.js';
import { started } from '../runtime/runtime.js';
import { checkPath, statFile } from '../toolchain/files.js';
import { refuseNoexec } from '../toolchain/folder-faults.js';
import { findSecondRuntime } from '../toolchain/second-runtime.js';
import { type Declaration, declareAll } from './declarations.js';
import { type Planner, defineUserKernel, plannerOf } from './define.js';
import { prepareOutputFor } from './output.js';
import { type Specialiser, versionsOf } from './versions.js';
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

function kernelsIn(subject: string, file: string): NativeKernel[] {
  const { addon } = started();
  try {
    return callNative(subject, () => addon.loadLibrary(file));
  } catch (error) {
    refuseNoexec(subject, file);
    if (error instanceof OpenMPError && /symbol:? _Z|: _Z\w+: symbol not found/.test(error.message))
      throw new OpenMPError(
        error.code,
        `${error.message}. If that is a C function, declare it inside extern "C" { }`,
      );
    throw error;
  }
}

/** `subject` opens each error message. */
export function declarationsIn(subject: string, file: string): Declaration[] {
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
  const native = kernelsIn(subject, file);
  return examine(() => declareAll(native));
}

/** The source of open kernels. Libraries that only announce such kernels can be alike to the byte. */
export interface Origin {
  identity: string;
  specialiser(warn: (message: string) => void): Specialiser;
}

export function openLibrary(subject: string, file: string, origin?: Origin): Library {
  const { ino, size, mtimeMs } = statFile(subject, file);
  const stamp = [file, ino, size, mtimeMs].join();
  const known = libraries.get(stamp) ?? libraries.get(stamp + (origin?.identity ?? ''));
  if (known !== undefined) return known;

  const declarations = declarationsIn(subject, file);
  prepareOutputFor(file);
  const identity = stamp + (declarations.some(({ open }) => open) ? (origin?.identity ?? '') : '');
  const warnings = new Warnings();
  const planOf = (declared: Declaration): Planner => {
    if (declared.open === undefined) return plannerOf(declared, warnings.hear);
    if (origin) return versionsOf(declared.open, origin.specialiser(warnings.hear), warnings.hear);
    throw new OpenMPError(
      'ERR_OMP_LOAD',
      `${subject}: ${declared.name} has open types, so it needs compile()`,
    );
  };
  const kernels = Object.fromEntries(
    declarations.map((declared) => [
      declared.name,
      defineUserKernel(declared, file, planOf(declared)),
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
