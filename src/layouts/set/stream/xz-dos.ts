// xz members that the restorer for DOS can unpack, and find its way in after damage. They are read as any others.
import { availableParallelism } from 'node:os';
import { crc32 } from 'node:zlib';
import { dosWindowKib } from '../../dos-memory.js';
import type { TarRun } from './codec.js';
import { compress } from './lzma.js';
import { END_OF_TAR, markFirstEntry } from './tar.js';
import { LARGEST_MEMBER } from './xz-plan.js';
import { XzCodec } from './xz.js';

const MOST_THREADS = 8;

/** Places in a stream whose one block has LZMA2 as its only filter. */
const BLOCK_HEADER_AT = 12;
const DICTIONARY_AT = 16;
const BLOCK_HEADER_CRC_AT = 20;
/** As a block header writes them. */
const DICTIONARY = { of384Kib: 13, of1Mib: 16 };
const TAIL_WINDOW_KIB = 256;
const TAIL_LEVEL = 6;

/** 7-Zip states a smaller dictionary for short data, but DOS tells data from the tail by what is stated. */
function stateAtLeast(dictionary: number, member: Buffer): Buffer {
  member[DICTIONARY_AT] = Math.max(member[DICTIONARY_AT], dictionary);
  member.writeUInt32LE(crc32(member.subarray(BLOCK_HEADER_AT, BLOCK_HEADER_CRC_AT)), BLOCK_HEADER_CRC_AT);
  return member;
}

export class XzDosCodec extends XzCodec {
  override readonly window: number;

  constructor(
    private readonly setTag: number,
    private readonly set: { version: number; dosMemoryKib: number },
  ) {
    super();
    this.window = set.dosMemoryKib > 0 ? 2 : Math.min(availableParallelism() + 1, MOST_THREADS);
  }

  override async encode({ data, tarOffset, firstEntry }: TarRun, level: number): Promise<Buffer> {
    if (firstEntry !== undefined) markFirstEntry(data, firstEntry, tarOffset + firstEntry, this.setTag);
    const windowKib = Math.min(dosWindowKib(this.set.dosMemoryKib), LARGEST_MEMBER / 1024);
    const member = await compress(data, level, { windowKib });
    return this.set.version > 1 ? stateAtLeast(DICTIONARY.of384Kib, member) : member;
  }

  /** In version 1 the tail states a larger dictionary than any data, and since then a smaller one. */
  override async encodeTail(catalog: Buffer): Promise<Buffer> {
    if (this.set.version === 1) return stateAtLeast(DICTIONARY.of1Mib, await super.encodeTail(catalog));
    return compress(Buffer.concat([END_OF_TAR, catalog]), TAIL_LEVEL, { windowKib: TAIL_WINDOW_KIB });
  }
}
