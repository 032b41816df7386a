// The 32-byte records of which directories and the catalog are made.
import { Attribute } from '../../fat/directory.js';
import type { OemText } from '../../fat/codepage.js';
import { payloadOf } from './block.js';
import type { Shape } from './header.js';

export const RECORD = 32;
/** Such as CC40615A.FUL: the first and last drive, the date, a letter, and the kind of backup. */
export const CATALOG_NAME = /^[A-Z]{2}\d{5}[A-Z]\.(FUL|INC|DIF)$/;

/** A place in the stream of data that runs through the whole set. */
export interface Position {
  block: number;
  offset: number;
}

export interface FileRecord {
  type: 'file';
  name: OemText;
  attributes: number;
  stamp: number;
  size: number;
  /** The number of the volume, modulo 256. In the catalog, of the one where the file starts. */
  volume: number;
  /** It began on the volume before. This and the rest mean nothing in the catalog. */
  isContinued: boolean;
  method: number;
  start: Position;
  /** Of its stored bytes on this volume and on those before. */
  checksum: number;
}

export interface FolderRecord {
  type: 'folder';
  /** A drive's letter at depth 0. */
  name: OemText;
  depth: number;
  /** How many files of the set come before the next file record. */
  filesBefore: number;
  /** The parent's place among the folders of the catalog. */
  parentIndex: number;
  filesStored: number;
  /** What it held, whether or not that was backed up. */
  filesHeld: number;
  /** In MSBACKUP's own count of time; 0 if there is none. */
  time: number;
}

interface EndRecord {
  type: 'end';
  filesBefore: number;
  /** Where the last file ends. */
  start: Position;
}

export type DirectoryRecord = FileRecord | FolderRecord | EndRecord;

const END_MARK = '\xff=============';
const ROOT = /^([A-Z]):\\\0/;
// eslint-disable-next-line no-control-regex
const NOT_IN_A_NAME = /[\0-\x1f\\/]/;
/** A DOS path has at most 64 characters. */
const DEEPEST = 31;
const VOLUME_MASK = 0xff;

function nameAt(bytes: Buffer, at: number): OemText | undefined {
  const stem = bytes.toString('latin1', at, at + 8).replace(/ +$/, '');
  const extension = bytes.toString('latin1', at + 8, at + 11).replace(/ +$/, '');
  if (stem === '' || NOT_IN_A_NAME.test(stem + extension)) return undefined;
  return extension === '' ? stem : `${stem}.${extension}`;
}

const positionIn = (bytes: Buffer): Position => ({ offset: bytes.readUInt16LE(0x10), block: bytes.readUInt16LE(0x12) });

function decodeFile(bytes: Buffer): FileRecord | undefined {
  const name = nameAt(bytes, 1);
  const attributes = bytes[0x0c];
  if (name === undefined || attributes & (Attribute.Label | Attribute.Folder) || bytes[0x0d] > 1) return undefined;
  return {
    type: 'file',
    name,
    attributes,
    isContinued: bytes[0x0d] === 1,
    volume: bytes[0x0e],
    method: bytes[0x0f],
    start: positionIn(bytes),
    checksum: bytes.readUInt16LE(0x14),
    stamp: bytes.readUInt32LE(0x16),
    size: bytes.readUInt32LE(0x1c),
  };
}

function decodeFolder(bytes: Buffer): FolderRecord | undefined {
  const depth = bytes[0x0b];
  const name = depth === 0 ? ROOT.exec(bytes.toString('latin1'))?.[1] : nameAt(bytes, 0);
  if (name === undefined || depth > DEEPEST) return undefined;
  return {
    type: 'folder',
    name,
    depth,
    filesBefore: bytes.readUInt16LE(0x0e),
    parentIndex: bytes.readUInt16LE(0x10),
    filesStored: bytes.readUInt16LE(0x14),
    filesHeld: bytes.readUInt16LE(0x16),
    time: depth === 0 ? 0 : bytes.readUInt32LE(0x1c),
  };
}

/** Nothing if the bytes cannot be a record. */
export function decodeRecord(bytes: Buffer): DirectoryRecord | undefined {
  if (bytes[0] === 0) return decodeFile(bytes);
  const isEnd = bytes.toString('latin1', 0, END_MARK.length) === END_MARK;
  return isEnd ? { type: 'end', filesBefore: bytes.readUInt16LE(0x0e), start: positionIn(bytes) } : decodeFolder(bytes);
}

export function decodeRecords(bytes: Buffer): (DirectoryRecord | undefined)[] {
  const count = Math.floor(bytes.length / RECORD);
  return Array.from({ length: count }, (_, at) => decodeRecord(bytes.subarray(at * RECORD, (at + 1) * RECORD)));
}

/** Whether a record can be one of this volume's directory. */
export function belongsTo(shape: Shape, record: DirectoryRecord | undefined): record is DirectoryRecord {
  if (record?.type === 'folder') return true;
  if (!record || (record.type === 'file' && record.volume !== (shape.number & VOLUME_MASK))) return false;
  const index = record.start.block - shape.firstDataBlock;
  return index >= 0 && index < shape.cylinders && record.start.offset <= payloadOf(shape);
}

/** In bytes of the stream. */
export const distance = (shape: Shape, start: Position, end: Position): number =>
  (end.block - start.block) * payloadOf(shape) + end.offset - start.offset;

export function advanced(shape: Shape, { block, offset }: Position, bytes: number): Position {
  const payload = payloadOf(shape);
  return { block: block + Math.floor((offset + bytes) / payload), offset: (offset + bytes) % payload };
}

export const isSameFile = (one: FileRecord, other: FileRecord): boolean =>
  one.name === other.name && one.size === other.size && one.stamp === other.stamp;

const SECONDS_A_DAY = 86400;
const A_YEAR = 2 ** 25;
const DAYS_A_MONTH = 31;

/** A folder's time as seconds since 1970. */
export function folderTime({ time }: FolderRecord): number | undefined {
  if (time === 0) return undefined;
  const days = Math.floor((time % A_YEAR) / SECONDS_A_DAY);
  const [year, month] = [1970 + Math.floor(time / A_YEAR), Math.floor(days / DAYS_A_MONTH)];
  return new Date(year, month, (days % DAYS_A_MONTH) + 1, 0, 0, (time % A_YEAR) % SECONDS_A_DAY).getTime() / 1000;
}
