// All that is needed to decide whether two reads are of one disk, in a fraction of the image's size.
import { hash } from 'node:crypto';
import { span } from '../../common/words.js';
import type { DirectoryEntry } from '../../fat/directory.js';
import { clusterOffset, SECTOR, START_BYTES } from '../../fat/geometry.js';
import type { RawDisk } from '../../layouts/layout.js';
import { isRead, sectorOf, type SectorState, statesOf, wholeSectorsOf } from './sectors.js';

export interface Read {
  states: SectorState[];
  digests: Float64Array;
  /** In bytes. */
  length: number;
  /** Of what follows the last whole sector. */
  tailDigest: number;
  /** The first sector of the data area, or one that surely lies in it. */
  dataStart: number;
  /** Only if the read shows which files the disk has. */
  root?: {
    /** The root's sectors that list something other than system files. */
    ownSectors: number[];
    systemFiles: { first: number; end: number }[];
  };
}

/** Countless disks have these, and in the same sectors. */
const SYSTEM_FILE = /^((IO|MSDOS|KERNEL)\.SYS|(IBMBIO|IBMDOS|COMMAND|BRESTORE)\.COM|(DBL|DRV)SPACE\.BIN)$/;
const DIGEST_BYTES = 6;

/** Not a CRC, which is the same for all sectors that end in their own. */
const digestOf = (bytes: Buffer): number => hash('sha1', bytes, 'buffer').readUIntLE(0, DIGEST_BYTES);
const sectorAt = (offset: number): number => Math.floor(offset / SECTOR);
const isSystemFile = ({ shortName }: DirectoryEntry): boolean => SYSTEM_FILE.test(shortName);

function rootOf({ volume }: RawDisk, states: SectorState[]): Read['root'] {
  if (!volume || states[sectorAt(volume.geometry.rootOffset)] !== 'data') return undefined;
  const placeOf = ({ slots }: DirectoryEntry): number => sectorAt(slots.at(-1)!);
  const entries = volume.list().filter((entry) => states[placeOf(entry)] === 'data');
  if (entries.length === 0) return undefined;
  // They are written to an empty disk, so each lies in one piece.
  const systemFiles = entries.filter(isSystemFile).map(({ cluster, size }) => {
    const first = sectorAt(clusterOffset(volume.geometry, cluster));
    return {
      first,
      end: first + Math.ceil(size / volume.geometry.clusterSize) * (volume.geometry.clusterSize / SECTOR),
    };
  });
  return { ownSectors: [...new Set(entries.filter((entry) => !isSystemFile(entry)).map(placeOf))], systemFiles };
}

export function readOf(disk: RawDisk): Read {
  const { image, volume } = disk;
  const states = span(0, wholeSectorsOf(disk) - 1).map(statesOf(disk));
  return {
    states,
    digests: Float64Array.from(states, (state, number) => (isRead(state) ? digestOf(sectorOf(image, number)) : 0)),
    length: image.length,
    tailDigest: digestOf(sectorOf(image, states.length)),
    dataStart: sectorAt(volume?.geometry.dataOffset ?? START_BYTES),
    root: rootOf(disk, states),
  };
}
