// Estimates, from samples of a gzip set's tar, whether tighter compression would have made the last disk unnecessary.
// Every backup pays for this, so the samples are small, and are tried only when the answer is in question.
import { promisify } from 'node:util';
import { brotliCompress, constants, deflateRaw } from 'node:zlib';
import { sum } from '../../common/lists.js';
import type { TarRun } from './stream/codec.js';

const deflateOnPool = promisify(deflateRaw);
const brotliOnPool = promisify(brotliCompress);

const FIRST_THOROUGH_LEVEL = 4;
const HIGHEST_LEVEL = 9;
/** By level: more than the highest level gains on any ordinary data. */
const MOST_GAIN = [0, 0.5, 0.4, 0.3, 0.25, 0.15, 0.08, 0.05, 0.03, 0];
const DEFLATE_WINDOW = 32 * 1024;
const SLICES = 24;
const ROUNDS = 4;
/** An estimate that is this many times too large or too small needs no further round. */
const CLEAR_MARGIN = 2;

const EXCERPTS = 4;
const EXCERPT_ROUNDS = 2;
/** Of gzip's bytes: an estimate that is this far from what is needed takes no second round. */
const CLEAR_LZMA_MARGIN = 0.05;
const RUNS_IN_AN_EXCERPT = 2;
// Trying LZMA itself would double the time of a small backup. Brotli is ten times as quick, and with a window of
// the same size it finds the same repeats.
const LIKE_LZMA = { params: { [constants.BROTLI_PARAM_QUALITY]: 5, [constants.BROTLI_PARAM_LGWIN]: 19 } };
/** Of gzip's bytes, on whatever gzip can shrink: what LZMA gains beyond that Brotli, and the least that it gains. */
const LZMA_BEYOND_BROTLI = 0.09;
const LEAST_LZMA_GAIN = 0.05;
const COMPRESSIBLE_BELOW = 0.9;
/** The restorer for LZMA is larger. */
const LARGER_RESTORER = 8 * 1024;

/** For trying another level of deflate. */
interface Slice {
  data: Buffer;
  /** What deflate would have seen before it. */
  dictionary: Buffer;
}

/** For trying a longer window, which takes a longer sample. */
interface Excerpt {
  runs: Buffer[];
  gzipLength: number;
}

async function lengthOfSlice({ data, dictionary }: Slice, level: number): Promise<number> {
  if (level >= FIRST_THOROUGH_LEVEL) return (await deflateOnPool(data, { level, dictionary })).length;
  // The quick levels search a dictionary better than they do their own input, so it is compressed and then taken off.
  const both = await deflateOnPool(Buffer.concat([dictionary, data]), { level });
  return both.length - (await deflateOnPool(dictionary, { level })).length;
}

async function deflatedLength(slices: Slice[], level: number): Promise<number> {
  return sum(await Promise.all(slices.map((slice) => lengthOfSlice(slice, level))));
}

export class Savings {
  private readonly slices: Slice[] = [];
  private readonly excerpts: Excerpt[] = [];
  private gzipLength = 0;
  /** The part of `gzipLength` that is in members which gzip could shrink. */
  private compressibleLength = 0;

  constructor(
    private readonly level: number,
    private readonly plannedTarLength: number,
  ) {}

  /** Copies what it wants of a run. The samples are spread evenly over the tar. */
  observe(run: TarRun, memberLength: number): void {
    this.gzipLength += memberLength;
    if (memberLength < COMPRESSIBLE_BELOW * run.data.length) this.compressibleLength += memberLength;
    this.takeSlices(run);
    this.takeForExcerpt(run, memberLength);
  }

  /** `excess` is how many bytes must go. */
  async levelThatSaves(excess: number): Promise<number | undefined> {
    const needed = excess / this.gzipLength;
    if (needed > MOST_GAIN[this.level]) return undefined;
    let [asItIs, atHighest, gain] = [0, 0, 0];
    for (let round = 0; round < Math.min(ROUNDS, this.slices.length); round++) {
      const some = this.slices.filter((_, at) => at % ROUNDS === round);
      const lengths = await Promise.all([deflatedLength(some, this.level), deflatedLength(some, HIGHEST_LEVEL)]);
      asItIs += lengths[0];
      atHighest += lengths[1];
      gain = 1 - atHighest / asItIs;
      if (gain * CLEAR_MARGIN < needed || gain > needed * CLEAR_MARGIN) break;
    }
    return gain >= needed ? HIGHEST_LEVEL : undefined;
  }

  async wouldLzmaSave(excess: number): Promise<boolean> {
    const needed = excess + LARGER_RESTORER;
    if (LEAST_LZMA_GAIN * this.compressibleLength >= needed) return true;
    let [brotliLength, gzipLength, gain] = [0, 0, 0];
    for (let round = 0; round < Math.min(EXCERPT_ROUNDS, this.excerpts.length); round++) {
      const some = this.excerpts.filter((_, at) => at % EXCERPT_ROUNDS === round);
      const trials = await Promise.all(some.map(({ runs }) => brotliOnPool(Buffer.concat(runs), LIKE_LZMA)));
      brotliLength += sum(trials.map(({ length }) => length));
      gzipLength += sum(some.map((excerpt) => excerpt.gzipLength));
      gain = (1 - brotliLength / gzipLength) * this.gzipLength + LZMA_BEYOND_BROTLI * this.compressibleLength;
      if (Math.abs(gain - needed) > CLEAR_LZMA_MARGIN * this.gzipLength) break;
    }
    return gain >= needed;
  }

  private takeSlices({ data, tarOffset }: TarRun): void {
    const step = Math.max(DEFLATE_WINDOW, Math.ceil(this.plannedTarLength / SLICES));
    while (this.slices.length < SLICES) {
      const start = this.slices.length * step - tarOffset;
      if (start >= data.length) return;
      const dictionary = Buffer.from(data.subarray(Math.max(0, start - DEFLATE_WINDOW), start));
      this.slices.push({ data: Buffer.from(data.subarray(start, start + DEFLATE_WINDOW)), dictionary });
    }
  }

  private takeForExcerpt({ data, tarOffset }: TarRun, memberLength: number): void {
    let excerpt = this.excerpts.at(-1);
    if (!excerpt || excerpt.runs.length === RUNS_IN_AN_EXCERPT) {
      const middle = ((this.excerpts.length + 0.5) * this.plannedTarLength) / EXCERPTS;
      if (this.excerpts.length === EXCERPTS || tarOffset + data.length < middle) return;
      excerpt = { runs: [], gzipLength: 0 };
      this.excerpts.push(excerpt);
    }
    excerpt.runs.push(Buffer.from(data));
    excerpt.gzipLength += memberLength;
  }
}
