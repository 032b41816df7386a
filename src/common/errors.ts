/** Why a job failed. The numbers are stable: new ones are only ever added. */
export const ErrorCode = {
  NoFilesMatch: 1,
  CannotOpen: 2,
  CannotRead: 3,
  CannotWrite: 4,
  DiskFull: 5,
  InvalidOption: 6,
  NotADisk: 7,
  WrongDisk: 8,
  MissingDisk: 9,
  Damaged: 10,
  SetExists: 11,
  LimitExceeded: 12,
  Aborted: 13,
  Unsupported: 14,
  WrongKey: 15,
  BrokenChain: 16,
  OutOfDisks: 17,
  DriveNotReady: 18,
  UnsafeDevice: 19,
  Internal: 20,
} as const;
export type ErrorCode = (typeof ErrorCode)[keyof typeof ErrorCode];

/** The only error that the library throws. Its message names the cause and the next step. */
export class BackriteError extends Error {
  override readonly name = 'BackriteError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

export function invalidOption(message: string): BackriteError {
  return new BackriteError(ErrorCode.InvalidOption, message);
}

export function hasCode(error: unknown, code: ErrorCode): error is BackriteError {
  return error instanceof BackriteError && error.code === code;
}

/** The `ENOENT` and the like of a failed system call. */
export function systemCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === 'string' ? code : undefined;
}

const SYSTEM_CAUSES: Record<string, [cause: string, advice: string]> = {
  ENOENT: ['no such file or folder', 'Check the path.'],
  ENOTDIR: ['a part of the path is not a folder', 'Check the path.'],
  EISDIR: ['it is a folder', 'Check the path.'],
  EEXIST: ['something else has that name', 'Move it away or choose another path.'],
  ELOOP: ['too many levels of symlinks', 'Check the path.'],
  ENAMETOOLONG: ['the name is too long for this system', 'Use a shorter path.'],
  EACCES: ['permission denied', 'Check its permissions.'],
  EPERM: ['the operation is not permitted', 'Check its permissions.'],
  EROFS: ['it is read-only', 'Choose a place that can be written to.'],
  ENOSPC: ['no space is left there', 'Free some space and run the command again.'],
  EDQUOT: ['the disk quota is used up', 'Free some space and run the command again.'],
  EFBIG: ['files may not be that large there', 'Choose another place.'],
  EIO: ['input/output error', 'Check the device.'],
};

/** A few words on what went wrong, to follow a colon. */
export function causeOf(error: unknown): string {
  return SYSTEM_CAUSES[systemCode(error) ?? '']?.[0] ?? (error instanceof Error ? error.message : String(error));
}

/** Wraps a failed system call. `action` completes "Cannot …". */
export function hostError(code: ErrorCode, action: string, cause: unknown): BackriteError {
  if (cause instanceof BackriteError) return cause;
  const advice = SYSTEM_CAUSES[systemCode(cause) ?? '']?.[1];
  return new BackriteError(code, `Cannot ${action}: ${causeOf(cause)}.${advice ? ` ${advice}` : ''}`, { cause });
}

// The two usual ways to deal with a call to the host that may fail.

/** Nothing if `call` throws. Only for a failure whose cause does not matter. */
export function orNothing<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}

/** Turns a failure of `call` into an error for the user. `action` completes "Cannot …". */
export function orCannot<T>(code: ErrorCode, action: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw hostError(code, action, error);
  }
}
