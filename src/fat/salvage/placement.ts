// Where each sector of a disk is to be found in an image that was made badly.
import type { Disk } from '../../common/disk.js';
import { span } from '../../common/words.js';
import { type Geometry, SECTOR } from '../geometry.js';
import type { Volume } from '../volume.js';
import { FatScan } from './fat-scan.js';
import type { LandmarkFinder } from './landmarks.js';

/** Evidence, in bits, by which one account of a sector must beat every other to count as proved. */
export const PROOF = 10;
/** What is enough for an account that was likely beforehand, such as that a sector is in its place. */
export const HINT = 6;
const AGAINST_CHANCE = 8;

/** What is enough for the one account that an image's size foretells. Of many landmarks, one fits it by chance. */
export const chanceProof = (landmarks: number): number => AGAINST_CHANCE + Math.log2(landmarks || 1);

/** An image as it was given, and the geometry that its file system has. */
export interface GivenImage extends Disk {
  sectors: Buffer[];
  finder: LandmarkFinder;
  volume: Volume;
  geometry: Geometry;
  /** How many 512-byte sectors the disk has. */
  total: number;
}

export interface Placement {
  /** For each sector of the disk, its index in the image; nothing if the image lacks it. */
  indexes: (number | undefined)[];
  /** Sectors for which that is only a guess. */
  unproved: number[];
}

export function splitIntoSectors(image: Buffer): Buffer[] {
  return span(0, Math.floor(image.length / SECTOR) - 1).map((at) => image.subarray(at * SECTOR, (at + 1) * SECTOR));
}

export function placed(given: GivenImage, { indexes }: Placement): Disk {
  const image = Buffer.alloc(given.total * SECTOR);
  const wasUnreadable = new Set(given.unreadable);
  const unreadable: number[] = [];
  indexes.forEach((index, sector) => {
    if (index === undefined || index >= given.sectors.length || wasUnreadable.has(index)) unreadable.push(sector);
    else given.sectors[index].copy(image, sector * SECTOR);
  });
  return { image, unreadable };
}

export function scanOf(given: GivenImage, placement: Placement): FatScan {
  const { image, unreadable } = placed(given, placement);
  return new FatScan(given.volume.withImage(image), unreadable, placement.unproved);
}
