// What one read of a disk says about each of its sectors.
import { clusterAt, FIRST_CLUSTER, SECTOR } from '../../fat/geometry.js';
import { isMarkedBad } from '../../fat/salvage/marks.js';
import { FREE } from '../../fat/table.js';
import type { RawDisk } from '../../layouts/layout.js';

/** `absent`: past the image's end, or not known to be in its place. `failed`: the imaging tool could not read it. */
export type SectorState = 'absent' | 'failed' | 'filler' | 'data';

/** What formats and converters fill sectors with repeats within this many bytes. */
const FILLER_PERIOD = 16;

export const sectorOf = (image: Buffer, number: number): Buffer =>
  image.subarray(number * SECTOR, (number + 1) * SECTOR);

export const wholeSectorsOf = ({ image }: RawDisk): number => Math.floor(image.length / SECTOR);
export const isRead = (state?: SectorState): boolean => state === 'filler' || state === 'data';

function repeats(sector: Buffer): boolean {
  return (
    sector[0] === sector[FILLER_PERIOD] &&
    sector.compare(sector, FILLER_PERIOD, SECTOR, 0, SECTOR - FILLER_PERIOD) === 0
  );
}

export function statesOf(disk: RawDisk): (number: number) => SectorState {
  const [unreadable, unproved] = [new Set(disk.unreadable), new Set(disk.unproved)];
  return (number) => {
    if (unreadable.has(number)) return 'failed';
    if (number >= wholeSectorsOf(disk) || unproved.has(number)) return 'absent';
    const sector = sectorOf(disk.image, number);
    if (isMarkedBad(sector)) return 'failed';
    return repeats(sector) ? 'filler' : 'data';
  };
}

/** Whether every FAT is known to have the sector's cluster free. */
export function freeSectorsOf(disk: RawDisk): (number: number) => boolean {
  if (!disk.volume) return () => false;
  const { geometry, table } = disk.volume;
  const stateOf = statesOf(disk);
  return (number) => {
    const cluster = clusterAt(geometry, number * SECTOR);
    if (cluster < FIRST_CLUSTER || cluster >= FIRST_CLUSTER + geometry.clusterCount) return false;
    const link = Math.floor(cluster * 1.5);
    const isKnown = (offset: number): boolean => isRead(stateOf(Math.floor(offset / SECTOR)));
    return geometry.fatOffsets.every(
      (fat, copy) => isKnown(fat + link) && isKnown(fat + link + 1) && table.get(cluster, copy) === FREE,
    );
  };
}
