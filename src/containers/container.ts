// What every container module is given and gives: files, which are read as bytes and unreadable sectors.
import type { Disk } from '../common/disk.js';
import { BackriteError, causeOf, ErrorCode, systemCode } from '../common/errors.js';
import type { Remark } from '../common/findings/notes.js';
import { SECTOR } from '../fat/geometry.js';

/** No floppy holds more, with every spare track and sector counted. Nothing is unpacked past this. */
export const LARGEST_UNPACKED = 4 * 1024 * 1024;

const DEFLATE_BEST_RATIO = 1032;

/** A file of the host, in memory, or inside another. */
export interface ImageFile {
  /** What messages call it. */
  location: string;
  size: number;
  /** Fewer bytes where the file ends. The unreadable sectors count from `position`. */
  read(position: number, length: number): Disk;
  /** All of a packed capture, which is too large for `read`. */
  chunks?: () => AsyncIterable<Buffer>;
  /** The KryoFlux streams that it is made of. */
  streams?: ImageFile[];
  /** Throws if a file of the host is no longer as it was found. */
  requireUnchanged?: () => void;
  /** Where it really is, if `location` is a symlink. */
  realLocation?: string;
  /** The file beside it whose location is this, if there is one. */
  neighbour?: (location: string) => ImageFile | undefined;
  /** The files among which its mapfile may be, under any name. Each call gives the same array. */
  siblings?: () => ImageFile[];
  /** The location of the only other file that the user gave. */
  givenWith?: string;
  /** The locations of the mapfiles that it is read with. */
  mapfiles?: string[];
  /** What the user should know of how it is read. */
  remarks?: Remark[];
}

export interface Format {
  /** Completes "The file is …". */
  name: string;
  /** `start` is the first 32 KiB of a file of `size` bytes. */
  matches(start: Buffer, size: number): boolean;
}

/** Counts bytes that are unpacked on another thread. */
export type Spend = (bytes: number) => void;

/** What slow work reports to. */
export interface Work {
  spend: Spend;
  /** Gives signals a turn. */
  checkpoint: () => Promise<void>;
}

export interface Container extends Format {
  /** The files in it, each a raw image or another container. Throws a refusal. */
  open(file: ImageFile, spend: Spend, checkpoint: Work['checkpoint']): ImageFile[] | Promise<ImageFile[]>;
}

export const hasText = (bytes: Buffer, text: string, at: number = 0): boolean =>
  bytes.toString('latin1', at, at + text.length) === text;

/** `what` completes "The file is …". */
export function refusal(
  file: Pick<ImageFile, 'location'>,
  what: string,
  code: ErrorCode = ErrorCode.NotADisk,
): BackriteError {
  return new BackriteError(code, `${file.location} is ${what}`);
}

/** Nothing is wrong with such a file. */
export class OtherKindOfDisk extends BackriteError {}

export function otherKindOfDisk({ location }: ImageFile, disk: string): BackriteError {
  const message = `${location} is of ${disk}, which backrite does not read. Use a program for that machine's disks.`;
  return new OtherKindOfDisk(ErrorCode.NotADisk, message);
}

export function tooLarge(file: ImageFile): BackriteError {
  const what = 'larger than any floppy when it is unpacked. Check that it is a floppy image.';
  return refusal(file, what, ErrorCode.LimitExceeded);
}

/** The sectors, counted from `position`, that touch the bytes from `start` to `end` and lie within `length`. */
export function sectorsOf(start: number, end: number, position: number, length: number): number[] {
  const [from, to] = [Math.max(0, start - position), Math.min(length, end - position)];
  const sectors: number[] = [];
  if (from < to) for (let sector = Math.floor(from / SECTOR); sector * SECTOR < to; sector++) sectors.push(sector);
  return sectors;
}

/** Sorts the sectors, and fills them with zeros in `image` itself. */
export function withUnreadable(image: Buffer, sectors: number[]): Disk {
  const unreadable = [...new Set(sectors)].sort((one, other) => one - other);
  for (const sector of unreadable) image.subarray(sector * SECTOR, (sector + 1) * SECTOR).fill(0);
  return { image, unreadable };
}

/** For formats in which one unreadable byte spoils the rest. */
export function readBytes(
  file: ImageFile,
  position: number = 0,
  length: number = file.size,
  most: number = 2 * LARGEST_UNPACKED,
): Buffer {
  if (length > most) throw tooLarge(file);
  const { image, unreadable } = file.read(position, length);
  if (unreadable.length > 0) throw refusal(file, 'unreadable in parts. Use another copy of it.', ErrorCode.CannotRead);
  return image;
}

let bytesUnpacked = 0;

/** Tells `report` how much `work` unpacked, even if it throws. What an inner call has reported is left out. */
export function bytesUnpackedBy<Result>(work: () => Result, report: (bytes: number) => void): Result {
  const before = bytesUnpacked;
  try {
    return work();
  } finally {
    report(bytesUnpacked - before);
    bytesUnpacked = before;
  }
}

type Inflate = (packed: Buffer, options: { maxOutputLength: number }) => Buffer;

/** Unpacks within the size of a floppy. */
export function inflated(file: ImageFile, packed: Buffer, inflate: Inflate): Buffer {
  try {
    const bytes = inflate(packed, { maxOutputLength: LARGEST_UNPACKED });
    bytesUnpacked += bytes.length;
    return bytes;
  } catch (error) {
    bytesUnpacked += Math.min(LARGEST_UNPACKED, packed.length * DEFLATE_BEST_RATIO);
    if (error instanceof BackriteError) throw error;
    if (systemCode(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(file);
    throw refusal(file, `damaged, and cannot be unpacked (${causeOf(error)}). Use another copy of it.`);
  }
}

/** A stretch of a file, as a file. */
export function partOf(file: ImageFile, offset: number, length: number = Infinity): ImageFile {
  const size = Math.max(0, Math.min(length, file.size - offset));
  return {
    location: file.location,
    size,
    read: (position, wanted) => file.read(offset + position, Math.max(0, Math.min(wanted, size - position))),
  };
}

/** For a format in which a whole image need not have the length of its file system. */
export function ofAnyLength(file: ImageFile): ImageFile {
  return { ...file, read: (position, length) => ({ ...file.read(position, length), mayDifferInLength: true }) };
}

type Unpack = () => Disk & { remarks?: Remark[] };

/** Only the file that was read last stays unpacked, so a set of 999 disks takes the memory of one. */
let latest: { unpack: Unpack; disk: ReturnType<Unpack> } | undefined;

function unpacked(unpack: Unpack): ReturnType<Unpack> {
  if (latest?.unpack === unpack) return latest.disk;
  const before = bytesUnpacked;
  latest = { unpack, disk: unpack() };
  // What was inflated has been counted already.
  bytesUnpacked = Math.max(bytesUnpacked, before + latest.disk.image.length);
  return latest.disk;
}

/** A file that is unpacked whenever it is read. Without a `size`, it is also unpacked now. */
export function unpackedFile(location: string, unpack: Unpack, size?: number): ImageFile {
  return {
    location,
    size: size ?? unpacked(unpack).image.length,
    remarks: size === undefined ? unpacked(unpack).remarks : undefined,
    read(position, length) {
      const { image, unreadable } = unpacked(unpack);
      const part = Buffer.from(image.subarray(position, position + length));
      const sectors = unreadable.flatMap((at) => sectorsOf(at * SECTOR, (at + 1) * SECTOR, position, part.length));
      return withUnreadable(part, sectors);
    },
  };
}
