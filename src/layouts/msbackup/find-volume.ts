// Finds the volume on a disk or in a file, whatever has become of the FAT around it.
import { BackriteError, ErrorCode } from '../../common/errors.js';
import { option } from '../../common/option-names.js';
import { span } from '../../common/words.js';
import { findInconsistency } from '../../fat/check.js';
import { type Geometry, SECTOR, standardGeometry } from '../../fat/geometry.js';
import { Fit } from '../../fat/salvage/chains.js';
import type { FileData } from '../../fat/salvage/contents.js';
import type { RawDisk } from '../layout.js';
import { OpenDisk } from '../shared/open-disk.js';
import { HEADS, isFilled, payloadOf } from './block.js';
import { decodeHeader, hasSignature, type Header, type Shape } from './header.js';
import { CATALOG_NAME, decodeRecord, decodeRecords, type DirectoryRecord, RECORD } from './records.js';
import { BackupVolume, PATH_HEADER_COPIES, sectorReader, type Sectors } from './volume.js';

export interface FoundVolume {
  volume: BackupVolume;
  /** The volume's sectors are those of the disk. */
  isInPlace: boolean;
  /** The other files of the disk. */
  otherFiles: string[];
}

export const VOLUME_NAME = /\.\d{3}$/;
const USUAL_NAME = /^[A-Z]{2}\d{5}[A-Z]\.\d{3}$/i;
/** A file copied off a 360K disk has two sectors before its four headers. */
const HEADER_SECTORS_IN_A_FILE = 6;
/** Two tracks of the largest floppy. */
const HEADER_SECTORS_ON_A_DISK = 72;

// All four copies of the header lie on one track. Where that is lost, the directory tells most of what they did.

const PARITY_SECTORS: Partial<Record<number, number>> = { 9: 2, 15: 4, 18: 4 };

/** Up to the end record; nothing if one before that is damaged. */
function recordsIn(volume: BackupVolume, index: number): DirectoryRecord[] | undefined {
  const records = decodeRecords(volume.block(volume.directoryStart(index))?.bytes ?? Buffer.alloc(0));
  const end = records.findIndex((record) => !record || record.type === 'end');
  return records[end] && (records.slice(0, end + 1) as DirectoryRecord[]);
}

function startOf(records: DirectoryRecord[]): string {
  return JSON.stringify(records.find((record) => record.type !== 'folder')?.start);
}

function inferShape(sectors: Sectors, { sectorsPerTrack, imageSize }: Geometry): Shape | undefined {
  const shape: Shape = {
    number: 1,
    last: false,
    isPathMode: false,
    sectorsPerTrack,
    cylinders: imageSize / SECTOR / HEADS / sectorsPerTrack,
    paritySectors: PARITY_SECTORS[sectorsPerTrack] ?? 0,
    directoryBlocks: 1,
    firstDataBlock: 0,
  };
  if (shape.paritySectors === 0 || !Number.isInteger(shape.cylinders)) return undefined;
  const volume = new BackupVolume(sectors, shape);
  let records = recordsIn(volume, 0);
  const first = records?.find((record) => record.type === 'file');
  if (!records || !first || first.volume === 0 || records[0].type !== 'folder' || records[0].depth > 0)
    return undefined;
  if (volume.block(volume.directoryStart(0))!.mismatches.length * 2 >= shape.paritySectors) shape.paritySectors = 0;

  // After the directory may lie that of an older backup, which does not go on where this one ends.
  const mostRecords = payloadOf(shape) / RECORD - 1;
  while (records.length >= mostRecords && shape.directoryBlocks < shape.cylinders - 1) {
    const next = recordsIn(volume, shape.directoryBlocks);
    if (!next || startOf(next) !== startOf(records.slice(-1))) break;
    records = next;
    shape.directoryBlocks++;
  }
  const last = CATALOG_NAME.test(records.findLast((record) => record.type === 'file')?.name ?? '');
  return { ...shape, number: first.volume, firstDataBlock: first.start.block, last };
}

/** The last sound copy, as the first can be a leftover from an older backup. */
function lastHeader(sectors: Sectors, count: number): { header: Header; sector: number } | undefined {
  for (const sector of span(0, count - 1).reverse()) {
    const bytes = sectors(sector);
    const header = bytes && decodeHeader(bytes);
    if (header) return { header, sector };
  }
  return undefined;
}

const sectorCountOf = (header: Header): number => header.cylinders * header.sectorsPerTrack * HEADS;

function startsWithRoot(volume: BackupVolume): boolean {
  const bytes = volume.sectors(volume.directoryStart(0));
  const record = bytes && decodeRecord(bytes.subarray(0, RECORD));
  return record?.type === 'folder' && record.depth === 0;
}

function inFile({ data, damage }: FileData): BackupVolume | undefined {
  const unreadable = damage
    .filter((stretch) => stretch.kind === 'absent' && stretch.start < data.length)
    .flatMap(({ start, end }) => span(Math.floor(start / SECTOR), Math.ceil(Math.min(end, data.length) / SECTOR) - 1));
  const sectors = sectorReader(data, unreadable);
  // In path mode the sectors after the headers are a user's file, which may be another volume.
  const early = lastHeader(sectors, PATH_HEADER_COPIES);
  const found = early?.header.isPathMode ? early : lastHeader(sectors, HEADER_SECTORS_IN_A_FILE);
  if (!found) return undefined;
  const { header } = found;
  const first = header.isPathMode ? 0 : sectorCountOf(header) - Math.floor(header.fileSize / SECTOR);
  return new BackupVolume(sectorReader(data, unreadable, first), header, header);
}

/** Without the FAT: in floppy mode where the header says, and in path mode as one run of sectors around it. */
function inImage({ image, unreadable }: RawDisk): BackupVolume | undefined {
  const found = lastHeader(sectorReader(image, unreadable), HEADER_SECTORS_ON_A_DISK);
  // With a header so near its start, it is a file that was copied off, and no disk.
  if (!found || lastHeader(sectorReader(image, unreadable), HEADER_SECTORS_IN_A_FILE)) return undefined;
  const { header, sector } = found;
  const from = (start: number): BackupVolume =>
    new BackupVolume(sectorReader(image, unreadable, -start), header, header);
  if (!header.isPathMode) return from(0).headerSectors.includes(sector) ? from(0) : undefined;
  const guesses = span(sector - PATH_HEADER_COPIES + 1, sector).map(from);
  return guesses.find(startsWithRoot) ?? guesses[0];
}

function withoutHeader({ image, unreadable, volume }: RawDisk): BackupVolume | undefined {
  const geometry = volume?.geometry ?? standardGeometry(image.length / 1024);
  const sectors = sectorReader(image, unreadable);
  const shape = geometry && inferShape(sectors, geometry);
  return shape && new BackupVolume(sectors, shape);
}

/** To restore it as an ordinary file would give nothing usable, and report success. */
function refuseRelative(name: string, data: Buffer): void {
  const sectors = span(0, HEADER_SECTORS_IN_A_FILE - 1).map((at) => data.subarray(at * SECTOR, (at + 1) * SECTOR));
  const isWiped = USUAL_NAME.test(name) && sectors.some((sector) => sector.length === SECTOR && isFilled(sector));
  if (!isWiped && !sectors.some(hasSignature)) return;
  throw new BackriteError(
    ErrorCode.Unsupported,
    `${name} was written by MSBACKUP or Norton Backup, but its header is damaged or of a version that is not known. ` +
      `Image the disk again, or restore it with the program that wrote it. ${option('layout', 'disk')} copies the file off.`,
  );
}

/** In a file that was copied off a disk, or written to a hard disk. */
export function volumeInFile(name: string, data: Buffer): FoundVolume | undefined {
  const volume = inFile({ data, damage: [] });
  if (!volume) refuseRelative(name, data);
  return volume && { volume, isInPlace: false, otherFiles: [] };
}

/** A disk that was emptied and used again keeps its old headers. */
function isReused(disk: OpenDisk, volume: BackupVolume): boolean {
  const fat = disk.raw.volume;
  const entries = disk.files().map((file) => file.entry);
  if (!fat) return false;
  if (entries.length === 0) return !findInconsistency(fat);
  const stem = volume.header?.catalogName.split('.')[0];
  if (entries.some(({ shortName }) => shortName.replace(VOLUME_NAME, '') === stem)) return false;
  const isOnlyRenamed = entries.length === 1 && entries[0].size === fat.geometry.capacity && startsWithRoot(volume);
  return !isOnlyRenamed;
}

/** A floppy-mode volume that was copied onto a larger disk is only a file there. */
function fillsTheDisk({ volume }: RawDisk, header: Header): boolean {
  return !header.isPathMode && (!volume || volume.geometry.totalSectors === sectorCountOf(header));
}

/** A disk onto which several volumes were copied is an ordinary disk. */
export function findVolume(raw: RawDisk): FoundVolume | undefined {
  if (raw.looseFiles) return volumeInFile(raw.looseFiles[0].name, raw.looseFiles[0].read());
  const disk = new OpenDisk(raw);
  let bare = inImage(raw);
  if (bare && isReused(disk, bare)) bare = undefined;
  if (bare && fillsTheDisk(raw, bare.header!)) return { volume: bare, isInPlace: true, otherFiles: [] };

  const numbered = disk
    .files()
    .filter(({ entry }) => VOLUME_NAME.test(entry.shortName))
    .map((file) => ({ file, contents: disk.fatScan!.read(file) }));
  const [found, another] = numbered.flatMap(({ file, contents }) => {
    const volume = inFile(contents);
    return volume ? { file, contents, volume } : [];
  });
  if (another) return undefined;
  const hasSoundChain = found?.file.chain.fit === Fit.Exact && !found.file.chain.untrusted;
  if (bare?.shape.isPathMode && !hasSoundChain) return { volume: bare, isInPlace: false, otherFiles: [] };
  if (found) {
    const otherFiles = disk.files().flatMap((file) => (file === found.file ? [] : file.path));
    return { volume: found.volume, isInPlace: false, otherFiles };
  }

  const inferred = withoutHeader(raw);
  if (inferred && !isReused(disk, inferred)) return { volume: inferred, isInPlace: true, otherFiles: [] };
  for (const { file, contents } of numbered) refuseRelative(file.path, contents.data);
  return undefined;
}

const merged = new WeakMap<OpenDisk[], BackupVolume | undefined>();

/** Every read of one disk as one volume. Asking again for the same reads costs nothing. */
export function volumeIn(reads: OpenDisk[]): BackupVolume | undefined {
  if (!merged.has(reads)) {
    const volumes = reads.flatMap(({ raw }) => findVolume(raw)?.volume ?? []);
    merged.set(reads, volumes.length > 0 ? BackupVolume.merge(volumes) : undefined);
  }
  return merged.get(reads);
}
