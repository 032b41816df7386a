// The interface through which a backup writes, wherever its disks are kept.
import type { DiskNumber } from '../common/disk-number.js';
import { serialOf } from '../fat/boot-sector.js';
import type { Geometry } from '../fat/geometry.js';
import { Volume } from '../fat/volume.js';
import type { DiskIdentity, DiskPlan, DiskTarget, LayoutName } from '../layouts/layout.js';
import { headOf, isSameSet } from '../sets/identity.js';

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

/** One disk. `null` is whatever a disk without a file system cannot tell. */
export interface DiskSummary {
  number: number;
  parity: boolean;
  /** The image or drive; `null` in a dry run, and in memory. */
  path: string | null;
  label: string | null;
  /** As DOS shows it: 1234-ABCD. */
  serial: string | null;
  /** In KiB. */
  size: number | null;
  usedBytes: number | null;
  freeBytes: number | null;
  /** Only with `inMemory`. */
  image?: Uint8Array;
}

function shownSerial({ image }: Volume): string | null {
  const serial = serialOf(image);
  if (serial === undefined) return null;
  const digits = serial.toString(16).toUpperCase().padStart(8, '0');
  return `${digits.slice(0, 4)}-${digits.slice(4)}`;
}

export function summariseDisk(place: DiskNumber, path: string | null, volume?: Volume): DiskSummary {
  return {
    number: place.number,
    parity: place.parity,
    path,
    label: volume?.label ?? null,
    serial: volume ? shownSerial(volume) : null,
    size: volume?.geometry.kib ?? null,
    usedBytes: volume ? volume.geometry.capacity - volume.freeBytes : null,
    freeBytes: volume?.freeBytes ?? null,
  };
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
