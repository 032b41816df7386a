// The deleted files of ordinary disks, as one tree in which none hides another.
import type { Sink } from '../../common/entry.js';
import { childOf, nameOf } from '../../common/paths.js';
import { findDeleted } from '../../fat/deleted/scan.js';
import { isFolder } from '../../fat/directory.js';
import { clusterOffset } from '../../fat/geometry.js';
import type { FatScan } from '../../fat/salvage/fat-scan.js';
import type { DiskSource, ListedEntry } from '../layout.js';
import { DistinctItems } from '../shared/distinct-paths.js';
import { entryOf } from '../shared/found-item.js';
import { type InsertDisk, inserterFor, takeRollCall } from '../shared/inventory.js';

/** A folder is one only if its files cannot be listed. */
export interface DeletedItem extends ListedEntry {
  /** Why it cannot be given. */
  whyGone?: string;
  /** Where it starts in its image. */
  offset: number;
}

export class DeletedFiles {
  private readonly insert: InsertDisk;

  constructor(
    private readonly diskSource: DiskSource,
    private readonly checkpoint: () => Promise<void>,
  ) {
    this.insert = inserterFor(diskSource);
  }

  async list(): Promise<DeletedItem[]> {
    const names = new DistinctItems();
    const items: DeletedItem[] = [];
    for (const { number } of (await takeRollCall(this.diskSource, () => 0)).disks) {
      await this.checkpoint();
      const scan = await this.scanOf(number);
      const deleted = scan ? findDeleted(scan) : [];
      if (!scan || deleted.length === 0) continue;
      const paths = new Map<object | undefined, string>([[undefined, '']]);
      for (const found of [...scan.found.filter(({ entry }) => isFolder(entry)), ...deleted]) {
        const whyGone = 'whyGone' in found ? found.whyGone : undefined;
        const entry = entryOf(found, number);
        const wanted = childOf(paths.get(found.parent)!, nameOf(found.path));
        const isShared = entry.type === 'folder' && names.get(wanted)?.entry.type === 'folder';
        const path = isShared ? wanted : names.add({ entry, parts: [] }, wanted);
        paths.set(found, path);
        if (entry.type === 'folder' && whyGone === undefined) continue;
        const offset = clusterOffset(scan.volume.geometry, found.entry.cluster);
        items.push({ ...entry, path, pathOnDisk: path === entry.path ? undefined : entry.path, whyGone, offset });
      }
    }
    return items;
  }

  /** Passes over those that are gone. */
  async extract(items: DeletedItem[], sink: Sink): Promise<void> {
    for (const item of items.filter(({ whyGone }) => whyGone === undefined)) {
      await this.checkpoint();
      const data = (await this.scanOf(item.disks[0]))?.volume.image.subarray(item.offset, item.offset + item.size);
      const file = sink.open(item);
      if (data) file?.write(Buffer.from(data), 0);
      if (data) file?.finish();
      else file?.fail('its disk can no longer be read');
    }
  }

  private async scanOf(disk: number): Promise<FatScan | undefined> {
    return (await this.insert(disk)).find(({ fatScan }) => fatScan)?.fatScan;
  }
}
