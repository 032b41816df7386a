// Estimates, from a sample of members, whether the highest gzip level would have made the last disk unnecessary.
import type { Codec, TarRun } from './stream/codec.js';

const HIGHEST_LEVEL = 9;
const MOST_SAMPLES = 24;
const FIRST_LOOK = 4;
/** By level: more than the highest level gains on any ordinary data, so that a full last disk costs no trial. */
const MOST_GAIN = [0, 0.5, 0.4, 0.3, 0.25, 0.15, 0.08, 0.05, 0.03, 0];

interface Sample {
  run: TarRun;
  length: number;
}

export class LevelAdvice {
  private samples: Sample[] = [];
  private seen = 0;
  private stride = 1;

  constructor(
    private readonly codec: Codec,
    private readonly level: number,
  ) {}

  /** Keeps an evenly spread sample, however many members come. Returns the runs that it has no more use for. */
  observe(run: TarRun, length: number): TarRun[] {
    if (this.seen++ % this.stride !== 0) return [run];
    if (this.samples.push({ run, length }) <= MOST_SAMPLES) return [];
    const dropped = this.samples.filter((_, at) => at % 2 === 1).map((sample) => sample.run);
    this.samples = this.samples.filter((_, at) => at % 2 === 0);
    this.stride *= 2;
    return dropped;
  }

  async levelThatSavesADisk(pieceLengths: number[]): Promise<number | undefined> {
    const needed = pieceLengths.at(-1)! / pieceLengths.reduce((sum, length) => sum + length);
    if (pieceLengths.length < 2 || needed > MOST_GAIN[this.level]) return undefined;
    const step = Math.ceil(this.samples.length / FIRST_LOOK);
    if (step > 1 && 3 * (await this.gainOn(this.samples.filter((_, at) => at % step === 0))) < needed) return undefined;
    return (await this.gainOn(this.samples)) >= needed ? HIGHEST_LEVEL : undefined;
  }

  private async gainOn(samples: Sample[]): Promise<number> {
    const again = await Promise.all(samples.map(({ run }) => this.codec.encode(run, HIGHEST_LEVEL)));
    const total = (items: { length: number }[]): number => items.reduce((sum, { length }) => sum + length, 0);
    return 1 - total(again) / total(samples);
  }
}
