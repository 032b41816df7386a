import { BackriteError, ErrorCode } from './errors.js';
import { option } from './option-names.js';
import { grouped } from './words.js';

export const MAX_DISKS = 999;
export const MAX_PARITY_DISKS = 32;
export const MAX_ENTRIES = 1_000_000;
export const MAX_PATH_BYTES = 4096;
/** Of a symlink: the longest that Windows allows, in UTF-8. */
export const MAX_TARGET_BYTES = 3 * 32 * 1024;
export const MAX_NAME_BYTES = 64;
export const SET_ID_BYTES = 16;

export function tooManyDisks(limit: number = MAX_DISKS): BackriteError {
  return new BackriteError(
    ErrorCode.LimitExceeded,
    `The backup needs more than ${limit} disks. Choose a larger ${option('size')}, or back up fewer files at a time.`,
  );
}

export function tooManyEntries(): BackriteError {
  const message = `There are more than ${grouped(MAX_ENTRIES)} files and folders. Back up fewer at a time.`;
  return new BackriteError(ErrorCode.LimitExceeded, message);
}
