// Every override of fatfs is in this file; test/fat/driver.test.ts shows the bug behind each.
// Its volume and cluster chains move file data. Its directory code is not used: that has no code pages, labels
// or delete, writes long names for 8.3 names, gives an empty file a cluster, and leaves a timer on close.
import type { Callback, Chain, default as FatfsVolume, Sectors, Vol } from 'fatfs/vol.js';
import { shippedPackage } from '../common/shipped-file.js';
import { bootSector } from './boot-sector.js';
import { clusterOffset, type Geometry } from './geometry.js';
import { END_OF_CHAIN, FREE, isEndOfChain, type Table } from './table.js';

/** fatfs recurses for every cluster. After so many answers in a row, the stack is given a chance to unwind. */
const ANSWERS_IN_A_ROW = 100;

/**
 * fatfs on an image in memory, made synchronous. The caller checks chains and free space first.
 * Every write goes through fatfs. A read of one run of clusters is a plain copy, which spares most restores loading it.
 */
export class Driver {
  private mounted?: Vol;
  private readonly waiting: (() => void)[] = [];
  private answers = 0;
  private tableCopy = 0;

  constructor(
    private readonly image: Buffer,
    private readonly geometry: Geometry,
    private readonly table: Table,
  ) {}

  read(firstCluster: number, size: number, tableCopy: number): Buffer {
    const data = Buffer.allocUnsafe(size);
    if (size > 0 && this.isOneRun(firstCluster, size, tableCopy)) {
      this.image.copy(data, 0, clusterOffset(this.geometry, firstCluster));
      return data;
    }
    this.tableCopy = tableCopy;
    this.run((done) => this.chainAt(firstCluster).readFromPosition(0, data, done));
    return data;
  }

  /** Starts a chain of one cluster. */
  allocate(hint: number): number {
    const cluster = this.table.firstFree(hint) ?? this.table.firstFree();
    if (cluster === undefined) throw new Error('no cluster is free');
    this.table.set(cluster, END_OF_CHAIN);
    return cluster;
  }

  /** Writes into a chain, which grows as needed. */
  write(firstCluster: number, position: number, data: Buffer): void {
    this.tableCopy = 0;
    const clusters = Math.ceil(data.length / this.geometry.clusterSize);
    const isOneRun = position === 0 && clusters > 0 && this.growInOneRun(firstCluster, clusters);
    this.run((done) => this.chainAt(firstCluster, isOneRun ? clusters : 1).writeToPosition(position, data, done));
  }

  /** fatfs makes several calls for each cluster, so it is shown a run of them as one. */
  private chainAt(firstCluster: number, clustersAsOne: number = 1): Chain {
    const { clusterSize, sectorSize } = this.geometry;
    this.volume._sectorsPerCluster = (clustersAsOne * clusterSize) / sectorSize;
    return this.volume.chainForCluster(firstCluster);
  }

  /** Extends a chain of one cluster, if the clusters straight after it are free. */
  private growInOneRun(first: number, clusters: number): boolean {
    const { table } = this;
    const last = first + clusters - 1;
    if (!isEndOfChain(table.get(first)) || last >= table.end) return false;
    for (let cluster = first + 1; cluster <= last; cluster++) if (table.get(cluster) !== FREE) return false;
    for (let cluster = first; cluster < last; cluster++) table.set(cluster, cluster + 1);
    table.set(last, END_OF_CHAIN);
    return true;
  }

  private isOneRun(first: number, size: number, tableCopy: number): boolean {
    const last = first + Math.ceil(size / this.geometry.clusterSize) - 1;
    for (let cluster = first; cluster < last; cluster++) {
      if (this.table.get(cluster, tableCopy) !== cluster + 1) return false;
    }
    return true;
  }

  private get volume(): Vol {
    this.mounted ??= this.mount();
    return this.mounted;
  }

  private mount(): Vol {
    const { image, geometry, table } = this;
    const { sectorSize } = geometry;
    const device: Sectors = {
      readSectors: (sector, into, done) => {
        image.copy(into, 0, sector * sectorSize);
        this.answer(done);
      },
      writeSectors: (sector, data, done) => {
        data.copy(image, sector * sectorSize);
        this.answer(done);
      },
    };
    // fatfs demands 55AA and a parameter block, so it is shown a boot sector made from the geometry.
    const shownBootSector = bootSector(geometry, { label: '', serial: 0, banner: '' });
    const fatfsVolume = shippedPackage('fatfs/vol.js') as typeof FatfsVolume;
    const volume = fatfsVolume.init({ ...device, sectorSize, numSectors: geometry.totalSectors }, {}, shownBootSector);

    volume._firstSectorOfCluster = (cluster) => clusterOffset(geometry, cluster) / sectorSize;
    // Its cache only copies what is already in memory.
    volume._makeCache = () => device;
    // Its own table code misreads the end mark FF8, never writes the second FAT, and misses the last two clusters.
    volume.fetchFromFAT = (cluster, done) => {
      const next = table.get(cluster, this.tableCopy);
      this.answer(done, isEndOfChain(next) ? 'eof' : next);
    };
    volume.storeToFAT = (cluster, next, done) => {
      table.set(cluster, next === 'eof' ? END_OF_CHAIN : next);
      this.answer(done);
    };
    volume.allocateInFAT = (hint, done) => this.answer(done, this.allocate(hint));
    return volume;
  }

  private answer<T>(done: Callback<T>, value?: T): void {
    if (++this.answers % ANSWERS_IN_A_ROW === 0) this.waiting.push(() => done(null, value));
    else done(null, value);
  }

  private run(start: (done: (error?: Error | null) => void) => void): void {
    let outcome: { error?: Error | null } | undefined;
    start((error) => (outcome = { error }));
    for (let next = this.waiting.shift(); next; next = this.waiting.shift()) next();
    if (!outcome) throw new Error('the FAT driver read past the end of a chain');
    if (outcome.error) throw outcome.error;
  }
}
