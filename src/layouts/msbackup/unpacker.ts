import { type FileData, survivingRuns } from '../../fat/salvage/contents.js';
import { decompress } from './decompress.js';
import { STORED } from './header.js';
import type { FileRecord } from './records.js';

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
