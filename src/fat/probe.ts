// Finds an image's geometry from what is on it. The boot sector is only one witness: it may be missing or wrong.
import { isDeepStrictEqual } from 'node:util';
import { remark } from '../common/findings/notes.js';
import { hasBootSignature, statedGeometry } from './boot-sector.js';
import { DEFAULT_CODEPAGE } from './codepage.js';
import { codepageOf, earlyDosDialect, foreignDialect, JAPANESE_2HD, type Probe } from './dialects.js';
import {
  decodeDirectory,
  type DirectoryEntry,
  isDotEntryOf,
  isDots,
  isFolder,
  isLabel,
  isPlausible,
} from './directory.js';
import {
  clusterOffset,
  DIRECTORY_ENTRY,
  FIRST_CLUSTER,
  type Geometry,
  geometryOf,
  MAX_FAT12_CLUSTERS,
  SECTOR,
  STANDARD_GEOMETRIES,
} from './geometry.js';
import { Table } from './table.js';

interface Weighed {
  geometry: Geometry;
  /** How well the root's entries, their chains and their data agree. */
  contents: number;
  /** The same, and how well the tables and the image's length do. */
  score: number;
  /** Whether that is reason enough to use the geometry without a boot sector's word. */
  convincing: boolean;
  /** Whether every entry is borne out, and some show that the data area begins where the geometry says. */
  proven: boolean;
}

const ANCHOR_WEIGHT = 2;
const MARK_WEIGHT = 2;
const LENGTH_WEIGHT = 1;
const MOST_ENDS_COUNTED = 2;
const LEAST_SLACK = 16;
const MOST_ENTRIES_WEIGHED = 512;
const LARGEST_CLUSTER = 64 * 1024;
const LARGEST_FILE = MAX_FAT12_CLUSTERS * LARGEST_CLUSTER;
const MOST_FAT_SECTORS = 12;
const KNOWN_GEOMETRIES = [...STANDARD_GEOMETRIES, JAPANESE_2HD];
const USUAL_ROOT_ENTRIES = [16, 64, 112, 128, 192, 224, 240, 256, 512];
const USUAL_CLUSTER_SECTORS = [1, 2, 4, 8];

export function rootSlots({ rootEntries, rootOffset }: Geometry, most: number = rootEntries): number[] {
  const slots: number[] = [];
  for (let at = 0; at < Math.min(rootEntries, most); at++) slots.push(rootOffset + at * DIRECTORY_ENTRY);
  return slots;
}

/** Too many clusters for FAT12, and a table that has room for them all. */
export function isFat16(geometry: Geometry): boolean {
  return geometry.clusterCount > MAX_FAT12_CLUSTERS && geometry.fatSize >= 2 * geometry.clusterCount;
}

/** Many systems fill the rest of a file's last sector with zeros, which shows where the data area really lies. */
function endsWhereItShould(entry: DirectoryEntry, chain: number[], image: Buffer, geometry: Geometry): boolean {
  const end = clusterOffset(geometry, chain.at(-1)!) + ((entry.size - 1) % geometry.clusterSize) + 1;
  const slack = image.subarray(end, Math.ceil(end / SECTOR) * SECTOR);
  return slack.length >= LEAST_SLACK && image[end - 1] !== 0 && slack.every((byte) => byte === 0);
}

/** How many entries the FAT and the data bear out, and how many signs there are of where the data area begins. */
function tally(entries: DirectoryEntry[], image: Buffer, geometry: Geometry, table: Table): [number, number] {
  let folders = 0;
  let files = 0;
  let programs = 0;
  let cleanEnds = 0;
  for (const entry of entries.filter((one) => !isLabel(one) && one.cluster >= FIRST_CLUSTER)) {
    const start = image.subarray(clusterOffset(geometry, entry.cluster)).subarray(0, DIRECTORY_ENTRY);
    if (isFolder(entry)) {
      if (isDotEntryOf(start, entry.cluster)) folders++;
      continue;
    }
    const length = Math.ceil(entry.size / geometry.clusterSize);
    const chains = table.copies.map((_, copy) => table.chain(entry.cluster, copy));
    const chain = chains.find((clusters) => clusters?.length === length);
    if (!chain) continue;
    files++;
    if (entry.shortName.endsWith('.EXE') && start.toString('latin1', 0, 2) === 'MZ') programs++;
    if (endsWhereItShould(entry, chain, image, geometry)) cleanEnds++;
  }
  // One clean end among many files can be chance.
  const tellingEnds = cleanEnds > files / 2 ? Math.min(cleanEnds, MOST_ENDS_COUNTED) : 0;
  return [folders + files, folders + programs + tellingEnds];
}

function isUnused(table: Table, copy: number): boolean {
  for (let cluster = FIRST_CLUSTER; cluster < table.end; cluster++) {
    if (table.isInUse(cluster, copy)) return false;
  }
  return true;
}

function weigh(image: Buffer, geometry: Geometry): Weighed {
  const table = new Table(image, geometry);
  const marked = table.copies.flatMap((_, copy) => (table.isMarked(copy) ? [copy] : []));
  const slotsInImage = Math.floor((image.length - geometry.rootOffset) / DIRECTORY_ENTRY);
  const decoded = decodeDirectory(
    image,
    rootSlots(geometry, Math.min(slotsInImage, MOST_ENTRIES_WEIGHED)),
    DEFAULT_CODEPAGE,
  );
  // A root taken for larger than it is runs on into a folder, or into text that can pass for names.
  const firstDots = decoded.findIndex(isDots);
  const entries = (firstDots < 0 ? decoded : decoded.slice(0, firstDots)).filter(
    (entry) => isPlausible(entry) && entry.cluster <= MAX_FAT12_CLUSTERS + 1 && entry.size < LARGEST_FILE,
  );
  const [borneOut, anchors] = tally(entries, image, geometry, table);
  const contents = entries.length + borneOut + ANCHOR_WEIGHT * anchors;

  const hasItsMedia = marked.some((copy) => table.copies[copy][0] === geometry.media);
  const marks = marked.length + (hasItsMedia ? 1 : 0);
  const score = contents + MARK_WEIGHT * marks + (image.length === geometry.imageSize ? LENGTH_WEIGHT : 0);
  const isBlank = marked.length === geometry.fatCount && entries.length === decoded.length && isUnused(table, 0);
  const isAllBorneOut = borneOut === entries.filter((entry) => !isLabel(entry) && entry.cluster !== 0).length;
  const isFramed = marked.length === geometry.fatCount || image.length === geometry.imageSize;
  const convincing = hasItsMedia && (anchors > 0 || (isFramed && borneOut > 0) || isBlank);
  return { geometry, contents, score, convincing, proven: anchors > 0 && isAllBorneOut };
}

/** Geometries of no standard size, with a second FAT wherever the first one's mark comes again. */
function oddGeometries(image: Buffer): Geometry[] {
  const markAt = (sector: number): string => image.toString('latin1', sector * SECTOR, sector * SECTOR + 3);
  if (!/^[\xf0-\xff]\xff\xff$/.test(markAt(1))) return [];
  const sectorsPerFat = Array.from({ length: MOST_FAT_SECTORS }, (_, at) => at + 1).find(
    (sectors) => markAt(1 + sectors) === markAt(1),
  );
  if (!sectorsPerFat) return [];
  const totalSectors = Math.ceil(image.length / SECTOR);
  const known = { ...STANDARD_GEOMETRIES[0], media: image[SECTOR], totalSectors, sectorsPerFat };
  return USUAL_ROOT_ENTRIES.flatMap((rootEntries) =>
    USUAL_CLUSTER_SECTORS.map((sectorsPerCluster) => geometryOf({ ...known, rootEntries, sectorsPerCluster })),
  ).filter(({ clusterCount }) => clusterCount > 0 && clusterCount <= MAX_FAT12_CLUSTERS);
}

function bestOf(weighed: Weighed[]): Weighed | undefined {
  return weighed.toSorted((one, other) => other.score - one.score)[0];
}

/** A guess at an odd geometry must be the only one that explains the disk so well: a wrong one gives wrong bytes. */
function withoutBootSector(image: Buffer, standard: Weighed | undefined): Weighed | undefined {
  const guesses = oddGeometries(image).map((geometry) => weigh(image, geometry));
  const best = bestOf(guesses.filter((guess) => guess.convincing));
  // An image of a standard's very length is not given up for one sign that may be chance.
  const margin = image.length === standard?.geometry.imageSize ? ANCHOR_WEIGHT : 0;
  if (!best || (standard && standard.contents + margin >= best.contents)) return standard;
  return guesses.some((guess) => guess !== best && guess.contents >= best.contents) ? undefined : best;
}

/** The usual case, which needs no weighing: a standard size, stated rightly, with every FAT in its place. */
function isTextbook(image: Buffer, stated: Geometry): boolean {
  const standard = STANDARD_GEOMETRIES.find((geometry) => geometry.imageSize === image.length);
  if (!isDeepStrictEqual(stated, standard)) return false;
  const table = new Table(image, stated);
  return table.copies.every((_, copy) => table.isMarked(copy));
}

/** Saves weighing a geometry that cannot convince. */
function mayHave(image: Buffer, { dataOffset, fatOffsets, media }: Geometry): boolean {
  return image.length >= dataOffset && fatOffsets.some((offset) => image[offset] === media);
}

function canBeFat12(image: Buffer, { clusterCount, clusterSize, rootOffset }: Geometry): boolean {
  return clusterCount <= MAX_FAT12_CLUSTERS && clusterSize <= LARGEST_CLUSTER && image.length > rootOffset;
}

/** The boot sector wins a tie, and needs no marked table: other systems than DOS leave the mark out. */
function holdsItsOwn(image: Buffer, stated: Geometry, rival: Weighed | undefined): boolean {
  if (!canBeFat12(image, stated)) return false;
  const { score, proven } = weigh(image, stated);
  return score >= (rival?.score ?? 0) || (proven && stated.imageSize === image.length);
}

/** Where the files speak for neither size of cluster, a disk of the kind that DOS got wrong is read as DOS reads it. */
function correctedForEarlyDos(image: Buffer, stated: Geometry): Probe | undefined {
  const dialect = earlyDosDialect(image, stated);
  if (!dialect || !canBeFat12(image, dialect.geometry)) return undefined;
  const [corrected, asStated] = [weigh(image, dialect.geometry).contents, weigh(image, stated).contents];
  const winsTie = dialect.isUsual && corrected > 0;
  return corrected > asStated || (corrected === asStated && winsTie) ? dialect : undefined;
}

export function probe(image: Buffer): Probe | undefined {
  const stated = statedGeometry(image);
  const remarks = hasBootSignature(image) ? [] : [remark('boot-sector-unsigned')];
  const asStated = stated && { geometry: stated, remarks };
  if (stated && isTextbook(image, stated)) return asStated;
  const table = stated && isFat16(stated) ? new Table(image, stated) : undefined;
  if (table?.isMarked(table.copies.length - 1)) return undefined;

  const known = KNOWN_GEOMETRIES.filter((geometry) => mayHave(image, geometry));
  const standard = bestOf(known.map((geometry) => weigh(image, geometry)).filter((one) => one.convincing));
  const dialect = stated ? correctedForEarlyDos(image, stated) : foreignDialect(image);
  if (dialect && holdsItsOwn(image, dialect.geometry, standard)) return dialect;
  if (stated && holdsItsOwn(image, stated, standard)) return asStated;
  const geometry = withoutBootSector(image, standard)?.geometry;
  if (!geometry) return undefined;
  const code = stated ? 'boot-sector-wrong' : 'boot-sector-without-parameters';
  return { geometry, remarks: [remark(code, { kib: geometry.kib })], codepage: codepageOf(geometry) };
}
