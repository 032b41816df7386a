export const SECTOR = 512;
export const DIRECTORY_ENTRY = 32;
export const FIRST_CLUSTER = 2;
export const MAX_FAT12_CLUSTERS = 4084;
const FEWEST_CYLINDERS = 35;
export const MOST_CYLINDERS = 86;

/** What a boot sector's parameter block says. */
export interface Parameters {
  sectorSize: number;
  sectorsPerCluster: number;
  reservedSectors: number;
  fatCount: number;
  rootEntries: number;
  totalSectors: number;
  media: number;
  sectorsPerFat: number;
  sectorsPerTrack: number;
  heads: number;
}

/** The parameters, and what follows from them. Offsets and sizes are in bytes. */
export interface Geometry extends Parameters {
  kib: number;
  imageSize: number;
  fatSize: number;
  fatOffsets: number[];
  rootOffset: number;
  dataOffset: number;
  clusterSize: number;
  clusterCount: number;
  /** Bytes that the files of an empty disk can take. */
  capacity: number;
}

export function geometryOf(parameters: Parameters): Geometry {
  const { sectorSize, reservedSectors, fatCount, rootEntries } = parameters;
  const imageSize = parameters.totalSectors * sectorSize;
  const fatSize = parameters.sectorsPerFat * sectorSize;
  const rootOffset = reservedSectors * sectorSize + fatCount * fatSize;
  const dataOffset = rootOffset + Math.ceil((rootEntries * DIRECTORY_ENTRY) / sectorSize) * sectorSize;
  const clusterSize = parameters.sectorsPerCluster * sectorSize;
  const clusterCount = Math.floor((imageSize - dataOffset) / clusterSize);
  return {
    ...parameters,
    kib: Math.round(imageSize / 1024),
    imageSize,
    fatSize,
    fatOffsets: Array.from({ length: fatCount }, (_, copy) => reservedSectors * sectorSize + copy * fatSize),
    rootOffset,
    dataOffset,
    clusterSize,
    clusterCount,
    capacity: clusterCount * clusterSize,
  };
}

// prettier-ignore
const DOS_FORMATS = [
  // tracks, heads, sectors a track, sectors a cluster, root entries, sectors a FAT, media byte
  [40, 1,  8, 1,  64, 1, 0xfe], //  160K
  [40, 1,  9, 1,  64, 2, 0xfc], //  180K
  [40, 2,  8, 2, 112, 1, 0xff], //  320K
  [40, 2,  9, 2, 112, 2, 0xfd], //  360K
  [80, 2,  9, 2, 112, 3, 0xf9], //  720K
  [80, 2, 15, 1, 224, 7, 0xf9], // 1200K
  [80, 2, 18, 1, 224, 9, 0xf0], // 1440K
  [80, 2, 21, 4,  16, 3, 0xf0], // 1680K, DMF
  [80, 2, 36, 2, 240, 9, 0xf0], // 2880K
];

/** The sizes that backrite formats, each as DOS does. */
export const STANDARD_GEOMETRIES: readonly Geometry[] = DOS_FORMATS.map(
  ([tracks, heads, sectorsPerTrack, sectorsPerCluster, rootEntries, sectorsPerFat, media]) =>
    geometryOf({
      sectorSize: SECTOR,
      reservedSectors: 1,
      fatCount: 2,
      totalSectors: tracks * heads * sectorsPerTrack,
      heads,
      sectorsPerTrack,
      sectorsPerCluster,
      rootEntries,
      sectorsPerFat,
      media,
    }),
);

export const LARGEST_FLOPPY = Math.max(...STANDARD_GEOMETRIES.map((geometry) => geometry.imageSize));
/** The FATs, the root directory and the first data sectors of every floppy size. */
export const START_BYTES = 32 * 1024;

export function standardGeometry(kib: number): Geometry | undefined {
  return STANDARD_GEOMETRIES.find((geometry) => geometry.kib === kib);
}

export function clusterOffset(geometry: Geometry, cluster: number): number {
  return geometry.dataOffset + (cluster - FIRST_CLUSTER) * geometry.clusterSize;
}

/** Below the first cluster for an offset before the data area. */
export function clusterAt(geometry: Geometry, offset: number): number {
  return FIRST_CLUSTER + Math.floor((offset - geometry.dataOffset) / geometry.clusterSize);
}

export function roundUp(bytes: number, unit: number): number {
  return Math.ceil(bytes / unit) * unit;
}

/** Whether its counts of heads and of sectors a track can be those of a floppy of its size. */
export function hasTracks({ heads, sectorsPerTrack, totalSectors }: Geometry): boolean {
  const cylinders = totalSectors / (heads * sectorsPerTrack);
  return heads <= 2 && Number.isInteger(cylinders) && cylinders >= FEWEST_CYLINDERS && cylinders <= MOST_CYLINDERS;
}

/** DOS 1 wrote no parameters into the boot sector, and knew no larger disk. In KiB. */
export const LARGEST_WITHOUT_PARAMETERS = 360;
