import type { BigIntStats, Stats } from 'node:fs';
import { resolve } from 'node:path';
import { BackriteError, ErrorCode } from './errors.js';

/** What Windows gives for every file of a drive that does not number its files, as some network drives do not. */
const NO_NUMBER = [0n, -1n, 2n ** 64n - 1n];

/**
 * The same for two paths to one file. Inode numbers can need all 64 bits, so only bigint stats will do. Give `path` to
 * tell files apart that have no number.
 */
export function fileIdentity({ dev, ino }: Pick<BigIntStats, 'dev' | 'ino'>, path?: string): string {
  return path !== undefined && NO_NUMBER.includes(ino) ? resolve(path).toLowerCase() : `${dev}:${ino}`;
}

/** Differs once a file is written to or replaced. A program can set the time of the contents back, but not `ctime`. */
export const versionOf = ({ size, mtimeMs, ctimeMs }: Stats): string => `${size} ${mtimeMs} ${ctimeMs}`;

export function changedMeanwhile(path: string): BackriteError {
  const message = `${path} changed while it was being read. Run this again when nothing else writes to it.`;
  return new BackriteError(ErrorCode.CannotRead, message);
}
