// The three kinds of record in a ZIP. docs/internals/pkzip.md has the bytes.
// yauzl refuses a ZIP of several disks and stops at the first damage, so it is used only for names and times.
import { MAX_PATH_BYTES } from '../../common/limits.js';
import type { OemText } from '../../fat/codepage.js';

export const Signature = { Local: 0x04034b50, Central: 0x02014b50, End: 0x06054b50, Spanned: 0x08074b50 };
export const SIGNATURE_LENGTH = 4;
export const LOCAL_LENGTH = 30;
const CENTRAL_LENGTH = 46;
const END_LENGTH = 22;
export const Flag = { Encrypted: 0x01, HasDescriptor: 0x08, Utf8: 0x800 };

/** The fields that both records of a file have, counted from its flags. */
const Shared = { flags: 0, method: 2, stamp: 4, sizes: 8, nameLength: 20, extraLength: 22 };
const Local = { shared: 6 };
const Central = { system: 5, shared: 8, commentLength: 32, disk: 34, attributes: 38, offset: 42 };
const End = { disk: 4, directoryDisk: 6, files: 10, directoryLength: 12, directoryOffset: 16, commentLength: 20 };
/** Names and times fit in far less, and a record's own word must not decide how much is kept. */
const MOST_EXTRA_KEPT = 1024;
// eslint-disable-next-line no-control-regex
const NOT_IN_A_NAME = /[\0-\x1f]/;

/** A byte of the set. Disks count from 1, and the offset from the start of the disk's piece. */
export interface Spot {
  disk: number;
  offset: number;
}

export interface Sizes {
  crc: number;
  packedSize: number;
  size: number;
}
export const SIZES_LENGTH = 12;

/** What lies before a file's data. */
export interface LocalHeader extends Sizes {
  name: OemText;
  flags: number;
  method: number;
  stamp: number;
  extra: Buffer;
  /** Of the whole record. */
  length: number;
}

/** A file's record in the directory at the end. */
export interface CentralRecord extends LocalHeader {
  /** The operating system that `attributes` are of. */
  system: number;
  attributes: number;
  start: Spot;
}

export interface EndRecord {
  disk: number;
  files: number;
  directory: Spot;
  directoryLength: number;
  length: number;
}

export const keyOf = ({ disk, offset }: Spot): string => `${disk}:${offset}`;
export const bySpot = (one: Spot, other: Spot): number => one.disk - other.disk || one.offset - other.offset;

export function hasSignature(bytes: Buffer, signature: number, at: number = 0): boolean {
  return at + SIGNATURE_LENGTH <= bytes.length && bytes.readUInt32LE(at) === signature;
}

export function decodeSizes(bytes: Buffer, at: number): Sizes {
  return { crc: bytes.readUInt32LE(at), packedSize: bytes.readUInt32LE(at + 4), size: bytes.readUInt32LE(at + 8) };
}

function decodeFile(bytes: Buffer, sharedAt: number, nameAt: number): LocalHeader | undefined {
  if (bytes.length < nameAt) return undefined;
  const word = (field: number): number => bytes.readUInt16LE(sharedAt + field);
  const extraAt = nameAt + word(Shared.nameLength);
  if (extraAt === nameAt || extraAt > Math.min(bytes.length, nameAt + MAX_PATH_BYTES)) return undefined;
  const name = bytes.toString('latin1', nameAt, extraAt);
  if (NOT_IN_A_NAME.test(name)) return undefined;
  const extraLength = word(Shared.extraLength);
  return {
    name,
    flags: word(Shared.flags),
    method: word(Shared.method),
    stamp: bytes.readUInt32LE(sharedAt + Shared.stamp),
    ...decodeSizes(bytes, sharedAt + Shared.sizes),
    extra: Buffer.from(bytes.subarray(extraAt, extraLength > MOST_EXTRA_KEPT ? extraAt : extraAt + extraLength)),
    length: extraAt + extraLength,
  };
}

/** Each of these gives nothing unless the bytes start with such a record. */
export function decodeLocal(bytes: Buffer): LocalHeader | undefined {
  return hasSignature(bytes, Signature.Local) ? decodeFile(bytes, Local.shared, LOCAL_LENGTH) : undefined;
}

export function decodeCentral(bytes: Buffer): CentralRecord | undefined {
  const file = hasSignature(bytes, Signature.Central) && decodeFile(bytes, Central.shared, CENTRAL_LENGTH);
  if (!file) return undefined;
  return {
    ...file,
    length: file.length + bytes.readUInt16LE(Central.commentLength),
    system: bytes[Central.system],
    attributes: bytes.readUInt32LE(Central.attributes),
    start: { disk: bytes.readUInt16LE(Central.disk) + 1, offset: bytes.readUInt32LE(Central.offset) },
  };
}

export function decodeEnd(bytes: Buffer): EndRecord | undefined {
  if (bytes.length < END_LENGTH || !hasSignature(bytes, Signature.End)) return undefined;
  return {
    disk: bytes.readUInt16LE(End.disk) + 1,
    files: bytes.readUInt16LE(End.files),
    directory: { disk: bytes.readUInt16LE(End.directoryDisk) + 1, offset: bytes.readUInt32LE(End.directoryOffset) },
    directoryLength: bytes.readUInt32LE(End.directoryLength),
    length: END_LENGTH + bytes.readUInt16LE(End.commentLength),
  };
}

/** Some programs write a file's two names in different code pages, or with different slashes. */
export function isSameName(one: LocalHeader, other: LocalHeader): boolean {
  const plain = ({ name }: LocalHeader): string => name.replace(/[\x80-\xff]/g, '\x80').replaceAll('\\', '/');
  return plain(one) === plain(other);
}
