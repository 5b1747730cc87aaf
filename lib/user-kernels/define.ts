// Makes callable kernels from what a library declares.
import { type Plan, defineKernel } from '../kernels/define.js';
import { ArrayArgument, checkArray, lock } from '../kernels/parameters.js';
import type { AnyKernel } from '../kernels/registry.js';
import type { LockKind } from '../locks/lock-set.js';
import { Copier, KERNEL } from '../marshal/copier.js';
import { Misfit } from '../marshal/misfit.js';
import type { StoredSignature } from '../marshal/stored.js';
import type { Transfer } from '../marshal/transfer.js';
import type { AnnotatedResult } from '../runtime/addon.js';
import {
  type ArrayType,
  type TypedArray,
  UINT8,
  UINT8_CLAMPED,
  allocating,
  arrayTypeOf,
  lengthOf,
} from '../support/arrays.js';
import { OpenMPError, rangeError } from '../support/errors.js';

import { remembered } from '../support/remembered.js';
import { type Declaration, elementOf } from './declarations.js';

export type Planner = (args: readonly unknown[], out: unknown) => Plan;
type Warn = (message: string) => void;

/** Threads are proven for two levels of nesting, since we cannot see the kernel's regions. */
export const UNKNOWN_WORK = { work: Infinity, depth: 2 };

function checkOut({ name, resultArray }: Declaration, given: unknown): ArrayArgument[] {
  const isBytes = resultArray === UINT8 || resultArray === UINT8_CLAMPED;
  return resultArray && given !== undefined
    ? [checkArray(name, 'out', given, isBytes ? [UINT8, UINT8_CLAMPED] : [resultArray], true)]
    : [];
}

export function heard(native: unknown, warn: Warn): AnnotatedResult {
  const result: AnnotatedResult = Array.isArray(native)
    ? (native as AnnotatedResult)
    : [native, 0, 0, []];
  result[3].forEach(warn);
  return result;
}

function planPlain(
  declared: Declaration,
  warn: Warn,
  args: readonly unknown[],
  given: unknown,
): Plan {
  const { name, entry, resultArray } = declared;
  const out = checkOut(declared, given);
  function finish(native: unknown): unknown {
    const [value, argument, code] = heard(native, warn);
    if (resultArray === undefined) return value;
    const known = out[0] ?? (args[argument - 1] as ArrayArgument | undefined);
    if (known) return known.array;
    const [type, buffer] = [code === 0 ? resultArray : elementOf(code), value as ArrayBuffer];
    return allocating(name, type, buffer.byteLength / type.bytes, () => new type.create(buffer));
  }
  return { entry, args: [...args, ...out], ...UNKNOWN_WORK, finish };
}

/** Words what goes wrong in copying as an error of the kernel `name`. */
export function copying<T>(name: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (error instanceof OpenMPError && error.code === 'ERR_OMP_OUT_OF_MEMORY')
      throw new OpenMPError(error.code, `${name}: ${error.message}`);
    if (!(error instanceof Misfit)) throw error;
    // That has advice on conversions.
    if (error.array) checkArray(name, error.path, ...error.array, true);
    throw error.toError(name);
  }
}

export const arraysOf = ({ arrays, names }: Transfer): ArrayArgument[] =>
  Array.from(
    arrays.keys(),
    (one, i) =>
      new ArrayArgument(
        names[i] as string,
        one,
        arrayTypeOf(one) as ArrayType,
        lengthOf(one),
        true,
      ),
  );

const copierOf = remembered((signature: StoredSignature) => new Copier(signature, KERNEL));

function planCopied(
  declared: Declaration,
  warn: Warn,
  args: readonly unknown[],
  given: unknown,
): Plan {
  const signature = declared.signature as StoredSignature;
  const { name, parameters } = signature;
  const locks = parameters.flatMap(({ name: own, layout }, i) =>
    layout.kind === 'lock' ? [lock(own, layout.name as LockKind).check(name, args[i])] : [],
  );
  const copy = copying(name, () => copierOf(signature).copy(args));
  const [out] = checkOut(declared, given);
  function finish(native: unknown): unknown {
    const value = copying(name, () => copy.finish(heard(native, warn)[0]));
    copy.release();
    if (out === undefined) return value;
    const { length } = value as TypedArray;
    if (length !== out.length)
      throw rangeError(
        'ERR_OMP_LENGTH_MISMATCH',
        `${name}: out must have the length of the result, ${length}; got ${out.length}`,
      );
    (out.array as Float64Array).set(value as Float64Array);
    return out.array;
  }
  return {
    entry: declared.entry,
    args: [...copy.args, ...locks],
    arrays: arraysOf(copy.transfer),
    ...UNKNOWN_WORK,
    finish,
  };
}

/** It takes arguments that have passed the checks of the declaration's parameters. */
export const plannerOf =
  (declared: Declaration, warn: Warn): Planner =>
  (args, out) =>
    (declared.signature ? planCopied : planPlain)(declared, warn, args, out);

export function defineUserKernel(
  { name, parameters, result, resultArray, open }: Declaration,
  library: string,
  plan: Planner,
): AnyKernel {
  return defineKernel({
    name,
    parameters,
    result,
    library,
    makesArray: resultArray !== undefined || open !== undefined,
    aliasing: 'any',
    plan: (args, _, out) => plan(args, out),
  }) as AnyKernel;
}
