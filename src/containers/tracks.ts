// Puts the sectors of a track-by-track image, such as IMD or TD0, where a raw image has them.
import type { Disk } from '../common/disk.js';
import type { Remark } from '../common/findings/notes.js';
import { statedGeometry } from '../fat/boot-sector.js';
import { clusterAt, FIRST_CLUSTER, type Geometry, hasTracks, MOST_CYLINDERS, SECTOR } from '../fat/geometry.js';
import { probe } from '../fat/probe.js';
import { FREE, Table } from '../fat/table.js';
import { type ImageFile, LARGEST_UNPACKED, refusal, sectorsOf, tooLarge, withUnreadable } from './container.js';
import { xdfFormatOf, xdfSectors } from './xdf.js';

export interface Sector {
  /** Where the drive's head stood. */
  trackCylinder: number;
  trackHead: number;
  /** What the sector's ID says. */
  cylinder: number;
  head: number;
  number: number;
  size: number;
  /** Missing unless it was read well. */
  data?: Buffer;
  /** The imaging tool did not read it, because the FAT has it free. */
  isSkipped?: boolean;
}

type Shape = Pick<Geometry, 'sectorSize' | 'sectorsPerTrack' | 'heads' | 'totalSectors'>;

const SMALLEST_SECTOR = 128;
const LARGEST_SIZE_CODE = 7;
const USUAL_CYLINDERS = [40, 77, 80];
const SPARE_CYLINDERS = 4;
const MOST_SECTORS_A_TRACK = 64;
/** An X68000's 2HDE disk sets this bit in the head of every ID but the first. */
const HEAD_MARK = 0x80;

export const sectorSizeOf = (code: number): number | undefined =>
  code <= LARGEST_SIZE_CODE ? SMALLEST_SECTOR << code : undefined;

function commonest(values: number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort(([one, oneCount], [other, otherCount]) => otherCount - oneCount || other - one)[0][0];
}

const numbersOf = (track: Sector[]): number[] => [...new Set(track.map(({ number }) => number))];

const firstSectorOf = ([track]: Sector[][]): Buffer | undefined =>
  track.toSorted((one, other) => one.number - other.number)[0].data;

/** As the boot sector says, or else as many as its track has. */
function sectorsOfATrack(tracks: Sector[][]): number {
  const data = firstSectorOf(tracks);
  const stated = data && statedGeometry(data);
  return stated && hasTracks(stated) ? stated.sectorsPerTrack : numbersOf(tracks[0]).length;
}

/** How much too high the numbers of a side are, if its tracks are whole and yet do not start at 1. */
function excessOf(tracks: Sector[][], head: number, perTrack: number): number {
  const side = tracks.filter(([{ trackHead }]) => trackHead === head).map(numbersOf);
  if (side.length === 0) return 0;
  const lowest = commonest(side.map((numbers) => Math.min(...numbers)));
  const highest = commonest(side.map((numbers) => Math.max(...numbers)));
  if (lowest <= 1 || highest - lowest + 1 !== perTrack) return 0;
  // One track that has more shows that the others have only lost their first sectors.
  const hasMore = (numbers: number[]): boolean =>
    lowest > perTrack
      ? numbers.filter((number) => number <= highest).length > perTrack
      : numbers.some((number) => number < lowest);
  return tracks.map(numbersOf).some(hasMore) ? 0 : lowest - 1;
}

/** Whether IDs that are all even count double, or every other track of a larger disk is missing. */
function hasDoubledIds(tracks: Sector[][]): boolean {
  const all = tracks.flat();
  const cylinders = new Set(all.map(({ cylinder }) => cylinder)).size;
  const hasOnlyEvenIds = all.every(({ cylinder, trackCylinder }) => cylinder % 2 === 0 && cylinder === trackCylinder);
  const boot = firstSectorOf(tracks);
  if (!hasOnlyEvenIds || cylinders < 40 || !boot) return false;
  const stated = statedGeometry(boot);
  return !stated || !hasTracks(stated) || stated.totalSectors <= cylinders * stated.heads * stated.sectorsPerTrack;
}

/** Mends IDs that cannot be meant as they stand, and leaves out sectors that are no part of the disk. */
function withTrueIds(tracks: Sector[][]): Sector[] {
  const all = tracks.flat();
  const lowest = commonest(tracks.map((track) => Math.min(...track.map(({ number }) => number))));
  // A track that lacks its first sectors still counts from 1.
  const firstNumber = lowest === 0 || lowest > MOST_SECTORS_A_TRACK ? lowest : 1;
  const perTrack = sectorsOfATrack(tracks);
  const excess = [0, 1].map((head) => (firstNumber === 1 ? excessOf(tracks, head, perTrack) : 0));
  // Among higher numbers, a boot sector is still number 1, where the machine looks for it.
  const trueNumber = ({ number, trackHead }: Sector): number =>
    number > excess[trackHead] ? number - excess[trackHead] - firstNumber + 1 : number - firstNumber + 1;
  const headMark = commonest(all.map(({ head }) => head & HEAD_MARK));
  const hasOneHeadId = all.every(({ head }) => head === all[0].head);
  const hasTwoSides = all.some(({ trackHead }) => trackHead !== all[0].trackHead);
  const step = hasDoubledIds(tracks) ? 2 : 1;
  return all
    .map((sector) => ({
      ...sector,
      cylinder: sector.cylinder / step,
      head: hasOneHeadId && hasTwoSides ? sector.trackHead : sector.head & ~headMark,
      number: trueNumber(sector),
    }))
    .filter(({ cylinder, head, number }) => cylinder < MOST_CYLINDERS && head <= 1 && number >= 1);
}

/** 2 for a 40-track disk that was read in an 80-track drive. */
export function stepOf(sectors: Sector[]): number {
  const onEven = sectors.filter(({ trackCylinder }) => trackCylinder > 0 && trackCylinder % 2 === 0);
  const halved = onEven.filter(({ cylinder, trackCylinder }) => trackCylinder === 2 * cylinder);
  return halved.length > onEven.length / 2 ? 2 : 1;
}

/** Several records can have one ID: a sector read twice, or again from the track beside it. */
class SectorIndex {
  private readonly byId = new Map<string, Sector[]>();
  private readonly step: number;

  constructor(sectors: Sector[]) {
    this.step = stepOf(sectors);
    for (const sector of sectors) {
      const { cylinder, trackCylinder, head, number } = sector;
      // Between the tracks of such a disk there can be those of an earlier 80-track format.
      if (this.step === 2 && cylinder === trackCylinder && cylinder > 0) continue;
      const id = `${cylinder} ${head} ${number}`;
      if (!this.byId.has(id)) this.byId.set(id, []);
      this.byId.get(id)!.push(sector);
    }
  }

  /** Nothing if it is absent, or has two good reads that differ. */
  find(cylinder: number, head: number, number: number): Sector | undefined {
    const records = this.byId.get(`${cylinder} ${head} ${number}`) ?? [];
    const good = records.filter(({ data }) => data);
    const inPlace = good.filter((one) => one.trackCylinder === this.step * cylinder && one.trackHead === head);
    const [first, ...others] = inPlace.length > 0 ? inPlace : good;
    if (!first) return records[0];
    return others.every((other) => other.data!.equals(first.data!)) ? first : undefined;
  }
}

/** The shape that most tracks have. */
function shapeOf(sectors: Sector[]): Shape {
  const highest = new Map<number, number>();
  let cylinders = 0;
  for (const { cylinder, head, number } of sectors) {
    highest.set(2 * cylinder + head, Math.max(number, highest.get(2 * cylinder + head) ?? 0));
    cylinders = Math.max(cylinders, cylinder + 1);
  }
  const sectorsPerTrack = commonest([...highest.values()]);
  const heads = sectors.some(({ head }) => head === 1) ? 2 : 1;
  return { sectorSize: sectors[0].size, sectorsPerTrack, heads, totalSectors: cylinders * heads * sectorsPerTrack };
}

function isJustOver(cylinders: number, least: number): boolean {
  return Number.isInteger(cylinders) && cylinders >= least && cylinders <= least + SPARE_CYLINDERS;
}

/** The file system may use fewer sides, sectors or cylinders than were read, or more. */
function shapeFor(geometry: Geometry, seen: Shape): Shape {
  if (geometry.sectorSize !== seen.sectorSize || geometry.imageSize > LARGEST_UNPACKED) return seen;
  const perCylinder = seen.heads * seen.sectorsPerTrack;
  const needed = geometry.totalSectors / perCylinder;
  // 360K is also 36 cylinders of ten sectors, but no disk has 36: it has 40, with a sector to spare on each track.
  const makesWholeDisk = USUAL_CYLINDERS.some((usual) => isJustOver(needed, usual));
  // Where the total fits what was read, it is the boot sector's count of heads or sectors that is wrong.
  const fits = makesWholeDisk && isJustOver(seen.totalSectors / perCylinder, needed);
  return fits || !hasTracks(geometry) ? { ...seen, totalSectors: geometry.totalSectors } : geometry;
}

function isInFreeCluster(table: Table, geometry: Geometry, offset: number): boolean {
  const cluster = clusterAt(geometry, offset);
  return cluster >= FIRST_CLUSTER && table.copies.every((_, copy) => table.get(cluster, copy) === FREE);
}

function layOut(index: SectorIndex, shape: Shape, geometry?: Geometry): Disk {
  const { sectorSize, sectorsPerTrack, heads, totalSectors } = shape;
  const image = Buffer.alloc(totalSectors * sectorSize);
  // The FATs are in place by the time that a data sector needs them.
  const table = geometry && new Table(image, geometry);
  const unreadable: number[] = [];
  for (let at = 0; at < totalSectors; at++) {
    const track = Math.floor(at / sectorsPerTrack);
    const sector = index.find(Math.floor(track / heads), track % heads, (at % sectorsPerTrack) + 1);
    const offset = at * sectorSize;
    const isUnused = sector?.isSkipped && table && isInFreeCluster(table, geometry, offset);
    if (sector?.data) sector.data.copy(image, offset);
    else if (!isUnused) unreadable.push(...sectorsOf(offset, offset + sectorSize, 0, image.length));
  }
  return withUnreadable(image, unreadable);
}

/** Nothing for a disk of another kind. */
function layOutXdf(sectors: Sector[]): Disk | undefined {
  const format = xdfFormatOf(sectors);
  if (!format) return undefined;
  const index = new SectorIndex(sectors);
  const parts = xdfSectors(format, (...id) => index.find(...id));
  const unreadable = [...parts.keys()].filter((at) => !parts[at]);
  return { image: Buffer.concat(parts.map((part) => part ?? Buffer.alloc(SECTOR))), unreadable };
}

/** Gathers tracks, within the bounds of a floppy. */
export class TrackImage {
  private readonly tracks: Sector[][] = [];
  private bytes = 0;

  constructor(private readonly file: ImageFile) {}

  add(track: Sector[]): void {
    for (const { size } of track) this.bytes += Math.max(size, SMALLEST_SECTOR);
    // Every sector may be there twice.
    if (this.bytes > 2 * LARGEST_UNPACKED) throw tooLarge(this.file);
    if (track.length > 0) this.tracks.push(track);
  }

  dropLastTrack(): void {
    this.tracks.pop();
  }

  toDisk(remarks: Remark[]): Disk & { remarks: Remark[] } {
    const xdf = layOutXdf(this.tracks.flat());
    if (xdf) return { ...xdf, remarks };
    const sectors = this.tracks.length > 0 ? withTrueIds(this.tracksOfUsualSize()) : [];
    if (sectors.length === 0) throw refusal(this.file, 'without a sector that can be read. Image the disk again.');
    const seen = shapeOf(sectors);
    if (seen.totalSectors * seen.sectorSize > LARGEST_UNPACKED) throw tooLarge(this.file);
    const index = new SectorIndex(sectors);
    const asSeen = layOut(index, seen);
    const geometry = probe(asSeen.image)?.geometry;
    return { ...(geometry ? layOut(index, shapeFor(geometry, seen), geometry) : asSeen), remarks };
  }

  /** Sectors of another size are copy protection, or noise. */
  private tracksOfUsualSize(): Sector[][] {
    const size = commonest(this.tracks.flat().map((sector) => sector.size));
    return this.tracks.map((track) => track.filter((one) => one.size === size)).filter((track) => track.length > 0);
  }
}

/** Thrown inside a parser at the first byte that makes no sense. What was read before it stands. */
export class BrokenRecord extends Error {}

/** Reads records one after another. */
export class Cursor {
  constructor(
    private readonly bytes: Buffer,
    private at: number = 0,
  ) {}

  get isAtEnd(): boolean {
    return this.at >= this.bytes.length;
  }

  take(length: number): Buffer {
    const start = this.at;
    this.at += length;
    if (this.at > this.bytes.length) throw new BrokenRecord();
    return this.bytes.subarray(start, this.at);
  }

  byte(): number {
    return this.take(1)[0];
  }

  word(): number {
    return this.take(2).readUInt16LE();
  }
}

/** Nothing if `read` meets a broken record. */
export function unlessBroken<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof BrokenRecord) return undefined;
    throw error;
  }
}
