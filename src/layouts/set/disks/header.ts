// The 512 bytes in which a disk explains itself. docs/internals/format.md has the table.
import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { BackriteError, ErrorCode } from '../../../common/errors.js';
import { MAX_DISKS, MAX_NAME_BYTES, MAX_PARITY_DISKS } from '../../../common/limits.js';
import { needsDos3Name } from '../../../fat/boot-sector.js';
import { standardGeometry } from '../../../fat/geometry.js';
import { CODECS, type Compression, COMPRESSIONS } from '../../codecs.js';
import { DOS_MEMORY_STEP_KIB } from '../../dos-memory.js';

const LATEST_VERSION = 2;
export const HEADER_SIZE = 512;
export const MAX_EXTENTS = 69;
export const NO_ID = '0'.repeat(32);
/** Stands in a 4-byte offset for "there is none". */
export const NOWHERE = 0xffffffff;
export const PLAIN_CHUNK = 4096;
export const PARITY_CHUNK = 1024;

const MAGIC = 'BACKRITE';
const VERSION_AT = 8;
const FLAGS_AT = 10;
const DOS_MEMORY_AT = 11;
const COMPRESSION_AT = 14;
const NAME_AT = 162;
const EXTENT_COUNT_AT = 226;
const EXTENTS_AT = 228;
const EXTENT_SIZE = 4;
const CRC_AT = 508;
const LARGEST_BODY = 2880 * 1024;

const FLAGS = { last: 1, parity: 2, encrypted: 4, formatted: 8, hasDos3Name: 32 };
const DOS_VARIANT_FLAG = 16;
/** Since version 2, which has one byte of flags. */
const REORDERED_FLAG = 64;
const HASHES = { setId: 16, parentId: 32, follows: 48, bodyHash: 64 };
const HASH_SIZE = 16;
const NUMBERS = {
  number: [12, 2],
  parityDisks: [15, 1],
  pieceOffset: [80, 4],
  pieceLength: [84, 4],
  firstMemberOffset: [88, 4],
  firstMemberEntry: [92, 4],
  firstMemberTarOffset: [96, 6],
  dataDisks: [102, 2],
  tailOffset: [104, 4],
  entryCount: [108, 4],
  totalBytes: [112, 6],
  created: [118, 6],
  stamp: [124, 4],
  diskKib: [128, 2],
  chunkSize: [130, 2],
  shardChunks: [132, 4],
  restorerLength: [136, 4],
  readmeLength: [140, 4],
  keyBlockLength: [144, 4],
  keyBlockCrc: [148, 4],
  indexLength: [152, 4],
  codepage: [156, 2],
  headerSector: [158, 2],
  copySector: [160, 2],
  fileCount: [504, 4],
};

export type Extent = [firstSector: number, count: number];

export type Header = Record<keyof typeof FLAGS, boolean> &
  Record<keyof typeof HASHES, string> &
  Record<keyof typeof NUMBERS, number> & {
    version: number;
    /** Like files lie together in the tar, and the folders come last. */
    reordered: boolean;
    /** The extended memory that the restorer needs. */
    dosMemoryKib: number;
    compression: Compression;
    name: string;
    extents: Extent[];
    /** Those that a later backrite set. They mean nothing here, but hashes and parity cover them. */
    unknownFlags: number;
  };

export type AnchorFields = Pick<Header, 'firstMemberOffset' | 'firstMemberEntry' | 'firstMemberTarOffset'>;
type PerDisk = 'number' | 'parity' | 'last' | 'formatted' | 'hasDos3Name' | 'diskKib' | 'follows';
type PerBody = 'bodyHash' | 'pieceOffset' | 'pieceLength' | 'restorerLength' | 'readmeLength';
type KnownLater = 'dataDisks' | 'tailOffset' | 'shardChunks';
/** What the headers of all disks have in common. */
export type SetFields = Omit<Header, keyof AnchorFields | PerDisk | PerBody | KnownLater>;

/** The fields that say where things lie on one particular disk, cleared. */
export const UNPLACED = { indexLength: 0, headerSector: 0, copySector: 0, extents: [] as Extent[] };

const fieldsOf = <T extends object>(table: T): [keyof T, T[keyof T]][] => Object.entries(table) as never;

const extentAt = (index: number): number => EXTENTS_AT + EXTENT_SIZE * index;

function knownFlagsOf(header: Header): number {
  let flags = CODECS[header.compression].dosVariantOf ? DOS_VARIANT_FLAG : 0;
  if (header.reordered) flags |= REORDERED_FLAG;
  for (const [name, bit] of fieldsOf(FLAGS)) if (header[name]) flags |= bit;
  // On a disk of any other size the bit has no meaning yet.
  const geometry = standardGeometry(header.diskKib);
  return geometry && needsDos3Name(geometry) ? flags : flags & ~FLAGS.hasDos3Name;
}

function compressionOf(code: number, flags: number): Compression | undefined {
  const withCode = COMPRESSIONS.filter((name) => CODECS[name].headerCode === code);
  const variant = flags & DOS_VARIANT_FLAG ? withCode.find((name) => CODECS[name].dosVariantOf) : undefined;
  return variant ?? withCode[0];
}

/** The lowest that can describe a set, so that earlier releases read all that they can. */
export function versionFor({ reordered, dosMemoryKib }: Pick<Header, 'reordered' | 'dosMemoryKib'>): number {
  return reordered || dosMemoryKib > 0 ? 2 : 1;
}

export function encodeHeader(header: Header): Buffer {
  const bytes = Buffer.alloc(HEADER_SIZE);
  bytes.write(MAGIC, 'latin1');
  bytes.writeUInt16LE(header.version, VERSION_AT);
  bytes.writeUInt16LE(header.unknownFlags | knownFlagsOf(header), FLAGS_AT);
  if (header.version > 1) bytes[DOS_MEMORY_AT] = header.dosMemoryKib / DOS_MEMORY_STEP_KIB;
  bytes[COMPRESSION_AT] = CODECS[header.compression].headerCode;
  for (const [name, at] of fieldsOf(HASHES)) bytes.write(header[name], at, HASH_SIZE, 'hex');
  for (const [name, [at, size]] of fieldsOf(NUMBERS)) bytes.writeUIntLE(header[name], at, size);
  bytes.write(header.name, NAME_AT, MAX_NAME_BYTES);
  bytes.writeUInt16LE(header.extents.length, EXTENT_COUNT_AT);
  header.extents.forEach(([firstSector, count], at) => {
    bytes.writeUInt16LE(firstSector, extentAt(at));
    bytes.writeUInt16LE(count, extentAt(at) + 2);
  });
  bytes.writeUInt32LE(crc32(bytes.subarray(0, CRC_AT)), CRC_AT);
  return bytes;
}

/** Nothing unless `bytes` start with a sound header. Throws for one of a later format. */
export function decodeHeader(bytes: Buffer): Header | undefined {
  if (bytes.length < HEADER_SIZE || bytes.toString('latin1', 0, MAGIC.length) !== MAGIC) return undefined;
  if (crc32(bytes.subarray(0, CRC_AT)) !== bytes.readUInt32LE(CRC_AT)) return undefined;
  const version = bytes.readUInt16LE(VERSION_AT);
  if (version > LATEST_VERSION) {
    throw new BackriteError(
      ErrorCode.Unsupported,
      `The set has format version ${version}, and this backrite reads up to ${LATEST_VERSION}. Upgrade backrite.`,
    );
  }
  const flags = version > 1 ? bytes[FLAGS_AT] : bytes.readUInt16LE(FLAGS_AT);
  const compression = compressionOf(bytes[COMPRESSION_AT], flags);
  if (!compression) return undefined;
  const extentCount = Math.min(MAX_EXTENTS, bytes.readUInt16LE(EXTENT_COUNT_AT));
  const header = {
    version: Math.max(version, 1),
    reordered: version > 1 && (flags & REORDERED_FLAG) !== 0,
    dosMemoryKib: version > 1 ? bytes[DOS_MEMORY_AT] * DOS_MEMORY_STEP_KIB : 0,
    compression,
    name: bytes.toString('utf8', NAME_AT, NAME_AT + MAX_NAME_BYTES).split('\0')[0],
    extents: Array.from({ length: extentCount }, (_, at) => [
      bytes.readUInt16LE(extentAt(at)),
      bytes.readUInt16LE(extentAt(at) + 2),
    ]),
  } as Header;
  for (const [name, bit] of fieldsOf(FLAGS)) header[name] = (flags & bit) !== 0;
  for (const [name, at] of fieldsOf(HASHES)) header[name] = bytes.toString('hex', at, at + HASH_SIZE);
  for (const [name, [at, size]] of fieldsOf(NUMBERS)) header[name] = bytes.readUIntLE(at, size);
  header.unknownFlags = flags & ~knownFlagsOf(header);
  return isWithinLimits(header) ? header : undefined;
}

// A right CRC does not make the numbers safe to allocate or loop by.
function isWithinLimits(header: Header): boolean {
  return (
    header.number >= 1 &&
    Math.max(header.number, header.dataDisks) <= MAX_DISKS &&
    header.parityDisks <= MAX_PARITY_DISKS &&
    header.chunkSize === (header.parityDisks > 0 ? PARITY_CHUNK : PLAIN_CHUNK) &&
    header.shardChunks * PARITY_CHUNK <= LARGEST_BODY &&
    header.pieceLength > 0 &&
    header.pieceLength + header.restorerLength + header.readmeLength <= LARGEST_BODY &&
    Math.max(header.indexLength, header.keyBlockLength) <= LARGEST_BODY
  );
}

/**
 * The header as the chain and parity see it: the same wherever on a disk its files were put. It lacks the two flags
 * that the first release does not know, so that it works out the same hashes and can restore these sets.
 */
export function portableHeader(header: Header): Buffer {
  const compression = CODECS[header.compression].dosVariantOf ?? header.compression;
  return encodeHeader({ ...header, ...UNPLACED, compression, hasDos3Name: false });
}

/** The way back, for a header that parity has rebuilt. `sibling` is of another disk of the set. */
export function decodePortableHeader(bytes: Buffer, sibling: Header): Header | undefined {
  const header = decodeHeader(bytes);
  return header && { ...header, compression: sibling.compression, hasDos3Name: sibling.hasDos3Name };
}

export function shortHash(bytes: Buffer): string {
  return createHash('sha256').update(bytes).digest().toString('hex', 0, HASH_SIZE);
}

export function fingerprintOf(header: Header): string {
  return shortHash(portableHeader(header));
}
