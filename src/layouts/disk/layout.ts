import { hash } from 'node:crypto';
import { childOf, nameOf } from '../../common/paths.js';
import { isFolder } from '../../fat/directory.js';
import { compressorOf, dataMarkedBad } from '../../fat/foreign.js';
import { isFatal } from '../../fat/salvage/contents.js';
import type { FatScan, FoundEntry } from '../../fat/salvage/fat-scan.js';
import type { DiskSource, Layout, ReadOptions } from '../layout.js';
import { InventoryArchive } from '../shared/archive.js';
import { DistinctItems } from '../shared/distinct-paths.js';
import { foundItem } from '../shared/found-item.js';
import { type Inventory, type InventoryGap, takeRollCall } from '../shared/inventory.js';
import { OpenDisk } from '../shared/open-disk.js';
import { joinPieces, mentionPieces } from './join.js';

// Merges ordinary disks into one tree, in which no file hides another.

/** Equal for two folders, and for two sound files with the same bytes. */
function digestOf(fatScan: FatScan, found: FoundEntry): string | undefined {
  if (isFolder(found.entry)) return 'folder';
  const { data, damage } = fatScan.read(found);
  return damage.some(isFatal) ? undefined : hash('sha256', data, 'base64');
}

async function takeInventory(diskSource: DiskSource, options: ReadOptions): Promise<Inventory> {
  const { notes } = options;
  const items = new DistinctItems();
  const digests = new Map<string, string | undefined>();
  const gaps: InventoryGap[] = [];
  const { disks } = await takeRollCall(diskSource, () => 0);
  for (const { number } of disks) {
    await options.checkpoint();
    const reads = await diskSource.read(number);
    const fatScan = reads.map((disk) => new OpenDisk(disk).fatScan).find(Boolean);
    // In a drive every disk has the same path, and only the location of a read tells them apart.
    const image = reads[0]?.location || (diskSource.locate(number) ?? `disk ${number}`);
    if (!fatScan) {
      gaps.push({ reason: `${image} cannot be read`, disk: number });
      continue;
    }
    const hasNamesakes = disks.length > 1 || new Set(fatScan.found.map(({ path }) => path)).size < fatScan.found.length;
    const paths = new Map<FoundEntry | undefined, string>([[undefined, '']]);
    for (const found of fatScan.found) {
      const path = childOf(paths.get(found.parent)!, nameOf(found.path));
      const digest = hasNamesakes ? digestOf(fatScan, found) : undefined;
      const isKnown = digest !== undefined && digests.get(path) === digest;
      const givenPath = isKnown ? path : items.add(foundItem(fatScan, found, number), path);
      if (givenPath !== path) notes.warn('namesake-on-disk', image, { path, givenPath });
      paths.set(found, givenPath);
      digests.set(givenPath, digest);
      // Such a file comes back whole, as any archive does, so nothing is lost.
      const program = compressorOf(fatScan, found);
      if (program) notes.warn('compressed-volume', image, { path: found.path, program });
    }
    const hidden = dataMarkedBad(fatScan);
    if (hidden) notes.warn('data-marked-bad', image, { clusters: hidden.clusters });
    if (hidden?.isMainContent) gaps.push({ reason: `on ${image}, the data in bad clusters is not read`, disk: number });
    for (const gap of fatScan.gaps) gaps.push({ reason: `on ${image}, ${gap}`, disk: number });
    for (const remark of fatScan.remarks) notes.warnOf(image, remark);
  }
  if (options.join) joinPieces(items, notes);
  else mentionPieces(items, notes);
  return { items: [...items.values()], gaps };
}

/** Disks that belong to no set. The engine numbers them, since nothing on them does. */
export const diskLayout: Layout = {
  name: 'disk',
  title: 'Ordinary FAT12 disks',
  unnamed: 'the ordinary disks',
  isOrdinary: true,
  lacksChecksums: true,
  identify: () => undefined,
  open: (diskSource, options) => new InventoryArchive(diskSource, options, { checksummed: false }, takeInventory),
};
