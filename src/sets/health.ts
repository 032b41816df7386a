// The state of each disk of a set, in any layout.
import { byDiskNumber, type DiskNumber } from '../common/disk-number.js';
import { count } from '../common/words.js';
import { statedGeometry } from '../fat/boot-sector.js';
import { findInconsistency } from '../fat/check.js';
import { LARGEST_WITHOUT_PARAMETERS, standardGeometry } from '../fat/geometry.js';
import { startsWithFiller } from '../fat/salvage/contents.js';
import { imagingFaultOf } from '../fat/salvage/imaging.js';
import type { Volume } from '../fat/volume.js';
import type { DiskHealth, Health, RawDisk } from '../layouts/layout.js';
import { layoutNamed } from '../layouts/registry.js';
import { missingDisks } from './missing.js';
import type { OpenSet } from './open-set.js';

/** As against one of an early DOS or of another system, which is only odd. */
function hasLostBootSector({ image, geometry, remarks }: Volume): boolean {
  if (remarks.length === 0 || statedGeometry(image)) return false;
  const needsParameters = geometry.kib > LARGEST_WITHOUT_PARAMETERS && standardGeometry(geometry.kib) !== undefined;
  return needsParameters || startsWithFiller(image);
}

/** What is wrong with a disk, whatever it holds. */
export function faultsOf(disk: RawDisk, isOfASet: boolean): string[] {
  const { volume, looseFiles, unreadable } = disk;
  const imagingDamage = imagingFaultOf(disk);
  const inconsistency = volume && findInconsistency(volume);
  const faults: string[] = [];
  if (!volume && !looseFiles) faults.push('its file system is destroyed');
  if (isOfASet && volume && hasLostBootSector(volume)) faults.push('its boot sector is destroyed');
  if (inconsistency) faults.push(inconsistency);
  if (imagingDamage) faults.push(imagingDamage);
  if (unreadable.length > 0) faults.push(`${count(unreadable.length, 'sector')} cannot be read`);
  return faults;
}

async function examineDisk({ diskSource, head }: OpenSet, { number, parity }: DiskNumber): Promise<DiskHealth> {
  const [disk] = await diskSource.read(number, parity);
  const faults = faultsOf(disk, !layoutNamed(head.layout).isOrdinary);
  return { number, parity, missing: false, faults, badSectors: disk.unreadable, geometry: disk.volume?.geometry };
}

/** For layouts that do not examine their disks themselves. */
async function examineDisks(set: OpenSet): Promise<Health> {
  const damage = (await set.archive.findDamage?.()) ?? [];
  const { identities } = set.diskSource;
  const disks: DiskHealth[] = [];
  for (const place of identities.toSorted(byDiskNumber)) {
    const health = await examineDisk(set, place);
    for (const { disk, description } of damage) if (disk === place.number) health.faults.push(description);
    disks.push(health);
  }
  for (const number of missingDisks(identities).numbers) {
    disks.push({ number, parity: false, missing: true, faults: [], badSectors: [] });
  }
  return { disks: disks.sort(byDiskNumber), repairable: false };
}

export function healthOf(set: OpenSet): Promise<Health> {
  return set.archive.examine?.() ?? examineDisks(set);
}
