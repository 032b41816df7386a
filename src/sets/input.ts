// What was learnt of each file when it was examined. All that is decided about it later rests on this alone.
import type { BackriteError } from '../common/errors.js';
import type { InputKind } from '../common/findings/inputs.js';
import type { ImageFile } from '../containers/container.js';
import type { DiskIdentity, RawDisk } from '../layouts/layout.js';

/** A sample of a disk's sectors, by which other reads of it are found. */
export interface Sketch {
  samples: Uint32Array;
  /** The sample of the root directory's first sector, if that lists anything. */
  root?: number;
}

/** Something that was given as a disk, and may or may not be one. */
export interface Input {
  /** What messages call it. Inside a ZIP that is "set.zip/disk001.img". */
  location: string;
  /** The host's file that holds it. */
  file?: string;
  /** The host's files, if it is only the files that were copied off a disk. */
  looseFiles?: string[];
  /** Of a KryoFlux capture: the locations of all its streams, and a path to call it by. `location` is the first. */
  streams?: { locations: string[]; name: string };
  /** The folder or the ZIP that was given, if it was not named itself. */
  folder?: string;
  /** What it came in, such as "a ZIP archive". Such an image is never written to or deleted. */
  container?: string;
  /** The file at `location`, as it is stored. */
  stored?: Pick<ImageFile, 'size' | 'read' | 'chunks'>;
  kind: InputKind;
  /** Only of a disk of a set. */
  identity?: DiskIdentity;
  /** Why it cannot be read even as an ordinary disk. */
  error?: BackriteError;
  /** Of an ordinary disk: `verify` would not call it sound. */
  hasFaults?: boolean;
  /** A layout takes this disk for a damaged one of its own, even with no other disk to go by. */
  isAdoptedAlone?: boolean;
  /** Of a disk without its set's id: the CRC of each sector before the data area, or 0 where it holds nothing. */
  systemSectors?: number[];
  /** The locations of the mapfiles that it is read with, and of those near it that are no other image's. */
  mapfiles?: { used: string[]; near: string[] };
  /** Only if it was examined with `joinsReads`, and may be a floppy. */
  sketch?: Sketch;
  /** Only of a disk that was joined from several images: all of them, in the order given. */
  reads?: Input[];
  /** The locations of images that look like the same disk, but differ from it or are not proved to be it. */
  alike?: string[];
  /** For the media. Nothing in this folder calls it. */
  load(): RawDisk;
}

export interface FoundDisk extends Input {
  identity: DiskIdentity;
}

/** Every image of a disk. */
export const readsOf = (input: Input): Input[] => input.reads ?? [input];

/** All the host's files that it is read from. */
export function filesOf({ file, location, looseFiles, streams }: Input): string[] {
  if (streams && file === location) return streams.locations;
  return looseFiles ?? (file === undefined ? [] : [file]);
}

export const isFound = (input: Input): input is FoundDisk => input.identity !== undefined;

/** Known to be no disk. Every other kind may be one. */
export const isHarmless = ({ kind }: Input): boolean =>
  kind === 'mapfile' || kind === 'finder-notes' || kind === 'no-image';

export interface FoundSet {
  disks: FoundDisk[];
  /** Packed or unpacked copies that lie beside its raw images. */
  copies: FoundDisk[];
  /** What is left of disks that it lacks, and failed reads of disks that it has. */
  remains: Input[];
}
