// Writes sets straight from docs/internals/format.md, as folders of loose files. Unlike `backup`, it can choose the kind of
// deflate block, cut the stream anywhere, and store what no honest set would.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { crc32, deflateRawSync, type ZlibOptions } from 'node:zlib';
import { scratch, writeTree } from '../support/trees.js';

const BLOCK = 512;
const CHUNK = 4096;
export const LABEL_SIZE = 48;

export interface HandmadeEntry {
  /** The DOS path. */
  path: string;
  /** Missing for a folder or symlink. */
  data?: Buffer | string;
  hostName?: string;
  type?: string;
  attributes?: number;
  stamp?: number;
  isVoid?: boolean;
  /** What the header says, in place of the truth. The next entry then starts a member. */
  statedSize?: number;
}

export interface HandmadeOptions {
  name?: string;
  codec?: 'gzip' | 'xz';
  folder?: string;
  memberSize?: number;
  /** Makes an xz set of version 2, with this much extended memory. */
  extendedKib?: number;
  deflate?: ZlibOptions | ((data: Buffer) => Buffer);
  /** The stream offsets at which a new disk starts. */
  cuts?: (members: Buffer[]) => number[];
  /** May change the members before they are cut. */
  damage?: (members: Buffer[]) => void;
  /** May change a header before it gets its CRC. */
  editHeader?: (header: Buffer) => void;
}

const padded = (data: Buffer) => Buffer.concat([data], Math.ceil(data.length / BLOCK) * BLOCK);
const digits = (value: number, radix: number, width: number) =>
  value.toString(radix).toUpperCase().padStart(width, '0');
const totalLength = (buffers: Buffer[]) => buffers.reduce((sum, buffer) => sum + buffer.length, 0);

function tarHeader(name: string, type: string, size: number, dosRecord = '') {
  const header = Buffer.alloc(BLOCK);
  header.write(name, 0, 100);
  header.write(`${digits(size, 8, 11)}\0${digits(0, 8, 11)}\0        ${type}\0${dosRecord}`, 124, 'latin1');
  header.write('ustar  ', 257);
  return seal(header);
}

function seal(header: Buffer) {
  header.fill(' ', 148, 156);
  const checksum = header.reduce((sum, byte) => sum + byte, 0);
  header.write(`${digits(checksum, 8, 6)}\0`, 148);
  return header;
}

/** Each entry's blocks, in runs that must stay in one member. */
function tarRuns(entries: HandmadeEntry[]) {
  let offset = 0;
  return entries.flatMap((entry, number) => {
    const { path, data, hostName = path, type, attributes = 0, stamp = 0x210000, isVoid, statedSize } = entry;
    const contents = Buffer.from(data ?? '');
    const record = type === '2' ? '' : digits(attributes, 16, 2) + digits(stamp, 16, 8) + path;
    const longName = Buffer.from(`${hostName}\0`);
    const headers = Buffer.concat([
      ...(longName.length > 101 ? [tarHeader('././@LongLink', 'L', longName.length), padded(longName)] : []),
      tarHeader(hostName, type ?? (data === undefined ? '5' : '0'), statedSize ?? contents.length, record),
    ]);
    const blocks = Buffer.concat([headers, padded(contents)]);
    offset += blocks.length;
    if (isVoid) {
      blocks.write('BACKRITE:VOID:!!', blocks.length - BLOCK);
      blocks.writeUInt32LE(offset / BLOCK - 1, blocks.length - BLOCK + 16);
    }
    const startsMember = entries[number - 1]?.statedSize !== undefined;
    const runs = [{ bytes: blocks.subarray(0, headers.length + BLOCK), startsEntry: true, startsMember }];
    for (let at = headers.length + BLOCK; at < blocks.length; at += BLOCK) {
      runs.push({ bytes: blocks.subarray(at, at + BLOCK), startsEntry: false, startsMember: false });
    }
    return runs;
  });
}

const xzStreams = new Map<string, Buffer>();

export function xzStream(data: Buffer, dictionary = '384KiB') {
  const key = dictionary + createHash('md5').update(data).digest('hex');
  const args = ['--check=crc32', '--threads=1', `--lzma2=dict=${dictionary},lc=3,lp=0,pb=0`];
  if (!xzStreams.has(key)) xzStreams.set(key, execFileSync('xz', args, { input: data, maxBuffer: 1 << 24 }));
  return Buffer.from(xzStreams.get(key)!);
}

function buildMembers(entries: HandmadeEntry[], id: Buffer, options: HandmadeOptions) {
  const { memberSize = 256 << 10, deflate, codec, extendedKib } = options;
  const members: Buffer[] = [];
  let tarOffset = 0;
  const xzMember = (data: Buffer, firstEntry: number, kind: number) => {
    if (firstEntry >= 0) {
      id.copy(data, firstEntry + 500, 0, 4);
      data.writeUInt32LE((tarOffset + firstEntry) / BLOCK, firstEntry + 504);
      seal(data.subarray(firstEntry, firstEntry + BLOCK));
    }
    if (extendedKib) return xzStream(data, kind === 0 ? `${extendedKib + 320}KiB` : '256KiB');
    return kind === 0 ? xzStream(data) : xzStream(data, '1MiB');
  };
  const gzipMember = (data: Buffer, firstEntry: number, kind: number) => {
    const body = typeof deflate === 'function' ? deflate(data) : deflateRawSync(data, deflate);
    const member = Buffer.concat([Buffer.alloc(LABEL_SIZE), body, Buffer.alloc(8)]);
    member.write('1f8b08040000000000ff240042522000', 'hex');
    id.copy(member, 16, 0, 4);
    [member.length, data.length, firstEntry >>> 0, totalLength(members), tarOffset].forEach((value, at) =>
      member.writeUInt32LE(value, 20 + 4 * at),
    );
    member.writeUInt16LE(kind, 42);
    member.writeUInt32LE(crc32(member.subarray(0, 44)), 44);
    member.writeUInt32LE(crc32(data), member.length - 8);
    member.writeUInt32LE(data.length, member.length - 4);
    return member;
  };
  const add = (data: Buffer, firstEntry: number, kind: number) => {
    members.push((codec === 'xz' ? xzMember : gzipMember)(data, firstEntry, kind));
    tarOffset += data.length;
  };

  let waiting: Buffer[] = [];
  let size = 0;
  let firstEntry = -1;
  for (const { bytes, startsEntry, startsMember } of tarRuns(entries)) {
    if (startsMember || size + bytes.length > memberSize) {
      add(Buffer.concat(waiting), firstEntry, 0);
      [waiting, size, firstEntry] = [[], 0, -1];
    }
    if (startsEntry && firstEntry < 0) firstEntry = size;
    waiting.push(bytes);
    size += bytes.length;
  }
  add(Buffer.concat(waiting), firstEntry, 0);
  add(Buffer.alloc(2 * BLOCK), -1, 2);
  return members;
}

function checksumsOf(piece: Buffer) {
  const body = padded(piece);
  const length = Math.max(Math.ceil(body.length / CHUNK), 1);
  const checksums = Uint32Array.from({ length }, (_, at) => crc32(body.subarray(at * CHUNK, (at + 1) * CHUNK)));
  return padded(Buffer.from(checksums.buffer));
}

/** Returns a folder that holds every disk's files. The indexes have only the fields that DOS reads. */
export function handmadeSet(entries: HandmadeEntry[], options: HandmadeOptions = {}) {
  const { name = 'handmade', folder = join(scratch(), 'set') } = options;
  const isXz = options.codec === 'xz';
  const id = createHash('md5').update(name).digest();
  const members = buildMembers(entries, id, options);
  options.damage?.(members);
  const stream = Buffer.concat(members);
  const starts = [0, ...(options.cuts?.(members) ?? [])];
  const files = starts.flatMap((start, at) => {
    const piece = stream.subarray(start, starts[at + 1]);
    const header = Buffer.alloc(BLOCK);
    header.write('BACKRITE');
    header.writeUInt16LE(options.extendedKib ? 2 : 1, 8);
    header.writeUInt16LE((at === starts.length - 1 ? 1 : 0) | (isXz ? 16 : 0), 10);
    header.writeUInt8((options.extendedKib ?? 0) / 128, 11);
    header.writeUInt16LE(at + 1, 12);
    header.writeUInt8(isXz ? 2 : 1, 14);
    id.copy(header, 16);
    header.writeUInt32LE(start, 80);
    header.writeUInt32LE(piece.length, 84);
    header.writeUInt32LE(memberStart(members, members.length - 1), 104);
    header.writeUInt32LE(entries.length, 108);
    header.writeUInt32LE(totalLength(entries.map(({ data }) => Buffer.from(data ?? ''))), 112);
    header.write(name, 162);
    header.writeUInt16LE(CHUNK, 130);
    options.editHeader?.(header);
    header.writeUInt32LE(crc32(header.subarray(0, 508)), 508);
    return [
      [`BRINDEX.${digits(at + 1, 10, 3)}`, Buffer.concat([header, checksumsOf(piece), header])],
      [`BACKRITE.${digits(at + 1, 10, 3)}`, piece],
    ];
  });
  return writeTree(folder, Object.fromEntries(files));
}

/** Where member `number`, from 0, starts in the stream. */
export function memberStart(members: Buffer[], number: number) {
  return totalLength(members.slice(0, number));
}
