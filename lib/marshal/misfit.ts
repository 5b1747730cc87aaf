// Why a value cannot be copied as a layout says.
import type { ArrayType } from '../support/arrays.js';
import { describe } from '../support/check.js';
import { rangeError, typeError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';

export const stepText = (step: string | number): string =>
  typeof step === 'number' || /^\d+$/.test(step)
    ? `[${step}]`
    : /^[A-Za-z_$][\w$]*$/.test(step)
      ? `.${step}`
      : `[${JSON.stringify(step)}]`;

/**
 * - `type`: code that is compiled for other types may take it.
 * - `state`: no code can, while the value is as it is. It is read-only, for instance.
 * - `range`: it is too large for any code.
 */
type Reason = 'type' | 'state' | 'range';

export class Misfit extends Error {
  /** If a typed array was expected: what came instead, and the types that would do. */
  array?: [value: unknown, types: readonly ArrayType[]];

  /** `path` grows at its front as the misfit passes through the lists that hold the value. */
  constructor(
    public path: string,
    readonly problem: string,
    readonly reason: Reason = 'type',
  ) {
    super(problem);
  }

  toError(where: string): Error {
    const message = `${where}: ${this.path} ${this.problem}`;
    return this.reason === 'range'
      ? rangeError('ERR_OMP_OUT_OF_RANGE', message)
      : typeError('ERR_OMP_INVALID_TYPE', message);
  }
}

export const expected = (path: string, wanted: string, value: unknown): Misfit =>
  new Misfit(
    path,
    typeof value === 'function'
      ? "is a function, which a kernel cannot take. Declare or import it in the kernel's file"
      : `must be ${wanted}; got ${describe(value)}`,
  );

export const tooLong = (path: string): Misfit =>
  new Misfit(path, `may have at most ${LIMITS.listLength} elements; use a typed array`, 'range');
