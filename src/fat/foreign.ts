// What other programs keep on a disk, in a form that is not read. It is known only so that it can be named.
import { statedGeometry } from './boot-sector.js';
import { isFolder } from './directory.js';
import { clusterOffset, FIRST_CLUSTER, SECTOR } from './geometry.js';
import { isFiller } from './salvage/contents.js';
import { isMarkedBad } from './salvage/marks.js';
import type { FatScan, FoundEntry } from './salvage/fat-scan.js';
import { BAD } from './table.js';

const DOUBLESPACE = 'DoubleSpace or DriveSpace';
/** No floppy has clusters so large. */
const DOUBLESPACE_CLUSTER_SECTORS = 16;
/** The mark of a bad track or two, or of copy protection, takes less of a disk. */
const ODD_SHARE_OF_BAD = 0.1;

const firstSector = (bytes: Buffer): string => bytes.toString('latin1', 0, SECTOR);

export function isDoubleSpace(start: Buffer): boolean {
  if (!/^...MS(DSP|DBL)6\.0/s.test(firstSector(start))) return false;
  return (statedGeometry(start)?.sectorsPerCluster ?? Infinity) >= DOUBLESPACE_CLUSTER_SECTORS;
}

/** A text may start with the same word. */
export function isStacker(start: Buffer): boolean {
  return firstSector(start).startsWith('STACKER') && start.subarray(0, SECTOR).some((byte) => byte < 7);
}

/** The program that made this file, if it is a compressed volume. */
export function compressorOf({ volume }: FatScan, { entry, chain }: FoundEntry): string | undefined {
  if (isFolder(entry) || entry.size < SECTOR || chain.clusters.length === 0) return undefined;
  const start = volume.image.subarray(clusterOffset(volume.geometry, chain.clusters[0]));
  if (isDoubleSpace(start) || /^(DBL|DRV)SPACE\.\d{3}$/.test(entry.shortName)) return DOUBLESPACE;
  return isStacker(start) || /^STACVOL\.(DSK|\d{3})$/.test(entry.shortName) ? 'Stacker' : undefined;
}

export interface HiddenData {
  clusters: number;
  /** It is what the disk is for. */
  isMainContent: boolean;
}

/** Data in clusters that are marked bad, if there is more than flaws or copy protection explain. */
export function dataMarkedBad({ volume, found }: FatScan): HiddenData | undefined {
  const { table, image, geometry } = volume;
  const isData = (sector: Buffer): boolean => !isFiller(sector) && !isMarkedBad(sector);
  let [bad, clusters] = [0, 0];
  for (let cluster = FIRST_CLUSTER; cluster < table.end; cluster++) {
    if (!table.copies.some((_, copy) => table.get(cluster, copy) === BAD)) continue;
    const start = clusterOffset(geometry, cluster);
    bad++;
    if (isData(image.subarray(start, start + Math.min(SECTOR, geometry.clusterSize)))) clusters++;
  }
  const hasOnlyEmptyFiles = found.length > 0 && found.every(({ entry }) => !isFolder(entry) && entry.size === 0);
  const isMainContent = clusters > 0 && (hasOnlyEmptyFiles || bad > geometry.clusterCount / 2);
  return isMainContent || clusters > ODD_SHARE_OF_BAD * geometry.clusterCount ? { clusters, isMainContent } : undefined;
}
