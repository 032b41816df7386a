// Checks each disk against what it should be. That needs no key.
import { imagingFaultOf } from '../../fat/salvage/imaging.js';
import { worded } from '../../common/findings/notes.js';
import { MAX_DISKS } from '../../common/limits.js';
import type { DiskNumber } from '../../common/disk-number.js';
import { span } from '../../common/words.js';
import { OEM_NAME_AT, OEM_NAME_END } from '../../fat/boot-sector.js';
import { findInconsistency } from '../../fat/check.js';
import { ACCESS_DATE_AT } from '../../fat/directory.js';
import { type Geometry, SECTOR, standardGeometry } from '../../fat/geometry.js';
import type { Volume } from '../../fat/volume.js';
import type { DiskHealth, Health, LoadedDisk } from '../layout.js';
import type { Header } from './disks/header.js';
import { ownEntries, versionsOf } from './disks/identify.js';
import { encodeIndex } from './disks/index-file.js';
import { indexName } from './disks/names.js';
import { bodiesByTable, type DiskContent, readDisk } from './disks/reader.js';
import { liesAsWritten, sectorsOfExtents } from './disks/sectors.js';
import type { SetReader } from './reader.js';
import { rebuildDisk } from './rebuild.js';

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
  const { volume, looseFiles } = read;
  const { header } = own;
  const faults: string[] = [];
  const inconsistency = volume && findInconsistency(volume);
  if (!volume && !looseFiles) faults.push('no file system can be found');
  for (const found of volume?.remarks ?? []) faults.push(worded(found, null));
  if (inconsistency) faults.push(inconsistency);
  if (!header) return [...faults, 'the index is destroyed'];
  const [index] = versionsOf(read, indexName(header));
  const isIndexWrong = !index || (best.sound && !index.equals(encodeIndex(header, keyBlock, best.body)));
  if (isIndexWrong) faults.push('the index is damaged');
  if (!own.sound) faults.push('the data is damaged');
  else if (!bodiesByTable(read, header)[0]?.equals(own.body)) faults.push('the directory does not lead to the data');
  return faults;
}

function examineRead(read: LoadedDisk, own: DiskContent, best: DiskContent, keyBlock: Buffer): Partial<DiskHealth> {
  const { header } = best;
  const { volume } = read;
  const geometry = volume?.geometry ?? standardGeometry(header?.diskKib ?? 0);
  const faults = structuralFaults(read, own, best, keyBlock);
  if (!header?.formatted || read.looseFiles || (own.header && !liesAsWritten(read, own.header))) {
    return { geometry, faults, badSectors: sectorsOfChunks(own) };
  }
  // Files that somebody added to a sound disk are no damage.
  if (faults.length === 0 && volume && volume.list().length > ownEntries(volume).length) return { geometry };

  const { volume: expected, placed } = rebuildDisk(header, best.body, keyBlock);
  const isProvable = (sector: number): boolean =>
    best.sound || regionOf(sector, expected.geometry, placed) !== 'the index';
  const differing = differingSectors(read, expected, placed).filter(isProvable);
  const badSectors = [...new Set([...differing, ...(best.sound ? [] : sectorsOfChunks(own))])].sort((a, b) => a - b);
  const regions = new Set(badSectors.map((sector) => regionOf(sector, expected.geometry, placed)));
  const located = [...regions].map((region) => `${region} is damaged`);
  return { geometry: expected.geometry, badSectors, faults: located.length > 0 ? located : faults };
}

export async function examineSet(reader: SetReader): Promise<Health> {
  const { store } = reader;
  const disks: DiskHealth[] = [];
  let repairable = true;
  const keyBlock = store.set?.encrypted ? await reader.findKeyBlock() : Buffer.alloc(0);
  const examine = async (place: DiskNumber): Promise<void> => {
    const reads = await store.reads(place);
    const own = readDisk(reads.slice(0, 1));
    const best = own?.sound || place.parity ? own : await store.get(place.number);
    const found = own && examineRead(reads[0], own, best ?? own, keyBlock ?? Buffer.alloc(0));
    const health: DiskHealth = { ...place, missing: !own, faults: [], badSectors: [], ...found };
    const imagingDamage = reads[0] && imagingFaultOf(reads[0]);
    if (imagingDamage) health.faults.unshift(imagingDamage);
    disks.push(health);
    if (!place.parity && !best?.sound) repairable = false;
  };

  for (let number = 1; number <= (store.closing?.dataDisks ?? MAX_DISKS); number++) {
    await examine({ number, parity: false });
    const mayBePastEnd = !store.closing && store.identities.every((disk) => disk.number <= number);
    if (disks.at(-1)!.missing && mayBePastEnd) break;
  }
  // A disk that has lost its header may well be the last, so none is called missing after it.
  if (!store.closing && !store.headers.some((header) => header.number === disks.length - 1)) disks.pop();
  for (const number of span(1, store.set?.parityDisks ?? 0)) await examine({ number, parity: true });
  return { disks, repairable: repairable && keyBlock !== undefined && store.closing !== undefined };
}
