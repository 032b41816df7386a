import { BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import { command, option } from '../common/option-names.js';
import { Job, type Outcome } from '../job/job.js';
import type { JobOptions } from '../job/status.js';
import { layoutNamed } from '../layouts/registry.js';
import type { DiskSummary } from '../media/target.js';
import { checkDriveOptions, type DriveOptions } from '../media/drive/options.js';
import type { Image } from '../media/images/find.js';
import { findSets, type ImageOptions, sourceOfImages } from '../media/open-source.js';
import type { FoundSet } from '../sets/input.js';
import { healthOf } from '../sets/health.js';
import { lacksADisk } from '../sets/missing.js';
import { openSet } from './open-sets.js';
import { runChecked } from './option-keys.js';
import { requireOfSet } from './protections.js';

export interface WriteOptions extends JobOptions, DriveOptions, ImageOptions {
  images: Image | Image[];
  drive: string;
  /** Overwrite disks that hold files without asking. */
  erase?: boolean;
}

export interface WriteResult extends Outcome {
  /** In the order in which they were written. `path` is the image that each is a copy of. */
  disks: DiskSummary[];
}

function damaged(location: string | undefined, what: string): BackriteError {
  return new BackriteError(ErrorCode.Damaged, `${location} is damaged: ${what}. Run ${command('verify')} on the set.`);
}

async function refuseUnfit(found: FoundSet, options: WriteOptions): Promise<void> {
  const { signal, codepage } = options;
  // A job of its own, so that the caller hears each status and warning once, from the copy.
  const quiet = new Job({ signal });
  const set = openSet(sourceOfImages({ ...found, copies: [] }, {}, quiet), { codepage }, quiet);
  await requireOfSet(options, set);
  // An ordinary disk may be odd by design.
  if (layoutNamed(set.head.layout).isOrdinary) return;
  const [remains] = found.remains;
  if (remains && lacksADisk(found.disks))
    throw damaged(remains.location, 'it stands for a missing disk, but holds nothing of the set');
  const { disks } = await healthOf(set);
  const disk = disks.find(({ faults, hasOnlyWrongLength }) => faults.length > 0 && !hasOnlyWrongLength);
  if (disk) throw damaged(set.diskSource.locate(disk.number, disk.parity), disk.faults[0]);
}

/** Copies the images of a set onto disks, one after another in one drive. */
export function write(given: WriteOptions): Promise<WriteResult> {
  return runChecked('write', given, async (options, job) => {
    if (options.drive === undefined) throw invalidOption(`Name the drive to write to with ${option('drive')}.`);
    checkDriveOptions(options);
    const sets = await findSets(options, { purpose: 'one-set' }, job);
    const set = sets.at(-1)!;
    if (sets.length > 1 && options.set === undefined) {
      const { folder } = set.disks[0];
      if (folder === undefined || sets.some(({ disks }) => disks[0].folder !== folder)) {
        throw invalidOption(`Write one set of a chain at a time: pick it with ${option('set')}, or give it alone.`);
      }
      job.warn('newest-of-chain', folder, { earlier: sets.length - 1 });
    }
    await refuseUnfit(set, options);
    const { copyImages } = await import('../media/drive/copier.js');
    return { disks: await copyImages(set.disks, options, job) };
  });
}
