// The two usual ways to deal with a call to the host that may fail.
import { type ErrorCode, hostError } from './errors.js';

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
