/** The stable `code` of every error that this package raises. See docs/limits-and-errors.md. */
export type ErrorCode =
  | 'ERR_OMP_ABI_VERSION'
  | 'ERR_OMP_ABORTED'
  | 'ERR_OMP_ALREADY_LOADED'
  | 'ERR_OMP_COMPILE'
  | 'ERR_OMP_DEADLOCK'
  | 'ERR_OMP_DETACHED'
  | 'ERR_OMP_FILE'
  | 'ERR_OMP_INVALID_ENV'
  | 'ERR_OMP_INVALID_PLACES'
  | 'ERR_OMP_INVALID_TYPE'
  | 'ERR_OMP_INVALID_VALUE'
  | 'ERR_OMP_KERNEL_FAILED'
  | 'ERR_OMP_LENGTH_MISMATCH'
  | 'ERR_OMP_LOAD'
  | 'ERR_OMP_LOCK_DESTROYED'
  | 'ERR_OMP_LOCK_IN_USE'
  | 'ERR_OMP_LOCK_NOT_HELD'
  | 'ERR_OMP_NO_COMPILER'
  | 'ERR_OMP_NO_THREADS'
  | 'ERR_OMP_OUT_OF_MEMORY'
  | 'ERR_OMP_OUT_OF_RANGE'
  | 'ERR_OMP_OVERLAP'
  | 'ERR_OMP_PLACEMENT'
  | 'ERR_OMP_QUEUE_FULL'
  | 'ERR_OMP_RESIZABLE'
  | 'ERR_OMP_SECOND_RUNTIME'
  | 'ERR_OMP_SINGULAR'
  | 'ERR_OMP_TEAM_CLOSED'
  | 'ERR_OMP_UNKNOWN_KERNEL'
  | 'ERR_OMP_UNKNOWN_OPTION'
  | 'ERR_OMP_UNSUPPORTED';

/** Any failure that is neither misuse (`TypeError`, `RangeError`) nor an abort. */
export class OpenMPError extends Error {
  override readonly name = 'OpenMPError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** A signal stopped the call. `cause` is the signal's reason. */
export class AbortError extends Error {
  override readonly name = 'AbortError';
  readonly code: ErrorCode = 'ERR_OMP_ABORTED';
}

export function abortError(where: string, signal: AbortSignal | undefined): AbortError {
  return new AbortError(`${where}: aborted`, { cause: signal?.reason });
}

export function typeError(code: ErrorCode, message: string): TypeError {
  return Object.assign(new TypeError(message), { code });
}

export function rangeError(code: ErrorCode, message: string): RangeError {
  return Object.assign(new RangeError(message), { code });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
