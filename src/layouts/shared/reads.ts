// Chooses among several reads of one disk.
import { absent, type FileData, isFatal, untrusted } from '../../fat/salvage/contents.js';
import type { DiskIdentity } from '../layout.js';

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
