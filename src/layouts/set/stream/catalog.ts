// The catalog, in columns because those compress best. docs/format.md has the table.
import { crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Entry, EntryType } from '../../../common/entry.js';
import { MAX_DISKS, MAX_ENTRIES, MAX_PATH_BYTES } from '../../../common/limits.js';
import { pathFromBytes, pathToBytes } from '../../../common/paths.js';
import { CONTENT_HASH_SIZE } from './content-hash.js';
import { ByteReader, ByteWriter } from './varint.js';

const TYPES: EntryType[] = ['file', 'folder', 'symlink'];
const TYPE_BITS = 3;
const INHERITED = 4;
const VOID = 8;
const PREFIX_SIZE = 8;
const NO_HASH = '00'.repeat(CONTENT_HASH_SIZE);
/** Bounds the memory that a wrong catalog can claim, inflated or as paths. */
const LARGEST_CATALOG = 512 * 1024 ** 2;
/** No member is shorter than its own framing. */
const SHORTEST_MEMBER = 50;
/** A terabyte of tar. A set with more is read without its catalog. */
const MOST_MEMBERS = 4 * 1024 ** 2;

export interface CatalogEntry extends Entry {
  dosTail: number;
  inherited: boolean;
  /** Of every file that is not void. */
  hash?: string;
}

export interface Catalog {
  members: { length: number; size: number }[];
  pieceLengths: number[];
  entries: CatalogEntry[];
  deleted: string[];
}

export function encodeCatalog({ members, pieceLengths, entries, deleted }: Catalog): Buffer {
  const out = new ByteWriter();
  const files = entries.filter((entry) => entry.type === 'file');
  out.number(members.length);
  for (const { length, size } of members) out.number(length).number(size);
  out.number(pieceLengths.length);
  for (const length of pieceLengths) out.number(length);
  out.number(entries.length).number(deleted.length);

  let before: Buffer = Buffer.alloc(0);
  for (const path of [...entries.map((entry) => entry.path), ...deleted]) {
    const bytes = pathToBytes(path);
    let shared = 0;
    while (shared < bytes.length && bytes[shared] === before[shared]) shared++;
    out.number(shared).string(bytes.subarray(shared));
    before = bytes;
  }
  for (const { type, inherited, hash } of entries) {
    out.number(TYPES.indexOf(type) | (inherited ? INHERITED : 0) | (type === 'file' && !hash ? VOID : 0));
  }
  for (const { mode } of entries) out.number(mode);
  entries.forEach(({ mtime }, at) => out.signed(mtime - (entries[at - 1]?.mtime ?? 0)));
  for (const { size } of files) out.number(size);
  for (const { dosTail } of entries) out.number(dosTail);
  for (const { target } of entries) if (target !== undefined) out.string(pathToBytes(target));
  out.bytes(Buffer.from(files.map((file) => file.hash ?? NO_HASH).join(''), 'hex'));

  const plain = out.result();
  const prefix = Buffer.alloc(PREFIX_SIZE);
  prefix.writeUInt32LE(plain.length);
  prefix.writeUInt32LE(crc32(plain), 4);
  return Buffer.concat([prefix, deflateRawSync(plain)]);
}

function parse(plain: Buffer, tailOffset: number): Catalog {
  const input = new ByteReader(plain);
  const several = <T>(count: number, one: () => T, most: number = plain.length): T[] => {
    if (count > Math.min(most, plain.length)) throw new RangeError('too many items');
    return Array.from({ length: count }, one);
  };
  const nextMember = (): Catalog['members'][number] => ({ length: input.number(), size: input.number() });
  const members = several(input.number(), nextMember, Math.min(MOST_MEMBERS, tailOffset / SHORTEST_MEMBER));
  if (members.reduce((sum, { length }) => sum + length, 0) !== tailOffset) throw new RangeError('another stream');
  const pieceLengths = several(input.number(), () => input.number(), MAX_DISKS);
  const [entryCount, deletedCount] = [input.number(), input.number()];
  if (Math.max(entryCount, deletedCount) > MAX_ENTRIES) throw new RangeError('too many entries');

  const path = Buffer.alloc(MAX_PATH_BYTES);
  let pathBytes = 0;
  const nextPath = (): string => {
    const [shared, rest] = [input.number(), input.string()];
    path.set(rest, shared);
    if ((pathBytes += shared + rest.length) > LARGEST_CATALOG) throw new RangeError('paths too long');
    return pathFromBytes(path.subarray(0, shared + rest.length));
  };
  const paths = several(entryCount, nextPath);
  const deleted = several(deletedCount, nextPath);
  const kinds = several(entryCount, () => input.number());
  const entries = paths.map((name, at): CatalogEntry => {
    const type = TYPES[kinds[at] & TYPE_BITS];
    if (!type) throw new RangeError('unknown type');
    const inherited = (kinds[at] & INHERITED) !== 0;
    return { path: name, type, size: 0, mode: input.number(), mtime: 0, dosTail: 0, inherited };
  });
  entries.forEach((entry, at) => (entry.mtime = (entries[at - 1]?.mtime ?? 0) + input.signed()));
  for (const entry of entries) if (entry.type === 'file') entry.size = input.number();
  for (const entry of entries) entry.dosTail = input.number();
  for (const entry of entries) if (entry.type === 'symlink') entry.target = pathFromBytes(input.string());
  entries.forEach((entry, at) => {
    const hash = entry.type === 'file' ? input.bytes(CONTENT_HASH_SIZE).toString('hex') : undefined;
    if (hash && !(kinds[at] & VOID)) entry.hash = hash;
  });
  return { members, pieceLengths, entries, deleted };
}

/** Nothing if the bytes are damaged in any way. */
export function decodeCatalog(bytes: Buffer, tailOffset: number): Catalog | undefined {
  try {
    const size = Math.min(bytes.readUInt32LE(0), LARGEST_CATALOG);
    const plain = inflateRawSync(bytes.subarray(PREFIX_SIZE), { maxOutputLength: size });
    return plain.length === size && crc32(plain) === bytes.readUInt32LE(4) ? parse(plain, tailOffset) : undefined;
  } catch {
    return undefined;
  }
}
