import { BackriteError, ErrorCode, invalidOption } from '../common/errors.js';
import { command, option } from '../common/option-names.js';
import { type DiskNumber, isSameNumber } from '../common/disk-number.js';
import { Volume } from '../fat/volume.js';
import type { Outcome } from '../job/job.js';
import type { JobOptions } from '../job/status.js';
import type { DiskSummary } from '../media/target.js';
import type { Image } from '../media/images/find.js';
import { NewImages } from '../media/images/new-images.js';
import { ImageReplacement } from '../media/images/replacement.js';
import { type DiskHealth, healthOf } from '../sets/health.js';
import { setName } from '../sets/identity.js';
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

type Rebuilt = Pick<RepairResult['disks'][number], 'number' | 'repaired'>;

async function requireRepairable(set: OpenSet, isOneOfMany: boolean): Promise<DiskHealth[]> {
  const salvage = command('restore', 'salvage');
  if (!set.archive.rebuild) {
    const message = `Only backrite's own sets can be repaired, and this is another layout. Try ${salvage}.`;
    throw new BackriteError(ErrorCode.Unsupported, message);
  }
  const health = await healthOf(set);
  if (health.repairable) return health.disks;
  const cause = isOneOfMany
    ? `The damage to ${setName(set.head)} is past repair. Pick another with ${option('set')}.`
    : 'The damage is past repair.';
  throw new BackriteError(ErrorCode.Damaged, `${cause} ${salvage} restores every file that is still whole.`);
}

/** The images of a chain are numbered on from set to set, and all take their places at once. */
async function rebuild(sets: OpenSet[], output: NewImages): Promise<RepairResult['disks']> {
  const added = { data: [] as Rebuilt[], parity: [] as Rebuilt[] };
  const rowOf = ({ parity }: DiskNumber): Rebuilt[] => (parity ? added.parity : added.data);
  for (const set of sets) {
    const health = await requireRepairable(set, sets.length > 1);
    const before = { data: added.data.length, parity: added.parity.length };
    for await (const { image, ...place } of set.archive.rebuild!()) {
      const old = health.find((examined) => isSameNumber(examined, place));
      const number = (place.parity ? before.parity : before.data) + place.number;
      rowOf(place)[number - 1] = { number: place.number, repaired: !old || old.missing || old.faults.length > 0 };
      await output.add({ ...place, number }, Volume.open(image)!);
    }
    set.archive.release?.();
  }
  return (await output.finish()).disks.map((disk) => ({ ...disk, ...rowOf(disk)[disk.number - 1] }));
}

/** Writes a whole, healthy copy of a set or a chain from what is left of it. It needs no key, and never changes its input. */
export function repair(given: RepairOptions): Promise<RepairResult> {
  return runChecked('repair', given, async (options, job) => {
    const { to, imageNames } = options;
    if (!to) throw invalidOption(`Name the folder for the repaired set with ${option('to')}.`);
    const replacement = new ImageReplacement(job);
    try {
      const advice = 'A repair never changes its input: choose an empty folder.';
      const output = await NewImages.open({ to, imageNames, advice }, replacement, job);
      const disks = await withSets(options, { salvage: true, repeats: true, purpose: 'one-set' }, job, async (sets) => {
        const wanted = options.set === undefined ? sets : sets.slice(-1);
        for (const set of wanted) await requireOfSet(options, set);
        return rebuild(wanted, output);
      });
      await replacement.commit();
      await output.readBack();
      return { disks };
    } finally {
      await replacement.close();
    }
  });
}
