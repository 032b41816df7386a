// Finds an image's geometry from what is on it. The boot sector is only one witness: it may be missing or wrong.
import { hasBootSignature, statedGeometry } from './boot-sector.js';
import { DEFAULT_CODEPAGE } from './codepage.js';
import { decodeDirectory, type DirectoryEntry, isFolder, isLabel, isPlausible } from './directory.js';
import { clusterOffset, DIRECTORY_ENTRY, type Geometry, MAX_FAT12_CLUSTERS, STANDARD_GEOMETRIES } from './geometry.js';
import { Table } from './table.js';

export interface Probe {
  geometry: Geometry;
  /** What is wrong with the boot sector, if anything. */
  fault?: string;
}

export function rootSlots(geometry: Geometry): number[] {
  return Array.from({ length: geometry.rootEntries }, (_, at) => geometry.rootOffset + at * DIRECTORY_ENTRY);
}

function fitsItsChain(entry: DirectoryEntry, image: Buffer, geometry: Geometry, table: Table): boolean {
  if (isLabel(entry) || (!isFolder(entry) && entry.size === 0)) return true;
  const start = clusterOffset(geometry, entry.cluster);
  if (isFolder(entry)) return image.toString('latin1', start, start + 2) === '. ';
  const length = Math.ceil(entry.size / geometry.clusterSize);
  return table.copies.some((_, copy) => table.chain(entry.cluster, copy)?.length === length);
}

/** How well the tables and root directory bear a geometry out; nothing if no table lies where it says. */
function evidenceFor(image: Buffer, geometry: Geometry): number | undefined {
  if (image.length < geometry.dataOffset) return undefined;
  const table = new Table(image, geometry);
  const marked = table.copies.filter((_, copy) => table.isMarked(copy));
  if (marked.length === 0) return undefined;
  let score = 2 * marked.length + (marked[0][0] === geometry.media ? 2 : 0);
  if (image.length === geometry.imageSize) score += 1;
  for (const entry of decodeDirectory(image, rootSlots(geometry), DEFAULT_CODEPAGE)) {
    score += isPlausible(entry) && fitsItsChain(entry, image, geometry, table) ? 2 : -0.25;
  }
  return score;
}

export function probe(image: Buffer): Probe | undefined {
  const stated = statedGeometry(image);
  if (stated && stated.clusterCount > MAX_FAT12_CLUSTERS && evidenceFor(image, stated)) return undefined;
  const usable = stated && stated.clusterCount <= MAX_FAT12_CLUSTERS && image.length > stated.rootOffset;
  // The boot sector wins a tie, and needs no marked table: other systems than DOS leave the mark out.
  let best = usable ? { geometry: stated, score: (evidenceFor(image, stated) ?? 2) + 0.5 } : undefined;
  for (const geometry of STANDARD_GEOMETRIES) {
    const score = evidenceFor(image, geometry);
    if (score !== undefined && score > (best?.score ?? 0)) best = { geometry, score };
  }
  if (!best) return undefined;
  const { geometry } = best;
  if (geometry === stated) {
    return { geometry, fault: hasBootSignature(image) ? undefined : 'its boot sector has no 55AA signature' };
  }
  const fault = stated ? 'its boot sector contradicts the disk' : 'its boot sector does not describe the disk';
  return { geometry, fault: `${fault}, so it is read as ${geometry.kib}K` };
}
