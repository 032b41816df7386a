// The one interface between the engine and the ways in which files can lie on disks.
import type { LooseFile } from '../common/disk.js';
import type { DiskNumber } from '../common/disk-number.js';
import type { Entry, Sink, Source } from '../common/entry.js';
import type { Notes } from '../common/findings/notes.js';
import type { VolumeIdentity } from '../fat/boot-sector.js';
import type { DirectoryEntry } from '../fat/directory.js';
import type { Geometry } from '../fat/geometry.js';
import type { OpenedImage } from '../fat/salvage/imaging.js';
import type { Volume } from '../fat/volume.js';
import type { Compression } from './codecs.js';

/** `msbackup`, `pkzip` and `disk` are only ever read. `disk` is an ordinary disk that belongs to no set. */
export type LayoutName = 'set' | 'plain' | 'msdos' | 'msbackup' | 'pkzip' | 'disk';

/** Those that backrite writes, and those of other programs' sets. */
export type FoundCompression = Compression | 'ds' | 'jm' | 'deflate';

export interface Layout {
  readonly name: LayoutName;
  /** What a set of this layout is called: "MS-DOS BACKUP set". */
  readonly title: string;
  /** What a message calls a set that has no name of its own: "an MS-DOS BACKUP set". */
  readonly unnamed: string;
  /** Its disks belong to no set, so nothing on them gives their order. */
  readonly isOrdinary?: boolean;
  /** Nothing on its disks can tell a good read of a sector from a bad one. */
  readonly lacksChecksums?: boolean;
  /** Its last disk lists every file, so a choice of files starts there. */
  readonly hasCatalogOnLastDisk?: boolean;
  /** A set can build on an earlier one. */
  readonly hasIncrements?: boolean;
  /** Nothing if the disk is not of this layout. Throws `Unsupported` for a relative that cannot be read. */
  identify(disk: RawDisk): DiskIdentity | undefined;
  /** Identifies a disk by the start of its image alone, where that is enough. */
  identifyByStart?(start: Buffer): DiskIdentity | undefined;
  /** Finds the disks whose files were copied into one folder. */
  identifyLoose?(files: LooseFile[]): { identity: DiskIdentity; files: LooseFile[] }[];
  /** The copied-off file without which this one is of no use. Both names are in capitals. */
  partnerOf?(name: string): string | undefined;
  /** Finds copied-off disks of one file each, which only the others can number. It gets all folders' files, in order. */
  identifyLooseTogether?(files: LooseFile[]): { identity: DiskIdentity; file: LooseFile }[];
  /** Whether two disks that pass for one set come from different backups, where no `fingerprint` shows it. */
  areOfDifferentRuns?(one: DiskIdentity, other: DiskIdentity): boolean;
  /** Places a disk too damaged to say what it is, given the others of a set. */
  adopt?(disk: RawDisk, others: DiskIdentity[]): DiskIdentity | undefined;
  /** Whether a read of one disk shows by itself that it is wrong. */
  failsChecksums?(read: LoadedDisk): boolean;
  open(diskSource: DiskSource, options: ReadOptions): Archive;
}

export interface WritableLayout extends Layout {
  /** The options that this layout cannot honour, each with the reason. */
  readonly refuses: Partial<Record<Feature, string>>;
  /** What `--replace` removes from an existing disk, contents before their folder. */
  ownEntries(volume: Volume): DirectoryEntry[];
  /** A layout that refuses all the features need not take them. */
  write(job: WriteJob, features: Features): Promise<Written>;
}

export type Feature = 'compress' | 'level' | 'parity' | 'encrypt' | 'since' | 'restorer' | 'name';

// Writing

export interface WriteJob {
  source: Source;
  diskTarget: DiskTarget;
  notes: Notes;
  /** 16 bytes. */
  id: Buffer;
  name: string;
  created: number;
  codepage: number;
  /** Write a set even if nothing can be stored. */
  allowEmpty?: boolean;
  /** Seconds since 1970 as a DOS stamp. */
  stampOf(seconds: number): number;
  /** Lets a signal through and throws if the job was stopped. Long loops call it often; it is cheap. */
  checkpoint: () => Promise<void>;
}

export interface Features {
  compression: Compression;
  level: number;
  parity: number;
  /** The free extended memory of the PC that will restore the set. */
  dosMemoryKib?: number;
  /** Gives a program from bin/dos. Missing if no restorer is wanted. */
  readRestorer?: (name: string) => Buffer;
  encryption?: { passphrase: string } | { recipients: string[] };
  /** For an incremental set: the whole tree, of which `source` has only what changed. */
  increment?: Increment;
}

export interface Increment {
  parentId: string;
  tree: Entry[];
  /** The parent's entries, by path. */
  earlier: Map<string, ListedEntry>;
  /** The paths that were seen to be as the parent has them. */
  unchanged: ReadonlySet<string>;
}

export interface Advice {
  /** A higher compression level at which the last disk would not be needed. */
  diskSavingLevel?: number;
  /** A tighter compression with which it would not be needed. */
  diskSavingCompression?: Compression;
}

export interface Written {
  /** Entries that are on the disks, whole. */
  stored: Entry[];
  /** The extended memory that a restore inside DOS needs. */
  dosMemoryKib?: number;
  /** How many names are shorter in DOS. */
  shortenedNames: number;
  /** Works out whether other settings would save a disk. That takes a while, and needs no disk. */
  advise?(): Promise<Advice>;
  /** Whether disk 1 has BRESTORE.COM, and whether it has a README.TXT. */
  hasRestorer?: boolean;
  hasReadme?: boolean;
}

export interface DiskPlan extends DiskNumber {
  /** The label and serial number that the disk gets if it is new. */
  volumeIdentity: VolumeIdentity;
  /** False if the layout writes the label entry of a new disk itself. */
  labelled?: boolean;
  /** Why an existing disk will not do; another is then asked for. */
  objection?(volume: Volume): Objection | undefined;
}

export interface Objection {
  /** Follows "The disk": "has no room". */
  reason: string;
  isFull: boolean;
}

export interface WritableDisk {
  volume: Volume;
  /** True if it was formatted for this job. Otherwise it may hold other files and have any geometry. */
  fresh: boolean;
}

/** Hands out one disk at a time. */
export interface DiskTarget {
  /** The format that a new disk gets. */
  readonly geometry: Geometry;
  /** Whether every disk will be fresh, so that a layout can plan them all ahead. */
  readonly allFresh: boolean;
  take(plan: DiskPlan): Promise<WritableDisk>;
  /** False if the disk failed: take another with the same plan, and fill that. */
  commit(disk: WritableDisk): Promise<boolean>;
}

// Reading

export type { LooseFile };

/** A disk as a layout sees it. Its image is empty where there are only loose files. */
export interface RawDisk extends OpenedImage {
  looseFiles?: LooseFile[];
}

/** What a disk says of itself. Whatever its layout does not record, or damage hides, is left out. */
export interface DiskIdentity extends DiskNumber {
  layout: LayoutName;
  setId?: string;
  /** Where the id is lost: its start, with `?` for each digit that is not known. */
  idPart?: string;
  setName?: string;
  parentId?: string;
  /** Seconds since 1970. Only in a layout that has increments. */
  created?: number;
  /** Whether it is the last data disk. */
  last?: boolean;
  dataDisks?: number;
  parityDisks?: number;
  /** The length of the disk's piece of the stream, which every read of one disk agrees on. */
  pieceLength?: number;
  /** Where both are known, `follows` must equal the `fingerprint` of the disk before. */
  fingerprint?: string;
  follows?: string;
  /** The layout's own notes on the disk. */
  details?: unknown;
}

export interface LoadedDisk extends RawDisk {
  identity: DiskIdentity;
  location: string;
}

/** The disks of one set. Their order is checked before a layout sees them. */
export interface DiskSource {
  /** The disks seen so far. */
  readonly identities: DiskIdentity[];
  /** Whether `read` can give disks that are not among `identities`. Such a read is slow; reading a disk again is not. */
  readonly mayHaveMore: boolean;
  /** The image or drive that a disk is in, if it is there. */
  locate(number: number, parity?: boolean): string | undefined;
  /** Makes `identities` complete, for a layout that needs every disk before it can list anything. */
  findAll(): Promise<void>;
  /** Every read that there is of a disk; none if it is missing. This is the disk change. */
  read(number: number | 'last', parity?: boolean): Promise<LoadedDisk[]>;
  /** Lets go of what it keeps in memory. */
  release?(): void;
}

export interface ReadOptions {
  notes: Notes;
  /** Only if the user gave one. */
  codepage?: number;
  /** Join BIG.001, BIG.002… on ordinary disks. */
  join: boolean;
  keys: Keys;
  checkpoint: () => Promise<void>;
}

export interface Keys {
  passphrase?: string | (() => Promise<string>);
  identities: string[];
}

export interface ListedEntry extends Entry {
  /** The disks that a restore of it reads. */
  disks: number[];
  /** Its path on the disk, where it has been given another to keep it apart from a namesake. */
  pathOnDisk?: string;
  /** Its 8.3 path, if DOS can restore it. */
  dosPath?: string;
  /** The number after "~" in its 8.3 name. */
  dosTail?: number;
  /** The start of the SHA-256 of its contents, one character for each byte. */
  hash?: string;
  /** In an incremental set: it did not change, and an earlier set holds it. */
  inherited?: boolean;
  /** It is inherited only because it could not be read, so the earlier version may be an old one. */
  outdated?: boolean;
}

/** A stretch of a backup whose entries cannot be listed. */
export interface Gap {
  reason: string;
  /** Its disks were not given, as against damaged. */
  isAbsence?: boolean;
  /** The paths on either side, where entries are in path order. */
  after?: string;
  before?: string;
}

export interface Listing {
  /** Each path once. */
  entries: ListedEntry[];
  /** None if the listing is complete. */
  gaps: Gap[];
  /** The paths that an incremental set records as deleted. Missing if its catalog is lost. */
  deleted?: string[];
}

export interface Description {
  /** Seconds since 1970. */
  created?: number;
  formatVersion?: number;
  /** The extended memory that a restore inside DOS needs. */
  dosMemoryKib?: number;
  compression?: FoundCompression;
  encrypted?: boolean;
  /** Files and symlinks, and their bytes, where that takes no further disk change to know. */
  totals?: { files: number; bytes: number };
  /** False if contents cannot be checked, only structure. */
  checksummed: boolean;
}

/** The checks of every disk that a layout may replace: boot sector, FATs and directories, and unreadable sectors. */
export type DiskCheck = 'boot' | 'consistency' | 'sectors';

/** What is wrong with a backup's own data on one disk. */
export interface DiskDamage extends DiskNumber {
  faults: string[];
  /** The 512-byte sectors that are damaged, or lie in a damaged chunk. */
  badSectors?: number[];
  /** Where the layout knows it without the file system. */
  geometry?: Geometry;
  /** The checks that `faults` has answered more exactly, or that mean nothing on this disk. */
  replaces?: DiskCheck[];
}

export interface Examination {
  damage: DiskDamage[];
  repairable?: boolean;
  /** The files that come back only thanks to parity, where that lies on the data disks themselves. */
  mended?: string[];
}

/** One set, opened. Damage becomes a gap, a lost file or a fault. Only damage to its key block throws. */
export interface Archive {
  describe(): Promise<Description>;
  /** Works on any subset of the disks. */
  list(options?: { dosPaths?: boolean }): Promise<Listing>;
  /** Sends each entry, or each of `paths`, to the sink once, whole or lost. Reads no disk that it does not need. */
  extract(sink: Sink, options?: { paths?: ReadonlySet<string>; thorough?: boolean }): Promise<void>;
  /** Checks the backup's own data, without a key. A missing disk damages no other. */
  examine(): Promise<Examination>;
  /** Lets go of what can be read again, since a chain may have a thousand sets open. */
  release?(): void;
  /** Every disk as it was written. Only after `examine` found the set repairable. */
  rebuild?(): AsyncIterable<DiskNumber & { image: Buffer }>;
}
