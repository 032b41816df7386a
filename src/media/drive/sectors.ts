// Reads a disk that may have bad sectors, and compares what was read.
import type { Disk } from '../../common/disk.js';
import { span } from '../../common/words.js';
import { SECTOR } from '../../fat/geometry.js';
import { type Medium, SECTORS_AT_ONCE } from './medium.js';

const TRIES = 3;

export const sectorOf = (image: Buffer, sector: number): Buffer =>
  image.subarray(sector * SECTOR, (sector + 1) * SECTOR);

export const sectorNumbers = (length: number): number[] => span(0, Math.ceil(length / SECTOR) - 1);

/** The first `length` bytes of a disk. */
export async function readSectors(medium: Medium, length: number, checkpoint: () => Promise<void>): Promise<Disk> {
  const image = Buffer.alloc(length);
  const unreadable: number[] = [];
  const tryToRead = async (first: number, count: number, tries: number): Promise<boolean> => {
    const target = image.subarray(first * SECTOR, (first + count) * SECTOR);
    for (let tried = 0; tried < tries; tried++) {
      await checkpoint();
      const data = await medium.read(first * SECTOR, target.length).catch(() => undefined);
      if (!data) continue;
      data.copy(target);
      return true;
    }
    return false;
  };
  const all = sectorNumbers(length);
  for (let first = 0; first < all.length; first += SECTORS_AT_ONCE) {
    if (await tryToRead(first, SECTORS_AT_ONCE, 1)) continue;
    for (const sector of all.slice(first, first + SECTORS_AT_ONCE)) {
      if (!(await tryToRead(sector, 1, TRIES))) unreadable.push(sector);
    }
  }
  return { image, unreadable };
}

/** Whether two reads agree wherever both succeeded. A weak sector that comes and goes does not make another disk. */
export function agree(one: Disk, other: Disk): boolean {
  const unknown = new Set([...one.unreadable, ...other.unreadable]);
  return sectorNumbers(Math.min(one.image.length, other.image.length)).every(
    (sector) => unknown.has(sector) || sectorOf(one.image, sector).equals(sectorOf(other.image, sector)),
  );
}
