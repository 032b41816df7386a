// The targets that answer each disk change with a newly formatted image: a folder, and memory.
import type { Geometry } from '../fat/geometry.js';
import type { Volume } from '../fat/volume.js';
import type { Job } from '../job/job.js';
import type { DiskPlan, DiskTarget } from '../layouts/layout.js';
import type { NewImages } from './images/new-images.js';
import type { ImageReplacement } from './images/replacement.js';
import { type BackupTarget, type DiskSummary, formatFor, summariseDisk } from './target.js';

interface Format {
  geometry: Geometry;
  codepage: number;
}

interface MemorySettings extends Format {
  /** Only count the disks. */
  dryRun?: boolean;
  /** The drive that it stands in for, in a dry run. */
  drive?: string;
}

function freshDisks(
  { geometry, codepage }: Format,
  announce: (plan: DiskPlan) => Promise<void> | undefined,
  keep: (plan: DiskPlan, volume: Volume) => Promise<void> | void,
): DiskTarget {
  let current: DiskPlan;
  return {
    geometry,
    allFresh: true,
    async take(plan) {
      await announce(plan);
      current = plan;
      return { volume: formatFor(plan, geometry, codepage), fresh: true };
    },
    async commit({ volume }) {
      await keep(current, volume);
      return true;
    },
  };
}

/** `images` has examined its folder. */
export function folderTarget(format: Format, images: NewImages, replacement: ImageReplacement, job: Job): BackupTarget {
  const announce = (plan: DiskPlan): Promise<void> => job.changeDisk(plan, images.locate(plan));
  return {
    ...freshDisks(format, announce, (plan, volume) => images.add(plan, volume)),
    ownPaths: images.ownPaths,
    mayReplace: images.mayReplace,
    oldName: images.oldDisks.find(({ identity }) => identity.setName)?.identity.setName,
    async finish() {
      const written = await images.finish();
      await replacement.commit();
      return written;
    },
    close: () => replacement.close(),
  };
}

export function memoryTarget({ dryRun, drive, ...format }: MemorySettings, job: Job): BackupTarget {
  const disks: DiskSummary[] = [];
  const keep = (plan: DiskPlan, volume: Volume): void => {
    disks.push({ ...summariseDisk(plan, null, volume), ...(dryRun ? {} : { image: volume.image }) });
  };
  return {
    ...freshDisks(format, (plan) => (drive === undefined ? job.changeDisk(plan, '') : undefined), keep),
    allFresh: drive === undefined,
    ownPaths: drive === undefined ? [] : [drive],
    mayReplace: false,
    finish: () => Promise.resolve({ disks, oldDisks: [] }),
    close: () => Promise.resolve(),
  };
}
