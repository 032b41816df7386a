// What a survey or a rescue found, as plain data. The results, the spreadsheets and the page all show these rows.
import type { InputKind } from '../common/findings/inputs.js';
import type { LayoutName } from '../layouts/layout.js';

/** `locked`: of an encrypted set, for which there was no key. Whatever has no files to read is called by its kind. */
export type DiskState = 'sound' | 'damaged' | 'locked' | Exclude<InputKind, 'set' | 'ordinary' | 'empty'>;

/** One input. `null` is whatever it does not have, or does not tell. */
export interface SurveyDisk {
  /** Inside an archive that is "games.zip/disk1.img". */
  path: string;
  /** Of the file at `path`, as it is stored. */
  sha256: string | null;
  /** Of that file. */
  bytes: number | null;
  container: string | null;
  /** Of the disk, in KiB. */
  size: number | null;
  label: string | null;
  serial: string | null;
  oemName: string | null;
  layout: LayoutName | null;
  setName: string | null;
  setId: string | null;
  /** In its set. */
  number: number | null;
  parity: boolean;
  state: DiskState;
  /** Why it is not sound. */
  faults: string[];
  /** Of 512 bytes, from 0. */
  badSectors: number[];
  /** The first image of the same disk: a copy of this one, or another read that it is joined with. */
  duplicateOf: string | null;
  /** Images that look like the same disk, but differ or cannot be shown to be it. */
  alike: string[];
  /** A command that reads again just the tracks that are bad in every read. Only on a disk's first image. */
  retry: string | null;
  /** Where the files of its disk or set go, below `files`. */
  folder: string | null;
}

/** Only of a deleted file. `guessed`: it is given, and may be wrong. `gone`: it is not given, and counts as no loss. */
export type DeletedState = 'guessed' | 'gone';
export type DeletedCounts = Record<DeletedState, number>;

/** A deleted file, as `list` and `restore` give it. */
export interface DeletedFile {
  /** With `_` for a first letter that is lost. */
  path: string;
  size: number;
  /** ISO 8601. */
  mtime: string;
  attributes: string;
  disk: number;
  image: string | null;
  state: DeletedState;
  /** Why it is gone. */
  reason: string | null;
  /** Where a restore has put it, below the folder `to`: "deleted/_ETTER.TXT". */
  savedAs?: string;
  /** From a restore in memory. */
  data?: Uint8Array;
}

/** One file or symlink. */
export interface SurveyFile {
  /** That of its disk or set. */
  folder: string;
  /** On its disk, or in its set. */
  path: string;
  /** Every image that holds some of it, duplicates too. */
  images: string[];
  size: number;
  /** ISO 8601; `null` if only its name is known. */
  mtime: string | null;
  /** Some of R, H and S: read-only, hidden and system. */
  attributes: string;
  sha256: string | null;
  /** `proved`: by a checksum. `unproved`: nothing speaks against it, but its disk has no checksums. */
  state: 'proved' | 'unproved' | 'lost' | DeletedState;
  /** Why it is lost, is in doubt or was not saved. */
  note: string | null;
  /** Where a rescue has put it, below the folder `to`: "files/box 1/letters/A.TXT". */
  savedAs: string | null;
  /** `file`: it is on its disk or in its set. `deleted`: it was. `unpacked`: it is in a packed file there. */
  origin: 'file' | 'deleted' | 'unpacked';
}

/** Something that a person should look at. */
export interface Concern {
  /** A problem gives exit code 3. */
  severity: 'problem' | 'warning';
  /** The path of an input. */
  image: string;
  message: string;
}

/** A disk's sectors in order, as runs of one use. */
export interface SectorMap {
  sectorsPerTrack: number;
  runs: [use: 'system' | 'used' | 'free' | 'bad', sectors: number][];
}

export interface Catalogue {
  disks: (SurveyDisk & { map: SectorMap | null })[];
  files: SurveyFile[];
  /** Lost files are not repeated here. */
  concerns: Concern[];
}
