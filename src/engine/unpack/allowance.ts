// How much the packed files of one disk or set may cost, so that a bomb is refused early.
import { MOST_ARCHIVE_BYTES, TOO_LARGE } from '../../archives/archive.js';
import { millisecondsUp } from '../../common/clock.js';

const MOST_DEPTH = 8;
/** For each disk. */
const SHARE = { bytes: MOST_ARCHIVE_BYTES, innerArchives: 500, milliseconds: 5 * 60_000 };
/** Even an empty file takes room. */
const LEAST_FILE_BYTES = 4096;

export class Allowance {
  private readonly left: typeof SHARE;

  constructor(disks: number) {
    const { bytes, innerArchives, milliseconds } = SHARE;
    this.left = { bytes: bytes * disks, innerArchives: innerArchives * disks, milliseconds: milliseconds * disks };
  }

  /** For the next packed file. */
  get limit(): number {
    return Math.max(0, Math.min(this.left.bytes, MOST_ARCHIVE_BYTES));
  }

  /** Why a packed file is not opened, if it is not. `depth` is 1 for one that lies on a disk. */
  refusal(depth: number, isArchive: boolean): string | undefined {
    if (depth > MOST_DEPTH) return `it lies within ${MOST_DEPTH} archives, which is the limit on depth`;
    if (this.left.milliseconds < 0) return 'unpacking its disk has passed the limit on time';
    const isOneTooMany = depth > 1 && isArchive && this.left.innerArchives-- <= 0;
    return isOneTooMany ? 'its disk has passed the limit on archives within archives' : undefined;
  }

  /** Gives the reason if there is no room for them. */
  take(sizes: number[]): string | undefined {
    const bytes = sizes.reduce((sum, size) => sum + Math.max(size, LEAST_FILE_BYTES), 0);
    if (bytes > this.left.bytes) return TOO_LARGE;
    this.left.bytes -= bytes;
    return undefined;
  }

  async timing<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    const start = millisecondsUp();
    try {
      return await work();
    } finally {
      this.left.milliseconds -= millisecondsUp() - start;
    }
  }
}
