// Checks each disk against what it should be. That needs no key.
import type { DiskNumber } from '../../common/disk-number.js';
import { BackriteError, ErrorCode } from '../../common/errors.js';
import { worded } from '../../common/findings/notes.js';
import { MAX_DISKS } from '../../common/limits.js';
import { span } from '../../common/words.js';
import { OEM_NAME_AT, OEM_NAME_END, USUAL_OEM_NAME } from '../../fat/boot-sector.js';
import { findInconsistency } from '../../fat/check.js';
import { ACCESS_DATE_AT } from '../../fat/directory.js';
import { clusterAt, type Geometry, SECTOR, STANDARD_GEOMETRIES, standardGeometry } from '../../fat/geometry.js';
import { BAD } from '../../fat/table.js';
import { Volume } from '../../fat/volume.js';
import type { DiskCheck, DiskDamage, Examination, LoadedDisk } from '../layout.js';
import { parityHeader } from './disks/cutter.js';
import { type Header, portableHeader } from './disks/header.js';
import { ownEntries, versionsOf } from './disks/identify.js';
import { encodeIndex, fileLengths, splitBody } from './disks/index-file.js';
import { indexName, volumeIdentityOf } from './disks/names.js';
import { placeOn, roomForPiece } from './disks/placement.js';
import { liesAsWritten, sectorsOfExtents } from './disks/sectors.js';
import { bodiesByTable, type DiskContent, readDisk } from './disks/reader.js';
import { ParityEncoder } from './parity/encoder.js';
import type { SetReader } from './reader.js';

// Makes disks anew from their headers and bodies.

/** An empty disk of at least `kib`, with room for files of these lengths: the piece first. */
function blankFor(set: Header, place: DiskNumber, kib: number, [piece, ...extras]: number[]): Volume {
  // Sets made before the flag have the usual name on disks of every size.
  const oemName = set.hasDos3Name ? undefined : USUAL_OEM_NAME;
  for (const geometry of STANDARD_GEOMETRIES) {
    if (geometry.kib < kib) continue;
    const volume = Volume.format(geometry, { ...volumeIdentityOf(set, place), oemName });
    if (roomForPiece(volume, set, extras) >= piece) return volume;
  }
  throw new BackriteError(ErrorCode.Unsupported, 'A disk of this set fits no standard size. Restore the set instead.');
}

function rebuildDisk(header: Header, body: Buffer, keyBlock: Buffer): { volume: Volume; placed: Header } {
  const volume = blankFor(header, header, header.diskKib, fileLengths(header));
  return { volume, placed: placeOn(volume, header, keyBlock, splitBody(body, header)) };
}

export async function* rebuildSet(reader: SetReader): AsyncGenerator<DiskNumber & { image: Buffer }> {
  const { store } = reader;
  const set = store.closing!;
  const keyBlock = set.encrypted ? (await reader.findKeyBlock())! : Buffer.alloc(0);
  const encoder = new ParityEncoder(set.shardChunks, set.parityDisks);
  let last = set;
  for (const number of span(1, set.dataDisks)) {
    const { header, body } = (await store.get(number))!;
    last = header!;
    encoder.add(number, portableHeader(last), body);
    yield { number, parity: false, image: rebuildDisk(last, body, keyBlock).volume.image };
  }
  for (const number of span(1, set.parityDisks)) {
    const piece = encoder.piece(number);
    const volume = blankFor(last, { number, parity: true }, 0, [piece.length]);
    const header = parityHeader(last, number, piece, { volume, fresh: true });
    header.hasDos3Name &&= last.hasDos3Name;
    placeOn(volume, header, keyBlock, [piece]);
    yield { number, parity: true, image: volume.image };
  }
}

/** The sectors in use that are unreadable, or differ from the disk as it was written. */
function differingSectors({ image, unreadable }: LoadedDisk, expected: Volume, header: Header): number[] {
  const actual = Buffer.concat([image], expected.image.length);
  // Windows changes these just by looking at a disk.
  const oemName = actual.subarray(OEM_NAME_AT, OEM_NAME_END);
  if (oemName.toString('latin1').endsWith('IHC')) expected.image.copy(oemName, 0, OEM_NAME_AT, OEM_NAME_END);
  for (const { slots } of expected.list()) actual.writeUInt16LE(0, slots[0] + ACCESS_DATE_AT);
  const sectorOf = (bytes: Buffer, at: number): Buffer => bytes.subarray(at * SECTOR, (at + 1) * SECTOR);
  const unread = new Set(unreadable);
  const inUse = span(0, header.headerSector + expected.geometry.sectorsPerCluster - 1);
  return inUse.filter((at) => unread.has(at) || !sectorOf(expected.image, at).equals(sectorOf(actual, at)));
}

function regionOf(sector: number, geometry: Geometry, header: Header): string {
  const offset = sector * SECTOR;
  if (offset < geometry.fatOffsets[0]) return 'the boot sector';
  if (offset < geometry.rootOffset) return offset < geometry.fatOffsets[1] ? 'the first FAT' : 'the second FAT';
  if (offset < geometry.dataOffset) return 'the root directory';
  return sector <= header.copySector || sector >= header.headerSector ? 'the index' : 'the data';
}

function sectorsOfChunks({ header, badChunks }: DiskContent): number[] {
  if (!header) return [];
  const bodySectors = sectorsOfExtents(header);
  const perChunk = header.chunkSize / SECTOR;
  return badChunks.flatMap((chunk) => bodySectors.slice(chunk * perChunk, (chunk + 1) * perChunk));
}

/** For a disk that cannot be compared with a rebuilt one. `best` is its content as parity or other reads have it. */
function structuralFaults(read: LoadedDisk, own: DiskContent, best: DiskContent, keyBlock: Buffer): string[] {
  const { header } = own;
  if (!header) return ['the index is destroyed'];
  const faults: string[] = [];
  const [index] = versionsOf(read, indexName(header));
  const isIndexWrong = !index || (best.sound && !index.equals(encodeIndex(header, keyBlock, best.body)));
  if (isIndexWrong) faults.push('the index is damaged');
  if (!own.sound) faults.push('the data is damaged');
  else if (!bodiesByTable(read, header)[0]?.equals(own.body)) faults.push('the directory does not lead to the data');
  return faults;
}

function examineRead(
  read: LoadedDisk,
  own: DiskContent,
  best: DiskContent,
  keyBlock: Buffer,
): Omit<DiskDamage, keyof DiskNumber> {
  const { header } = best;
  const { volume, looseFiles } = read;
  const geometry = volume?.geometry ?? standardGeometry(header?.diskKib ?? 0);
  const bootFaults =
    volume?.remarks.map((found) => worded(found, null)) ?? (looseFiles ? [] : ['no file system can be found']);
  const faults = [...bootFaults, ...structuralFaults(read, own, best, keyBlock)];
  // A set may have been written around the sectors that the FAT marks as bad.
  const isMarked = (sector: number): boolean => volume?.table.get(clusterAt(volume.geometry, sector * SECTOR)) === BAD;
  const replaces: DiskCheck[] = read.unreadable.every(isMarked) ? ['boot', 'sectors'] : ['boot'];
  const unlocated = { geometry, faults, replaces };
  if (!header?.formatted || looseFiles || (own.header && !liesAsWritten(read, own.header))) {
    return { ...unlocated, badSectors: sectorsOfChunks(own) };
  }
  // Files that somebody added to a sound disk are no damage.
  const isSound = faults.length === 0 && volume && !findInconsistency(volume);
  if (isSound && volume.list().length > ownEntries(volume).length) return unlocated;

  const { volume: expected, placed } = rebuildDisk(header, best.body, keyBlock);
  const isProvable = (sector: number): boolean =>
    best.sound || regionOf(sector, expected.geometry, placed) !== 'the index';
  const differing = differingSectors(read, expected, placed).filter(isProvable);
  const badSectors = [...new Set([...differing, ...(best.sound ? [] : sectorsOfChunks(own))])].sort((a, b) => a - b);
  const regions = new Set(badSectors.map((sector) => regionOf(sector, expected.geometry, placed)));
  const located = [...regions].map((region) => `${region} is damaged`);
  if (located.length === 0) return unlocated;
  return { geometry: expected.geometry, badSectors, faults: located, replaces: ['boot', 'consistency', 'sectors'] };
}

export async function examineSet(reader: SetReader): Promise<Examination> {
  const { store } = reader;
  const damage: DiskDamage[] = [];
  let repairable = true;
  const keyBlock = store.set?.encrypted ? await reader.findKeyBlock() : Buffer.alloc(0);
  const examine = async (place: DiskNumber): Promise<void> => {
    const reads = await store.reads(place);
    const own = readDisk(reads.slice(0, 1));
    const best = own?.sound || place.parity ? own : await store.get(place.number);
    if (own) damage.push({ ...place, ...examineRead(reads[0], own, best ?? own, keyBlock ?? Buffer.alloc(0)) });
    else if (reads.length > 0) damage.push({ ...place, faults: ['the data is damaged'] });
    if (!place.parity && !best?.sound) repairable = false;
  };

  for (let number = 1; number <= (store.closing?.dataDisks ?? MAX_DISKS); number++) {
    await examine({ number, parity: false });
    if (!store.closing && store.identities.every((disk) => disk.parity || disk.number < number)) break;
  }
  for (const number of span(1, store.set?.parityDisks ?? 0)) await examine({ number, parity: true });
  return { damage, repairable: repairable && keyBlock !== undefined && store.closing !== undefined };
}
