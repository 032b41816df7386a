import { BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import type { DiskSummary } from './disk-summary.js';
import { checkDriveOptions, type DriveOptions } from './drive-options.js';
import { type Outcome, runJob } from './job.js';
import { listOf } from './options.js';
import type { JobOptions } from './status.js';
import { verify } from './verify.js';

export interface WriteOptions extends JobOptions, DriveOptions {
  /** Image files, or folders of them. */
  images: string | string[];
  drive: string;
  /** Overwrite disks that hold files without asking. */
  erase?: boolean;
}

export interface WriteResult extends Outcome {
  /** In the order in which they were written. `path` is the image that each is a copy of. */
  disks: DiskSummary[];
}

/** Only checksums count: an ordinary disk may be odd by design. */
async function refuseDamaged({ images, signal, codepage }: WriteOptions): Promise<void> {
  const { sets } = await verify({ images, signal, codepage });
  const disks = sets.flatMap((set) => (set.checked === 'structure' ? [] : set.disks));
  const damaged = disks.find((disk) => disk.state === 'damaged');
  if (!damaged) return;
  throw new BackriteError(ErrorCode.Damaged, `${damaged.path} is damaged. Run \`backrite verify\` on the set.`);
}

/** Copies the images of a set onto disks, one after another in one drive. */
export function write(options: WriteOptions): Promise<WriteResult> {
  return runJob(options, async (job) => {
    if (listOf(options.images).length === 0) throw invalidOption('Name the images, or the folder that holds them.');
    if (options.drive === undefined) throw invalidOption('Name the drive to write to with --drive.');
    checkDriveOptions(options);
    await refuseDamaged(options);
    const { copyImages } = await import('./supply/copier.js');
    return { disks: await copyImages(options, job) };
  });
}
