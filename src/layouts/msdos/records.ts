// The three records of CONTROL.nnn, as bytes. docs/layouts.md has them as tables.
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

export function textAt(bytes: Buffer, start: number, length: number): OemText {
  return bytes.toString('latin1', start, start + length).split('\0')[0];
}

export function encodeHeader({ number, last }: Header): Buffer {
  const bytes = Buffer.alloc(HEADER_BYTES);
  bytes.write(SIGNATURE, 'latin1');
  bytes[9] = number;
  bytes[138] = last ? LAST : 0;
  return bytes;
}

export function decodeHeader(bytes: Buffer): Header | undefined {
  if (bytes.length < HEADER_BYTES || bytes.toString('latin1', 0, SIGNATURE.length) !== SIGNATURE) return undefined;
  return { number: bytes[9], last: bytes[138] === LAST };
}

export function encodeFolder({ path, fileCount, next }: FolderRecord): Buffer {
  const bytes = Buffer.alloc(FOLDER_BYTES);
  bytes[0] = FOLDER_BYTES;
  bytes.write(path, 1, PATH_BYTES, 'latin1');
  bytes.writeUInt16LE(fileCount, 64);
  bytes.writeUInt32LE(next, 66);
  return bytes;
}

export function decodeFolder(bytes: Buffer): FolderRecord {
  return { path: textAt(bytes, 1, PATH_BYTES), fileCount: bytes.readUInt16LE(64), next: bytes.readUInt32LE(66) };
}

export function encodeFile(record: Required<FileRecord>): Buffer {
  const bytes = Buffer.alloc(FILE_BYTES);
  bytes[0] = FILE_BYTES;
  bytes.write(record.name, 1, NAME_BYTES, 'latin1');
  bytes[13] = (record.final ? FINAL_PART : 0) | (record.succeeded ? SUCCEEDED : 0);
  bytes.writeUInt32LE(record.wholeSize, 14);
  bytes.writeUInt16LE(record.part, 18);
  bytes.writeUInt32LE(record.offset, 20);
  bytes.writeUInt32LE(record.size, 24);
  bytes.writeUInt16LE(record.attributes, 28);
  bytes.writeUInt32LE(record.stamp, 30);
  return bytes;
}

export function decodeFile(bytes: Buffer): Required<FileRecord> {
  return {
    name: textAt(bytes, 1, NAME_BYTES),
    final: (bytes[13] & FINAL_PART) !== 0,
    succeeded: (bytes[13] & SUCCEEDED) !== 0,
    wholeSize: bytes.readUInt32LE(14),
    part: bytes.readUInt16LE(18),
    offset: bytes.readUInt32LE(20),
    size: bytes.readUInt32LE(24),
    attributes: bytes.readUInt16LE(28),
    stamp: bytes.readUInt32LE(30),
  };
}
