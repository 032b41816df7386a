// xz members: their framing is read here, and LZMA itself is left to 7-Zip.
import { crc32 } from 'node:zlib';
import { roundUp } from '../../../fat/geometry.js';
import { type Codec, type Frame, isLoss, type Loss, readUpTo, type Stream, type TarRun } from './codec.js';
import { compress, decompress } from './lzma.js';
import { BLOCK, END_OF_TAR } from './tar.js';
import { ByteReader } from './varint.js';
import { holdsX86Code, LARGEST_MEMBER } from './xz-plan.js';

const LARGEST_TAIL = 256 * 1024 * 1024;
const TAIL_LEVEL = 1;
const MAGIC_AND_CRC32_FLAG = Buffer.from([0xfd, 0x37, 0x7a, 0x58, 0x5a, 0, 0, 1]);
const STREAM_HEADER = 12;
const STREAM_FOOTER = 12;
const CRC_SIZE = 4;
const LONGEST_INDEX = 24;
/** Its id and the length of its properties. One byte for the dictionary's size follows. */
const LZMA2_FILTER = Buffer.from([0x21, 1]);
const DICTIONARY_OF_64_MIB = 28;
/** In a block's flags. */
const MORE_FILTERS = 3;
/** The x86 filter cannot undo a call until it has the whole address. */
const ADDRESS_SIZE = 4;

/** The first byte of an LZMA2 chunk. Each value is the lowest of its kind. */
const CONTROL = { end: 0, stored: 1, invalid: 3, packed: 0x80, packedWithProperties: 0xc0 };
const CHUNK_HEADER = { stored: 3, packed: 5, packedWithProperties: 6 };

type Read = (position: number, length: number) => Promise<Buffer>;

/** The bytes that something takes in the stream, and those that it unpacks to. */
interface Extent {
  length: number;
  size: number;
}

/** Both numbers are stored less one. A packed chunk keeps the top five bits of its size in the control byte. */
function measureChunk(header: Buffer): Extent | undefined {
  const [control] = header;
  const size = header.readUInt16BE(1) + 1;
  if (control < CONTROL.invalid) return { length: CHUNK_HEADER.stored + size, size };
  if (control < CONTROL.packed) return undefined;
  const hasProperties = control >= CONTROL.packedWithProperties;
  const headerLength = hasProperties ? CHUNK_HEADER.packedWithProperties : CHUNK_HEADER.packed;
  return { length: headerLength + header.readUInt16BE(3) + 1, size: ((control & 0x1f) << 16) + size };
}

function asksTooMuchMemory(blockHeader: Buffer): boolean {
  const filterAt = blockHeader.indexOf(LZMA2_FILTER);
  return filterAt >= 0 && blockHeader[filterAt + LZMA2_FILTER.length] > DICTIONARY_OF_64_MIB;
}

/** The length of an index, if it is sound and lists one block of this size. */
function measureIndex(index: Buffer, size: number): number | undefined {
  try {
    const fields = new ByteReader(index);
    const [indicator, blocks, , statedSize] = [fields.number(), fields.number(), fields.number(), fields.number()];
    const end = roundUp(fields.position, 4);
    if (crc32(index.subarray(0, end)) !== index.readUInt32LE(end)) return undefined;
    return indicator === 0 && blocks === 1 && statedSize === size ? end + CRC_SIZE : undefined;
  } catch {
    return undefined;
  }
}

/** Steps through the LZMA2 chunks of a stream's one block, as far as they make sense and stay within `largest`. */
async function measureChunks(read: Read, largest: number): Promise<Extent & { hasEnd: boolean }> {
  const found = { length: 0, size: 0, hasEnd: false };
  const start = await read(0, STREAM_HEADER + 1);
  if (start.length <= STREAM_HEADER || !start.subarray(0, 8).equals(MAGIC_AND_CRC32_FLAG)) return found;
  const blockHeaderLength = (start[STREAM_HEADER] + 1) * 4;
  if (asksTooMuchMemory(await read(STREAM_HEADER, blockHeaderLength))) return found;
  found.length = STREAM_HEADER + blockHeaderLength;
  for (;;) {
    const header = await read(found.length, CHUNK_HEADER.packedWithProperties);
    if (header.length < CHUNK_HEADER.packedWithProperties) return found;
    if (header[0] === CONTROL.end) return { ...found, hasEnd: true };
    const chunk = measureChunk(header);
    if (!chunk || found.size + chunk.size > largest) return found;
    found.size += chunk.size;
    found.length += chunk.length;
  }
}

/** Trusts the sizes of a stream's chunks only if its index agrees. */
async function measure(read: Read, largest: number): Promise<Extent | undefined> {
  const { length, size, hasEnd } = await measureChunks(read, largest);
  if (!hasEnd) return undefined;
  const position = roundUp(length + 1, 4) + CRC_SIZE;
  const indexLength = measureIndex(await read(position, LONGEST_INDEX), size);
  return indexLength === undefined ? undefined : { length: position + indexLength + STREAM_FOOTER, size };
}

function readerOf(bytes: Buffer): Read {
  return (position, length) => Promise.resolve(bytes.subarray(position, position + length));
}

export class XzCodec implements Codec {
  /** Each encoder takes about twelve times its member's size in memory. */
  readonly window: number = 2;

  encode({ data }: TarRun, level: number): Promise<Buffer> {
    return compress(data, level, holdsX86Code(data) ? 'x86' : 'general');
  }

  encodeTail(catalog: Buffer): Promise<Buffer> {
    return compress(Buffer.concat([END_OF_TAR, catalog]), TAIL_LEVEL, 'general');
  }

  async frameAt(stream: Stream, offset: number): Promise<Frame | undefined> {
    const read: Read = async (position, length) => (await readUpTo(stream, offset + position, length))[0];
    const measured = await measure(read, LARGEST_MEMBER);
    // A tail that happens to be whole blocks shows itself by starting with tar's end.
    return measured && { ...measured, isTail: measured.size % BLOCK !== 0 };
  }

  async decode(member: Buffer, size: number): Promise<Buffer | undefined> {
    // No chunk unpacks to more than it states, so this also keeps out a bomb.
    const measured = await measure(readerOf(member), size);
    if (measured?.size !== size || measured.length !== member.length) return undefined;
    const data = await decompress(member);
    return data?.length === size ? data : undefined;
  }

  async decodeStart(bytes: Buffer): Promise<Buffer> {
    const { length, size } = await measureChunks(readerOf(bytes), LARGEST_MEMBER);
    const data = size > 0 ? await decompress(bytes.subarray(0, length), true) : undefined;
    if (!data) return Buffer.alloc(0);
    const isFiltered = (bytes[STREAM_HEADER + 1] & MORE_FILTERS) !== 0;
    return isFiltered ? data.subarray(0, -ADDRESS_SIZE) : data;
  }

  /** The last thing that starts like a member. */
  async guessTail(stream: Stream): Promise<number | undefined> {
    let last: number | undefined;
    for (let offset: number | undefined = 0; offset !== undefined;) {
      const some: Buffer | Loss = await stream.readSome(offset);
      if (isLoss(some)) {
        offset = some.end;
        continue;
      }
      const [bytes] = await readUpTo(stream, offset, some.length + MAGIC_AND_CRC32_FLAG.length - 1);
      const at = bytes.lastIndexOf(MAGIC_AND_CRC32_FLAG);
      if (at >= 0) last = offset + at;
      offset += some.length;
    }
    return last;
  }

  async decodeTail(bytes: Buffer): Promise<Buffer | undefined> {
    const measured = await measure(readerOf(bytes), LARGEST_TAIL);
    const data = measured && (await this.decode(bytes.subarray(0, measured.length), measured.size));
    return data?.subarray(END_OF_TAR.length);
  }
}
