// The catalog, in columns because those compress best. docs/internals/format.md has the table.
import { crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Entry, EntryType } from '../../../common/entry.js';
import { MAX_DISKS, MAX_ENTRIES, MAX_PATH_BYTES, MAX_TARGET_BYTES } from '../../../common/limits.js';
import { sum } from '../../../common/lists.js';
import { Attribute } from '../../../fat/directory.js';
import { type ByteText, pathAt, toByteText } from './byte-text.js';
import { CONTENT_HASH_SIZE } from '../../../common/content-hash.js';
import { ByteReader, ByteWriter } from './varint.js';

const TYPES: EntryType[] = ['file', 'folder', 'symlink'];
const TYPE_BITS = 3;
const INHERITED = 4;
const VOID = 8;
const OUTDATED = 16;
/** Hidden and system lie this many bits higher than in DOS. */
const ATTRIBUTE_SHIFT = 4;
const CRC_AT = 4;
const PREFIX_SIZE = 8;
const USUAL_ENTRY_SIZE = 40;
const NO_HASH = '\0'.repeat(CONTENT_HASH_SIZE);
/** Bounds the memory that a wrong catalog can claim, inflated or as paths. */
const LARGEST_CATALOG = 512 * 1024 ** 2;
/** No member is shorter than its own framing. */
const SHORTEST_MEMBER = 50;
/** A terabyte of tar. A set with more is read without its catalog. */
const MOST_MEMBERS = 4 * 1024 ** 2;
/** A reader of version 1 takes this for a count of members that cannot be right, and does without the catalog. */
const REORDERED = 0;

export interface CatalogEntry extends Entry {
  dosTail: number;
  inherited: boolean;
  outdated?: boolean;
  /** Of every file that is not void. */
  hash?: string;
}

export interface Lengths {
  members: { length: number; size: number }[];
  pieceLengths: number[];
}

export interface CatalogContents {
  /** In path order. */
  entries: CatalogEntry[];
  deleted: string[];
  /** Of a reordered set: the indexes of the entries that it holds, in the order of the tar. */
  order?: number[];
}

export type Catalog = Lengths & CatalogContents;

function kindOf({ type, inherited, outdated, hash, attributes = 0 }: CatalogEntry): number {
  let kind = TYPES.indexOf(type) | (attributes << ATTRIBUTE_SHIFT);
  if (inherited) kind |= INHERITED;
  if (type === 'file' && !hash) kind |= VOID;
  if (outdated) kind |= OUTDATED;
  return kind;
}

/** Writes how many bytes a path shares with the one before, and the rest. Returns its bytes. */
function writePath(out: ByteWriter, path: string, before: ByteText): ByteText {
  const bytes = toByteText(path);
  // Most paths share their whole folder, which is quicker to check in one step.
  const folder = bytes.slice(0, bytes.lastIndexOf('/') + 1);
  let shared = before.slice(0, folder.length) === folder ? folder.length : 0;
  while (shared < bytes.length && bytes.charCodeAt(shared) === before.charCodeAt(shared)) shared++;
  out.number(shared).string(bytes.slice(shared));
  return bytes;
}

function writeColumns(out: ByteWriter, entries: CatalogEntry[]): void {
  entries.forEach((entry) => out.number(kindOf(entry)));
  entries.forEach(({ mode }) => out.number(mode));
  entries.forEach(({ mtime }, at) => out.signed(at === 0 ? mtime : mtime - entries[at - 1].mtime));
  for (const { type, size } of entries) if (type === 'file') out.number(size);
  entries.forEach(({ dosTail }) => out.number(dosTail));
  for (const { target } of entries) if (target !== undefined) out.string(toByteText(target));
  for (const { type, hash } of entries) if (type === 'file') out.bytes(hash ?? NO_HASH);
}

/** The part of a catalog that does not depend on how the tar was compressed. */
export function encodeContents({ entries, deleted, order }: CatalogContents): Buffer {
  const out = new ByteWriter(USUAL_ENTRY_SIZE * entries.length);
  out.number(entries.length).number(deleted.length);
  let before = '';
  for (const { path } of entries) before = writePath(out, path, before);
  for (const path of deleted) before = writePath(out, path, before);
  writeColumns(out, entries);
  order?.forEach((index, at) => out.signed(at === 0 ? index : index - order[at - 1]));
  return out.result();
}

export function encodeCatalog({ members, pieceLengths }: Lengths, contents: Buffer, reordered = false): Buffer {
  const out = new ByteWriter();
  if (reordered) out.number(REORDERED);
  out.number(members.length);
  for (const { length, size } of members) out.number(length).number(size);
  out.number(pieceLengths.length);
  for (const length of pieceLengths) out.number(length);

  const plain = Buffer.concat([out.result(), contents]);
  const prefix = Buffer.alloc(PREFIX_SIZE);
  prefix.writeUInt32LE(plain.length);
  prefix.writeUInt32LE(crc32(plain), CRC_AT);
  return Buffer.concat([prefix, deflateRawSync(plain)]);
}

function readCount(input: ByteReader, most: number): number {
  const count = input.number();
  if (count > most) throw new RangeError('too many items');
  return count;
}

function readPaths(input: ByteReader, count: number): string[] {
  const paths: string[] = [];
  const latest = Buffer.alloc(MAX_PATH_BYTES);
  let allBytes = 0;
  while (paths.length < count) {
    const shared = input.number();
    const length = input.stringInto(latest, shared);
    allBytes += length;
    if (allBytes > LARGEST_CATALOG) throw new RangeError('paths too long');
    paths.push(pathAt(latest, 0, length));
  }
  return paths;
}

/** With every field that its columns will fill, so that all entries have one shape and no spare room. */
function blankEntry(path: string, kind: number): CatalogEntry {
  const type = TYPES[kind & TYPE_BITS];
  if (!type) throw new RangeError('unknown type');
  return {
    path,
    type,
    size: 0,
    mode: 0,
    mtime: 0,
    target: undefined,
    attributes: (kind >> ATTRIBUTE_SHIFT) & (Attribute.Hidden | Attribute.System) || undefined,
    dosTail: 0,
    inherited: (kind & INHERITED) !== 0,
    outdated: kind & OUTDATED ? true : undefined,
    hash: undefined,
  };
}

function readColumns(input: ByteReader, paths: string[]): CatalogEntry[] {
  const kinds = paths.map(() => input.number());
  const entries = paths.map((path, at) => blankEntry(path, kinds[at]));
  for (const entry of entries) entry.mode = input.number();
  let time = 0;
  for (const entry of entries) {
    time += input.signed();
    entry.mtime = time;
  }
  for (const entry of entries) if (entry.type === 'file') entry.size = input.number();
  for (const entry of entries) entry.dosTail = input.number();
  const target = Buffer.alloc(MAX_TARGET_BYTES);
  for (const entry of entries) {
    if (entry.type === 'symlink') entry.target = pathAt(target, 0, input.stringInto(target, 0));
  }
  entries.forEach((entry, at) => {
    if (entry.type !== 'file') return;
    const hash = input.bytes(CONTENT_HASH_SIZE);
    if (!(kinds[at] & VOID)) entry.hash = hash;
  });
  return entries;
}

function readOrder(input: ByteReader, entries: CatalogEntry[]): number[] {
  const isDue = entries.map(({ inherited }) => !inherited);
  let index = 0;
  return isDue.filter(Boolean).map(() => {
    index += input.signed();
    if (!isDue[index]) throw new RangeError('not an order');
    isDue[index] = false;
    return index;
  });
}

function parse(plain: Buffer, tailOffset: number): Catalog {
  const reordered = tailOffset > 0 && plain[0] === REORDERED;
  const input = new ByteReader(plain.subarray(reordered ? 1 : 0));
  const memberCount = readCount(input, Math.min(MOST_MEMBERS, tailOffset / SHORTEST_MEMBER, plain.length));
  const members = Array.from({ length: memberCount }, () => ({ length: input.number(), size: input.number() }));
  if (sum(members.map(({ length }) => length)) !== tailOffset) throw new RangeError('another stream');
  const pieceLengths = Array.from({ length: readCount(input, MAX_DISKS) }, () => input.number());
  const [entryCount, deletedCount] = [readCount(input, MAX_ENTRIES), readCount(input, MAX_ENTRIES)];
  const paths = readPaths(input, entryCount + deletedCount);
  const deleted = paths.splice(entryCount);
  const entries = readColumns(input, paths);
  return { members, pieceLengths, entries, deleted, ...(reordered && { order: readOrder(input, entries) }) };
}

/** Nothing if the bytes are damaged in any way. */
export function decodeCatalog(bytes: Buffer, tailOffset: number): Catalog | undefined {
  try {
    const size = Math.min(bytes.readUInt32LE(0), LARGEST_CATALOG);
    const plain = inflateRawSync(bytes.subarray(PREFIX_SIZE), { maxOutputLength: size });
    return plain.length === size && crc32(plain) === bytes.readUInt32LE(CRC_AT) ? parse(plain, tailOffset) : undefined;
  } catch {
    return undefined;
  }
}
