// One file on its way to a stream. A pipe cannot take bytes back, so they wait here until all of them are checked.
import { closeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import type { Entry, FileSink, Sink } from '../common/entry.js';
import type { Notes } from '../common/findings/notes.js';
import { ErrorCode, hostError, orCannot } from '../common/errors.js';
import { readFully } from '../common/read-fully.js';
import { openNameless } from './drafts.js';
import { writeFully } from './host.js';
import { wholeWriterFor } from './standard-streams.js';

const MOST_BYTES_IN_MEMORY = 64 * 1024 * 1024;
const READ_STEP = 1024 * 1024;

/** Resolves when the stream has taken the bytes, or the job is stopped. */
function writeTo(stream: NodeJS.WritableStream, data: Buffer, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const stop = (): void => resolve();
    signal?.addEventListener('abort', stop, { once: true });
    stream.once('error', reject);
    stream.write(data, (error) => {
      signal?.removeEventListener('abort', stop);
      // After a failure the listener stays, since the stream has yet to emit the error.
      if (error) return reject(error);
      stream.removeListener('error', reject);
      resolve();
    });
  });
}

export class PipedFile implements Sink {
  readonly counts = { files: 0, folders: 0, symlinks: 0, bytes: 0, unchanged: 0 };
  private readonly parts: Buffer[] = [];
  /** Of a temporary file without a name, for a large file. */
  private descriptor?: number;

  constructor(private readonly notes: Notes) {}

  open({ path, type, size }: Entry): FileSink | undefined {
    if (type !== 'file') return undefined;
    return {
      write: (data, position) => {
        if (size <= MOST_BYTES_IN_MEMORY) this.parts.push(Buffer.from(data));
        else this.writeAside(path, data, position);
      },
      finish: () => {
        this.counts.files = 1;
        this.counts.bytes = size;
      },
      fail: (reason) => this.lose(path, reason),
    };
  }

  lose(path: string | null, reason: string): void {
    this.notes.problem({ path, kind: 'lost', reason });
  }

  /** Sends the file if it is whole, and nothing otherwise. The stream stays open. */
  async sendTo(
    stream: NodeJS.WritableStream,
    job: { signal?: AbortSignal; checkpoint(): Promise<void> },
  ): Promise<void> {
    if (this.counts.files === 0) return;
    const writeWhole = wholeWriterFor(stream);
    try {
      for (const part of this.contents()) {
        if (writeWhole) writeWhole(part);
        else await writeTo(stream, part, job.signal);
        await job.checkpoint();
      }
    } catch (error) {
      throw hostError(ErrorCode.CannotWrite, 'write the file to the output', error);
    }
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }

  private *contents(): Generator<Buffer> {
    if (this.descriptor === undefined) return yield* this.parts;
    for (let position = 0; position < this.counts.bytes; position += READ_STEP) {
      const part = Buffer.allocUnsafe(Math.min(READ_STEP, this.counts.bytes - position));
      if (readFully(this.descriptor, part, position) < part.length) throw new Error('its temporary copy was cut short');
      yield part;
    }
  }

  private writeAside(path: string, data: Buffer, position: number): void {
    orCannot(ErrorCode.CannotWrite, `hold ${path} in ${tmpdir()} while it is checked`, () => {
      this.descriptor ??= openNameless();
      writeFully(this.descriptor, data, position);
    });
  }
}
