// GNU tar headers. node-tar's take names as UTF-8 strings, which would change those that are not.
import type { Entry, EntryType } from '../../../common/entry.js';
import { MAX_PATH_BYTES, MAX_TARGET_BYTES } from '../../../common/limits.js';
import { keptAttributes } from '../../../fat/directory.js';
import type { OemText } from '../../../fat/codepage.js';
import { roundUp } from '../../../fat/geometry.js';
import { type ByteText, pathAt, toByteText, writeByteText } from './byte-text.js';

export const BLOCK = 512;
export const END_OF_TAR = Buffer.alloc(2 * BLOCK);

const NAME_SIZE = 100;
const MODE_AT = 100;
const MODE_SIZE = 8;
const SIZE_AT = 124;
const TIME_AT = 136;
const NUMBER_SIZE = 12;
const CHECKSUM_AT = 148;
const CHECKSUM_SIZE = 8;
const TYPE_AT = 156;
const LINK_AT = 157;
const MAGIC_AT = 257;
/** Nothing is written past the magic. */
const USED_BYTES = MAGIC_AT + 8;
const DOS_ATTRIBUTES_AT = 158;
const DOS_STAMP_AT = 160;
const DOS_PATH_AT = 168;
const ENTRY_MARK_AT = 500;
const LONG_NAME = 'L';
const LONG_LINK = 'K';
const TYPES: Record<EntryType, string> = { file: '0', folder: '5', symlink: '2' };
const TYPES_BY_FLAG: Partial<Record<string, EntryType>> = { 0: 'file', 5: 'folder', 2: 'symlink' };
const LONG_ENTRY_NAME = '././@LongLink';
const VOID_MARK = 'BACKRITE:VOID:!!';
const DIGITS = '0123456789ABCDEF';
const ZERO = 0x30;
const SPACE = 0x20;
/** In the first byte of a number that is binary, not octal. Only its last eight bytes are used here. */
const BASE_256 = 0x80;
const BINARY_AT = NUMBER_SIZE - 8;
const LARGEST_OCTAL = 8 ** (NUMBER_SIZE - 1) - 1;
const PERMISSIONS = 0o7777;

const TEMPLATE = Buffer.alloc(BLOCK);
TEMPLATE.write('0000000\0' + '0000000\0' + '0000000\0', MODE_AT, 'latin1');
TEMPLATE.write(' '.repeat(CHECKSUM_SIZE), CHECKSUM_AT, 'latin1');
TEMPLATE.write('ustar  \0', MAGIC_AT, 'latin1');

export interface DosRecord {
  attributes: number;
  stamp: number;
  /** Empty if too deep for DOS. */
  path: OemText;
}

function writeDigits(into: Buffer, at: number, digits: number, value: number, base: 8 | 16): void {
  for (let digit = digits - 1; digit >= 0; digit--) {
    into[at + digit] = DIGITS.charCodeAt(value & (base - 1));
    value = Math.floor(value / base);
  }
}

function writeNumber(header: Buffer, at: number, value: number): void {
  if (value >= 0 && value <= LARGEST_OCTAL) return writeDigits(header, at, NUMBER_SIZE - 1, value, 8);
  header.fill(value < 0 ? 0xff : 0, at, at + BINARY_AT);
  header[at] |= BASE_256;
  header.writeBigInt64BE(BigInt(value), at + BINARY_AT);
}

function readNumber(header: Buffer, at: number, size: number): number {
  if (header[at] & BASE_256) return size === NUMBER_SIZE ? Number(header.readBigInt64BE(at + BINARY_AT)) : NaN;
  let value = 0;
  for (const end = at + size; at < end && header[at] >= ZERO && header[at] < ZERO + 8; at++) {
    value = value * 8 + header[at] - ZERO;
  }
  return value;
}

function startHeader(into: Buffer, at: number, type: string, name: ByteText, size: number, mtime: number): Buffer {
  const header = into.subarray(at, at + BLOCK);
  header.set(TEMPLATE);
  writeByteText(header, 0, name, NAME_SIZE);
  writeNumber(header, SIZE_AT, size);
  writeNumber(header, TIME_AT, mtime);
  header[TYPE_AT] = type.charCodeAt(0);
  return header;
}

function sumOf(header: Buffer, start: number, end: number): number {
  let sum = 0;
  for (let at = start; at < end; at++) sum += header[at];
  return sum;
}

/** The checksum is six digits, a zero byte and a space. It counts its own field as spaces. */
function sealHeader(header: Buffer, usedBytes: number = USED_BYTES): void {
  const digits = CHECKSUM_SIZE - 2;
  writeDigits(header, CHECKSUM_AT, digits, sumOf(header, 0, usedBytes), 8);
  header[CHECKSUM_AT + digits] = 0;
}

const nameOf = (entry: Entry): ByteText => toByteText(entry.type === 'folder' ? `${entry.path}/` : entry.path);
const targetOf = ({ target }: Entry): ByteText => (target === undefined ? '' : toByteText(target));

function longEntryLength(text: ByteText): number {
  return text.length > NAME_SIZE ? BLOCK + roundUp(text.length + 1, BLOCK) : 0;
}

/** The bytes before an entry's data: its header, and those of a long name or link target. */
export function headerLength(entry: Entry): number {
  return BLOCK + longEntryLength(nameOf(entry)) + longEntryLength(targetOf(entry));
}

export const entryLength = (entry: Entry): number => headerLength(entry) + roundUp(entry.size, BLOCK);

export function tarLengthOf(entries: Entry[]): number {
  return entries.reduce((length, entry) => length + entryLength(entry), 0);
}

/** Writes nothing for a text that fits in the header itself. Returns where the next header goes. */
function writeLongEntry(into: Buffer, at: number, type: string, text: ByteText): number {
  const end = at + longEntryLength(text);
  if (end === at) return at;
  sealHeader(startHeader(into, at, type, LONG_ENTRY_NAME, text.length + 1, 0));
  into.fill(0, at + BLOCK, end).write(text, at + BLOCK, 'latin1');
  return end;
}

/** Returns where the entry's data goes. */
export function writeHeader(into: Buffer, at: number, entry: Entry, dos?: DosRecord): number {
  const name = nameOf(entry);
  const target = targetOf(entry);
  at = writeLongEntry(into, at, LONG_LINK, target);
  at = writeLongEntry(into, at, LONG_NAME, name);

  const header = startHeader(into, at, TYPES[entry.type], name, entry.size, entry.mtime);
  writeDigits(header, MODE_AT, MODE_SIZE - 1, entry.mode, 8);
  if (entry.type === 'symlink') {
    writeByteText(header, LINK_AT, target, NAME_SIZE);
  } else if (dos) {
    writeDigits(header, DOS_ATTRIBUTES_AT, DOS_STAMP_AT - DOS_ATTRIBUTES_AT, dos.attributes, 16);
    writeDigits(header, DOS_STAMP_AT, DOS_PATH_AT - DOS_STAMP_AT, dos.stamp, 16);
    writeByteText(header, DOS_PATH_AT, dos.path);
  }
  sealHeader(header);
  return at + BLOCK;
}

/** Where a text ends: at a zero byte, or with its field. */
function endOfText(bytes: Buffer, at: number, size: number): number {
  let end = at;
  while (end < at + size && bytes[end] !== 0) end++;
  return end;
}

const fieldText = (bytes: Buffer, at: number, size: number): string => pathAt(bytes, at, endOfText(bytes, at, size));

export interface ParsedHeader {
  entry: Entry;
  length: number;
  /** The entry's own header, after those of any long name. */
  block: Buffer;
}

/** As the DOS record has it; empty if there is none. */
export function dosPathIn({ entry, block }: ParsedHeader): OemText {
  if (entry.type === 'symlink') return '';
  return block.toString('latin1', DOS_PATH_AT, endOfText(block, DOS_PATH_AT, MAGIC_AT - DOS_PATH_AT));
}

/** `long` has the texts of the long entries before it, by their type. */
function entryIn(block: Buffer, size: number, long: Partial<Record<string, string>>): Entry | undefined {
  const type = TYPES_BY_FLAG[String.fromCharCode(block[TYPE_AT])];
  if (!type || (type !== 'file' && size !== 0)) return undefined;
  const name = long[LONG_NAME] ?? fieldText(block, 0, NAME_SIZE);
  const path = type === 'folder' && name.endsWith('/') ? name.slice(0, -1) : name;
  const mode = readNumber(block, MODE_AT, MODE_SIZE) & PERMISSIONS;
  const mtime = readNumber(block, TIME_AT, NUMBER_SIZE);
  if (type === 'symlink') {
    return { path, type, size, mode, mtime, target: long[LONG_LINK] ?? fieldText(block, LINK_AT, NAME_SIZE) };
  }
  // The second digit has all the attributes that are stored, and is never above 7.
  const attributes = keptAttributes(readNumber(block, DOS_ATTRIBUTES_AT + 1, 1), path);
  return { path, type, size, mode, mtime, attributes };
}

/** `end` at tar's zero blocks; nothing if the headers are not sound, or not all in `data`. */
export function readHeader(data: Buffer, start: number): ParsedHeader | 'end' | undefined {
  const long: Partial<Record<string, string>> = {};
  for (let at = start; at + BLOCK <= data.length;) {
    const block = data.subarray(at, at + BLOCK);
    const sum = sumOf(block, 0, BLOCK);
    if (sum === 0) return at === start ? 'end' : undefined;
    const checksum = sum - sumOf(block, CHECKSUM_AT, CHECKSUM_AT + CHECKSUM_SIZE) + CHECKSUM_SIZE * SPACE;
    if (checksum !== readNumber(block, CHECKSUM_AT, CHECKSUM_SIZE)) return undefined;
    const size = readNumber(block, SIZE_AT, NUMBER_SIZE);
    if (!Number.isSafeInteger(size) || size < 0) return undefined;
    at += BLOCK;

    const flag = String.fromCharCode(block[TYPE_AT]);
    if (flag !== LONG_NAME && flag !== LONG_LINK) {
      const entry = entryIn(block, size, long);
      return entry && { entry, length: at - start, block };
    }
    const longest = flag === LONG_LINK ? MAX_TARGET_BYTES : MAX_PATH_BYTES;
    // A folder's name adds a slash, and every text a zero byte.
    if (size > longest + 2 || at + size > data.length) return undefined;
    long[flag] = fieldText(data, at, size);
    at += roundUp(size, BLOCK);
  }
  return undefined;
}

/** An xz member has no label, so its first header says, in tar's padding, which set and block it is. */
export function markFirstEntry(data: Buffer, at: number, tarOffset: number, setTag: number): void {
  const header = data.subarray(at, at + BLOCK);
  header.writeUInt32LE(setTag, ENTRY_MARK_AT);
  header.writeUInt32LE((tarOffset / BLOCK) >>> 0, ENTRY_MARK_AT + 4);
  header.fill(' ', CHECKSUM_AT, TYPE_AT);
  sealHeader(header, BLOCK);
}

/** Marks the last block of a file whose bytes could not all be read. The block's own number keeps a copy harmless. */
export function markVoid(data: Buffer, at: number, tarOffset: number): void {
  data.write(VOID_MARK, at, 'latin1');
  data.writeUInt32LE((tarOffset / BLOCK) >>> 0, at + VOID_MARK.length);
}

export function isVoid(data: Buffer, at: number, tarOffset: number): boolean {
  return (
    data.readUInt32LE(at + VOID_MARK.length) === (tarOffset / BLOCK) >>> 0 &&
    data.toString('latin1', at, at + VOID_MARK.length) === VOID_MARK
  );
}
