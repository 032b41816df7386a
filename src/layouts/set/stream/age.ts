// The payload of an age file. The age-encryption package can only decrypt from the start, so the chunks are sealed and
// opened here, where any of them can be read alone.
import { createCipheriv, createDecipheriv } from 'node:crypto';
import type { AgeKey } from './age-key.js';
import { END_OF_STREAM, isLoss, type Loss, readUpTo, type Stream } from './codec.js';

const CIPHER = 'chacha20-poly1305';
const CHUNK = 64 * 1024;
const TAG = 16;
const SEALED_CHUNK = CHUNK + TAG;
/** A chunk's nonce is its number, big-endian, and then the final flag. */
const FINAL_FLAG_AT = 11;
const NUMBER_SIZE = 6;

const NO_FINAL_CHUNK: Loss = { reason: 'the encrypted data is cut short' };
const PAST_FINAL_CHUNK: Loss = { reason: 'the encrypted data goes on past its final chunk' };

function nonceOf(chunk: number, isFinal: boolean): Buffer {
  const nonce = Buffer.alloc(FINAL_FLAG_AT + 1);
  nonce.writeUIntBE(chunk, FINAL_FLAG_AT - NUMBER_SIZE, NUMBER_SIZE);
  nonce[FINAL_FLAG_AT] = isFinal ? 1 : 0;
  return nonce;
}

/** Where a byte of the stream lies in the age file. */
export function sealedOffset(keyBlockLength: number, offset: number): number {
  return keyBlockLength + Math.floor(offset / CHUNK) * SEALED_CHUNK + (offset % CHUNK);
}

export const chunkStart = (offset: number): number => offset - (offset % CHUNK);

export class AgeWriter {
  private held: Buffer = Buffer.alloc(0);
  private chunks = 0;

  constructor(private readonly key: AgeKey) {}

  /** The sealed chunks that are ready. A full one is held back until it is known not to be the last. */
  write(bytes: Buffer): Buffer {
    const sealed: Buffer[] = [];
    this.held = Buffer.concat([this.held, bytes]);
    while (this.held.length > CHUNK) {
      sealed.push(...this.seal(this.held.subarray(0, CHUNK), false));
      this.held = this.held.subarray(CHUNK);
    }
    return Buffer.concat(sealed);
  }

  finish(): Buffer {
    return Buffer.concat(this.seal(this.held, true));
  }

  private seal(chunk: Buffer, isFinal: boolean): Buffer[] {
    const cipher = createCipheriv(CIPHER, this.key.payloadKey, nonceOf(this.chunks++, isFinal), { authTagLength: TAG });
    return [cipher.update(chunk), cipher.final(), cipher.getAuthTag()];
  }
}

/** The plaintext of an age file. A chunk that is not authentic is a loss, and only the final one ends the stream. */
export class AgeStream implements Stream {
  private latest?: { chunk: number; plain: Buffer | Loss };
  private finalChunk = Infinity;

  constructor(
    private readonly sealed: Stream,
    private readonly key: AgeKey,
  ) {}

  diskAt(offset: number): number {
    return this.sealed.diskAt(sealedOffset(this.key.keyBlock.length, offset));
  }

  disksFor(offset: number, length: number): [number, number] {
    const startOf = (at: number): number => sealedOffset(this.key.keyBlock.length, chunkStart(at));
    return this.sealed.disksFor(startOf(offset), startOf(offset + length - 1) + SEALED_CHUNK - startOf(offset));
  }

  /** Whatever can be read is authentic. */
  provedLength(_: number, length: number): Promise<number> {
    return Promise.resolve(length);
  }

  async readSome(offset: number): Promise<Buffer | Loss> {
    const chunk = Math.floor(offset / CHUNK);
    if (this.latest?.chunk !== chunk) this.latest = { chunk, plain: await this.readChunk(chunk) };
    const { plain } = this.latest;
    if (isLoss(plain)) return plain;
    return offset % CHUNK < plain.length ? plain.subarray(offset % CHUNK) : END_OF_STREAM;
  }

  private async readChunk(chunk: number): Promise<Buffer | Loss> {
    const start = sealedOffset(this.key.keyBlock.length, chunk * CHUNK);
    const [bytes, loss] = await readUpTo(this.sealed, start, SEALED_CHUNK);
    if (chunk > this.finalChunk) return bytes.length > 0 ? PAST_FINAL_CHUNK : END_OF_STREAM;
    const plain = this.open(bytes, chunk);
    if (plain) return plain;
    if (loss?.missingDisk === undefined && bytes.length > 0) {
      return {
        end: (chunk + 1) * CHUNK,
        reason: `data on disk ${this.sealed.diskAt(start)} is damaged or was changed`,
      };
    }
    if (loss?.end === undefined) return loss?.missingDisk === undefined ? NO_FINAL_CHUNK : loss;
    const nextWhole = Math.ceil((loss.end - this.key.keyBlock.length) / SEALED_CHUNK);
    return { ...loss, end: Math.max(nextWhole, chunk + 1) * CHUNK };
  }

  /** Only the final chunk may be short, and it may be empty only if it is the first as well. */
  private open(bytes: Buffer, chunk: number): Buffer | undefined {
    const inner = bytes.length === SEALED_CHUNK ? this.decrypt(bytes, chunk, false) : undefined;
    if (inner) return inner;
    const shortest = chunk === 0 ? TAG : TAG + 1;
    const final = bytes.length >= shortest ? this.decrypt(bytes, chunk, true) : undefined;
    if (final) this.finalChunk = chunk;
    return final;
  }

  private decrypt(bytes: Buffer, chunk: number, isFinal: boolean): Buffer | undefined {
    const decipher = createDecipheriv(CIPHER, this.key.payloadKey, nonceOf(chunk, isFinal), { authTagLength: TAG });
    decipher.setAuthTag(bytes.subarray(-TAG));
    const plain = decipher.update(bytes.subarray(0, -TAG));
    try {
      decipher.final();
      return plain;
    } catch {
      return undefined;
    }
  }
}
