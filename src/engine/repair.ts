import { BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import { command, option } from '../common/option-names.js';
import { isSameNumber } from '../common/disk-number.js';
import { Volume } from '../fat/volume.js';
import type { Outcome } from '../job/job.js';
import type { JobOptions } from '../job/status.js';
import type { DiskSummary } from '../media/target.js';
import type { Image } from '../media/images/find.js';
import { NewImages } from '../media/images/new-images.js';
import { ImageReplacement } from '../media/images/replacement.js';
import { healthOf } from '../sets/health.js';
import type { OpenSet } from '../sets/open-set.js';
import { withSets } from './open-sets.js';
import { runChecked } from './option-keys.js';
import { requireOfSet } from './protections.js';

export interface RepairOptions extends JobOptions {
  /** Image files, folders of them, or their bytes. Several reads of one disk are welcome. */
  images: Image | Image[];
  /** Picks one of several sets: its name, or the start of its id. */
  set?: string;
  /** The folder for the healthy set. It must not hold a set already. */
  to: string;
  /** The name of the first image. */
  imageNames?: string;
}

export interface RepairResult extends Outcome {
  /** `repaired` is whether the disk was missing or damaged. */
  disks: (DiskSummary & { repaired: boolean })[];
}

async function rebuild(set: OpenSet, output: NewImages): Promise<RepairResult['disks']> {
  const { archive } = set;
  const salvage = command('restore', 'salvage');
  if (!archive.rebuild) {
    const message = `Only backrite's own sets can be repaired, and this is another layout. Try ${salvage}.`;
    throw new BackriteError(ErrorCode.Unsupported, message);
  }
  const health = await healthOf(set);
  if (!health.repairable) {
    const message = `The damage is past repair. ${salvage} restores every file that is still whole.`;
    throw new BackriteError(ErrorCode.Damaged, message);
  }
  for await (const { image, ...place } of archive.rebuild()) await output.add(place, Volume.open(image)!);
  return (await output.finish()).disks.map((disk) => {
    const before = health.disks.find((examined) => isSameNumber(examined, disk));
    return { ...disk, repaired: !before || before.missing || before.faults.length > 0 };
  });
}

/** Writes a whole, healthy copy of a set from what is left of it. It needs no key, and never changes its input. */
export function repair(given: RepairOptions): Promise<RepairResult> {
  return runChecked('repair', given, async (options, job) => {
    const { to, imageNames } = options;
    if (!to) throw invalidOption(`Name the folder for the repaired set with ${option('to')}.`);
    const replacement = new ImageReplacement(job);
    try {
      const advice = 'A repair never changes its input: choose an empty folder.';
      const output = await NewImages.open({ to, imageNames, advice }, replacement, job);
      const disks = await withSets(options, { salvage: true, repeats: true, purpose: 'one-set' }, job, async (sets) => {
        if (sets.length > 1 && options.set === undefined) throw invalidOption('Repair one set of a chain at a time.');
        await requireOfSet(options, sets.at(-1)!);
        return rebuild(sets.at(-1)!, output);
      });
      await replacement.commit();
      await output.readBack();
      return { disks };
    } finally {
      await replacement.close();
    }
  });
}
