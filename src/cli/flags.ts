// How a flag is defined, and the flags that several commands share. Help and completion both read these definitions.
import { alternatives } from '../common/words.js';
import { STANDARD_GEOMETRIES } from '../fat/geometry.js';
import { OVERWRITES } from '../files/destination.js';

const SIZES = STANDARD_GEOMETRIES.map(({ kib }) => String(kib));

export interface Flag {
  type: 'string' | 'number' | 'boolean';
  describe: string;
  alias?: string;
  /** Its heading in the help. */
  group?: string;
  /** It can be given more than once. */
  array?: boolean;
  /** 1 if each of an array's values needs the flag again. */
  nargs?: number;
  /** What completion offers in place of paths. The library decides what is valid. */
  offers?: readonly string[];
}

export type Flags = Record<string, Flag>;

type CamelCase<Name> = Name extends `${infer First}-${infer Rest}` ? `${First}${Capitalize<CamelCase<Rest>>}` : Name;

interface ValueByType {
  string: string;
  number: number;
  boolean: boolean;
}

/** The library checks that a word is one of those offered. */
type ValueOf<F extends Flag> = F extends { array: true }
  ? string[]
  : F extends { type: 'string'; offers: readonly (infer Word)[] }
    ? Word
    : ValueByType[F['type']];

/** The flags that were given, and nothing else, named as the library names its options. */
export type Args<F extends Flags> = { [Name in keyof F as CamelCase<Name>]?: ValueOf<F[Name]> };

type WordFlag<Word> = { type: 'string'; describe: string; offers: readonly Word[] };

export const toggle = (describe: string) => ({ type: 'boolean', describe }) as const;
export const number = (describe: string) => ({ type: 'number', describe, offers: [] }) as const;
/** A flag whose value is a path. */
export const text = (describe: string) => ({ type: 'string', describe }) as const;
/** A flag whose value is no path, and may be one of `offers`. */
export const word = <Word extends string = string>(describe: string, offers: readonly Word[] = []) =>
  ({ ...text(describe), offers }) as const;
export const repeatable = (describe: string) => ({ ...text(describe), array: true, nargs: 1 }) as const;

/** A flag whose value is one of a few words, of which the first is the default. */
export const choice = <const Word extends string>(subject: string, choices: readonly Word[]): WordFlag<Word> =>
  word(`${subject}: ${alternatives(choices)} (default ${choices[0]})`, choices);

/** Puts flags under a heading in the help. */
export function under<F extends Flags>(heading: string, flags: F): F {
  const entries = Object.entries(flags).map(([name, flag]) => [name, { ...flag, group: `${heading}:` }]);
  return Object.fromEntries(entries) as F;
}

export const GLOBAL_FLAGS = under('Output', {
  json: toggle('Print the result, or the error, as JSON'),
  quiet: { ...toggle('Print no progress and no summary'), alias: 'q' },
  help: { ...toggle('Show this help'), alias: 'h' },
});

export const PROGRAM_FLAGS = under('Output', {
  version: toggle('Show the version'),
  licences: toggle('Show the licences of backrite and of what it contains'),
});

export const SELECT_FLAGS = {
  include: repeatable('Only what matches this mask; can be repeated'),
  exclude: repeatable('Not what matches this mask; can be repeated'),
  'files-from': text('Only what this file lists, a path or mask a line'),
};

export const sizeFlag = (subject: string): WordFlag<string> =>
  word(`${subject} in KB: ${alternatives(SIZES)} (default 1440)`, SIZES);

export const DISK_SHAPE_FLAGS = {
  label: word('Label of the disk, up to 11 characters'),
  boot: text('Take the boot code from this 512-byte sector, or this image'),
  reproducible: toggle('Give the same bytes for the same contents'),
};

export const OVERWRITE_FLAG = { overwrite: choice('Replace files that differ', OVERWRITES) };

export const IMAGE_NAMES_FLAG = {
  'image-names': word('Name of the first image; its digits count up (default disk001.img)'),
};

export const JOIN_FLAG = { join: toggle('On ordinary disks, join pieces named BIG.001, BIG.002…') };

export const DELETED_FLAG = {
  deleted: toggle('Also the deleted files of ordinary disks, as guesses that are kept apart'),
};

export const CODEPAGE_FLAG = { codepage: number('Code page of DOS names (default 437)') };
