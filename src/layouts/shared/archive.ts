// Lists and extracts from an inventory. The plain, MS-DOS and ordinary-disk layouts differ only in how they take it.
import { totalSize } from '../../common/entry.js';
import type { FileSink, Sink } from '../../common/sink.js';
import type { Archive, Description, Listing, ReadOptions, Shelf } from '../layout.js';
import { absent, type Contents, doubted, isFatal, survivingRuns } from './contents.js';
import { areMissing, type Inventory, type Item, type Part, someOf } from './inventory.js';
import { OpenDisk } from './open-disk.js';

interface Transfer {
  item: Item;
  file?: FileSink;
  fault?: string;
  oddity?: string;
  hasZeros?: boolean;
}

interface Step {
  transfer: Transfer;
  /** Its index among the item's parts. */
  at: number;
  /** The highest disk that the item has needed so far: in this order, each disk is read once wherever that can be. */
  turn: number;
}

function stepsFor(items: Item[]): Step[] {
  const steps: Step[] = [];
  for (const item of items) {
    const transfer = { item, fault: item.fault };
    let turn = item.parts[0]?.disk ?? item.entry.disks[0];
    for (let at = 0; at < Math.max(1, item.parts.length); at++) {
      turn = Math.max(turn, item.parts[at]?.disk ?? 0);
      steps.push({ transfer, at, turn });
    }
  }
  return steps.sort((one, other) => one.turn - other.turn);
}

/** The best of several reads of a part. Two that look sound and differ cannot both be right. */
function readBest(part: Part, reads: OpenDisk[]): Contents {
  const versions = reads.map((disk) => part.read(disk));
  const sound = versions.filter((version) => !version.flaws.some(isFatal));
  const spotless = sound.filter((version) => version.flaws.length === 0);
  const [best, ...others] = spotless.length > 0 ? spotless : sound;
  if (!best) return versions[0] ?? absent(0, areMissing([part.disk]));
  const allAgree = others.every((other) => other.data.equals(best.data));
  return allAgree ? best : doubted(best, `the images of disk ${part.disk} differ in it`);
}

function send(transfer: Transfer, part: Part, reads: OpenDisk[]): void {
  const contents = readBest(part, reads);
  for (const [position, bytes] of survivingRuns(contents)) transfer.file!.write(bytes, part.position + position);
  const fatal = contents.flaws.find(isFatal);
  if (fatal) transfer.fault ??= reads.length > 0 ? `${fatal.reason} (disk ${part.disk})` : fatal.reason;
  transfer.oddity ??= contents.flaws.find((flaw) => flaw.kind === 'odd')?.reason;
  transfer.hasZeros ||= contents.flaws.some((flaw) => flaw.kind === 'zeros');
}

function zerosWarning(paths: string[]): string {
  return (
    `Whole sectors of zeros are in ${someOf(paths)}. ` +
    'Many sound files have them, but some imaging tools also write them for unreadable sectors: ' +
    'if yours reported errors, check these files.'
  );
}

export class InventoryArchive implements Archive {
  private taken?: Promise<Inventory>;

  constructor(
    private readonly shelf: Shelf,
    private readonly options: ReadOptions,
    private readonly description: Description,
    private readonly takeInventory: () => Promise<Inventory>,
  ) {}

  async describe(): Promise<Description> {
    if (this.shelf.handFed && !this.taken) return this.description;
    const { entries, gaps } = await this.list();
    const files = entries.filter((entry) => entry.type !== 'folder');
    if (gaps.length > 0) return this.description;
    return { ...this.description, totals: { files: files.length, bytes: totalSize(files) } };
  }

  async list(): Promise<Listing> {
    const { items, gaps } = await this.inventory();
    return { entries: items.map((item) => item.entry), gaps };
  }

  async extract(sink: Sink, { paths }: { paths?: ReadonlySet<string> } = {}): Promise<void> {
    const { items, gaps } = await this.inventory();
    const withZeros: string[] = [];
    let inDrive: { number: number; reads: OpenDisk[] } | undefined;
    for (const { transfer, at } of stepsFor(items.filter((item) => paths?.has(item.entry.path) ?? true))) {
      await this.options.breathe();
      const { entry, parts } = transfer.item;
      const part = parts[at] as Part | undefined;
      if (part && part.disk !== inDrive?.number && (at === 0 || transfer.file)) {
        const reads = await this.shelf.read(part.disk);
        inDrive = { number: part.disk, reads: reads.map((disk) => new OpenDisk(disk)) };
      }
      if (at === 0) transfer.file = sink.open(entry);
      if (!transfer.file) continue;
      if (part) send(transfer, part, inDrive!.reads);
      if (at < parts.length - 1) continue;

      if (transfer.fault !== undefined) {
        transfer.file.fail(transfer.fault);
        continue;
      }
      transfer.file.finish();
      if (transfer.hasZeros) withZeros.push(entry.path);
      if (transfer.oddity) this.options.notes.warn(`Check ${entry.path}: ${transfer.oddity}.`);
    }
    if (withZeros.length > 0) this.options.notes.warn(zerosWarning(withZeros));
    if (!paths) for (const gap of gaps) sink.lose(null, gap.reason);
  }

  private inventory(): Promise<Inventory> {
    return (this.taken ??= this.takeInventory());
  }
}
