import { OpenMPError, abortError, rangeError, typeError } from '../support/errors.js';

/** By `FailureKind` in binding/runtime/failure.h. */
const ERRORS: Record<number, (message: string) => Error> = {
  1: (message) => new OpenMPError('ERR_OMP_KERNEL_FAILED', message),
  2: (message) => rangeError('ERR_OMP_OUT_OF_RANGE', message),
  3: (message) => new OpenMPError('ERR_OMP_OUT_OF_MEMORY', message),
  101: (message) => typeError('ERR_OMP_INVALID_TYPE', message),
  102: (message) => new OpenMPError('ERR_OMP_NO_THREADS', message),
  103: (message) => new OpenMPError('ERR_OMP_PLACEMENT', message),
  104: (message) => new OpenMPError('ERR_OMP_UNSUPPORTED', message),
  105: (message) => new OpenMPError('ERR_OMP_LOAD', message),
  106: (message) => rangeError('ERR_OMP_LENGTH_MISMATCH', message),
  107: (message) => new OpenMPError('ERR_OMP_LOCK_NOT_HELD', message),
  108: (message) => new OpenMPError('ERR_OMP_LOCK_DESTROYED', message),
  109: (message) => new OpenMPError('ERR_OMP_LOCK_IN_USE', message),
  110: (message) => new OpenMPError('ERR_OMP_DEADLOCK', message),
  111: (message) => new OpenMPError('ERR_OMP_ABI_VERSION', message),
  112: (message) => new OpenMPError('ERR_OMP_SINGULAR', message),
};
const ABORTED = 100;

/** Turns an error from the addon into the public one. Any other error passes through. */
export function fromNative(where: string, error: unknown, signal?: AbortSignal): unknown {
  const { failure, message } = Object(error) as { failure?: number; message: string };
  if (failure === ABORTED) return abortError(where, signal);
  return ERRORS[failure ?? 0]?.(`${where}: ${message}`) ?? error;
}

export function callNative<T>(where: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw fromNative(where, error);
  }
}
