// Disks whose boot sector does not say what it means in the way of DOS 3.2 and later.
import { type Remark, remark } from '../common/findings/notes.js';
import { OEM_NAME_AT, OEM_NAME_END, statedGeometry } from './boot-sector.js';
import { SHIFT_JIS } from './codepage.js';
import { type Geometry, geometryOf, SECTOR } from './geometry.js';
import { entriesInTable } from './table.js';

export interface Probe {
  geometry: Geometry;
  /** What is odd or wrong about the boot sector. */
  remarks?: Remark[];
  /** Of the system that wrote it, where that shows. */
  codepage?: number;
}

const RESERVED_SECTORS_AT = 14;
const BRANCH_OF_68000 = 0x60;
/** Of 160K and 180K disks. */
const ONE_SIDED_MEDIA = [0xfe, 0xfc];

/** The usual disk of the X68000 and the PC-98. Many have a loader of their own where the parameters would be. */
export const JAPANESE_2HD = geometryOf({
  sectorSize: 1024,
  sectorsPerCluster: 1,
  reservedSectors: 1,
  fatCount: 2,
  rootEntries: 192,
  totalSectors: 1232,
  media: 0xfe,
  sectorsPerFat: 2,
  sectorsPerTrack: 8,
  heads: 2,
});

/** The code page of a disk that has no parameters, as far as its geometry tells. */
export const codepageOf = (geometry: Geometry): number | undefined =>
  geometry === JAPANESE_2HD ? SHIFT_JIS : undefined;

/** Some Atari formatters leave the boot sector out of the count of reserved sectors. */
function atari(image: Buffer): Probe | undefined {
  if (image.readUInt16LE(RESERVED_SECTORS_AT) !== 0) return undefined;
  const corrected = Buffer.from(image.subarray(0, SECTOR));
  corrected.writeUInt16LE(1, RESERVED_SECTORS_AT);
  const geometry = statedGeometry(corrected);
  return geometry && { geometry, remarks: [remark('boot-sector-atari')] };
}

// prettier-ignore
const HUMAN68K_FIELDS = [
  // its big-endian offset, DOS's little-endian offset, size
  [0x12, 11, 2], // bytes a sector
  [0x14, 13, 1], // sectors a cluster
  [0x15, 16, 1], // FATs
  [0x16, 14, 2], // reserved sectors
  [0x18, 17, 2], // root entries
  [0x1a, 19, 2], // sectors
  [0x1c, 21, 1], // media byte
  [0x1d, 22, 1], // sectors a FAT
];

/** Human68k, the X68000's system, has the parameters in another place and order, and says nothing of tracks. */
function human68k(image: Buffer): Probe | undefined {
  if (image[0] !== BRANCH_OF_68000) return undefined;
  const asDosHasIt = Buffer.alloc(SECTOR);
  for (const [from, to, size] of HUMAN68K_FIELDS) asDosHasIt.writeUIntLE(image.readUIntBE(from, size), to, size);
  const stated = statedGeometry(asDosHasIt);
  if (!stated) return undefined;
  const { sectorsPerTrack, heads } = JAPANESE_2HD;
  const geometry = { ...stated, sectorsPerTrack, heads };
  return { geometry, remarks: [remark('boot-sector-x68000')], codepage: SHIFT_JIS };
}

/** For a boot sector in which DOS finds no parameters. */
export function foreignDialect(image: Buffer): Probe | undefined {
  return image.length < SECTOR ? undefined : (human68k(image) ?? atari(image));
}

/**
 * Before DOS 3.2, FORMAT could state two sectors a cluster on a one-sided disk that has one. MS-DOS corrects every
 * disk with an even media byte, unless its OEM name ends in 3.2 to 3.9.
 */
export function earlyDosDialect(image: Buffer, stated: Geometry): (Probe & { isUsual: boolean }) | undefined {
  const isLater = /3\.[2-9]$/.test(image.toString('latin1', OEM_NAME_AT, OEM_NAME_END));
  if (stated.media % 2 === 1 || stated.sectorsPerCluster === 1 || isLater) return undefined;
  const geometry = geometryOf({ ...stated, sectorsPerCluster: 1 });
  if (entriesInTable(geometry) < geometry.clusterCount) return undefined;
  return { geometry, remarks: [remark('boot-sector-early-dos')], isUsual: ONE_SIDED_MEDIA.includes(stated.media) };
}
