// LEB128 numbers and zero-ended strings. Arithmetic, not shifts, because sizes and times pass 32 bits.

const MORE = 0x80;
const LONGEST_NUMBER = 8;

export class ByteWriter {
  private buffer = Buffer.allocUnsafe(4096);
  private length = 0;

  number(value: number): this {
    this.reserve(LONGEST_NUMBER);
    for (; value >= MORE; value = Math.floor(value / MORE)) this.buffer[this.length++] = (value % MORE) + MORE;
    this.buffer[this.length++] = value;
    return this;
  }

  signed(value: number): this {
    return this.number(value < 0 ? -2 * value - 1 : 2 * value);
  }

  bytes(bytes: Buffer): this {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  string(bytes: Buffer): this {
    return this.bytes(bytes).number(0);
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
    for (let value = 0, digits = 0; digits < LONGEST_NUMBER; digits++) {
      const byte = this.buffer.readUInt8(this.position++);
      value += (byte % MORE) * MORE ** digits;
      if (byte < MORE) return value;
    }
    throw new RangeError('number too long');
  }

  signed(): number {
    const value = this.number();
    return value % 2 ? -(value + 1) / 2 : value / 2;
  }

  bytes(length: number): Buffer {
    if (length < 0 || this.position + length > this.buffer.length) throw new RangeError('past the end');
    return this.buffer.subarray(this.position, (this.position += length));
  }

  string(): Buffer {
    return this.bytes(this.buffer.indexOf(0, this.position) - this.position + 1 || -1).subarray(0, -1);
  }
}
