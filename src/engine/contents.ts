// Checks the files that a program gives as bytes.
import { types } from 'node:util';
import { invalidOption, orNothing } from '../common/errors.js';
import { MAX_PATH_BYTES } from '../common/limits.js';
import { ancestorsOf, pathFromBytes, pathToBytes } from '../common/paths.js';
import { grouped } from '../common/words.js';
import type { GivenFile } from '../files/given-files.js';
import { isSafePath } from '../files/unfit-names.js';
import { parseDate } from './dates.js';
import type { FileContents } from './options.js';

/** In UTF-16 code units, as FAT and NTFS count. No host could restore a longer name. */
const LONGEST_NAME = 255;
const SHOWN_OF_A_PATH = 80;
const FIELDS = ['path', 'data', 'mtime'];

const shown = (path: string): string =>
  JSON.stringify(path.length > SHOWN_OF_A_PATH ? `${path.slice(0, SHOWN_OF_A_PATH)}…` : path);

function faultOf(path: string): string | undefined {
  if (path.includes('\0')) return 'has a NUL character. Leave that out';
  // On DOS and Windows, a backslash and a drive letter lead out of a folder too.
  const leadsOutInDos = /^[a-z]:[/\\]|^\\|(^|[/\\])\.\.([/\\]|$)/i.test(path);
  if (!isSafePath(path) || leadsOutInDos) {
    return 'is no relative path of a file. Write it as "docs/a.txt", with no name that is empty, "." or ".."';
  }
  const bytes = pathToBytes(path);
  if (bytes.length > MAX_PATH_BYTES) return `has more than ${grouped(MAX_PATH_BYTES)} bytes. Shorten it`;
  if (path.split('/').some((name) => name.length > LONGEST_NAME)) {
    return `has a name of more than ${LONGEST_NAME} characters. Shorten it`;
  }
  return pathFromBytes(bytes) === path ? undefined : 'has half of a surrogate pair. Give whole characters';
}

function secondsOf(mtime: unknown): number | undefined {
  if (types.isDate(mtime)) return Number.isNaN(mtime.getTime()) ? undefined : Math.floor(mtime.getTime() / 1000);
  if (typeof mtime !== 'string') return undefined;
  // A result writes a year beyond 9999 with a sign.
  return /^[+-]\d{6}-/.test(mtime) ? secondsOf(new Date(mtime)) : orNothing(() => parseDate(mtime));
}

function checkedFile(file: FileContents, at: number): GivenFile {
  const refuse = (field: string, fault: string): Error => invalidOption(`\`contents[${at}]${field}\` ${fault}.`);
  if (typeof file !== 'object' || file === null) throw refuse('', 'must be an object: { path, data, mtime? }');
  const { path, data, mtime } = file;
  if (typeof path !== 'string') throw refuse('.path', 'takes a string');
  const fault = faultOf(path);
  if (fault) throw refuse('.path', `is ${shown(path)}, which ${fault}`);
  if (typeof data !== 'string' && !types.isUint8Array(data)) throw refuse('.data', 'takes a Uint8Array or a string');
  const unknown = Object.entries(file).find(([key, value]) => value !== undefined && !FIELDS.includes(key));
  if (unknown) throw refuse(`.${unknown[0]}`, 'would not be stored. Give only `path`, `data` and `mtime`');
  const seconds = secondsOf(mtime);
  if (seconds === undefined && mtime !== undefined && mtime !== null) {
    throw refuse('.mtime', 'takes a valid Date, or a string such as "2024-01-31T14:30:00Z"');
  }
  // A copy, since the caller may use its buffer again while the job runs.
  return { path, data: Buffer.from(data), mtime: seconds };
}

export function checkedContents(contents: readonly FileContents[]): GivenFile[] {
  const files = Array.from(contents, checkedFile);
  const paths = new Set<string>();
  for (const { path } of files) {
    if (paths.has(path)) throw invalidOption(`\`contents\` has ${shown(path)} twice. Give each path once.`);
    paths.add(path);
  }
  for (const path of paths) {
    const file = [...ancestorsOf(path)].find((folder) => paths.has(folder));
    if (file === undefined) continue;
    throw invalidOption(`\`contents\` has ${shown(file)} as a file, and as a folder of ${shown(path)}. Rename one.`);
  }
  return files;
}
