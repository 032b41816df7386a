// Samples of what files hold. The bytes themselves decide where one is taken, so that a stretch which two files share
// gives both the same samples, wherever it lies in them.
import { type Entry, type Source, totalSize } from '../../../common/entry.js';

/** The spacing grows with the tree to keep about this many, which bounds memory and all later work. */
const USUAL_SAMPLES = 512 * 1024;
const LEAST_SPACING = 32;
/** A file that is longer fills a member by itself. */
const MOST_BYTES_A_FILE = 32 * 1024 * 1024;
const READ_STEP = 256 * 1024;
/** A repeat this close, in the same file, is found in any order. */
const NEAR = 64 * 1024;
/** Each byte moves the hash on by this many of its 32 bits, so it covers the last 16 bytes. */
const SHIFT = 2;

export interface Fingerprints {
  /** A sample stands for about this many bytes. */
  spacing: number;
  /** The samples of entry `n` are those from `starts[n]` up to `starts[n + 1]`. */
  starts: Uint32Array;
  /** Equal samples have the same value. Values count from 0. */
  values: Uint32Array;
  valueCount: number;
  /** In their files. */
  offsets: Uint32Array;
}

function scramble(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/** One hash picks the places. It is low at all of them, so it takes another to tell them apart. */
const PICKING = Int32Array.from({ length: 256 }, (_, byte) => scramble(byte + 1));
const NAMING = PICKING.map(scramble);

class Sampler {
  readonly values: Uint32Array;
  readonly offsets: Uint32Array;
  readonly valueOfHash = new Map<number, number>();
  count = 0;
  /** For each value, its latest sample. */
  private readonly latest: Uint32Array;
  private file = { first: 0, limit: 0, pick: 0, hash: 0 };

  constructor(
    private readonly spacing: number,
    capacity: number,
  ) {
    [this.values, this.offsets, this.latest] = [0, 1, 2].map(() => new Uint32Array(capacity));
  }

  startFile(quota: number): void {
    this.file = { first: this.count, limit: this.count + quota, pick: 0, hash: 0 };
  }

  feed(bytes: Buffer, offset: number): void {
    const threshold = Math.floor(2 ** 32 / this.spacing);
    let { pick, hash } = this.file;
    for (let at = 0; at < bytes.length; at++) {
      pick = ((pick << SHIFT) + PICKING[bytes[at]]) | 0;
      hash = ((hash << SHIFT) + NAMING[bytes[at]]) | 0;
      if (pick >>> 0 < threshold) this.take(hash, offset + at);
    }
    Object.assign(this.file, { pick, hash });
  }

  private take(hash: number, offset: number): void {
    if (this.count === this.file.limit) return;
    let value = this.valueOfHash.get(hash);
    if (value === undefined) {
      value = this.valueOfHash.size;
      this.valueOfHash.set(hash, value);
    } else if (this.latest[value] >= this.file.first && offset - this.offsets[this.latest[value]] < NEAR) return;
    this.latest[value] = this.count;
    this.values[this.count] = value;
    this.offsets[this.count++] = offset;
  }
}

const sampledSize = ({ size }: Entry): number => Math.min(size, MOST_BYTES_A_FILE);

/** A file that cannot be read has no samples. What is wrong with it is found when it is stored. */
export async function takeFingerprints(source: Source, checkpoint: () => Promise<void>): Promise<Fingerprints> {
  const { entries } = source;
  const spacing = Math.max(LEAST_SPACING, Math.ceil(totalSize(entries) / USUAL_SAMPLES));
  const quotaOf = (entry: Entry): number => Math.ceil((2 * sampledSize(entry)) / spacing);
  const sampler = new Sampler(
    spacing,
    entries.reduce((sum, entry) => sum + quotaOf(entry), 0),
  );
  const starts = new Uint32Array(entries.length + 1);
  const buffer = Buffer.allocUnsafe(READ_STEP);
  for (const [at, entry] of entries.entries()) {
    sampler.startFile(quotaOf(entry));
    const size = entry.size < LEAST_SPACING ? 0 : sampledSize(entry);
    for (let offset = 0; offset < size; offset += READ_STEP) {
      const part = buffer.subarray(0, size - offset);
      if (!source.peek(entry, part, offset)) break;
      sampler.feed(part, offset);
      await checkpoint();
    }
    starts[at + 1] = sampler.count;
  }
  return { spacing, starts, values: sampler.values, offsets: sampler.offsets, valueCount: sampler.valueOfHash.size };
}
