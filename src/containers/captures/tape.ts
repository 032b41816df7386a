import type { ImageFile } from '../container.js';
import { chunksOf } from '../streamed.js';

/** Reads a file forwards only, so that no byte is handled twice, whatever its tables say. */
export class Tape {
  private readonly chunks: AsyncGenerator<Buffer>;
  private chunk: Buffer = Buffer.alloc(0);
  private buffer: Buffer = Buffer.alloc(0);
  private position = 0;

  /** `onChunk` sees all of the file. */
  constructor(
    file: ImageFile,
    private readonly onChunk: (chunk: Buffer) => void,
  ) {
    this.chunks = chunksOf(file);
  }

  /** Fewer bytes where the file ends, and none that have passed. They last until the next call. */
  async read(position: number, length: number): Promise<Buffer> {
    if (position < this.position) return Buffer.alloc(0);
    await this.advance(position - this.position);
    if (this.buffer.length < length) this.buffer = Buffer.allocUnsafeSlow(length);
    return this.buffer.subarray(0, await this.advance(length, this.buffer));
  }

  /** A packed file is checked at its end. */
  async finish(): Promise<void> {
    await this.advance(Infinity);
  }

  async close(): Promise<void> {
    await this.chunks.return(undefined);
  }

  private async advance(length: number, into?: Buffer): Promise<number> {
    let done = 0;
    while (done < length) {
      if (this.chunk.length === 0) {
        const next = await this.chunks.next();
        if (next.done) break;
        this.chunk = next.value;
        this.onChunk(this.chunk);
      }
      const part = this.chunk.subarray(0, Math.min(this.chunk.length, length - done));
      into?.set(part, done);
      this.chunk = this.chunk.subarray(part.length);
      done += part.length;
    }
    this.position += done;
    return done;
  }
}
