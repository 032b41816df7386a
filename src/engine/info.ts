import { totalsOf } from '../common/entry.js';
import { byDiskNumber } from '../common/disk-number.js';
import { diskName } from '../common/words.js';
import { type DiskSummary, summariseDisk } from '../media/target.js';
import type { Outcome } from '../job/job.js';
import { runChecked } from './option-keys.js';
import { LENIENT, withSets } from './open-sets.js';
import { oemNameOf } from '../media/images/describe.js';
import type { Image } from '../media/images/find.js';
import type { ImageOptions } from '../media/open-source.js';
import type { OpenSet } from '../sets/open-set.js';
import { type SetSummary, summarise } from '../sets/summary.js';
import type { JobOptions } from '../job/status.js';

export interface InfoOptions extends JobOptions, ImageOptions {
  images: Image | Image[];
}

export interface DiskInfo extends DiskSummary {
  /** What formatted the disk, by its boot sector. */
  oemName: string | null;
}

export interface SetInfo extends SetSummary {
  /** Files and symlinks, and their bytes. `null` if the set is encrypted. */
  files: number | null;
  bytes: number | null;
  disks: DiskInfo[];
}

export interface InfoResult extends Outcome {
  sets: SetInfo[];
}

async function describeSet(set: OpenSet): Promise<SetInfo> {
  const { archive, diskSource } = set;
  const disks: DiskInfo[] = [];
  const places = new Map(diskSource.identities.map((identity) => [diskName(identity), identity]));
  for (const place of [...places.values()].sort(byDiskNumber)) {
    for (const read of await diskSource.read(place.number, place.parity)) {
      const oemName = read.volume ? oemNameOf(read.volume) : null;
      disks.push({ ...summariseDisk(place, read.location, read.volume), oemName });
    }
  }
  const { totals, encrypted } = await archive.describe();
  const counted = totals ?? (encrypted ? undefined : totalsOf((await archive.list()).entries));
  archive.release?.();
  return { ...(await summarise(set)), files: counted?.files ?? null, bytes: counted?.bytes ?? null, disks };
}

/** Describes each set that it is given, and each disk. It needs no key, and any subset of the disks will do. */
export function info(given: InfoOptions): Promise<InfoResult> {
  return runChecked('info', given, (options, job) =>
    withSets(options, { ...LENIENT, purpose: 'overview' }, job, async (opened) => {
      const sets: SetInfo[] = [];
      for (const set of opened) sets.push(await describeSet(set));
      return { sets };
    }),
  );
}
