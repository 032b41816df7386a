// A file has a part, and a record, on each volume that it touches. This joins them and reads them.
import { absent } from '../../fat/salvage/contents.js';
import { SUM_MASK } from './checksum.js';
import type { Directory, DirectoryFile } from './directory.js';
import { type ExtentContents, readExtent } from './extent.js';
import { STORED } from './header.js';
import { advanced, CATALOG_NAME, type FileRecord, isSameFile, type Position } from './records.js';
import { CHUNK_HEADER } from './decompress.js';
import type { BackupVolume } from './volume.js';

export interface FilePart extends DirectoryFile {
  disk: number;
  /** The checksum of the parts before it. Not known if the one before is missing. */
  sumBefore?: number;
}

/** The parts of each file, in the order of the set. */
export function joinParts(volumes: { disk: number; directory: Directory }[]): FilePart[][] {
  const files: FilePart[][] = [];
  for (const { disk, directory } of volumes) {
    for (const [at, file] of directory.files.entries()) {
      const previous = files.at(-1)?.at(-1);
      if (at > 0 || disk === 1 || !file.record.isContinued) files.push([{ ...file, disk, sumBefore: 0 }]);
      else if (!previous || !continues(file, previous)) files.push([{ ...file, disk }]);
      else {
        const sumBefore = previous.disk === disk - 1 ? previous.record.checksum : undefined;
        files.at(-1)!.push({ ...file, disk, sumBefore });
      }
    }
  }
  return files;
}

function continues(next: DirectoryFile, previous: DirectoryFile): boolean {
  const hasSameIndex = next.index !== undefined && next.index === previous.index;
  return hasSameIndex || isSameFile(next.record, previous.record);
}

/** The catalog is the set's last file. A user's file can have its name, and damage can change its name or its index. */
export function catalogRecordOn(
  { shape, header }: Pick<BackupVolume, 'shape' | 'header'>,
  directory: Directory,
): DirectoryFile | undefined {
  const file = directory.files.at(-1);
  if (!file) return undefined;
  const hasItsName = header ? file.record.name === header.catalogName : CATALOG_NAME.test(file.record.name);
  const hasItsIndex = header !== undefined && file.index === header.files - 1;
  const isCatalog = shape.last ? hasItsName || (hasItsIndex && file.isLast) : hasItsName && hasItsIndex;
  return isCatalog ? file : undefined;
}

/** Where a file ends if the next record, which would say, is lost. */
function findEnd(volume: BackupVolume, { start, method, size }: FileRecord): Position | undefined {
  const { shape, chunkSize } = volume;
  if (method === STORED) return advanced(shape, start, size);
  let position = start;
  for (let unpacked = 0; unpacked < size; unpacked += chunkSize) {
    const { data } = readExtent(volume, { start: position, end: advanced(shape, position, CHUNK_HEADER) });
    if (data.length < CHUNK_HEADER || data.readUInt16LE(1) <= CHUNK_HEADER) return undefined;
    position = advanced(shape, position, data.readUInt16LE(1));
  }
  return position;
}

/** Its bytes as they are stored, checked and mended. */
export function readPart(volume: BackupVolume, part: Omit<FilePart, 'disk'>): ExtentContents {
  const { record, sumBefore } = part;
  const end = part.end ?? (record.isContinued ? undefined : findEnd(volume, record));
  if (!end) return absent(record.size, 'the record of where it ends is lost');
  const checksum = sumBefore === undefined ? undefined : (record.checksum - sumBefore) & SUM_MASK;
  return readExtent(volume, { start: record.start, end, checksum });
}
