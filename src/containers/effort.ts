// Bounds the work on one file and all that is inside it. A few KB of archives within archives can hold years of it.
import { type BackriteError, ErrorCode } from '../common/errors.js';
import { bytesUnpackedBy, type ImageFile, LARGEST_UNPACKED, refusal } from './container.js';

/** Listing an entry of a ZIP takes three, so this is twice what the largest archive of a set needs. */
const MOST_READS = 32_000;
const FREE_BYTES = 512 * 1024 * 1024;
/** A large archive may hold other files too, which are unpacked to see what they are. */
const USUAL_RATIO = 4;
/** The disk, and an archive around it that has to be unpacked again. */
const BYTES_A_DISK = 2 * LARGEST_UNPACKED;

export function tooMuchWork(file: ImageFile): BackriteError {
  const what = 'an archive with too much in it besides floppy images. Take the images out of it, and give those.';
  return refusal(file, what, ErrorCode.LimitExceeded);
}

export class Effort {
  private reads = 0;
  private bytes = 0;

  constructor(private readonly fileSize: number) {}

  /** Each disk that has been found pays for more work. */
  isTooMuchFor(disks: number): boolean {
    return this.reads > MOST_READS || this.bytes > FREE_BYTES + USUAL_RATIO * this.fileSize + BYTES_A_DISK * disks;
  }

  readonly spend = (bytes: number): void => {
    this.bytes += bytes;
  };

  /** Counts what `work` unpacks before it returns. */
  count<Result>(work: () => Result): Result {
    return bytesUnpackedBy(work, this.spend);
  }

  /** The same file, whose reads count. */
  watch(file: ImageFile): ImageFile {
    const read: ImageFile['read'] = (position, length) => {
      this.reads++;
      return this.count(() => file.read(position, length));
    };
    return { ...file, read };
  }
}
