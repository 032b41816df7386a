// Lists and extracts from an inventory. All layouts but the default one differ only in how they take it.
import { type FileSink, type Sink, totalsOf } from '../../common/entry.js';
import { someOf } from '../../common/words.js';
import type { Archive, Description, DiskDamage, Examination, Listing, ReadOptions, DiskSource } from '../layout.js';
import { type FileData, type Damage, isFatal, survivingRuns } from '../../fat/salvage/contents.js';
import { bestVersion, type InsertDisk, inserterFor, type Inventory, type Item, type Part } from './inventory.js';
import type { OpenDisk } from './open-disk.js';

/** Each disk's own files, then the one that goes on from it: the fewest disk changes with one file open at a time. */
function inDiskOrder(items: Item[]): Item[] {
  const diskOf = ({ parts, entry }: Item, at: number): number => parts.at(at)?.disk ?? entry.disks[0];
  return items.toSorted((one, other) => diskOf(one, 0) - diskOf(other, 0) || diskOf(one, -1) - diskOf(other, -1));
}

const readBest = (part: Part, reads: OpenDisk[]): FileData => bestVersion(reads.map((disk) => part.read(disk)));

export class InventoryArchive implements Archive {
  private taken?: Promise<Inventory>;
  private readonly insert: InsertDisk;

  constructor(
    private readonly diskSource: DiskSource,
    private readonly options: ReadOptions,
    private readonly description: Description,
    private readonly takeInventory: (diskSource: DiskSource, options: ReadOptions) => Promise<Inventory>,
  ) {
    this.insert = inserterFor(diskSource);
  }

  async describe(): Promise<Description> {
    if (this.diskSource.mayHaveMore && !this.taken) return this.description;
    const { entries, gaps } = await this.list();
    return gaps.length > 0 ? this.description : { ...this.description, totals: totalsOf(entries) };
  }

  async list(): Promise<Listing> {
    const { items, gaps } = await this.inventory();
    return { entries: items.map((item) => item.entry), gaps };
  }

  async extract(sink: Sink, { paths }: { paths?: ReadonlySet<string> } = {}): Promise<void> {
    const { notes } = this.options;
    const { items, gaps } = await this.inventory();
    for (const item of inDiskOrder(items.filter(({ entry }) => paths?.has(entry.path) ?? true))) {
      await this.options.checkpoint();
      // The disk change is announced before the file is.
      if (item.parts.length > 0) await this.insert(item.parts[0].disk);
      else if (item.unpack) await this.insert(item.entry.disks[0]);
      const file = sink.open(item.entry);
      if (!file) continue;
      const damage = await (item.unpack?.(file, this.insert) ?? this.send(item, file));
      const whyLost = item.whyLost ?? damage.find(isFatal)?.reason;
      if (whyLost !== undefined) {
        file.fail(whyLost);
        continue;
      }
      file.finish();
      const suspect = damage.find((stretch) => stretch.kind === 'suspect');
      if (suspect) notes.warn('file-suspect', item.entry.path, { reason: suspect.reason });
    }
    if (!paths) for (const gap of gaps) sink.lose(null, gap.reason);
  }

  async examine(): Promise<Examination> {
    const inventory = await this.inventory();
    if (inventory.examine) return inventory.examine();
    const { items, gaps, listDamage = gaps.filter((gap) => !gap.isAbsence) } = inventory;
    const present = new Set(this.diskSource.identities.map(({ number }) => number));
    const damagedFiles = new Map<number, string[]>();
    const note = (disk: number, { entry }: Item): void => {
      if (!damagedFiles.has(disk)) damagedFiles.set(disk, []);
      damagedFiles.get(disk)!.push(entry.path);
    };
    for (const item of inDiskOrder(items)) {
      if (item.damagedDisk !== undefined) note(item.damagedDisk, item);
      for (const disk of (await item.check?.(this.insert))?.disks ?? []) note(disk, item);
      for (const part of item.parts) {
        if (!present.has(part.disk) || part.disk === item.damagedDisk) continue;
        await this.options.checkpoint();
        if (readBest(part, await this.insert(part.disk)).damage.some(isFatal)) note(part.disk, item);
      }
    }
    const [firstDisk] = present;
    const on = (number: number, fault: string): DiskDamage => ({ number, parity: false, faults: [fault] });
    const touched = [...damagedFiles].map(([disk, paths]) => on(disk, `the damage touches ${someOf(paths)}`));
    return { damage: [...listDamage.map(({ disk = firstDisk, reason }) => on(disk, reason)), ...touched] };
  }

  private inventory(): Promise<Inventory> {
    return (this.taken ??= this.takeInventory(this.diskSource, this.options));
  }

  /** Writes all that is left of a file, and returns its damage. */
  private async send({ parts }: Item, file: FileSink): Promise<Damage[]> {
    const found: Damage[] = [];
    for (const part of parts) {
      await this.options.checkpoint();
      const contents = readBest(part, await this.insert(part.disk));
      for (const [position, bytes] of survivingRuns(contents)) file.write(bytes, part.position + position);
      for (const stretch of contents.damage)
        found.push({ ...stretch, reason: `${stretch.reason} (disk ${part.disk})` });
    }
    return found;
  }
}
