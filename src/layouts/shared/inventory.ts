// What lies on the disks of a layout whose disks each list their own files.
import type { FileSink } from '../../common/entry.js';
import type { Notes } from '../../common/findings/notes.js';
import { span } from '../../common/words.js';
import { absent, type Damage, type FileData, isFatal, untrusted } from '../../fat/salvage/contents.js';
import { areMissing } from '../gaps.js';
import type { DiskIdentity, DiskSource, Examination, Gap, ListedEntry } from '../layout.js';
import { OpenDisk } from './open-disk.js';

/** A stretch of a file that lies on one disk. */
export interface Part {
  disk: number;
  position: number;
  read(disk: OpenDisk): FileData;
}

export interface Item {
  entry: ListedEntry;
  /** In the order of their positions. */
  parts: Part[];
  /** Why it is lost even if all these parts can be read. */
  whyLost?: string;
  /** The disk whose damaged record is the reason. Not set where a disk is missing, or the backup itself failed. */
  damagedDisk?: number;
  /** In place of parts, for a file that is stored compressed: writes what is left of it, and returns its damage. */
  unpack?(file: FileSink, insert: InsertDisk): Promise<Damage[]>;
  /** With `unpack`: unpacks it to nowhere, and names the disks that may be to blame if that fails. */
  check?(insert: InsertDisk): Promise<{ disks: number[] } | undefined>;
}

export interface InventoryGap extends Gap {
  /** The damaged disk, unless the gap is an absence. */
  disk?: number;
}

/** Gives every read that there is of a disk. */
export type InsertDisk = (number: number) => Promise<OpenDisk[]>;

// Chooses among several reads of one disk.

/** For each disk, in order, the read that `rank` puts highest. The first wins a tie. */
export function bestOfEachDisk(reads: DiskIdentity[], rank: (read: DiskIdentity) => number): DiskIdentity[] {
  const sorted = reads.toSorted((one, other) => one.number - other.number || rank(other) - rank(one));
  return sorted.filter(({ number }, at) => number !== sorted[at - 1]?.number);
}

/** Of a stretch of a file, as each read has it. Two that look sound and differ cannot both be right. */
export function bestVersion(versions: FileData[]): FileData {
  const sound = versions.filter((version) => !version.damage.some(isFatal));
  const damagedBytes = ({ damage }: FileData): number =>
    damage.reduce((bytes, stretch) => bytes + stretch.end - stretch.start, 0);
  const fewest = Math.min(...sound.map(damagedBytes));
  const [best, ...others] = sound.filter((version) => damagedBytes(version) === fewest);
  if (!best) return versions[0] ?? absent(0, 'its disk is missing');
  const allAgree = others.every((other) => other.data.equals(best.data));
  return allAgree ? best : untrusted(best, 'two images of its disk differ in it');
}

/** Keeps the latest disk, since the next file most likely lies on it too. */
export function inserterFor(diskSource: DiskSource): InsertDisk {
  let inDrive: { number: number; reads: OpenDisk[] } | undefined;
  return async (number) => {
    if (inDrive?.number !== number) {
      inDrive = { number, reads: (await diskSource.read(number)).map((disk) => new OpenDisk(disk)) };
    }
    return inDrive.reads;
  };
}

export interface Inventory {
  /** Each path once. */
  items: Item[];
  gaps: InventoryGap[];
  /** The damage to the backup's lists, where that is not what the gaps are. */
  listDamage?: InventoryGap[];
  /** For a layout that can tell more of its disks than which files they fail to give. */
  examine?(): Promise<Examination>;
}

/** What each disk says of itself, in order. Of several reads of one disk, the one that `rank` puts highest counts. */
export async function takeRollCall(
  diskSource: DiskSource,
  rank: (identity: DiskIdentity) => number,
): Promise<{ disks: DiskIdentity[]; gaps: InventoryGap[] }> {
  await diskSource.findAll();
  const disks = bestOfEachDisk(diskSource.identities, rank);
  const present = new Set(disks.map(({ number }) => number));
  const highest = disks.at(-1)!;
  const missing = span(1, highest.number).filter((number) => !present.has(number));
  const gaps: Gap[] = [];
  if (missing.length > 0) gaps.push({ reason: areMissing(missing), isAbsence: true });
  if (highest.last === false)
    gaps.push({ reason: `the disks after disk ${highest.number} are missing`, isAbsence: true });
  return { disks, gaps };
}

export function warnOfOtherFiles(disk: number, names: string[], notes: Notes, diskSource?: DiskSource): void {
  if (names.length > 0) notes.warn('other-files', diskSource?.locate(disk) ?? null, { disk, names });
}
