/** Bytes that wait for a disk. They share one buffer, because memory that is new costs more than a copy does. */
export class ByteQueue {
  private buffer = Buffer.alloc(0);
  private start = 0;
  private end = 0;

  get length(): number {
    return this.end - this.start;
  }

  /** `expected` is how long the queue will grow, as far as that is known. */
  append(bytes: Buffer, expected: number): void {
    const needed = this.length + bytes.length;
    if (this.start > 0 || needed > this.buffer.length) {
      const target = needed > this.buffer.length ? Buffer.allocUnsafeSlow(2 * Math.max(needed, expected)) : this.buffer;
      this.end = this.buffer.copy(target, 0, this.start, this.end);
      this.start = 0;
      this.buffer = target;
    }
    this.end += bytes.copy(this.buffer, this.end);
  }

  /** Good until the next `append`. */
  first(length: number): Buffer {
    return this.buffer.subarray(this.start, this.start + length);
  }

  drop(length: number): void {
    this.start += length;
  }
}
