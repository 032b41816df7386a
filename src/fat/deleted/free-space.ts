// The clusters of a disk that no live file has, and what can be read of them.
import { span } from '../../common/words.js';
import { type DirectoryEntry, isDotEntryOf } from '../directory.js';
import { clusterOffset, FIRST_CLUSTER } from '../geometry.js';
import { Fit } from '../salvage/chains.js';
import type { FatScan } from '../salvage/fat-scan.js';
import { entryOffset, FREE } from '../table.js';

export class FreeSpace {
  private readonly live = new Set<number>();

  constructor(readonly scan: FatScan) {
    for (const { entry, chain } of scan.found) {
      for (const cluster of chain.clusters) this.live.add(cluster);
      // The FAT may have lost the chain of a live file.
      if (chain.fit !== Fit.Exact) for (const cluster of this.runOf(entry)) this.live.add(cluster);
    }
  }

  clustersFor({ size }: DirectoryEntry): number {
    return Math.ceil(size / this.scan.volume.geometry.clusterSize);
  }

  /** Where a file lies if it is in one piece, as far as the disk goes. */
  runOf(entry: DirectoryEntry): number[] {
    const end = Math.min(entry.cluster + this.clustersFor(entry), this.scan.volume.table.end);
    return entry.cluster < FIRST_CLUSTER || end <= entry.cluster ? [] : span(entry.cluster, end - 1);
  }

  /** By every copy of the FAT that can be read there, and at least one. */
  isFree(cluster: number): boolean {
    const { table, geometry } = this.scan.volume;
    if (cluster < FIRST_CLUSTER || cluster >= table.end || this.live.has(cluster)) return false;
    const readable = [...table.copies.keys()].filter((copy) =>
      this.isReadable(geometry.fatOffsets[copy] + entryOffset(cluster), 2),
    );
    return readable.length > 0 && readable.every((copy) => table.get(cluster, copy) === FREE);
  }

  isReadable(start: number, length: number): boolean {
    const { isLost, sectorSize } = this.scan.sectors;
    for (let at = 0; at < length; at += sectorSize) if (isLost(start + at)) return false;
    return !isLost(start + length - 1);
  }

  offsetOf(cluster: number): number {
    return clusterOffset(this.scan.volume.geometry, cluster);
  }

  bytesOf(cluster: number, length: number = this.scan.volume.geometry.clusterSize): Buffer {
    return this.scan.volume.image.subarray(this.offsetOf(cluster), this.offsetOf(cluster) + length);
  }

  startsFolder(cluster: number): boolean {
    const bytes = this.bytesOf(cluster);
    return bytes[0] === '.'.charCodeAt(0) && isDotEntryOf(bytes, cluster);
  }
}
