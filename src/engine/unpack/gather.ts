// Picks the packed files out of a set or an ordinary disk, by their content.
import { MOST_ARCHIVE_BYTES, TOO_LARGE } from '../../archives/archive.js';
import { isMsCompressed } from '../../archives/ms-compress.js';
import { findArchive, mayBeArchive } from '../../archives/signatures.js';
import type { Entry, FileSink, Sink } from '../../common/entry.js';
import { BackriteError, ErrorCode } from '../../common/errors.js';
import { Job } from '../../job/job.js';
import type { JobOptions } from '../../job/status.js';
import { sourceOfImages } from '../../media/open-source.js';
import { openSet } from '../open-sets.js';
import type { KeyOptions } from '../options.js';
import { imageFinder, isAmong, type Order } from '../survey/read-holding.js';

export interface PackedFile {
  path: string;
  images: string[];
  mtime: number;
  bytes: Buffer;
  /** It is lost as a file. What is missing reads as zeros, so only a checksum can vouch for what comes out. */
  isDamaged?: boolean;
}

const START_BYTES = 32;
const MOST_HELD_BYTES = 4 * MOST_ARCHIVE_BYTES;

class Gatherer implements Sink {
  readonly files: PackedFile[] = [];
  readonly tooLarge: string[] = [];
  private room = MOST_HELD_BYTES;

  constructor(private readonly imagesOf: (path: string) => string[]) {}

  open({ path, type, size, mtime }: Entry): FileSink | undefined {
    if (type !== 'file') return undefined;
    const fits = size <= Math.min(this.room, MOST_ARCHIVE_BYTES);
    const start = Buffer.alloc(Math.min(size, START_BYTES));
    // The start of a file that is too large still shows whether it is packed.
    const keptBytes = fits ? size : Math.min(size, 1024 * 1024);
    let bytes: Buffer | undefined;
    const end = (isDamaged: boolean): void => {
      if (!bytes || !(findArchive(bytes) ?? (isMsCompressed(bytes) && !isDamaged))) return;
      if (fits) this.files.push({ path, images: this.imagesOf(path), mtime, bytes, isDamaged });
      else this.tooLarge.push(path);
      this.room -= fits ? size : 0;
    };
    return {
      write(data, position) {
        if (position < start.length) {
          data.copy(start, position);
          if (mayBeArchive(start) || isMsCompressed(start)) start.copy((bytes ??= Buffer.alloc(keptBytes)));
        }
        if (bytes && position < bytes.length) data.copy(bytes, position);
      },
      finish: () => end(false),
      fail: () => end(true),
    };
  }

  lose(): void {}
}

/** A second pass, since masks may want what is in a file that they do not want. The first has reported all damage. */
export async function gather(order: Order, options: KeyOptions & JobOptions, found: Job): Promise<PackedFile[]> {
  const { holding, selection, only } = order;
  const { disks, remains } = holding;
  const quiet = new Job({ signal: options.signal });
  const imagesOf = imageFinder(holding);
  const disksOf = new Map<string, number[] | undefined>();
  const gatherer = new Gatherer((path) => imagesOf(disksOf.get(path)));
  try {
    const source = sourceOfImages({ disks, copies: [], remains }, { salvage: true }, quiet);
    const { archive } = openSet(source, options, quiet);
    for (const entry of (await archive.list()).entries) {
      if (!entry.inherited && isAmong(entry, only) && !selection.excludes(entry)) disksOf.set(entry.path, entry.disks);
    }
    const isAll = selection.isEverything && !only;
    await archive.extract(gatherer, { paths: isAll ? undefined : new Set(disksOf.keys()) });
  } catch (error) {
    if (!(error instanceof BackriteError) || error.code === ErrorCode.Aborted) throw error;
    if (error.code !== ErrorCode.WrongKey) found.problem({ path: null, kind: 'lost', reason: error.message });
  }
  for (const path of gatherer.tooLarge) found.problem({ path, kind: 'skipped', reason: TOO_LARGE });
  return gatherer.files;
}
