// Finds the deleted files of a disk, in deleted folders too. No cluster is listed twice, so folders cannot loop.
import { MAX_PATH_BYTES } from '../../common/limits.js';
import { childOf } from '../../common/paths.js';
import { decodeDirectory, DELETED, type DirectoryEntry, END_OF_DIRECTORY, isFolder } from '../directory.js';
import { DIRECTORY_ENTRY } from '../geometry.js';
import { type FatScan, hostName } from '../salvage/fat-scan.js';
import { areAllDeleted, deletedEntries } from './entries.js';
import { FreeSpace } from './free-space.js';
import { type DeletedEntry, Judge } from './judge.js';

const FOLDER_GONE = 'it was a folder, and its list of files is overwritten or cannot be read';

class DeletedScan {
  /** Each folder comes before its contents. */
  readonly found: DeletedEntry[] = [];
  readonly folderClusters = new Set<number>();

  constructor(private readonly space: FreeSpace) {
    for (const { slots, parent } of space.scan.directories) this.list(slots, parent, false);
    // The list grows on the way.
    for (const found of this.found) if (isFolder(found.entry)) this.enter(found);
  }

  private list(slots: number[], parent: DeletedEntry['parent'], isDeleted: boolean): void {
    for (const entry of deletedEntries(this.space.scan.volume, slots, isDeleted)) {
      const path = childOf(parent?.path ?? '', hostName(entry.name));
      if (path.length <= MAX_PATH_BYTES) this.found.push({ path, entry, parent });
    }
  }

  private enter(folder: DeletedEntry): void {
    if (!this.isStillThere(folder.entry, folder.parent?.entry)) {
      folder.whyGone = FOLDER_GONE;
      return;
    }
    const { volume } = this.space.scan;
    const slots: number[] = [];
    let cluster: number | undefined = folder.entry.cluster;
    while (cluster !== undefined) {
      this.folderClusters.add(cluster);
      const used = this.usedSlots(cluster);
      slots.push(...used);
      const isFull: boolean = used.length * DIRECTORY_ENTRY === volume.geometry.clusterSize;
      cluster = isFull ? this.sequelOf(cluster) : undefined;
    }
    this.list(slots, folder, true);
  }

  /** Another folder may have taken its cluster since. */
  private isStillThere({ cluster }: DirectoryEntry, parent?: DirectoryEntry): boolean {
    if (!this.isUnlisted(cluster) || !this.space.startsFolder(cluster)) return false;
    const [up] = decodeDirectory(this.space.bytesOf(cluster), [DIRECTORY_ENTRY], this.space.scan.volume.codepage);
    return up?.shortName === '..' && up.cluster === (parent?.cluster ?? 0);
  }

  /** A folder's chain is lost too. It most likely went on in the next cluster that holds only deleted entries. */
  private sequelOf(last: number): number | undefined {
    const { volume } = this.space.scan;
    for (let cluster = last + 1; cluster < volume.table.end; cluster++) {
      if (volume.image[this.space.offsetOf(cluster)] !== DELETED || !this.isUnlisted(cluster)) continue;
      if (areAllDeleted(volume, this.usedSlots(cluster))) return cluster;
    }
    return undefined;
  }

  private isUnlisted(cluster: number): boolean {
    const { space } = this;
    if (this.folderClusters.has(cluster) || !space.isFree(cluster)) return false;
    return space.isReadable(space.offsetOf(cluster), space.scan.volume.geometry.clusterSize);
  }

  private usedSlots(cluster: number): number[] {
    const { volume } = this.space.scan;
    const slots = volume.slotsIn([cluster]);
    const end = slots.findIndex((slot) => volume.image[slot] === END_OF_DIRECTORY);
    return end < 0 ? slots : slots.slice(0, end);
  }
}

export function findDeleted(scan: FatScan): DeletedEntry[] {
  const { image } = scan.volume;
  if (!scan.directories.some(({ slots }) => slots.some((slot) => image[slot] === DELETED))) return [];
  const space = new FreeSpace(scan);
  const { found, folderClusters } = new DeletedScan(space);
  const files = found.filter(({ entry }) => !isFolder(entry));
  const judge = new Judge(space, files, folderClusters);
  for (const file of files) file.whyGone = judge.whyGone(file);
  return found;
}
