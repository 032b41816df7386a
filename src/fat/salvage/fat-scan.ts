// Walks a disk that may be damaged. No cluster is listed twice, so a folder that loops costs no more than the disk.
import { type Remark, remark } from '../../common/findings/notes.js';
import { folderName, hasOrphans } from '../../common/findings/volumes.js';
import { MAX_PATH_BYTES } from '../../common/limits.js';
import { childOf } from '../../common/paths.js';
import type { OemText } from '../codepage.js';
import {
  decodeDirectory,
  type DirectoryEntry,
  END_OF_DIRECTORY,
  isDotEntryOf,
  isDots,
  isFolder,
  isLabel,
} from '../directory.js';
import { joinDos } from '../dos-paths.js';
import { clusterOffset, DIRECTORY_ENTRY } from '../geometry.js';
import { rootSlots } from '../probe.js';
import type { Volume } from '../volume.js';
import { BROKEN_CHAIN, type Chain, chainsOf, Fit } from './chains.js';
import { type Claim, Claims, CROSS_LINKED } from './claims.js';
import { addDamage, type FileData, type Damage, findFills, isFiller, withDamage } from './contents.js';
import { holdsOtherData, isEntry, isForeignSector } from './foreign-sectors.js';
import { entriesBehindEnd } from './hidden-entries.js';
import { SectorStates } from './sector-states.js';
import { judgeZeros, type Surroundings } from './zeros.js';

/** A file or folder on a disk. */
export interface FoundEntry extends Claim {
  path: string;
  dosPath: OemText;
  parent?: FoundEntry;
}

/** Some slots of a directory. */
interface Slots {
  slots: number[];
  parent?: FoundEntry;
}

const CUT_SHORT = 'it lies past the end of the image, which is cut short';
const TOO_DEEP = `its folders are nested too deeply for a path of ${MAX_PATH_BYTES} bytes`;

/** A name from a disk as one name of a path, whatever it holds. */
export function hostName(name: string): string {
  return /^\.{0,2}$/.test(name) ? `_${name}` : name.replace(/[/\\\0]/g, '_');
}

export class FatScan {
  /** Each folder comes before its contents. */
  readonly found: FoundEntry[] = [];
  /** Why entries may be missing from `found`. */
  readonly gaps: string[] = [];
  /** What is wrong, and not known to have lost anything. */
  readonly remarks: Remark[] = [];
  /** The slots of each directory that can be read, up to its end. */
  readonly directories: Slots[] = [];
  readonly sectors: SectorStates;

  private readonly claims: Claims;
  private readonly listed = new Set<number>();
  /** From the slot that marks each directory's end. */
  private readonly tails: Slots[] = [];
  /** Where the directories' sectors start, up to the one with each end. */
  private readonly directorySectors: number[] = [];
  /** Clusters that every FAT has in use, and no entry. */
  private readonly orphans: number;

  /** `unproved` is given only for an image that was made badly. */
  constructor(
    readonly volume: Volume,
    unreadable: number[] = [],
    unproved?: number[],
  ) {
    this.sectors = new SectorStates(volume, unreadable, unproved ?? []);
    this.claims = new Claims(volume, this.sectors.isLost);
    this.listFolder(rootSlots(volume.geometry), true);
    this.enterFolders(0);
    const copies = [...volume.table.copies.keys()];
    const wasImagedBadly = unproved !== undefined;
    this.orphans = this.claims.orphans(copies).length;
    if (this.orphans > 0 && !wasImagedBadly) {
      for (const tail of this.tails) this.listHidden(tail);
      this.orphans = this.claims.orphans(copies).length;
    }
    if (!volume.table.copiesAgree()) this.remarks.push(remark('fats-differ'));
    const markedCopies = copies.filter((copy) => volume.table.isMarked(copy));
    if (this.gaps.length === 0) this.reportUnaccounted(markedCopies, wasImagedBadly);
  }

  read(file: FoundEntry): FileData {
    const { chain, entry } = file;
    const { clusterSize } = this.volume.geometry;
    const data = this.gather(entry, chain);
    const damage: Damage[] = [];
    const damageFrom = (start: number, kind: Damage['kind'], reason: string): void =>
      addDamage(damage, { start, end: entry.size, kind, reason });

    const { sectorSize } = this.sectors;
    for (let start = 0; start < data.length; start += sectorSize) {
      const finding = this.sectors.findingAt(this.offsetIn(chain, start));
      if (finding) addDamage(damage, { start, end: start + sectorSize, ...finding });
    }
    const contested = chain.clusters.findIndex((cluster) => this.claims.isContested(cluster, file));
    if (contested >= 0) damageFrom(contested * clusterSize, 'untrusted', CROSS_LINKED);
    if (chain.untrusted) damageFrom(chain.untrusted.from * clusterSize, 'untrusted', chain.untrusted.reason);
    if (data.length < entry.size) {
      const isCutShort = data.length < chain.clusters.length * clusterSize;
      damageFrom(data.length, 'absent', isCutShort ? CUT_SHORT : BROKEN_CHAIN);
    } else if (chain.fit !== Fit.Exact) {
      // Its entry may point at free clusters, while its own are among the orphans.
      const kind = chain.fit === Fit.Unended && this.orphans > 0 ? 'untrusted' : 'suspect';
      damageFrom(0, kind, 'its chain in the FAT does not end where its size says');
    }
    const fills = judgeZeros(data, findFills(data, sectorSize), (fill) => this.surroundingsOf(file, fill));
    return withDamage({ data, damage: fills }, damage);
  }

  /** What each copy of the FAT makes of a file, for callers that have its checksum. */
  *versions({ entry }: FoundEntry): Generator<Buffer> {
    for (const chain of chainsOf(this.volume, entry, () => false)) yield this.gather(entry, chain);
  }

  private gather(entry: DirectoryEntry, { clusters, copy }: Chain): Buffer {
    const { geometry, givenLength, image } = this.volume;
    const first = clusterOffset(geometry, entry.cluster);
    const isOneRun = clusters.every((cluster, at) => cluster === entry.cluster + at);
    if (isOneRun && clusters.length * geometry.clusterSize >= entry.size && entry.size > 0) {
      return Buffer.from(image.subarray(first, Math.min(first + entry.size, givenLength)));
    }
    const pieces: Buffer[] = [];
    let length = 0;
    for (const cluster of clusters) {
      const start = clusterOffset(geometry, cluster);
      const end = start + Math.min(geometry.clusterSize, entry.size - length);
      pieces.push(image.subarray(start, Math.min(end, givenLength)));
      length += pieces.at(-1)!.length;
      if (end > givenLength) break;
    }
    if (pieces.length === 1) return Buffer.from(pieces[0]);
    // The driver follows only whole chains.
    return (length === entry.size ? this.volume.readByCopy(entry, copy) : undefined) ?? Buffer.concat(pieces);
  }

  /** Where a byte of a file lies in the image. */
  private offsetIn({ clusters }: Chain, position: number): number {
    const { geometry } = this.volume;
    const cluster = clusters[Math.floor(position / geometry.clusterSize)];
    return clusterOffset(geometry, cluster) + (position % geometry.clusterSize);
  }

  private surroundingsOf(file: FoundEntry, { start }: Damage): Surroundings {
    const { image, geometry } = this.volume;
    const { sectorSize } = this.sectors;
    const isInOtherFile = (offset: number): boolean => this.claims.isInOtherFile(offset, file.entry);
    return { image, geometry, sectorSize, offset: this.offsetIn(file.chain, start), isInOtherFile };
  }

  /** Also those that are found on the way. */
  private enterFolders(from: number): void {
    for (let at = from; at < this.found.length; at++) if (isFolder(this.found[at].entry)) this.enter(this.found[at]);
  }

  private enter(folder: FoundEntry): void {
    const { clusters, fit } = folder.chain;
    const repeated = clusters.findIndex((cluster) => this.listed.has(cluster));
    const own = repeated < 0 ? clusters : clusters.slice(0, repeated);
    for (const cluster of own) this.listed.add(cluster);
    this.listFolder(this.volume.slotsIn(own), fit === Fit.Exact && repeated < 0, folder);
  }

  private listFolder(slots: number[], isWholeChain: boolean, parent?: FoundEntry): void {
    const { image, codepage } = this.volume;
    const { sectorSize } = this.sectors;
    const starts = slots.filter((slot) => slot % sectorSize === 0);
    const foreign = new Set(starts.filter((start) => isForeignSector(this.volume, this.sectorAt(start))));
    const isIntact = (slot: number): boolean =>
      !this.sectors.isLost(slot) && !this.sectors.isLost(slot + DIRECTORY_ENTRY - 1);
    const isReadable = (slot: number): boolean => isIntact(slot) && !foreign.has(slot - (slot % sectorSize));
    const end = slots.findIndex((slot) => isReadable(slot) && image[slot] === END_OF_DIRECTORY);
    const used = end < 0 ? slots : slots.slice(0, end);
    const readable = used.filter(isReadable);
    this.directories.push({ slots: readable, parent });
    const entries = decodeDirectory(image, readable, codepage);
    const sound = entries.filter((entry) => isEntry(this.volume, entry));
    if (end >= 0) this.tails.push({ slots: slots.slice(end).filter(isReadable), parent });
    for (const slot of end < 0 ? slots : slots.slice(0, end + 1)) {
      if (slot % sectorSize === 0) this.directorySectors.push(slot);
    }

    const where = folderName(parent?.path ?? '');
    if (end < 0 && !isWholeChain) this.gaps.push(`${where} loops, or its chain in the FAT is broken`);
    else if (!used.every(isIntact)) this.gaps.push(`a part of ${where} cannot be read`);
    else if (!used.every(isReadable)) this.gaps.push(`${where} is damaged: other data lies over a part of it`);
    else if (sound.length < entries.length || (parent && end === 0)) this.gaps.push(`${where} is damaged`);

    for (const entry of sound) if (!isLabel(entry) && !isDots(entry)) this.add(entry, parent);
  }

  private listHidden({ slots, parent }: Slots): void {
    const first = this.found.length;
    const entries = entriesBehindEnd(this.volume, slots);
    if (!entries.some((entry) => this.isLive(entry))) return;
    // Nothing can vouch for an empty file but its neighbours.
    const isEmpty = (entry: DirectoryEntry): boolean => !isFolder(entry) && entry.size === 0 && entry.cluster === 0;
    const lostItsLetter = (entry: DirectoryEntry): boolean =>
      this.volume.image[entry.slots.at(-1)!] === END_OF_DIRECTORY;
    for (const entry of entries) {
      if (this.isLive(entry) || (isEmpty(entry) && !lostItsLetter(entry))) this.add(entry, parent);
    }
    this.remarks.push(remark('entries-behind-end', { entries: this.found.length - first, folder: parent?.path ?? '' }));
    this.enterFolders(first);
  }

  /** Whether the FAT has a chain for it, of the right length, that nothing else claims. */
  private isLive(entry: DirectoryEntry): boolean {
    const { clusters, fit } = this.claims.chainOf(entry);
    const isUnclaimed = !clusters.some((cluster) => this.claims.isClaimed(cluster));
    if (fit !== Fit.Exact || clusters.length === 0 || !isUnclaimed) return false;
    const { image, geometry } = this.volume;
    return !isFolder(entry) || isDotEntryOf(image.subarray(clusterOffset(geometry, entry.cluster)), entry.cluster);
  }

  private add(entry: DirectoryEntry, parent?: FoundEntry): void {
    const path = childOf(parent?.path ?? '', hostName(entry.name));
    if (path.length > MAX_PATH_BYTES) {
      if (!this.gaps.includes(TOO_DEEP)) this.gaps.push(TOO_DEEP);
      return;
    }
    const dosPath = joinDos(parent?.dosPath ?? '', entry.shortName);
    this.found.push({ path, dosPath, entry, parent, chain: this.claims.add(entry) });
  }

  private sectorAt(start: number): Buffer {
    return this.volume.image.subarray(start, start + this.sectors.sectorSize);
  }

  /** What is written over a directory's sector can read as its end, or as deleted entries. */
  private mayBeWiped(): boolean {
    if (this.remarks.some(({ code }) => code === 'entries-behind-end')) return true;
    const sectors = this.directorySectors.map((start) => this.sectorAt(start));
    return sectors.some((sector) => isFiller(sector) || holdsOtherData(this.volume, sector));
  }

  private holdsData(cluster: number): boolean {
    const { image, geometry } = this.volume;
    const start = clusterOffset(geometry, cluster);
    return !isFiller(image.subarray(start, start + geometry.clusterSize));
  }

  private findLostDirectory(markedCopies: number[]): string | undefined {
    if (this.orphans === 0 && this.volume.table.copiesAgree()) return undefined;
    const mayBeWiped = this.mayBeWiped();
    const givesNothing = this.found.every(({ entry }) => isFolder(entry) || entry.size === 0);
    if (!mayBeWiped && !givesNothing) return undefined;
    // One copy is enough: the other may have been lost with the directory.
    for (const copy of markedCopies.length > 0 ? markedCopies : [0]) {
      const orphans = this.claims.orphans([copy]);
      const isRootEmpty = orphans.length > 0 && this.found.length === 0;
      // Copy protection and stray marks leave clusters in use too, but with no data or no end to their chain.
      const couldBeOfFile = (cluster: number): boolean =>
        this.holdsData(cluster) && (givesNothing || this.volume.table.chain(cluster, copy) !== undefined);
      if ((mayBeWiped && isRootEmpty) || orphans.some(couldBeOfFile)) {
        return `it ${hasOrphans(orphans.length)}, and a directory sector may have been ${mayBeWiped ? 'wiped' : 'lost'}`;
      }
    }
    return undefined;
  }

  /** Only the FAT still tells of files whose entries are gone. */
  private reportUnaccounted(markedCopies: number[], wasImagedBadly: boolean): void {
    const isAllWiped = markedCopies.length === 0 && this.found.length === 0;
    const wiped = isAllWiped ? 'its FATs and root directory are wiped' : this.findLostDirectory(markedCopies);
    if (wiped) this.gaps.push(wiped);
    else if (this.orphans > 0 && wasImagedBadly) {
      this.gaps.push(`it ${hasOrphans(this.orphans)}, and a directory sector may have been left out`);
    } else if (this.orphans > 0) this.remarks.push(remark('orphan-clusters', { clusters: this.orphans }));
  }
}
