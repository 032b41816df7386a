// xz members: their framing is read here, and LZMA itself is left to liblzma.
import { crc32 } from 'node:zlib';
import { roundUp } from '../../../fat/geometry.js';
import { type Codec, type Frame, readUpTo, type Stream, type TarRun } from './codec.js';
import { compress, decompress } from './lzma.js';
import { BLOCK, END_OF_TAR } from './tar.js';
import { ByteReader } from './varint.js';
import { holdsX86Code, LARGEST_MEMBER, memberSizesFor } from './xz-plan.js';

const LARGEST_TAIL = 256 * 1024 * 1024;
const MAGIC_AND_CRC32_FLAG = Buffer.from([0xfd, 0x37, 0x7a, 0x58, 0x5a, 0, 0, 1]);
const STREAM_HEADER = 12;
const STREAM_FOOTER = 12;
const CRC_SIZE = 4;
const LONGEST_CHUNK_HEADER = 6;
const LONGEST_INDEX = 24;

type Read = (position: number, length: number) => Promise<Buffer>;

/** Steps through the LZMA2 chunks of a stream's one block, and trusts their sizes only if its index agrees. */
async function measure(read: Read, largest: number): Promise<{ length: number; size: number } | undefined> {
  const start = await read(0, STREAM_HEADER + 1);
  if (start.length <= STREAM_HEADER || !start.subarray(0, 8).equals(MAGIC_AND_CRC32_FLAG)) return undefined;
  let position = STREAM_HEADER + (start[STREAM_HEADER] + 1) * 4;
  let size = 0;
  for (;;) {
    const chunk = await read(position, LONGEST_CHUNK_HEADER);
    const [control] = chunk;
    if (chunk.length < LONGEST_CHUNK_HEADER || (control > 2 && control < 0x80) || size > largest) return undefined;
    if (control === 0) break;
    const isStored = control <= 2;
    size += (isStored ? 0 : (control & 0x1f) << 16) + chunk.readUInt16BE(1) + 1;
    position += isStored ? 3 + chunk.readUInt16BE(1) + 1 : (control >= 0xc0 ? 6 : 5) + chunk.readUInt16BE(3) + 1;
  }
  position = roundUp(position + 1, 4) + CRC_SIZE;
  const index = await read(position, LONGEST_INDEX);
  try {
    const fields = new ByteReader(index);
    const [indicator, blocks, , statedSize] = [fields.number(), fields.number(), fields.number(), fields.number()];
    const end = roundUp(fields.position, 4);
    const isSound = indicator === 0 && blocks === 1 && crc32(index.subarray(0, end)) === index.readUInt32LE(end);
    return isSound && statedSize === size ? { length: position + end + CRC_SIZE + STREAM_FOOTER, size } : undefined;
  } catch {
    return undefined;
  }
}

export class XzCodec implements Codec {
  /** Each encoder takes about twelve times its member's size in memory. */
  readonly window = 2;

  readonly memberSizes = memberSizesFor;

  encode(run: TarRun, level: number): Promise<Buffer> {
    return compress(run.data, level, holdsX86Code(run.data));
  }

  encodeTail(catalog: Buffer): Promise<Buffer> {
    return compress(Buffer.concat([END_OF_TAR, catalog]), 1, false);
  }

  async frameAt(stream: Stream, offset: number): Promise<Frame | undefined> {
    const read: Read = async (position, length) => (await readUpTo(stream, offset + position, length))[0];
    const measured = await measure(read, LARGEST_MEMBER);
    // A tail that happens to be whole blocks shows itself by starting with tar's end.
    return measured && { ...measured, isTail: measured.size % BLOCK !== 0 };
  }

  async decode(member: Buffer, size: number): Promise<Buffer | undefined> {
    const data = await decompress(member, size);
    return data?.length === size ? data : undefined;
  }

  async decodeTail(bytes: Buffer): Promise<Buffer | undefined> {
    const read: Read = (position, length) => Promise.resolve(bytes.subarray(position, position + length));
    const measured = await measure(read, LARGEST_TAIL);
    const data = measured && (await this.decode(bytes.subarray(0, measured.length), measured.size));
    return data?.subarray(END_OF_TAR.length);
  }
}
