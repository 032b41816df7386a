// A volume is one disk of a set, or one .001 file. This finds its blocks.
import { span } from '../../common/words.js';
import { SECTOR } from '../../fat/geometry.js';
import { isMarkedBad } from '../../fat/salvage/marks.js';
import { Block, HEADS, isFilled } from './block.js';
import { type Header, type Shape, USUAL_CHUNK_SIZE } from './header.js';

/** The sectors of a volume by number: from the boot sector in floppy mode, from the first header in path mode. */
export type Sectors = (sector: number) => Buffer | undefined;

const FLOPPY_HEADER_COPIES = 4;
export const PATH_HEADER_COPIES = 3;
const NOTHING = Buffer.alloc(SECTOR);

/** `bytes` begin with the volume's sector `first`, and `unreadable` counts from their start. */
export function sectorReader(bytes: Buffer, unreadable: Iterable<number>, first: number = 0): Sectors {
  const lacking = new Set(unreadable);
  return (sector) => {
    const at = sector - first;
    if (at < 0 || lacking.has(at) || (at + 1) * SECTOR > bytes.length) return undefined;
    const found = bytes.subarray(at * SECTOR, (at + 1) * SECTOR);
    return isMarkedBad(found) ? undefined : found;
  };
}

export class BackupVolume {
  readonly sectorsPerBlock: number;
  /** Small files come one after another from the same block. */
  private latest?: { start: number; block: Block };

  constructor(
    readonly sectors: Sectors,
    readonly shape: Shape,
    /** Missing if no copy of it is left. */
    readonly header?: Header,
  ) {
    this.sectorsPerBlock = shape.sectorsPerTrack * HEADS;
  }

  /** Several reads as one. Where they differ in more than a fill, the sector counts as unreadable. */
  static merge(reads: BackupVolume[]): BackupVolume {
    if (reads.length === 1) return reads[0];
    const { shape, header } = reads.find((read) => read.header) ?? reads[0];
    const agreed: Sectors = (sector) => {
      const versions = reads.flatMap((read) => read.sectors(sector) ?? []);
      const written = versions.filter((version) => !isFilled(version));
      const [first, ...others] = written.length > 0 ? written : versions;
      return others.every((other) => other.equals(first)) ? first : undefined;
    };
    return new BackupVolume(agreed, shape, header);
  }

  get chunkSize(): number {
    return this.header?.chunkSize ?? USUAL_CHUNK_SIZE;
  }

  get headerSectors(): number[] {
    if (this.shape.isPathMode) return span(0, PATH_HEADER_COPIES - 1);
    return span(this.sectorsPerBlock - FLOPPY_HEADER_COPIES, this.sectorsPerBlock - 1);
  }

  /** The first sector of a directory block. Directory and data grow towards each other from the volume's two ends. */
  directoryStart(index: number): number {
    return this.shape.isPathMode ? this.fromBack(index) : this.fromFront(index);
  }

  /** The first sector of a data block, by its number in the set. */
  dataStart(number: number): number {
    const index = number - this.shape.firstDataBlock;
    return this.shape.isPathMode ? this.fromFront(index) : this.fromBack(index);
  }

  /** Nothing if not one sector of it can be read. */
  block(start: number): Block | undefined {
    if (this.latest?.start === start) return this.latest.block;
    const sectors = span(start, start + this.sectorsPerBlock - 1).map((sector) => this.sectors(sector));
    const unreadable = new Set([...sectors.keys()].filter((at) => !sectors[at]));
    if (unreadable.size === sectors.length) return undefined;
    const block = new Block(Buffer.concat(sectors.map((sector) => sector ?? NOTHING)), unreadable, this.shape);
    this.latest = { start, block };
    return block;
  }

  private fromFront(index: number): number {
    return (this.shape.isPathMode ? PATH_HEADER_COPIES : this.sectorsPerBlock) + index * this.sectorsPerBlock;
  }

  private fromBack(index: number): number {
    const blocks = this.shape.cylinders - 1;
    return this.fromFront(blocks - 1 - index);
  }
}
