// Changes a disk in place, in an order that never leaves a directory entry leading to bytes that are not its file's.
import type { Disk } from '../../common/disk.js';
import { runsOf } from '../../common/words.js';
import { clusterAt, FIRST_CLUSTER, roundUp, SECTOR } from '../../fat/geometry.js';
import { FREE } from '../../fat/table.js';
import type { Volume } from '../../fat/volume.js';
import { type Medium, readSectors, sectorNumbers, sectorOf, SECTORS_AT_ONCE } from './medium.js';

export interface Rewrite {
  /** The disk without the files that are to go; nothing if it has no file system. */
  cleared?: Volume;
  /** The disk as it is to be. */
  volume: Volume;
}

/** The FAT entry of the cluster that a sector lies in; nothing outside the data area. */
export function fatEntryAt({ geometry, table }: Volume, sector: number): number | undefined {
  const cluster = clusterAt(geometry, sector * SECTOR);
  return cluster >= FIRST_CLUSTER && cluster < table.end ? table.get(cluster) : undefined;
}

const unstoppable = (): Promise<void> => Promise.resolve();

class Rewriter {
  /** What the disk should hold by now. */
  private readonly expected: Buffer;
  /** Sectors that could not be read and have not been written since. */
  private readonly unknown: Set<number>;
  /** What a short image file lacks. It is written even where it is zeros, so that the image comes out full-length. */
  private readonly lacking: Set<number>;

  constructor(
    private readonly medium: Medium,
    before: Disk,
    length: number,
  ) {
    this.expected = Buffer.concat([before.image], Math.max(length, before.image.length));
    this.unknown = new Set(before.unreadable);
    this.lacking = new Set(sectorNumbers(length).slice(Math.floor(before.image.length / SECTOR)));
  }

  changesTo({ image, geometry }: Volume): number[] {
    return sectorNumbers(geometry.imageSize).filter(
      (sector) => this.lacking.has(sector) || !sectorOf(image, sector).equals(sectorOf(this.expected, sector)),
    );
  }

  async write({ image }: Volume, sectors: number[], checkpoint = unstoppable): Promise<void> {
    for (const [first, count] of runsOf(sectors, SECTORS_AT_ONCE)) {
      await checkpoint();
      const data = image.subarray(first * SECTOR, (first + count) * SECTOR);
      await this.medium.write(first * SECTOR, data);
      data.copy(this.expected, first * SECTOR);
    }
    for (const sector of sectors) {
      this.unknown.delete(sector);
      this.lacking.delete(sector);
    }
    if (sectors.length > 0) await this.medium.flush();
  }

  async readBack(length: number = this.expected.length, checkpoint = unstoppable): Promise<void> {
    // Linux's floppy driver answers from its copy of the cylinder that it used last, even with direct I/O.
    const middle = roundUp(this.expected.length / 2, SECTOR);
    await this.medium.read(middle, SECTOR).catch(() => {});
    const { image, unreadable } = await readSectors(this.medium, length, checkpoint);
    for (const sector of sectorNumbers(length).filter((candidate) => !this.unknown.has(candidate))) {
      if (unreadable.includes(sector)) throw new Error(`sector ${sector} cannot be read back`);
      if (!sectorOf(image, sector).equals(sectorOf(this.expected, sector))) {
        throw new Error(`sector ${sector} reads back wrong`);
      }
    }
  }
}

/** Throws if the disk fails. It can be stopped only while a stop leaves the file system consistent. */
export async function rewrite(
  medium: Medium,
  before: Disk,
  { cleared, volume }: Rewrite,
  checkpoint: () => Promise<void>,
): Promise<void> {
  const disk = new Rewriter(medium, before, volume.geometry.imageSize);
  const isBeforeRoot = (of: Volume, sector: number): boolean => sector * SECTOR < of.geometry.rootOffset;

  // Files that are to go must be gone before their clusters are used again.
  if (cleared) {
    const changes = disk.changesTo(cleared);
    const [tables, directories] = split(changes, (sector) => isBeforeRoot(cleared, sector));
    await disk.write(cleared, directories);
    await disk.write(cleared, tables);
  }

  // The data is proved before anything refers to it, so a disk that fails here has no trace of the set in its tables.
  const isUnused = (sector: number): boolean => {
    if (sector * SECTOR < volume.geometry.dataOffset) return false;
    const entry = cleared && fatEntryAt(cleared, sector);
    return entry === undefined || entry === FREE;
  };
  const [data, structure] = split(disk.changesTo(volume), isUnused);
  await disk.write(volume, data, checkpoint);
  await disk.readBack(undefined, checkpoint);

  const [tables, directories] = split(structure, (sector) => isBeforeRoot(volume, sector));
  await disk.write(volume, tables);
  await disk.write(volume, directories);
  await disk.readBack(Math.max(volume.geometry.dataOffset, ...structure.map((sector) => (sector + 1) * SECTOR)));
}

function split(sectors: number[], belongsFirst: (sector: number) => boolean): [number[], number[]] {
  return [sectors.filter(belongsFirst), sectors.filter((sector) => !belongsFirst(sector))];
}
