import { BackriteError, ErrorCode } from '../common/errors.js';
import type { Remark } from '../common/findings/notes.js';
import { bootSector, type VolumeIdentity } from './boot-sector.js';
import { DEFAULT_CODEPAGE, type OemText } from './codepage.js';
import {
  Attribute,
  decodeDirectory,
  DELETED,
  describeContents,
  type DirectoryEntry,
  encodeEntry,
  END_OF_DIRECTORY,
  type EntrySpec,
  isDots,
  isFolder,
  isLabel,
  slotsNeeded,
} from './directory.js';
import { Driver } from './driver.js';
import { clusterOffset, DIRECTORY_ENTRY, FIRST_CLUSTER, type Geometry, roundUp } from './geometry.js';
import type { Probe } from './dialects.js';
import { probe, rootSlots } from './probe.js';
import { BAD, END_OF_CHAIN, FREE, Table } from './table.js';

/** A FAT12 volume in memory. Wherever a folder is optional, leaving it out means the root. */
export class Volume {
  readonly table: Table;
  private mounted?: Driver;

  private constructor(
    /** Always at least as long as the geometry says. */
    readonly image: Buffer,
    readonly geometry: Geometry,
    readonly codepage: number,
    /** How many bytes the image had before it was padded. */
    readonly givenLength: number,
    /** What is odd or wrong about the boot sector. */
    readonly remarks: Remark[] = [],
  ) {
    this.table = new Table(image, geometry);
  }

  /** Nothing if the image is not a FAT12 disk. A full-length image is used in place, not copied. */
  static open(image: Buffer, codepage?: number): Volume | undefined {
    const found = probe(image);
    return found && Volume.openAs(image, found, codepage);
  }

  /** For a caller that knows better than the probe. */
  static openAs(image: Buffer, found: Probe, codepage?: number): Volume {
    const { geometry, remarks, codepage: usual = DEFAULT_CODEPAGE } = found;
    const { imageSize } = geometry;
    // Untouched pages of a new buffer cost no memory, however large a boot sector says the disk is.
    const whole = image.length < imageSize ? Buffer.alloc(imageSize) : image;
    if (whole !== image) image.copy(whole);
    return new Volume(whole, geometry, codepage ?? usual, image.length, remarks);
  }

  /** The same disk in another image, which has the full length. */
  withImage(image: Buffer): Volume {
    return new Volume(image, this.geometry, this.codepage, image.length, this.remarks);
  }

  /** An empty disk. Without `labelled`, the label is in the boot sector only. */
  static format(
    geometry: Geometry,
    volumeIdentity: VolumeIdentity,
    { labelled = true, codepage = DEFAULT_CODEPAGE } = {},
  ): Volume {
    const image = Buffer.alloc(geometry.imageSize);
    bootSector(geometry, volumeIdentity).copy(image);
    const volume = new Volume(image, geometry, codepage, image.length);
    volume.markTables();
    if (labelled) volume.addLabel(volumeIdentity.label, volumeIdentity.stamp);
    return volume;
  }

  get labelEntry(): DirectoryEntry | undefined {
    return this.allEntries().find(isLabel);
  }

  get label(): string | undefined {
    return this.labelEntry?.name;
  }

  get freeBytes(): number {
    return this.table.countFree() * this.geometry.clusterSize;
  }

  /** The lengths of the runs of unused root entries. An entry with a long name needs its slots in one run. */
  freeRootRuns(): number[] {
    return this.freeRuns().map((run) => run.length);
  }

  /** How many more slots a folder would need to take entries of so many slots each, in this order. */
  slotsLacking(sizes: number[], folder?: DirectoryEntry): number {
    const runs = this.freeRuns(folder);
    const reachesEnd = runs.at(-1)?.at(-1) === this.slotsOf(folder).at(-1);
    const freeRuns = runs.map((run) => run.length);
    let roomAtEnd = reachesEnd ? freeRuns.pop()! : 0;
    for (const size of sizes) {
      const at = freeRuns.findIndex((length) => length >= size);
      if (at >= 0) freeRuns[at] -= size;
      else roomAtEnd -= size;
    }
    return Math.max(0, -roomAtEnd);
  }

  /** Files and folders, without the label and the dot entries. Throws if the folder's chain is damaged. */
  list(folder?: DirectoryEntry): DirectoryEntry[] {
    return this.allEntries(folder).filter((entry) => !isLabel(entry) && !isDots(entry));
  }

  find(shortName: OemText, folder?: DirectoryEntry): DirectoryEntry | undefined {
    return this.list(folder).find((entry) => entry.shortName === shortName);
  }

  /** The clusters that hold an entry by one copy of the FAT; nothing if they are too few, loop or leave the disk. */
  clustersOf(entry: DirectoryEntry, copy: number = 0): number[] | undefined {
    if (isFolder(entry)) return this.table.chain(entry.cluster, copy);
    const needed = Math.ceil(entry.size / this.geometry.clusterSize);
    const clusters = needed === 0 ? [] : this.table.chain(entry.cluster, copy);
    return clusters && clusters.length >= needed ? clusters.slice(0, needed) : undefined;
  }

  /** Where the entries lie that a folder has room for in these clusters. */
  slotsIn(clusters: number[]): number[] {
    const slots: number[] = [];
    for (const cluster of clusters) {
      const start = clusterOffset(this.geometry, cluster);
      for (let at = 0; at < this.geometry.clusterSize; at += DIRECTORY_ENTRY) slots.push(start + at);
    }
    return slots;
  }

  /** A file's contents, by the first copy of the FAT that has its chain. Throws `Damaged` if they are not all there. */
  read(entry: DirectoryEntry): Buffer {
    const { clusters, copy } = this.soundChain(entry);
    const { clusterSize } = this.geometry;
    const isCutOff = (cluster: number, at: number): boolean =>
      clusterOffset(this.geometry, cluster) + Math.min(clusterSize, entry.size - at * clusterSize) > this.givenLength;
    if (clusters.some(isCutOff)) throw damaged(entry, 'lies past the end of the image, which is cut short');
    return entry.size === 0 ? Buffer.alloc(0) : this.driver.read(entry.cluster, entry.size, copy);
  }

  /** What one copy of the FAT makes of a file, unchecked: for callers that have checksums of their own. */
  readByCopy(entry: DirectoryEntry, copy: number): Buffer | undefined {
    return this.clustersOf(entry, copy)?.length ? this.driver.read(entry.cluster, entry.size, copy) : undefined;
  }

  /** Throws `DiskFull` if the data or the entry has no room. */
  addFile(spec: EntrySpec, data: Buffer, folder?: DirectoryEntry): DirectoryEntry {
    const slots = this.claimSlots(spec, folder);
    return this.putEntry(spec, slots, data.length === 0 ? 0 : this.store(data), data.length);
  }

  /** Gives a file other contents, and the attributes and stamp of `entry`. Its names and its place in its folder stay. */
  rewrite(entry: DirectoryEntry, data: Buffer): DirectoryEntry {
    this.freeClusters(entry);
    const changed = { ...entry, cluster: data.length === 0 ? 0 : this.store(data), size: data.length };
    describeContents(this.image.subarray(entry.slots.at(-1)), changed);
    return changed;
  }

  /** Puts the first free cluster, as zeros, in front of a file that is not empty. */
  prependCluster(entry: DirectoryEntry): void {
    const { clusterSize } = this.geometry;
    const cluster = this.store(Buffer.alloc(clusterSize));
    this.table.set(cluster, entry.cluster);
    Object.assign(entry, this.putEntry(entry, entry.slots, cluster, entry.size + clusterSize));
  }

  /** Replaces the contents of a file in place. `data` fills its clusters exactly. */
  overwrite(entry: DirectoryEntry, data: Buffer): void {
    const { clusterSize } = this.geometry;
    const { clusters } = this.soundChain(entry);
    if (data.length !== clusters.length * clusterSize) throw new RangeError(`${entry.name} has another length`);
    clusters.forEach((cluster, at) => {
      data.copy(this.image, clusterOffset(this.geometry, cluster), at * clusterSize, (at + 1) * clusterSize);
    });
  }

  addFolder(spec: EntrySpec, parent?: DirectoryEntry): DirectoryEntry {
    const slots = this.claimSlots(spec, parent);
    const cluster = this.store(Buffer.alloc(this.geometry.clusterSize));
    const dots = (shortName: string, target: number): Buffer[] =>
      encodeEntry({ shortName, attributes: Attribute.Folder, stamp: spec.stamp }, target, 0);
    this.writeClusters(cluster, 0, Buffer.concat([...dots('.', cluster), ...dots('..', parent?.cluster ?? 0)]));
    return this.putEntry({ ...spec, attributes: spec.attributes | Attribute.Folder }, slots, cluster, 0);
  }

  addLabel(label: string, stamp: number, attributes: number = 0): void {
    this.addFile({ shortName: label, attributes: attributes | Attribute.Label, stamp }, Buffer.alloc(0));
  }

  /** Deletes a file, or a folder that the caller has emptied. */
  remove(entry: DirectoryEntry): void {
    this.freeClusters(entry);
    for (const slot of entry.slots) this.image[slot] = DELETED;
  }

  /** Deletes every file, whatever state the disk is in. The boot sector, the label and marks on bad clusters stay. */
  erase(): void {
    const label = this.labelEntry;
    for (let cluster = FIRST_CLUSTER; cluster < this.table.end; cluster++) {
      this.table.set(cluster, this.table.get(cluster) === BAD ? BAD : FREE);
    }
    this.markTables();
    this.image.fill(0, this.geometry.rootOffset, this.geometry.dataOffset);
    if (label) this.addLabel(label.shortName, label.stamp);
  }

  private get driver(): Driver {
    return (this.mounted ??= new Driver(this.image, this.geometry, this.table));
  }

  private freeClusters(entry: DirectoryEntry): void {
    for (const cluster of this.table.chain(entry.cluster) ?? []) this.table.set(cluster, FREE);
  }

  private markTables(): void {
    this.table.set(0, 0xf00 | this.geometry.media);
    this.table.set(1, END_OF_CHAIN);
  }

  private soundChain(entry: DirectoryEntry): { clusters: number[]; copy: number } {
    for (let copy = 0; copy < this.table.copies.length; copy++) {
      const clusters = this.clustersOf(entry, copy);
      if (clusters) return { clusters, copy };
    }
    throw damaged(entry, 'has a broken or looping chain in the FAT');
  }

  private slotsOf(folder?: DirectoryEntry): number[] {
    return folder ? this.slotsIn(this.soundChain(folder).clusters) : rootSlots(this.geometry);
  }

  private allEntries(folder?: DirectoryEntry): DirectoryEntry[] {
    return decodeDirectory(this.image, this.slotsOf(folder), this.codepage);
  }

  private hasFreeSlot(cluster: number): boolean {
    const start = clusterOffset(this.geometry, cluster);
    for (let slot = start; slot < start + this.geometry.clusterSize; slot += DIRECTORY_ENTRY) {
      if (this.image[slot] === END_OF_DIRECTORY || this.image[slot] === DELETED) return true;
    }
    return false;
  }

  /** Leaves out the full clusters at the start, which keeps a large folder quick to fill. */
  private slotsWithRoom(folder: DirectoryEntry): number[] {
    const { clusters } = this.soundChain(folder);
    const first = clusters.findIndex((cluster) => this.hasFreeSlot(cluster));
    return first < 0 ? [] : this.slotsIn(clusters.slice(first));
  }

  private freeRuns(folder?: DirectoryEntry): number[][] {
    const runs: number[][] = [[]];
    let ended = false;
    for (const slot of folder ? this.slotsWithRoom(folder) : rootSlots(this.geometry)) {
      ended ||= this.image[slot] === END_OF_DIRECTORY;
      if (ended || this.image[slot] === DELETED) runs.at(-1)!.push(slot);
      else if (runs.at(-1)!.length > 0) runs.push([]);
    }
    return runs.filter((run) => run.length > 0);
  }

  private claimSlots(spec: EntrySpec, folder?: DirectoryEntry): number[] {
    const needed = slotsNeeded(spec.longName);
    for (;;) {
      const run = this.freeRuns(folder).find((slots) => slots.length >= needed);
      if (run) {
        // What follows the old end of the directory may be leftovers, and must not come to life.
        const passesEnd = run.slice(0, needed).some((slot) => this.image[slot] === END_OF_DIRECTORY);
        if (passesEnd && needed < run.length) this.image[run[needed]] = END_OF_DIRECTORY;
        return run.slice(0, needed);
      }
      if (!folder) throw new BackriteError(ErrorCode.DiskFull, 'The root directory of the disk is full.');
      const { clusterSize } = this.geometry;
      this.requireRoom(clusterSize);
      this.writeClusters(folder.cluster, this.clustersOf(folder)!.length * clusterSize, Buffer.alloc(clusterSize));
    }
  }

  private putEntry(spec: EntrySpec, slots: number[], cluster: number, size: number): DirectoryEntry {
    encodeEntry(spec, cluster, size).forEach((bytes, at) => bytes.copy(this.image, slots[at]));
    return decodeDirectory(this.image, slots, this.codepage)[0];
  }

  private requireRoom(bytes: number): void {
    const clusters = Math.ceil(bytes / this.geometry.clusterSize);
    if (!this.table.hasFree(clusters)) throw new BackriteError(ErrorCode.DiskFull, 'The disk is full.');
  }

  private store(data: Buffer): number {
    this.requireRoom(data.length);
    // mtools rejects a disk on which a chain jumps to the very last cluster, so such a chain starts there instead.
    const last = this.table.end - 1;
    const wouldJump = this.table.get(last - 1) !== FREE && data.length > this.freeBytes - this.geometry.clusterSize;
    const cluster = this.driver.allocate(wouldJump ? last : FIRST_CLUSTER);
    this.writeClusters(cluster, 0, data);
    return cluster;
  }

  /** Pads with zeros, so that nothing of a deleted file stays in the last cluster. */
  private writeClusters(firstCluster: number, position: number, data: Buffer): void {
    const length = roundUp(data.length, this.geometry.clusterSize);
    this.driver.write(firstCluster, position, length === data.length ? data : Buffer.concat([data], length));
  }
}

function damaged(entry: DirectoryEntry, how: string): BackriteError {
  return new BackriteError(ErrorCode.Damaged, `${entry.name} ${how}`);
}
