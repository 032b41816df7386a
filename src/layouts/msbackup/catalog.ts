// The set's last file lists all the others. It has a checksum, which the directories have not.
import { type FileData, isFatal } from '../../fat/salvage/contents.js';
import { type Folder, FolderTrail } from './directory.js';
import { decodeRecords, type FileRecord, RECORD } from './records.js';
import { Unpacker } from './unpacker.js';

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
