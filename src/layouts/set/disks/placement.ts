// Puts a piece and its index on a volume. `repair` rebuilds old disks with this, so its choices are part of the format.
import { runsOf } from '../../../common/words.js';
import { Attribute, type DirectoryEntry } from '../../../fat/directory.js';
import { clusterOffset, type Geometry, roundUp, SECTOR } from '../../../fat/geometry.js';
import type { Volume } from '../../../fat/volume.js';
import { type Header, MAX_EXTENTS, PARITY_CHUNK } from './header.js';
import { encodeIndex, indexBytes, joinBody, paddedLength } from './index-file.js';
import { bodyNames, indexName } from './names.js';

/** The index reaches this far at most to keep the body off the first cylinder, where floppies die first. */
const MOST_SPENT_ON_FIRST_CYLINDER = 8192;
const ENTRIES_FOR_PIECE_AND_INDEX = 2;

type IndexShape = Pick<Header, 'keyBlockLength' | 'chunkSize'>;

function leastIndexLength(geometry: Geometry, set: IndexShape, bodyLength: number): number {
  const { clusterSize } = geometry;
  const restOfCylinder = geometry.sectorsPerTrack * geometry.heads * SECTOR - geometry.dataOffset;
  const front = roundUp(Math.min(Math.max(restOfCylinder, 1), MOST_SPENT_ON_FIRST_CYLINDER), clusterSize);
  return Math.max(front + clusterSize, roundUp(indexBytes(set, bodyLength), clusterSize));
}

/** How many chunks of parity an empty disk holds. */
export function shardChunksFor(geometry: Geometry, set: IndexShape): number {
  return Math.floor((geometry.capacity - leastIndexLength(geometry, set, geometry.capacity)) / PARITY_CHUNK);
}

/** The longest piece that fits beside the index and the extra files; 0 or less if none does. */
export function roomForPiece(volume: Volume, set: IndexShape, extraLengths: number[]): number {
  const { geometry, freeBytes } = volume;
  const freeEntries = volume.freeRootRuns().reduce((sum, run) => sum + run, 0);
  const neededEntries = ENTRIES_FOR_PIECE_AND_INDEX + extraLengths.filter((length) => length > 0).length;
  if (geometry.sectorSize !== SECTOR || freeEntries < neededEntries) return 0;
  return freeBytes - paddedLength(extraLengths, geometry.clusterSize) - leastIndexLength(geometry, set, freeBytes);
}

export function sectorsOf(volume: Volume, file: DirectoryEntry): number[] {
  const { geometry } = volume;
  const sectors: number[] = [];
  for (const cluster of volume.clustersOf(file) ?? []) {
    const first = clusterOffset(geometry, cluster) / SECTOR;
    for (let at = 0; at < geometry.sectorsPerCluster; at++) sectors.push(first + at);
  }
  return sectors.slice(0, Math.ceil(file.size / SECTOR));
}

/**
 * `files` are the piece, the restorer and the instructions; an empty one is left off the disk. A caller that has joined
 * them already passes that `body`, to save a copy. Returns the header as written.
 */
export function placeOn(
  volume: Volume,
  header: Header,
  keyBlock: Buffer,
  files: Buffer[],
  body: Buffer = joinBody(files),
): Header {
  const { geometry } = volume;
  const { clusterSize } = geometry;
  const lengths = files.map((file) => file.length);
  const indexLength =
    header.last || header.parity
      ? leastIndexLength(geometry, header, body.length)
      : volume.freeBytes - paddedLength(lengths, clusterSize);
  const add = (shortName: string, data: Buffer): DirectoryEntry =>
    volume.addFile({ shortName, attributes: Attribute.Archive, stamp: header.stamp }, data);
  const names = bodyNames(header, volume);

  const index = add(indexName(header), Buffer.alloc(indexLength - clusterSize));
  // Joined with `concat`, because `flatMap` is slow on thousands of sectors.
  let bodySectors: number[] = [];
  files.forEach((file, at) => {
    if (file.length > 0) bodySectors = bodySectors.concat(sectorsOf(volume, add(names[at], file)));
  });
  volume.prependCluster(index);

  const indexSectors = sectorsOf(volume, index);
  const extents = runsOf(bodySectors);
  const placed: Header = {
    ...header,
    indexLength,
    headerSector: indexSectors[0],
    copySector: indexSectors.at(-1)!,
    extents: extents.length <= MAX_EXTENTS ? extents : [],
  };
  volume.overwrite(index, encodeIndex(placed, keyBlock, body));
  return placed;
}
