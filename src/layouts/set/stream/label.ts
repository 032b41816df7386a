// The gzip header in which a member says where it belongs. docs/internals/format.md has the table.
import { crc32 } from 'node:zlib';
import { NOWHERE } from '../disks/header.js';

export const LABEL_SIZE = 48;
export const TRAILER_SIZE = 8;
export const Kind = { Data: 0, Catalog: 1, End: 2 };

const GZIP_WITH_EXTRA_FIELD = Buffer.from([0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 0xff]);
const EXTRA_LENGTH_AT = 10;
const SUBFIELD_AT = 12;
const FIELDS_AT = 16;
const LENGTH_AT = 20;
const SIZE_AT = 24;
const FIRST_ENTRY_AT = 28;
const OFFSET_AT = 32;
const TAR_OFFSET_AT = 36;
const TAR_OFFSET_SIZE = 6;
const KIND_AT = 42;
const CRC_AT = 44;

export interface Label {
  setTag: number;
  length: number;
  size: number;
  firstEntry?: number;
  offset: number;
  tarOffset: number;
  kind: number;
}

export function setTagOf(setId: string): number {
  return Buffer.from(setId, 'hex').readUInt32LE(0);
}

/** `moreExtra` is the length of a further subfield that follows the label. */
export function encodeLabel(label: Label, moreExtra: number = 0): Buffer {
  const bytes = Buffer.alloc(LABEL_SIZE);
  GZIP_WITH_EXTRA_FIELD.copy(bytes);
  bytes.writeUInt16LE(LABEL_SIZE - SUBFIELD_AT + moreExtra, EXTRA_LENGTH_AT);
  bytes.write('BR', SUBFIELD_AT, 'latin1');
  bytes.writeUInt16LE(LABEL_SIZE - FIELDS_AT, SUBFIELD_AT + 2);
  bytes.writeUInt32LE(label.setTag, FIELDS_AT);
  bytes.writeUInt32LE(label.length, LENGTH_AT);
  bytes.writeUInt32LE(label.size, SIZE_AT);
  bytes.writeUInt32LE(label.firstEntry ?? NOWHERE, FIRST_ENTRY_AT);
  bytes.writeUIntLE(label.tarOffset, TAR_OFFSET_AT, TAR_OFFSET_SIZE);
  bytes.writeUInt16LE(label.kind, KIND_AT);
  setLabelOffset(bytes, label.offset);
  return bytes;
}

export function setLabelOffset(member: Buffer, offset: number): void {
  member.writeUInt32LE(offset, OFFSET_AT);
  member.writeUInt32LE(crc32(member.subarray(0, CRC_AT)), CRC_AT);
}

export function decodeLabel(bytes: Buffer): Label | undefined {
  if (bytes.length < LABEL_SIZE || GZIP_WITH_EXTRA_FIELD.compare(bytes, 0, EXTRA_LENGTH_AT) !== 0) return undefined;
  if (crc32(bytes.subarray(0, CRC_AT)) !== bytes.readUInt32LE(CRC_AT)) return undefined;
  const firstEntry = bytes.readUInt32LE(FIRST_ENTRY_AT);
  const label: Label = {
    setTag: bytes.readUInt32LE(FIELDS_AT),
    length: bytes.readUInt32LE(LENGTH_AT),
    size: bytes.readUInt32LE(SIZE_AT),
    firstEntry: firstEntry === NOWHERE ? undefined : firstEntry,
    offset: bytes.readUInt32LE(OFFSET_AT),
    tarOffset: bytes.readUIntLE(TAR_OFFSET_AT, TAR_OFFSET_SIZE),
    kind: bytes.readUInt16LE(KIND_AT),
  };
  return label.length > LABEL_SIZE + TRAILER_SIZE ? label : undefined;
}

/** The first label at or after `from`; of any set if there is no `setTag`. */
export function findLabel(bytes: Buffer, from: number, setTag?: number): { at: number; label: Label } | undefined {
  const nextFrom = (at: number): number => bytes.indexOf(GZIP_WITH_EXTRA_FIELD, at);
  for (let at = nextFrom(from); at >= 0; at = nextFrom(at + 1)) {
    const label = decodeLabel(bytes.subarray(at));
    if (label && (setTag === undefined || label.setTag === setTag)) return { at, label };
  }
  return undefined;
}

/** The digits of a set's id that its tag gives. */
export function idStartOf(setTag: number): string {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(setTag);
  return bytes.toString('hex');
}
