// The set's last file lists all the others. It has a checksum, which the directories have not.
import { type FileData, isFatal } from '../../fat/salvage/contents.js';
import { type Folder, FolderTrail } from './directory.js';
import type { FilePart } from './parts.js';
import { decodeRecords, type FileRecord, RECORD } from './records.js';
import { Unpacker } from './decompress.js';

export interface CatalogFile {
  record: FileRecord;
  folder: Folder;
}

export interface Catalog {
  /** In the order of the set. The catalog itself is the last. */
  files: CatalogFile[];
  folders: Folder[];
}

const SUMMARY = 256;
const COUNTS_FROM_END = 0x10;
/** Files and folders are each counted in 16 bits. */
const LARGEST_CATALOG = 2 * 0xffff * RECORD + SUMMARY;

function decodeCatalog(bytes: Buffer): Catalog | undefined {
  if (bytes.length < SUMMARY) return undefined;
  const fileCount = bytes.readUInt16LE(bytes.length - COUNTS_FROM_END);
  const records = decodeRecords(bytes.subarray(0, -SUMMARY));
  const trail = new FolderTrail();
  const files: CatalogFile[] = [];
  const folders: Folder[] = [];
  for (const record of records.slice(fileCount)) {
    const folder = record?.type === 'folder' && trail.enter(record, 'proved');
    if (!folder) return undefined;
    folders.push(folder);
    const { filesBefore, filesStored } = folder.record;
    if (filesStored > 0 && filesBefore !== files.length) return undefined;
    for (const file of records.slice(filesBefore, filesBefore + filesStored)) {
      if (file?.type !== 'file') return undefined;
      files.push({ record: file, folder });
    }
  }
  return files.length === fileCount && fileCount > 0 ? { files, folders } : undefined;
}

/** From its stored bytes on each volume. Nothing unless it is whole. */
export function readCatalog(record: FileRecord, parts: FileData[], chunkSize: number): Catalog | undefined {
  if (record.size > LARGEST_CATALOG || parts.some(({ damage }) => damage.some(isFatal))) return undefined;
  const unpacker = new Unpacker(record, chunkSize);
  const pieces = parts.flatMap((part) => [...unpacker.unpack(part)].map(([, bytes]) => bytes));
  return unpacker.isComplete ? decodeCatalog(Buffer.concat(pieces)) : undefined;
}

// Pairs the files of the directories with those of the catalog. Only the catalog's names have a checksum.

/** Of a file's index, folder, name, size and time, this many must agree, and at most one may differ. */
const FEWEST_AGREEMENTS = 3;

const folderKey = (folder: Folder): string => folder.names.join('\\');
const pathKey = (folder: Folder, record: FileRecord): string => `${folderKey(folder)}\\${record.name}`;
const recordKey = ({ name, size, stamp }: FileRecord): string => `${name}\\${size}\\${stamp}`;

/** How well a record fits the catalog's file at `index`; 0 if it cannot be that file. */
function scoreOf(part: FilePart, { record, folder }: CatalogFile, index: number): number {
  const tests = [
    part.record.name === record.name,
    part.record.size === record.size,
    part.record.stamp === record.stamp,
  ];
  if (part.index !== undefined) tests.push(part.index === index);
  if (part.folder) tests.push(folderKey(part.folder) === folderKey(folder));
  const agreements = tests.filter(Boolean).length;
  return agreements >= FEWEST_AGREEMENTS && tests.length - agreements <= 1 ? agreements : 0;
}

/** The one with the highest score. Nothing if two share it: a file must never get another's name. */
function clearWinner<T extends { score: number }>(rivals: T[]): T | undefined {
  const [best, second] = rivals.toSorted((one, other) => other.score - one.score);
  return best?.score > (second?.score ?? 0) ? best : undefined;
}

/** The catalog's index for each key that only one of its files has. */
function uniqueIndexes(keys: string[]): Map<string, number | undefined> {
  const indexes = new Map<string, number | undefined>();
  keys.forEach((key, index) => indexes.set(key, indexes.has(key) ? undefined : index));
  return indexes;
}

/** For each file of the catalog, its parts, if they were found. */
export function matchToCatalog(files: FilePart[][], catalog: Catalog): (FilePart[] | undefined)[] {
  const byPath = uniqueIndexes(catalog.files.map(({ folder, record }) => pathKey(folder, record)));
  const byRecord = uniqueIndexes(catalog.files.map(({ record }) => recordKey(record)));
  const claims = catalog.files.map((): { parts: FilePart[]; score: number }[] => []);
  for (const parts of files) {
    const [part] = parts;
    const atItsPath = part.folder && byPath.get(pathKey(part.folder, part.record));
    const indexes = new Set([part.index, atItsPath, byRecord.get(recordKey(part.record))]);
    const candidates = [...indexes]
      .filter((index): index is number => index !== undefined && index in catalog.files)
      .map((index) => ({ index, score: scoreOf(part, catalog.files[index], index) }));
    const best = clearWinner(candidates);
    if (best) claims[best.index].push({ parts, score: best.score });
  }
  return claims.map((rivals) => clearWinner(rivals)?.parts);
}
