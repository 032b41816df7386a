// The two LZ77 codes of MSBACKUP: DS of MS-DOS 6.0 and 6.2, and JM of 6.22. They differ only in their prefixes.
import { type FileData, survivingRuns } from '../../fat/salvage/contents.js';
import { STORED } from './header.js';
import type { FileRecord } from './records.js';

interface Code {
  /** In the order in which its bits are read. */
  prefix: string;
  isDistance: boolean;
  /** How many bits follow, and what is added to them. */
  bits: number;
  base: number;
}

const KINDS = [
  { isDistance: false, bits: 7, base: 0 },
  { isDistance: false, bits: 7, base: 128 },
  { isDistance: true, bits: 6, base: 0 },
  { isDistance: true, bits: 8, base: 64 },
  { isDistance: true, bits: 12, base: 320 },
];
const LONGEST_PREFIX = 4;
const MOST_LENGTH_BITS = 8;
const TAG_LENGTH = 4;
/** A distance that copies nothing. It comes now and then, and at the end. */
const MARKER = 4415;

/** The code that each value of the next four bits begins. */
function tableOf(prefixes: string[]): Code[] {
  const codes = KINDS.map((kind, at) => ({ ...kind, prefix: prefixes[at] }));
  return Array.from({ length: 1 << LONGEST_PREFIX }, (_, bits) => {
    const isNext = ({ prefix }: Code): boolean => [...prefix].every((bit, at) => Number(bit) === ((bits >> at) & 1));
    return codes.find(isNext)!;
  });
}

const SCHEMES = new Map([
  ['DS', { table: tableOf(['01', '10', '00', '110', '111']), shortestCopy: 2 }],
  ['JM', { table: tableOf(['0', '11', '100', '1010', '1011']), shortestCopy: 3 }],
]);

/** Low bits first. Past the end it gives zeros. */
class BitReader {
  private position = 0;

  constructor(private readonly bytes: Buffer) {}

  get isPastEnd(): boolean {
    return this.position > this.bytes.length * 8;
  }

  peek(bits: number): number {
    const { bytes, position } = this;
    const at = position >> 3;
    const window = (bytes[at] ?? 0) | ((bytes[at + 1] ?? 0) << 8) | ((bytes[at + 2] ?? 0) << 16);
    return (window >> (position & 7)) & ((1 << bits) - 1);
  }

  take(bits: number): number {
    const value = this.peek(bits);
    this.position += bits;
    return value;
  }
}

/** One chunk, from its tag on. Nothing unless it gives exactly `size` bytes. */
export function decompress(chunk: Buffer, size: number): Buffer | undefined {
  const scheme = SCHEMES.get(chunk.toString('latin1', 0, 2));
  if (!scheme) return undefined;
  const input = new BitReader(chunk.subarray(TAG_LENGTH));
  const output = Buffer.alloc(size);
  let written = 0;
  for (;;) {
    const { prefix, isDistance, bits, base } = scheme.table[input.peek(LONGEST_PREFIX)];
    input.take(prefix.length);
    const value = base + input.take(bits);
    if (input.isPastEnd) return undefined;
    if (written === size) return value === MARKER ? output : undefined;
    if (!isDistance) output[written++] = value;
    if (!isDistance || value === MARKER) continue;

    let lengthBits = 0;
    while (input.take(1) === 0) if (++lengthBits > MOST_LENGTH_BITS) return undefined;
    const end = written + scheme.shortestCopy + (1 << lengthBits) - 1 + input.take(lengthBits);
    if (value === 0 || value > written || end > size) return undefined;
    for (; written < end; written++) output[written] = output[written - value];
  }
}

export const CHUNK_HEADER = 3;
const ChunkType = { Raw: 0xff, Compressed: 0x00 };

/** Turns a file's stored bytes, volume by volume, into its contents. It passes over what damage has taken. */
export class Unpacker {
  private position = 0;
  private isIntact = true;
  /** After a chunk header is lost, nothing says where the next chunk starts. */
  private hasLostTrack = false;
  /** The start of a chunk that goes on on the next volume. */
  private held: Buffer = Buffer.alloc(0);

  constructor(
    private readonly record: FileRecord,
    private readonly chunkSize: number,
  ) {}

  /** All of the file has come out, and nothing is left over. */
  get isComplete(): boolean {
    return this.isIntact && this.position === this.record.size && this.held.length === 0;
  }

  /** Goes on after stored bytes that are lost. `remaining` is how many are still to come, if that is known. */
  skip(remaining: number = Infinity): void {
    const position = this.record.size - remaining;
    this.isIntact = false;
    if (this.record.method === STORED && position >= this.position) this.position = position;
    else this.hasLostTrack = true;
  }

  *unpack(contents: FileData): Generator<[position: number, bytes: Buffer]> {
    if (this.hasLostTrack) return;
    yield* this.record.method === STORED ? this.copy(contents) : this.expand(contents);
    // What comes after bytes that are not there has no known place.
    this.hasLostTrack ||= contents.damage.some(({ kind, end }) => kind === 'absent' && end > contents.data.length);
  }

  private *copy(contents: FileData): Generator<[number, Buffer]> {
    const start = this.position;
    this.position += contents.data.length;
    if (this.position > this.record.size) return;
    for (const [at, bytes] of survivingRuns(contents)) yield [start + at, bytes];
  }

  private *expand({ data, damage }: FileData): Generator<[number, Buffer]> {
    const carried = this.held.length;
    const stream = carried > 0 ? Buffer.concat([this.held, data]) : data;
    const isAbsent = (from: number, to: number): boolean =>
      damage.some(({ kind, start, end }) => kind === 'absent' && start + carried < to && end + carried > from);
    let at = 0;
    while (at + CHUNK_HEADER <= stream.length) {
      const end = at + stream.readUInt16LE(at + 1);
      const size = Math.min(this.chunkSize, this.record.size - this.position);
      this.hasLostTrack = isAbsent(at, at + CHUNK_HEADER) || end <= at + CHUNK_HEADER || size === 0;
      if (this.hasLostTrack || end > stream.length) break;
      const bytes = isAbsent(at, end) ? undefined : expandChunk(stream.subarray(at, end), size);
      if (bytes) yield [this.position, bytes];
      else this.isIntact = false;
      this.position += size;
      at = end;
    }
    this.hasLostTrack ||= isAbsent(at, stream.length);
    this.held = stream.subarray(at);
  }
}

function expandChunk(chunk: Buffer, size: number): Buffer | undefined {
  const body = chunk.subarray(CHUNK_HEADER);
  if (chunk[0] === ChunkType.Raw) return body.length === size ? body : undefined;
  return chunk[0] === ChunkType.Compressed ? decompress(body, size) : undefined;
}
