// Makes callable kernels from what a library declares.
import { type Plan, defineKernel } from '../kernels/define.js';
import { type ArrayArgument, checkArray, lock } from '../kernels/parameters.js';
import type { AnyKernel } from '../kernels/registry.js';
import type { LockKind } from '../locks/lock-set.js';
import type { AnnotatedResult } from '../runtime/addon.js';
import { type TypedArray, UINT8, UINT8_CLAMPED, allocating } from '../support/arrays.js';
import { rangeError } from '../support/errors.js';
import type { Signature } from '../support/layouts.js';
import { type Declaration, elementOf } from './declarations.js';
import { Packer } from './values/pack.js';
import { Unpacker } from './values/unpack.js';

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

function planCopied(
  declared: Declaration,
  warn: Warn,
  args: readonly unknown[],
  given: unknown,
): Plan {
  const { name, parameters, result, usesBuffers } = declared.signature as Signature;
  const locks = parameters.flatMap(({ name: own, layout }, i) =>
    layout.kind === 'lock' ? [lock(own, layout.name as LockKind).check(name, args[i])] : [],
  );
  const packer = Packer.pack(name, parameters, args, usesBuffers);
  const [out] = checkOut(declared, given);
  function finish(native: unknown): unknown {
    const value = new Unpacker(name, packer, heard(native, warn)[0] as ArrayBuffer[]).finish(
      result,
    );
    packer.giveBack();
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
    args: [packer.parts, ...packer.starts, ...locks],
    arrays: packer.arrays,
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
