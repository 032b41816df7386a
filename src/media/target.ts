// The interface through which a backup writes, wherever its disks are kept.
import type { Geometry } from '../fat/geometry.js';
import { Volume } from '../fat/volume.js';
import type { DiskIdentity, DiskPlan, DiskTarget, LayoutName } from '../layouts/layout.js';
import { headOf, isSameSet } from '../sets/identity.js';
import type { DiskSummary } from './disk-summary.js';

/** A disk whose set is replaced. */
export interface OldDisk {
  identity: DiskIdentity;
  path: string;
}

export interface ReplacedSet {
  layout: LayoutName;
  id: string | null;
  name: string | null;
  /** The images or the drive that held it. */
  paths: string[];
}

export function replacedSets(oldDisks: OldDisk[]): ReplacedSet[] {
  const sets: OldDisk[][] = [];
  for (const disk of oldDisks) {
    const set = sets.find(([first]) => isSameSet(first.identity, disk.identity));
    if (set) set.push(disk);
    else sets.push([disk]);
  }
  return sets.map((disks) => {
    const { layout, setId = null, setName = null } = headOf(disks.map((disk) => disk.identity));
    return { layout, id: setId, name: setName, paths: [...new Set(disks.map((disk) => disk.path))] };
  });
}

export interface BackupTarget extends DiskTarget {
  /** Host paths that must stay out of the backup. */
  readonly ownPaths: string[];
  /** Whether writing may take the place of a set. */
  readonly mayReplace: boolean;
  /** The name of the set that is to be replaced, where that is known beforehand. */
  readonly oldName?: string;
  /** The layout is done: make the set final. */
  finish(): Promise<{ disks: DiskSummary[]; oldDisks: OldDisk[] }>;
  /** Unlocks, and undoes what was not finished, as far as it can be undone. Never throws. */
  close(): Promise<void>;
}

export function formatFor({ volumeIdentity, labelled }: DiskPlan, geometry: Geometry, codepage: number): Volume {
  return Volume.format(geometry, volumeIdentity, { labelled, codepage });
}
