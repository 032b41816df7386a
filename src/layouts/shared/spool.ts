import type { Entry, Source, SourceFile } from '../../common/entry.js';

const NOTHING = Buffer.alloc(0);

/** A source file whose bytes stay at hand until the disk that took them is safe, since a disk that fails is redone. */
export class Spool {
  /** The file as it was when opened. */
  readonly entry: Entry;
  /** How many bytes are on disks that were committed. */
  position = 0;
  /** True once the last byte was read, if not all of them were the file's own. */
  spoiled = false;
  private held: Buffer = NOTHING;
  private isOpen = true;

  private constructor(private readonly file: SourceFile) {
    this.entry = file.entry;
  }

  /** Nothing if the file cannot be opened, or went wrong and has no more than `readAhead` bytes. */
  static open(source: Source, entry: Entry, readAhead: number): Spool | undefined {
    const file = source.open(entry);
    if (!file) return undefined;
    const spool = new Spool(file);
    if (spool.remaining <= readAhead) spool.peek(spool.remaining);
    return spool.spoiled ? undefined : spool;
  }

  get remaining(): number {
    return this.entry.size - this.position;
  }

  /** The next bytes, the same ones until `advance` is called. */
  peek(length: number): Buffer {
    if (length > this.held.length) {
      const more = Buffer.allocUnsafe(length);
      this.file.read(more.subarray(this.held.copy(more)));
      this.held = more;
    }
    if (this.held.length === this.remaining) this.close();
    return length === this.held.length ? this.held : this.held.subarray(0, length);
  }

  advance(length: number): void {
    this.position += length;
    this.held = length === this.held.length ? NOTHING : this.held.subarray(length);
  }

  close(): void {
    if (this.isOpen) this.spoiled = !this.file.close();
    this.isOpen = false;
  }
}
