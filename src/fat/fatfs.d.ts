// The part of fatfs that driver.ts uses. The package has no types of its own.
declare module 'fatfs/vol.js' {
  export type Callback<T = never> = (error?: Error | null, value?: T) => void;
  export type Link = number | 'eof';

  export interface Sectors {
    readSectors(sector: number, into: Buffer, done: Callback): void;
    writeSectors(sector: number, data: Buffer, done: Callback): void;
  }

  export interface Chain {
    readFromPosition(position: number, into: Buffer, done: Callback<number>): void;
    writeToPosition(position: number, data: Buffer, done: Callback): void;
  }

  export interface Vol {
    _sectorsPerCluster: number;
    _firstSectorOfCluster: (cluster: number) => number;
    _makeCache(): Sectors;
    fetchFromFAT(cluster: number, done: Callback<Link>): void;
    storeToFAT(cluster: number, next: Link, done: Callback): void;
    allocateInFAT(hint: number, done: Callback<number>): void;
    chainForCluster(cluster: number): Chain;
  }

  const vol: {
    init(device: Sectors & { sectorSize: number; numSectors: number }, options: object, bootSector: Buffer): Vol;
  };
  export default vol;
}
