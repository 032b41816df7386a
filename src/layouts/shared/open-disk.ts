import { isFolder } from '../../fat/directory.js';
import type { LooseFile, RawDisk } from '../layout.js';
import { type FileData, findFills } from '../../fat/salvage/contents.js';
import { judgeZeros } from '../../fat/salvage/zeros.js';
import { type FoundEntry, FatScan } from '../../fat/salvage/fat-scan.js';

/** A file of a disk, whether it is still in the image or was copied off. */
export interface DiskFile extends Pick<LooseFile, 'size' | 'stamp' | 'attributes'> {
  /** Its DOS path in an image; its name in upper case if it is loose. */
  key: string;
  read(): FileData;
}

/** Each layout in turn asks whether a disk is its own. A disk that has been written to is a new `RawDisk`. */
const scans = new WeakMap<RawDisk, FatScan>();

/** One read of a disk, walked only once and only if needed. */
export class OpenDisk {
  private byDosPath?: Map<string, FoundEntry>;
  private bySlot?: Map<number, FoundEntry>;
  private lastRead?: { key: string; contents?: FileData };

  constructor(readonly raw: RawDisk) {}

  get fatScan(): FatScan | undefined {
    const { volume, unreadable, unproved } = this.raw;
    if (volume && !scans.has(this.raw)) scans.set(this.raw, new FatScan(volume, unreadable, unproved));
    return scans.get(this.raw);
  }

  /** At any depth. */
  files(): FoundEntry[] {
    return this.fatScan?.found.filter((found) => !isFolder(found.entry)) ?? [];
  }

  find(dosPath: string): FoundEntry | undefined {
    this.byDosPath ??= new Map(this.fatScan?.found.toReversed().map((found) => [found.dosPath, found]));
    return this.byDosPath.get(dosPath);
  }

  /** By where its entry lies in the image, which tells apart even two of one name. */
  findBySlot(slot: number): FoundEntry | undefined {
    this.bySlot ??= new Map(this.fatScan?.found.map((found) => [found.entry.slots.at(-1)!, found]));
    return this.bySlot.get(slot);
  }

  /** The files and folders of the root. */
  rootFiles(): DiskFile[] {
    const { fatScan } = this;
    if (fatScan) {
      return fatScan.found
        .filter((found) => !found.parent)
        .map((found) => ({ ...found.entry, key: found.dosPath, read: () => fatScan.read(found) }));
    }
    return (this.raw.looseFiles ?? []).map((file) => ({
      key: file.name.toUpperCase(),
      size: file.size,
      stamp: file.stamp,
      attributes: file.attributes,
      read: () => {
        const data = file.read();
        return { data, damage: judgeZeros(data, findFills(data)) };
      },
    }));
  }

  /** Asking for the same file again costs nothing. */
  readRootFile(key: string): FileData | undefined {
    if (this.lastRead?.key !== key) {
      const file = this.rootFiles().find((candidate) => candidate.key === key);
      this.lastRead = { key, contents: file?.read() };
    }
    return this.lastRead.contents;
  }
}
