// What is wrong with each disk, whether or not the parity makes up for it.
import { count, someOf, span } from '../../common/words.js';
import { isFatal } from '../../fat/salvage/contents.js';
import type { DiskCheck, DiskDamage, DiskSource, Examination, LoadedDisk, ReadOptions } from '../layout.js';
import { isFilled } from './block.js';
import { findVolume } from './find-volume.js';
import { decodeHeader } from './header.js';
import type { VolumeRecords } from './identify.js';
import { type FilePart, readPart } from './parts.js';
import type { Volumes } from './set-files.js';
import type { BackupVolume } from './volume.js';

export interface NamedPart {
  /** Missing for the catalog. */
  path?: string;
  part: FilePart;
  /** The catalog had to put its record right. */
  isCorrected?: boolean;
}

/** The first sector of each block that was written. */
function writtenBlocks(volume: BackupVolume, parts: NamedPart[]): number[] {
  const { directoryBlocks, firstDataBlock } = volume.shape;
  const ends = parts.map(({ part }) => part.end ?? part.record.start);
  // An end at the very start of a block uses none of it.
  const last = ends.reduce((most, { block, offset }) => Math.max(most, offset > 0 ? block : block - 1), -1);
  return [
    ...span(0, directoryBlocks - 1).map((index) => volume.directoryStart(index)),
    ...span(firstDataBlock, last).map((number) => volume.dataStart(number)),
  ];
}

function scanBlocks(volume: BackupVolume, starts: number[]): { lacking: number[]; mismatches: number[][] } {
  const lacking: number[] = [];
  const mismatches: number[][] = [];
  for (const start of starts) {
    lacking.push(...span(start, start + volume.sectorsPerBlock - 1).filter((sector) => !volume.sectors(sector)));
    const block = volume.block(start);
    // Only its header says how far a volume in path mode goes on.
    if (!block && volume.shape.isPathMode) break;
    for (const { sectors } of block?.mismatches ?? []) {
      const filled = sectors.filter((sector) => isFilled(block!.sector(sector)));
      mismatches.push((filled.length > 0 ? filled : sectors).map((sector) => start + sector));
    }
  }
  return { lacking, mismatches };
}

function damagedHeaders(volume: BackupVolume, isInPlace: boolean): number[] {
  return volume.headerSectors.filter((sector) => {
    const bytes = volume.sectors(sector);
    // A file that was copied off a floppy starts after some of the copies.
    return bytes ? !decodeHeader(bytes) : isInPlace;
  });
}

function examineDisk(disk: LoadedDisk, records: VolumeRecords, parts: NamedPart[], mended: Set<string>): DiskDamage {
  const { volume, isInPlace } = findVolume(disk)!;
  const { lacking, mismatches } = scanBlocks(volume, writtenBlocks(volume, parts));
  const headers = damagedHeaders(volume, isInPlace);
  const failed: string[] = [];
  for (const { path, part } of parts) {
    if (part.sumBefore === undefined) continue;
    const { damage, isMended } = readPart(volume, part);
    if (damage.some(isFatal)) failed.push(path ?? 'the catalog');
    else if (isMended && path !== undefined) mended.add(path);
  }
  const unreadable = Math.max(disk.unreadable.length, lacking.length);
  const faults = [
    unreadable > 0 && `${count(unreadable, 'sector')} cannot be read`,
    headers.length > 0 && `${count(headers.length, 'copy', 'copies')} of its header cannot be used`,
    mismatches.length > 0 && `the parity shows damage in ${count(mismatches.length, 'group')} of sectors`,
    !records.directory.isWhole && 'a part of its directory is lost',
    failed.length > 0 && `the damage touches ${someOf(failed)}`,
    parts.some(({ isCorrected }) => isCorrected) && 'its directory disagrees with the catalog',
  ].filter((fault) => typeof fault === 'string');
  const badSectors = [...disk.unreadable, ...(isInPlace ? [...lacking, ...headers, ...mismatches.flat()] : [])];
  // In floppy mode the FAT is only for show.
  const replaces: DiskCheck[] = isInPlace ? ['sectors', 'consistency'] : ['sectors'];
  return { number: volume.shape.number, parity: false, faults, badSectors, replaces };
}

export async function examine(
  volumes: Volumes,
  parts: NamedPart[],
  diskSource: DiskSource,
  options: ReadOptions,
): Promise<Examination> {
  const damage: DiskDamage[] = [];
  const mended = new Set<string>();
  for (const [number, records] of volumes) {
    await options.checkpoint();
    const [disk] = await diskSource.read(number);
    const own = parts.filter(({ part }) => part.disk === number);
    damage.push(examineDisk(disk, records, own, mended));
  }
  return { damage, mended: [...mended] };
}
