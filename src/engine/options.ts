// Options that several commands share, and what they are turned into.
import { BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import { alternatives } from '../common/words.js';
import { Selection } from '../files/selection.js';
import type { Sources } from '../files/sources.js';
import { readListFile } from '../files/text-file.js';
import { DEFAULT_CODEPAGE } from '../fat/codepage.js';
import type { DriveOptions } from '../media/drive/options.js';
import type { ImageOptions } from '../media/open-source.js';
import type { JobOptions } from '../job/status.js';

/** A file that a program gives as bytes. */
export interface FileContents {
  /** Relative, with `/` between names. The folders above it are implied. */
  path: string;
  /** A string is stored as UTF-8. */
  data: Uint8Array | string;
  /** A Date, or ISO 8601. The time of the run unless given. */
  mtime?: Date | string;
}

export interface SelectOptions {
  /** Masks. With none, and no list file, everything is included. */
  include?: string[];
  exclude?: string[];
  /** The path of a list file: a path or a mask on each line. */
  filesFrom?: string;
}

export interface KeyOptions {
  /** A function is called only if a passphrase turns out to be needed. */
  passphrase?: string | (() => Promise<string>);
  /** age secret keys: `AGE-SECRET-KEY-1…`. */
  identities?: string[];
}

export interface AsOfOptions {
  /** Take a chain as it stood at this time: a Date, an ISO date or YYYYMMDD. A bare date is the end of that day. */
  asOf?: string | Date;
}

export type ReadOptions = JobOptions & KeyOptions & DriveOptions & ImageOptions;

/** With `sources`, a mask or a listed path may be an absolute path on the host. */
export function selectionOf(options: SelectOptions & JobOptions, sources?: Sources, listed?: string[]): Selection {
  const [include, exclude] = [listOf(options.include), listOf(options.exclude)];
  if ([...include, ...exclude].includes('')) throw invalidOption('A mask is empty. Give one such as *.TXT.');
  return new Selection({ include, exclude, listed, sources, codepage: options.codepage ?? DEFAULT_CODEPAGE });
}

/** The same, with the list file. */
export async function readSelection(options: SelectOptions & JobOptions, sources?: Sources): Promise<Selection> {
  const { filesFrom, include, signal } = options;
  const listed = filesFrom === undefined ? undefined : await readListFile(filesFrom, signal);
  if (listed?.length === 0 && listOf(include).length === 0) {
    const list = filesFrom === '-' ? 'Standard input' : filesFrom;
    throw new BackriteError(ErrorCode.NoFilesMatch, `${list} lists no files. Put a path on each line.`);
  }
  return selectionOf(options, sources, listed);
}

/** Takes `GAMES/DOOM`, `A:\GAMES\DOOM` and mtools' `::/GAMES/DOOM` alike. */
export function namesOnDisk(path: string, subject: string): string[] {
  const names = path.replace(/^[ab:]:/i, '').split(/[/\\]/);
  if (names.includes('..')) throw invalidOption(`${subject} counts from the root of the disk. Leave ".." out.`);
  return names.filter((name) => name !== '' && name !== '.');
}

export function listOf<T>(value: T | T[] | undefined): T[] {
  if (value === undefined) return [];
  return Array.isArray(value) ? value : [value];
}

export function oneOf<T extends string>(flag: string, value: T | undefined, choices: readonly T[]): T {
  if (value === undefined) return choices[0];
  if (choices.includes(value)) return value;
  throw invalidOption(`${flag} cannot be "${value}". Choose ${alternatives(choices)}.`);
}

export function wholeNumber(flag: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw invalidOption(`${flag} takes a whole number from ${least} to ${most}.`);
}
