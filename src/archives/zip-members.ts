// For those who read a ZIP's records themselves. 7-Zip gets the packed data in a new ZIP that holds nothing else.
import type { Member } from './archive.js';

export interface PackedMember {
  flags: number;
  method: number;
  crc: number;
  size: number;
  packed: Buffer;
}

/** Shrink, Reduce, Implode, Deflate64, bzip2, LZMA, Zstandard, xz and PPMd. */
export const SEVEN_ZIP_METHODS = [1, 2, 3, 4, 5, 6, 9, 12, 14, 93, 95, 98];
/** The bits that a method gives its own meaning. */
const METHOD_FLAGS = 0b110;
const VERSION = 20;

const words = (...values: number[]): Buffer =>
  Buffer.from(values.flatMap((value) => [value & 0xff, (value >>> 8) & 0xff]));
const longs = (...values: number[]): Buffer => words(...values.flatMap((value) => [value, value >>> 16]));

function zipOf(members: PackedMember[]): Buffer {
  const files: Buffer[] = [];
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [at, { flags, method, crc, size, packed }] of members.entries()) {
    const name = Buffer.from(`${at}`);
    const fields = [words(VERSION, flags & METHOD_FLAGS, method), longs(0, crc, packed.length, size)];
    const shared = Buffer.concat([...fields, words(name.length, 0)]);
    const header = Buffer.concat([Buffer.from('PK\x03\x04'), shared, name]);
    files.push(header, packed);
    directory.push(Buffer.from('PK\x01\x02'), words(VERSION), shared, words(0, 0, 0), longs(0, offset), name);
    offset += header.length + packed.length;
  }
  const listed = Buffer.concat(directory);
  const end = [words(0, 0, members.length, members.length), longs(listed.length, offset), words(0)];
  return Buffer.concat([...files, listed, Buffer.from('PK\x05\x06'), ...end]);
}

/** For each member in turn, its checked data or why there is none. */
export async function unpackZipMembers(members: PackedMember[]): Promise<Pick<Member, 'data' | 'failure'>[]> {
  const { readVolumes } = await import('./archive.js');
  const contents = await readVolumes('zip', new Map([['archive', zipOf(members)]]), {});
  const byName = new Map(contents.members.map((member) => [member.name.toString(), member]));
  return members.map((_, at) => byName.get(`${at}`) ?? { failure: contents.fault ?? 'it is damaged' });
}
