// Lays entries out as tar, in runs that each become one member.
import { ContentHash, hashOf } from '../../../common/content-hash.js';
import type { Entry, Source, SourceFile } from '../../../common/entry.js';
import { roundUp } from '../../../fat/geometry.js';
import type { TarRun } from './codec.js';
import { BLOCK, type DosRecord, headerLength, markVoid, writeHeader } from './tar.js';

/** Shorter contents are not worth a deflate block of their own. */
const LONG_CONTENTS = 16 * 1024;
const READ_STEP = 1024 * 1024;

/**
 * Packing stops for each run that is full, and with nothing after each long read, so that a signal can get through.
 * It is a generator because a promise for each small file would cost as much as reading it.
 */
export type Packing<Result> = Generator<TarRun | undefined, Result>;

export class Packer {
  private run: TarRun;
  private used = 0;
  private readonly spare: ArrayBufferLike[] = [];

  constructor(private readonly runSizes: Iterator<number, never>) {
    this.run = this.emptyRun(0);
  }

  get tarOffset(): number {
    return this.run.tarOffset + this.used;
  }

  /** Most files go this way. Returns the hash of its contents; or nothing, and then it must go by `add`. */
  addInOneStep(entry: Entry, dos: DosRecord | undefined, source: Source): string | undefined {
    const start = this.used + headerLength(entry);
    const end = start + entry.size;
    if (entry.size === 0 || entry.size >= READ_STEP || end > this.run.data.length) return undefined;
    const contents = this.run.data.subarray(start, end);
    if (!source.readUnchanged(entry, contents)) {
      contents.fill(0);
      return undefined;
    }
    this.putHeader(entry, dos);
    this.keepContents(entry.size);
    this.used = roundUp(this.used, BLOCK);
    return hashOf(contents);
  }

  /** Reads and closes `file`. Returns the hash of its contents, or nothing if it had to be marked void. */
  *add(entry: Entry, dos: DosRecord | undefined, file?: SourceFile): Packing<string | undefined> {
    let hash: string | undefined;
    let isWhole: boolean | undefined;
    try {
      // A header alone in a member would make its file depend on a member that holds none of its bytes.
      if (headerLength(entry) + (entry.size > 0 ? BLOCK : 0) > this.room) yield* this.flush();
      this.putHeader(entry, dos);
      if (!file) return undefined;
      hash = yield* this.readInParts(file);
      this.used = roundUp(this.used, BLOCK);
    } finally {
      isWhole = file?.close();
    }
    if (isWhole || entry.size === 0) return hash;
    markVoid(this.run.data, this.used - BLOCK, this.tarOffset - BLOCK);
    return undefined;
  }

  *flush(): Packing<void> {
    if (this.used === 0) return;
    yield { ...this.run, data: this.run.data.subarray(0, this.used) };
    this.run = this.emptyRun(this.tarOffset);
    this.used = 0;
  }

  /** Takes back the memory of a run that is done with. */
  reuse(run: TarRun): void {
    this.spare.push(run.data.buffer);
  }

  private get room(): number {
    return this.run.data.length - this.used;
  }

  private putHeader(entry: Entry, dos: DosRecord | undefined): void {
    this.run.firstEntry ??= this.used;
    this.used = writeHeader(this.run.data, this.used, entry, dos);
  }

  private *readInParts(file: SourceFile): Packing<string> {
    const hash = new ContentHash();
    for (let left = file.entry.size; left > 0;) {
      if (this.room === 0) yield* this.flush();
      const part = this.run.data.subarray(this.used, this.used + Math.min(left, this.room, READ_STEP));
      file.read(part);
      this.keepContents(part.length);
      hash.update(part);
      left -= part.length;
      if (part.length === READ_STEP) yield undefined;
    }
    return hash.digest();
  }

  /** Moves past contents that have been read into the run. */
  private keepContents(length: number): void {
    if (length >= LONG_CONTENTS) this.run.longContents.push([this.used, this.used + length]);
    this.used += length;
  }

  /** All zeros, which are tar's padding. */
  private emptyRun(tarOffset: number): TarRun {
    const size = this.runSizes.next().value;
    const memory = this.spare.pop();
    const data = memory && memory.byteLength >= size ? Buffer.from(memory, 0, size).fill(0) : Buffer.alloc(size);
    return { data, tarOffset, firstEntry: undefined, longContents: [] };
  }
}
