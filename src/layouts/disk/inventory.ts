// Merges ordinary disks into one tree, in which no file hides another.
import { hash } from 'node:crypto';
import type { Notes } from '../../common/findings/notes.js';
import { childOf, nameOf } from '../../common/paths.js';
import { isFolder } from '../../fat/directory.js';
import type { ReadOptions, DiskSource } from '../layout.js';
import { isFatal } from '../../fat/salvage/contents.js';
import { numbered } from '../shared/distinct-paths.js';
import { foundItem } from '../shared/found-item.js';
import { type Inventory, type InventoryGap, type Item, takeRollCall } from '../shared/inventory.js';
import { OpenDisk } from '../shared/open-disk.js';
import type { FoundEntry, FatScan } from '../../fat/salvage/fat-scan.js';
import { joinPieces, mentionPieces } from './join.js';

/** Equal for two folders, and for two sound files with the same bytes. */
function digestOf(fatScan: FatScan, found: FoundEntry): string | undefined {
  if (isFolder(found.entry)) return 'folder';
  const { data, damage } = fatScan.read(found);
  return damage.some(isFatal) ? undefined : hash('sha256', data, 'base64');
}

class MergedDisks {
  readonly items = new Map<string, Item>();
  /** Paths that more than one file laid claim to. */
  readonly disputed = new Set<string>();
  private readonly digests = new Map<string, string | undefined>();
  private readonly copies = new Map<string, number>();

  constructor(private readonly notes: Notes) {}

  add(fatScan: FatScan, disk: number): void {
    const paths = new Map<FoundEntry | undefined, string>([[undefined, '']]);
    for (const found of fatScan.found) {
      const wanted = childOf(paths.get(found.parent)!, nameOf(found.path));
      const digest = digestOf(fatScan, found);
      const isKnown = digest !== undefined && this.digests.get(wanted) === digest;
      const path = isKnown || !this.items.has(wanted) ? wanted : this.otherName(wanted, disk);
      paths.set(found, path);
      if (isKnown) continue;
      this.digests.set(path, digest);
      this.items.set(path, foundItem(fatScan, found, disk, path));
    }
  }

  private otherName(wanted: string, disk: number): string {
    let path = wanted;
    while (this.items.has(path)) {
      const copy = (this.copies.get(wanted) ?? 1) + 1;
      this.copies.set(wanted, copy);
      path = numbered(wanted, copy);
    }
    this.disputed.add(wanted);
    this.notes.warnText(`Disk ${disk} holds another ${wanted}, which goes by the name ${path}.`);
    return path;
  }
}

export async function takeInventory(diskSource: DiskSource, options: ReadOptions): Promise<Inventory> {
  const { notes } = options;
  const merged = new MergedDisks(notes);
  const gaps: InventoryGap[] = [];
  for (const { number } of (await takeRollCall(diskSource, () => 0)).disks) {
    await options.checkpoint();
    const fatScan = (await diskSource.read(number)).map((disk) => new OpenDisk(disk).fatScan).find(Boolean);
    if (!fatScan) {
      gaps.push({ reason: `disk ${number} cannot be read`, disk: number });
      continue;
    }
    merged.add(fatScan, number);
    for (const gap of fatScan.gaps) gaps.push({ reason: `on disk ${number}, ${gap}`, disk: number });
    for (const warning of fatScan.warnings) notes.warnText(`Disk ${number} ${warning}.`);
  }
  if (options.join) joinPieces(merged.items, merged.disputed, notes);
  else mentionPieces(merged.items, notes);
  return { items: [...merged.items.values()], gaps };
}
