// Whether the clusters from a deleted file's first one on may still be its own. Its chain is gone, so nothing proves it.
import { span } from '../../common/words.js';
import type { DirectoryEntry } from '../directory.js';
import { FIRST_CLUSTER } from '../geometry.js';
import { isFiller, isText } from '../salvage/contents.js';
import type { FreeSpace } from './free-space.js';

export interface DeletedEntry {
  path: string;
  entry: DirectoryEntry;
  /** Its folder, live or deleted. */
  parent?: { path: string; entry: DirectoryEntry };
  /** Why it cannot be given. */
  whyGone?: string;
}

const FORMAT_FILL = 0xf6;
const BLANK_FILLS = [0x00, 0xe5, FORMAT_FILL, 0xff];
const CREATED_AT = 14;
/** So many bytes are seldom text by chance. */
const TEXT_SAMPLE = 64;

export class Judge {
  private readonly claims = new Map<number, DeletedEntry[]>();

  constructor(
    private readonly space: FreeSpace,
    files: DeletedEntry[],
    private readonly folderClusters: ReadonlySet<number>,
  ) {
    for (const file of files) {
      for (const cluster of this.reachOf(file.entry)) {
        if (!this.claims.has(cluster)) this.claims.set(cluster, []);
        this.claims.get(cluster)!.push(file);
      }
    }
  }

  whyGone(file: DeletedEntry): string | undefined {
    const { space } = this;
    const { entry } = file;
    if (entry.size === 0) return 'it was empty';
    if (entry.cluster < FIRST_CLUSTER) return 'its entry no longer says where it was';
    const run = space.runOf(entry);
    if (!space.isFree(entry.cluster)) return 'its first cluster is not free';
    if (run.length < space.clustersFor(entry)) return 'it was in pieces, since it would pass the end of the disk';
    if (!run.every((cluster) => space.isFree(cluster))) {
      return 'some of its clusters are not free: it was in pieces, or is partly overwritten';
    }
    if (!space.isReadable(space.offsetOf(entry.cluster), entry.size)) return 'a sector of it cannot be read';
    if (this.isBlank(entry)) return 'its clusters are blank';
    if (run.some((cluster) => this.folderClusters.has(cluster) || space.startsFolder(cluster))) {
      return 'a deleted folder lies in its clusters';
    }
    for (const cluster of run) {
      const rival = this.claims.get(cluster)!.find((other) => other !== file && this.mayBeLater(other, file));
      if (rival) return `its clusters are also claimed by the deleted ${rival.path}, which may be later`;
    }
    return undefined;
  }

  /** A file whose start is still free may have gone around the clusters that are not. */
  private reachOf(entry: DirectoryEntry): number[] {
    const { space } = this;
    if (!space.isFree(entry.cluster)) return space.runOf(entry);
    const clusters: number[] = [];
    const needed = space.clustersFor(entry);
    for (let cluster = entry.cluster; cluster < space.scan.volume.table.end && clusters.length < needed; cluster++) {
      if (space.isFree(cluster)) clusters.push(cluster);
    }
    return clusters;
  }

  /** Sound files have stretches of zeros, but seldom start with one, and have none of what formatting leaves. */
  private isBlank({ cluster, size }: DirectoryEntry): boolean {
    const { sectorSize } = this.space.scan.sectors;
    const start = this.space.bytesOf(cluster).subarray(0, size);
    if (BLANK_FILLS.includes(start[0]) && isFiller(start)) return true;
    const sectors = Math.ceil(size / sectorSize);
    const data = this.space.bytesOf(cluster, sectors * sectorSize);
    const isFormatted = (at: number): boolean =>
      data[at] === FORMAT_FILL && isFiller(data.subarray(at, at + sectorSize));
    return span(0, sectors - 1).some((sector) => isFormatted(sector * sectorSize));
  }

  /** A copy keeps the time of its original, so an earlier time counts only if nothing else speaks against it. */
  private mayBeLater(rival: DeletedEntry, file: DeletedEntry): boolean {
    if (this.writtenAt(rival.entry) >= this.writtenAt(file.entry)) return true;
    const [theirs, ours] = [rival.entry.slots, file.entry.slots];
    // A new entry takes the first slots that it fits, so the file would have taken those of an earlier rival.
    if (rival.parent === file.parent && theirs[0] < ours[0] && theirs.length >= ours.length) return true;
    return this.showsIn(rival.entry, file.entry);
  }

  /** Windows also notes when a copy was made. */
  private writtenAt({ stamp, slots }: DirectoryEntry): number {
    return Math.max(stamp, this.space.scan.volume.image.readUInt32LE(slots.at(-1)! + CREATED_AT));
  }

  /** Whether a program's start, or the rival's end, is still to be seen where the file would be. */
  private showsIn(rival: DirectoryEntry, file: DirectoryEntry): boolean {
    const { volume, sectors } = this.space.scan;
    const first = this.space.offsetOf(file.cluster);
    const isInFile = (offset: number): boolean => offset >= first && offset < first + file.size;
    const isProgram = ({ shortName }: DirectoryEntry): boolean => shortName.endsWith('.EXE');
    const start = this.space.offsetOf(rival.cluster);
    const startsProgram = isProgram(rival) && volume.image.toString('latin1', start, start + 2) === 'MZ';
    if (startsProgram && isInFile(start) && (start > first || !isProgram(file))) return true;
    const end = start + rival.size;
    if (!isInFile(end)) return false;
    const before = volume.image.subarray(Math.max(first, end - TEXT_SAMPLE), end);
    const after = volume.image.subarray(end, Math.min(first + file.size, end + TEXT_SAMPLE));
    if (before.length + after.length === 2 * TEXT_SAMPLE && isText(before) !== isText(after)) return true;
    const slack = volume.image.subarray(end, Math.ceil(end / sectors.sectorSize) * sectors.sectorSize);
    return slack.length > 1 && volume.image[end - 1] !== 0 && slack[0] === 0 && isFiller(slack);
  }
}
