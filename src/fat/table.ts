import { statedGeometry } from './boot-sector.js';
import { FIRST_CLUSTER, type Geometry } from './geometry.js';

export const FREE = 0;
export const BAD = 0xff7;
export const END_OF_CHAIN = 0xfff;
const FIRST_END_MARK = 0xff8;

export const isEndOfChain = (value: number): boolean => value >= FIRST_END_MARK;

const BYTES_PER_ENTRY = 1.5;

export const entriesInTable = ({ fatSize }: Geometry): number => Math.floor(fatSize / BYTES_PER_ENTRY);

/** Where the two bytes that hold a cluster's entry start, in a copy of the table. */
export const entryOffset = (cluster: number): number => Math.floor(cluster * BYTES_PER_ENTRY);

const XDF_SECTORS_A_TRACK = [19, 23, 46];

/** An XDF disk has a tiny disk where its second FAT would be, for a DOS without the driver to see. */
export function isXdf(image: Buffer, { sectorsPerTrack, fatOffsets, totalSectors }: Geometry): boolean {
  if (!XDF_SECTORS_A_TRACK.includes(sectorsPerTrack) || fatOffsets.length !== 2) return false;
  const tiny = statedGeometry(image.subarray(fatOffsets[1]));
  return tiny !== undefined && tiny.totalSectors < totalSectors;
}

/** The copies of an image's file allocation table. Reads use one copy; writes go to all. */
export class Table {
  readonly copies: Buffer[];
  /** One past the last cluster that both the disk and the table have room for. */
  readonly end: number;

  constructor(image: Buffer, geometry: Geometry) {
    const offsets = isXdf(image, geometry) ? geometry.fatOffsets.slice(0, 1) : geometry.fatOffsets;
    this.copies = offsets.map((offset) => image.subarray(offset, offset + geometry.fatSize));
    this.end = Math.min(FIRST_CLUSTER + geometry.clusterCount, entriesInTable(geometry));
  }

  get(cluster: number, copy: number = 0): number {
    const bytes = this.copies[copy];
    const at = entryOffset(cluster);
    const pair = bytes[at] | (bytes[at + 1] << 8);
    return cluster & 1 ? pair >> 4 : pair & 0xfff;
  }

  set(cluster: number, value: number): void {
    const at = entryOffset(cluster);
    for (const bytes of this.copies) {
      if (cluster & 1) {
        bytes[at] = (bytes[at] & 0x0f) | (value << 4);
        bytes[at + 1] = value >> 4;
      } else {
        bytes[at] = value;
        bytes[at + 1] = (bytes[at + 1] & 0xf0) | (value >> 8);
      }
    }
  }

  isInUse(cluster: number, copy: number = 0): boolean {
    const value = this.get(cluster, copy);
    return value !== FREE && value !== BAD;
  }

  /** Whether a copy begins as every FAT does: a media byte and two bytes of FF. */
  isMarked(copy: number): boolean {
    const [media, second, third] = this.copies[copy];
    return media >= 0xf0 && second === 0xff && third === 0xff;
  }

  /** Whether every copy has the same entries for these clusters. */
  agreeOn(clusters: number[]): boolean {
    return this.copies.every((_, copy) => clusters.every((cluster) => this.get(cluster, copy) === this.get(cluster)));
  }

  copiesAgree(): boolean {
    const used = entryOffset(this.end);
    return this.copies.every((bytes) => bytes.compare(this.copies[0], 0, used, 0, used) === 0);
  }

  firstFree(from: number = FIRST_CLUSTER): number | undefined {
    for (let cluster = from; cluster < this.end; cluster++) if (this.get(cluster) === FREE) return cluster;
    return undefined;
  }

  /** Quicker than counting them all, since a disk fills from its start. */
  hasFree(clusters: number): boolean {
    let lacking = clusters;
    for (let cluster = this.end - 1; cluster >= FIRST_CLUSTER && lacking > 0; cluster--) {
      if (this.get(cluster) === FREE) lacking--;
    }
    return lacking === 0;
  }

  countFree(): number {
    let free = 0;
    for (let cluster = FIRST_CLUSTER; cluster < this.end; cluster++) if (this.get(cluster) === FREE) free++;
    return free;
  }

  /** The clusters from `first` to its end mark, or nothing if the chain loops or leaves the disk. */
  chain(first: number, copy: number = 0): number[] | undefined {
    const clusters: number[] = [];
    for (let cluster = first; clusters.length === 0 || !isEndOfChain(cluster); cluster = this.get(cluster, copy)) {
      if (cluster < FIRST_CLUSTER || cluster >= this.end || clusters.length >= this.end) return undefined;
      clusters.push(cluster);
    }
    return clusters;
  }
}
