// LEB128 numbers and zero-ended strings. Arithmetic, not shifts, because sizes and times pass 32 bits.
import { type ByteText, writeByteText } from './byte-text.js';

const MORE = 0x80;
const LONGEST_NUMBER = 8;

export class ByteWriter {
  private buffer: Buffer;
  private length = 0;

  constructor(expectedLength: number = 0) {
    this.buffer = Buffer.allocUnsafe(expectedLength);
  }

  number(value: number): this {
    this.reserve(LONGEST_NUMBER);
    while (value >= MORE) {
      this.buffer[this.length++] = (value % MORE) + MORE;
      value = Math.floor(value / MORE);
    }
    this.buffer[this.length++] = value;
    return this;
  }

  signed(value: number): this {
    return this.number(value < 0 ? -2 * value - 1 : 2 * value);
  }

  /** With no mark at its end. */
  bytes(text: ByteText): this {
    this.reserve(text.length);
    this.length += writeByteText(this.buffer, this.length, text);
    return this;
  }

  string(text: ByteText): this {
    return this.bytes(text).number(0);
  }

  result(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  private reserve(more: number): void {
    if (this.length + more > this.buffer.length) this.buffer = Buffer.concat([this.buffer], 2 * (this.length + more));
  }
}

/** Throws a RangeError rather than read past the end. */
export class ByteReader {
  position = 0;

  constructor(private readonly buffer: Buffer) {}

  number(): number {
    let [value, weight] = [0, 1];
    for (let digits = 0; digits < LONGEST_NUMBER; digits++) {
      const byte = this.buffer[this.skip(1)];
      value += (byte % MORE) * weight;
      if (byte < MORE) return value;
      weight *= MORE;
    }
    throw new RangeError('number too long');
  }

  signed(): number {
    const value = this.number();
    return value % 2 ? -(value + 1) / 2 : value / 2;
  }

  bytes(length: number): ByteText {
    const start = this.skip(length);
    return this.buffer.toString('latin1', start, start + length);
  }

  /** Copies a string into `target`, and returns where it ends there. */
  stringInto(target: Buffer, at: number): number {
    for (; ; at++) {
      if (at > target.length) throw new RangeError('string too long');
      const byte = this.buffer[this.skip(1)];
      if (byte === 0) return at;
      target[at] = byte;
    }
  }

  /** Returns where the skipped bytes start. */
  private skip(length: number): number {
    const start = this.position;
    this.position += length;
    if (this.position > this.buffer.length) throw new RangeError('past the end');
    return start;
  }
}
