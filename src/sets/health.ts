// The state of each disk of a set: the checks that hold for every disk, and what the layout adds to them.
import { byDiskNumber, type DiskNumber, isSameNumber } from '../common/disk-number.js';
import { type FindingCode, worded } from '../common/findings/notes.js';
import { count, span } from '../common/words.js';
import { hasBootSignature } from '../fat/boot-sector.js';
import { findInconsistency } from '../fat/check.js';
import {
  type Geometry,
  LARGEST_FLOPPY,
  LARGEST_WITHOUT_PARAMETERS,
  SECTOR,
  standardGeometry,
} from '../fat/geometry.js';
import { startsWithFiller } from '../fat/salvage/contents.js';
import { imagingFaultOf } from '../fat/salvage/imaging.js';
import { isMarkedBad } from '../fat/salvage/marks.js';
import type { Volume } from '../fat/volume.js';
import type { DiskCheck, DiskDamage, Examination, RawDisk } from '../layouts/layout.js';
import { layoutNamed } from '../layouts/registry.js';
import { missingDisks } from './missing.js';
import type { OpenSet } from './open-set.js';

export interface DiskHealth extends DiskNumber {
  missing: boolean;
  /** In words; none for a sound disk. */
  faults: string[];
  /** Its one fault is the length of its image, so a copy that is padded or trimmed is sound. */
  hasOnlyWrongLength?: boolean;
  badSectors: number[];
  geometry?: Geometry;
}

const WRONG_LENGTH: FindingCode[] = ['image-cut-short', 'image-padded', 'image-rearranged'];

/** A boot sector of an early DOS or of another system is only odd. */
function bootFaultOf({ image, geometry, remarks: [found] }: Volume, isOfASet: boolean): string | undefined {
  const standard = geometry.kib > LARGEST_WITHOUT_PARAMETERS ? standardGeometry(geometry.kib) : undefined;
  if (found?.code === 'boot-sector-without-parameters') {
    return standard || (isOfASet && startsWithFiller(image)) ? 'its boot sector is destroyed' : undefined;
  }
  if (found?.code === 'boot-sector-wrong') return worded(found, null);
  // The rest holds only for a PC's disk, and one too large for an early DOS.
  if (!standard || !hasBootSignature(image)) return undefined;
  if (found) return worded(found, null);
  const hasItsTracks = geometry.heads === standard.heads && geometry.sectorsPerTrack === standard.sectorsPerTrack;
  return hasItsTracks ? undefined : 'its boot sector misstates the number of heads, or of sectors a track';
}

/** A Gotek or an emulator takes a floppy's format from the length of its image. A hard disk may have room to spare. */
function lengthFaultOf({ volume, remarks, mayDifferInLength }: RawDisk): string | undefined {
  const found = remarks?.find(({ code }) => WRONG_LENGTH.includes(code));
  const isHarmless = found?.code === 'image-padded' && volume!.geometry.imageSize > LARGEST_FLOPPY;
  return found && !mayDifferInLength && !isHarmless ? worded(found, null) : undefined;
}

function hasMarkedSystemSector({ image, geometry }: Volume): boolean {
  return span(1, geometry.dataOffset / SECTOR - 1).some((at) => isMarkedBad(image, at * SECTOR, SECTOR));
}

/** What is wrong with a disk, whatever it holds. */
export function faultsOf(disk: RawDisk, isOfASet: boolean, skipped: DiskCheck[] = []): string[] {
  const { volume, looseFiles, unreadable } = disk;
  const checks = (check: DiskCheck): boolean => !skipped.includes(check);
  return [
    checks('boot') && (volume ? bootFaultOf(volume, isOfASet) : !looseFiles && 'its file system is destroyed'),
    checks('consistency') && volume && findInconsistency(volume),
    volume && hasMarkedSystemSector(volume) && 'an imaging tool marked a sector of its FATs or root directory as bad',
    imagingFaultOf(disk),
    checks('sectors') && unreadable.length > 0 && `${count(unreadable.length, 'sector')} cannot be read`,
    lengthFaultOf(disk),
  ].filter((fault) => typeof fault === 'string');
}

function healthOfDisk(disk: RawDisk, isOfASet: boolean, damage: DiskDamage[]): Omit<DiskHealth, keyof DiskNumber> {
  const skipped = damage.flatMap(({ replaces = [] }) => replaces);
  const faults = [...faultsOf(disk, isOfASet, skipped), ...damage.flatMap((found) => found.faults)];
  const badSectors = damage.flatMap((found) => found.badSectors ?? []);
  if (!skipped.includes('sectors')) badSectors.push(...disk.unreadable);
  return {
    missing: false,
    faults,
    hasOnlyWrongLength: faults.length === 1 && faults[0] === lengthFaultOf(disk),
    badSectors: [...new Set(badSectors)].sort((one, other) => one - other),
    geometry: damage[0]?.geometry ?? disk.volume?.geometry,
  };
}

/** Every disk that the set should have. Of several reads of one, this is about the first. */
export async function healthOf({ archive, diskSource, head }: OpenSet): Promise<Examination & { disks: DiskHealth[] }> {
  const examination = await archive.examine();
  const { identities } = diskSource;
  const parityDisks = identities.find((identity) => identity.parityDisks)?.parityDisks ?? 0;
  const places = [
    ...identities,
    ...missingDisks(identities).numbers.map((number) => ({ number, parity: false })),
    ...span(1, parityDisks).map((number) => ({ number, parity: true })),
  ].sort(byDiskNumber);
  const isOfASet = !layoutNamed(head.layout).isOrdinary;
  const disks: DiskHealth[] = [];
  for (const [at, { number, parity }] of places.entries()) {
    if (at > 0 && isSameNumber(places[at - 1], places[at])) continue;
    const [disk] = await diskSource.read(number, parity);
    const damage = examination.damage.filter((found) => isSameNumber(found, places[at]));
    const health = disk ? healthOfDisk(disk, isOfASet, damage) : { missing: true, faults: [], badSectors: [] };
    disks.push({ number, parity, ...health });
  }
  return { ...examination, disks };
}
