// The three records of CONTROL.nnn, as bytes. docs/internals/msdos.md has them as tables.
import type { OemText } from '../../fat/codepage.js';

export const HEADER_BYTES = 139;
export const FOLDER_BYTES = 70;
export const FILE_BYTES = 34;
/** With the offset of extended attributes at its end. */
export const LONG_FILE_BYTES = 38;
export const NO_NEXT_FOLDER = 0xffffffff;
export const MAX_BACKUP_DISKS = 255;
export const LAST = 0xff;

const SIGNATURE = '\x8bBACKUP  ';
const PATH_BYTES = 63;
const NAME_BYTES = 12;
const HeaderAt = { number: 9, last: 138 };
const FolderAt = { path: 1, fileCount: 64, next: 66 };
const FileAt = { name: 1, flags: 13, wholeSize: 14, part: 18, offset: 20, size: 24, attributes: 28, stamp: 30 };
const FINAL_PART = 0x01;
const SUCCEEDED = 0x02;

export interface Header {
  number: number;
  last: boolean;
}

export interface FolderRecord {
  path: OemText;
  fileCount: number;
  next: number;
}

export interface FileRecord {
  name: OemText;
  final: boolean;
  succeeded: boolean;
  /** The older format has none. */
  wholeSize?: number;
  part: number;
  offset: number;
  size: number;
  attributes: number;
  stamp: number;
}

export function paddedName(bytes: Buffer, start: number, length: number): OemText {
  let end = start;
  while (end < start + length && bytes[end]) end++;
  return bytes.toString('latin1', start, end);
}

export function encodeHeader({ number, last }: Header): Buffer {
  const bytes = Buffer.alloc(HEADER_BYTES);
  bytes.write(SIGNATURE, 'latin1');
  bytes[HeaderAt.number] = number;
  bytes[HeaderAt.last] = last ? LAST : 0;
  return bytes;
}

export function decodeHeader(bytes: Buffer): Header | undefined {
  if (bytes.length < HEADER_BYTES || bytes.toString('latin1', 0, SIGNATURE.length) !== SIGNATURE) return undefined;
  return { number: bytes[HeaderAt.number], last: bytes[HeaderAt.last] === LAST };
}

export function encodeFolder({ path, fileCount, next }: FolderRecord): Buffer {
  const bytes = Buffer.alloc(FOLDER_BYTES);
  bytes[0] = FOLDER_BYTES;
  bytes.write(path, FolderAt.path, PATH_BYTES, 'latin1');
  bytes.writeUInt16LE(fileCount, FolderAt.fileCount);
  bytes.writeUInt32LE(next, FolderAt.next);
  return bytes;
}

export function decodeFolder(bytes: Buffer): FolderRecord {
  return {
    path: paddedName(bytes, FolderAt.path, PATH_BYTES),
    fileCount: bytes.readUInt16LE(FolderAt.fileCount),
    next: bytes.readUInt32LE(FolderAt.next),
  };
}

export function encodeFile(record: Required<FileRecord>): Buffer {
  const bytes = Buffer.alloc(FILE_BYTES);
  bytes[0] = FILE_BYTES;
  bytes.write(record.name, FileAt.name, NAME_BYTES, 'latin1');
  bytes[FileAt.flags] = (record.final ? FINAL_PART : 0) | (record.succeeded ? SUCCEEDED : 0);
  bytes.writeUInt32LE(record.wholeSize, FileAt.wholeSize);
  bytes.writeUInt16LE(record.part, FileAt.part);
  bytes.writeUInt32LE(record.offset, FileAt.offset);
  bytes.writeUInt32LE(record.size, FileAt.size);
  bytes.writeUInt16LE(record.attributes, FileAt.attributes);
  bytes.writeUInt32LE(record.stamp, FileAt.stamp);
  return bytes;
}

/** A file's record from its flags to its time, which is the same in OS/2. */
export function decodePart(bytes: Buffer): Omit<Required<FileRecord>, 'name'> {
  const at = (field: keyof typeof FileAt): number => FileAt[field] - FileAt.flags;
  return {
    final: (bytes[0] & FINAL_PART) !== 0,
    succeeded: (bytes[0] & SUCCEEDED) !== 0,
    wholeSize: bytes.readUInt32LE(at('wholeSize')),
    part: bytes.readUInt16LE(at('part')),
    offset: bytes.readUInt32LE(at('offset')),
    size: bytes.readUInt32LE(at('size')),
    attributes: bytes.readUInt16LE(at('attributes')),
    stamp: bytes.readUInt32LE(at('stamp')),
  };
}

export function decodeFile(bytes: Buffer): Required<FileRecord> {
  return { name: paddedName(bytes, FileAt.name, NAME_BYTES), ...decodePart(bytes.subarray(FileAt.flags)) };
}

export interface PartRecord extends Omit<FileRecord, 'name'> {
  /** With `\` between the names, and none at the start. */
  path: OemText;
  /** The file on the disk in which `offset` counts. */
  holder: string;
  whyLost?: string;
}

/** What one disk holds, in either format. */
export interface DiskRecords {
  format: 'DOS 2.0' | 'DOS 3.3';
  number: number;
  /** Unknown if the header is lost. */
  last?: boolean;
  /** When the disk was written, if that is known. */
  stamp?: number;
  /** Decodes them anew, so that a set which is only looked at costs little memory. */
  readRecords: () => PartRecord[];
  /** A name has the byte 5C, which in DOS can only be half of a character. */
  hasBackslashInName?: boolean;
  /** Why records are missing. */
  gaps: string[];
  /** The disk's other files. */
  otherFiles: string[];
}
