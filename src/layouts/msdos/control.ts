// Reads the disks of DOS 3.3 to 5 and of OS/2: BACKUP.nnn, with its catalog in CONTROL.nnn.
import { count } from '../../common/words.js';
import { hasControls } from '../../fat/codepage.js';
import { joinDos } from '../../fat/dos-paths.js';
import { SECTOR } from '../../fat/geometry.js';
import { type FileData, isFatal, isFiller } from '../../fat/salvage/contents.js';
import type { DiskFile } from '../shared/open-disk.js';
import { Os2ControlReader } from './os2-control.js';
import {
  decodeFile,
  decodeFolder,
  decodeHeader,
  type DiskRecords,
  FILE_BYTES,
  FOLDER_BYTES,
  type FolderRecord,
  HEADER_BYTES,
  LONG_FILE_BYTES,
  NO_NEXT_FOLDER,
  type PartRecord,
} from './records.js';

export const CONTROL_NAME = /^CONTROL\.(?!000)(\d{3})$/;

/** The name of the other file of a disk's pair. */
export function partnerOf(name: string): string | undefined {
  const [, half, digits] = /^(BACKUP|CONTROL)\.(\d{3})$/.exec(name) ?? [];
  return half && `${half === 'BACKUP' ? 'CONTROL' : 'BACKUP'}.${digits}`;
}

/** Follows the counts and links, which leave out the record of a file that found no room. */
class ControlReader {
  readonly records: PartRecord[] = [];
  lostRecords = 0;
  isDamaged = false;
  hasLongRecords = false;
  hasBackslashInName = false;
  private readonly data: Buffer;
  /** 1 for each byte that cannot be trusted. */
  private readonly spoiled: Buffer;

  constructor(
    { data, damage }: FileData,
    private readonly holder: string,
  ) {
    this.data = data;
    this.spoiled = Buffer.alloc(data.length);
    // No catalog has a sector's worth of one byte, so here every fill is damage.
    const isFill = (start: number, end: number): boolean =>
      end - start >= SECTOR && isFiller(data.subarray(start, start + SECTOR));
    for (const stretch of damage) {
      if (isFatal(stretch) || isFill(stretch.start, stretch.end))
        this.spoiled.subarray(stretch.start, stretch.end).fill(1);
    }
  }

  bytesAt(start: number, length: number): Buffer | undefined {
    const isSound = start + length <= this.data.length && !this.spoiled.subarray(start, start + length).includes(1);
    return isSound ? this.data.subarray(start, start + length) : undefined;
  }

  readFolders(): void {
    let at = HEADER_BYTES;
    while (at !== NO_NEXT_FOLDER) {
      const folder = this.folderAt(at);
      if (folder) {
        const end = this.readFiles(folder, at + FOLDER_BYTES);
        // At most the one uncounted record may be left over. More means that a count or link is wrong.
        const leftOver = Math.min(folder.next, this.data.length) - end;
        const isAccountedFor = leftOver <= LONG_FILE_BYTES;
        this.isDamaged ||= !isAccountedFor || (leftOver > 0 && this.hides(end));
        at = isAccountedFor ? folder.next : this.findFolder(end);
      } else {
        this.isDamaged = true;
        at = this.findFolder(at + 1);
      }
    }
  }

  /** Whether a record that no count includes has data, unlike the one that BACKUP leaves behind. */
  private hides(at: number): boolean {
    const bytes = this.bytesAt(at, FILE_BYTES);
    return bytes !== undefined && decodeFile(bytes).size > 0;
  }

  private folderAt(at: number): FolderRecord | undefined {
    const bytes = this.bytesAt(at, FOLDER_BYTES);
    if (bytes?.[0] !== FOLDER_BYTES) return undefined;
    const folder = decodeFolder(bytes);
    return !hasControls(folder.path) && folder.next >= at + FOLDER_BYTES ? folder : undefined;
  }

  /** After damage, only a record whose link agrees with its count is believed. */
  private findFolder(from: number): number {
    for (let at = from; at < this.data.length; at++) {
      const folder = this.data[at] === FOLDER_BYTES ? this.folderAt(at) : undefined;
      if (!folder || folder.fileCount === 0) continue;
      const recordBytes = Math.min(folder.next, this.data.length) - at - FOLDER_BYTES;
      if ([0, FILE_BYTES].includes(recordBytes - folder.fileCount * FILE_BYTES)) return at;
    }
    return NO_NEXT_FOLDER;
  }

  /** Returns where the counted records end. */
  private readFiles(folder: FolderRecord, start: number): number {
    const limit = Math.min(folder.next, this.data.length);
    let at = start;
    let length = FILE_BYTES;
    let unread = folder.fileCount;
    for (; unread > 0 && at < limit; unread--, at += length) {
      const stated = this.bytesAt(at, 1)?.[0];
      if (stated === FILE_BYTES || stated === LONG_FILE_BYTES) length = stated;
      this.hasLongRecords ||= stated === LONG_FILE_BYTES;
      if (stated !== length || at + FILE_BYTES > limit || !this.readFile(folder, at)) this.lostRecords++;
    }
    this.lostRecords += unread;
    return at;
  }

  private readFile(folder: FolderRecord, at: number): boolean {
    const bytes = this.bytesAt(at, FILE_BYTES);
    if (!bytes) return false;
    const { name, final, succeeded, wholeSize, part, offset, size, attributes, stamp } = decodeFile(bytes);
    if (name === '' || hasControls(name) || part === 0) return false;
    const path = joinDos(folder.path, name);
    const { holder } = this;
    this.records.push({ path, holder, final, succeeded, wholeSize, part, offset, size, attributes, stamp });
    this.hasBackslashInName ||= name.includes('\\');
    return true;
  }
}

/** The header does not say which system wrote it. If the first record is damaged, the later ones do. */
function readCatalog(contents: FileData, holder: string): ControlReader | Os2ControlReader {
  const dos = new ControlReader(contents, holder);
  const os2 = new Os2ControlReader((start, length) => dos.bytesAt(start, length), contents.data.length, holder);
  if (!os2.startsWithFolder) dos.readFolders();
  if (dos.records.length > 0) return dos;
  os2.readFolders();
  return os2.startsWithFolder || os2.records.length > 0 ? os2 : dos;
}

/** Parts lie end to end, so one that adjoins neither of its neighbours has a wrong offset. */
function checkOffsets(records: PartRecord[], dataSize: number, areEndToEnd: boolean): void {
  const withData = records.filter((record) => record.size > 0);
  let claimed = 0;
  withData.forEach((record, at) => {
    const end = record.offset + record.size;
    const previousEnd = at === 0 ? 0 : withData[at - 1].offset + withData[at - 1].size;
    const nextStart = withData[at + 1]?.offset ?? dataSize;
    const overlaps = record.offset < previousEnd || end > nextStart;
    const isAdrift = record.offset !== previousEnd && end !== nextStart && (areEndToEnd || overlaps);
    if (!isAdrift && end <= dataSize) claimed += record.size;
    if (!isAdrift && (end > dataSize || claimed <= dataSize)) return;
    record.whyLost ??= 'its record in the catalog points to the wrong place';
    // Its bytes are not worth keeping, and thousands of such records could each claim the whole disk.
    record.size = 0;
  });
}

/** Apart from `readControl`, so that it does not keep the image alive. */
function recordReaderOf(contents: FileData, holder: string, dataSize: number | undefined): () => PartRecord[] {
  return () => {
    const reader = readCatalog(contents, holder);
    const areEndToEnd = !reader.hasLongRecords && !reader.isDamaged && reader.lostRecords === 0;
    if (dataSize !== undefined) checkOffsets(reader.records, dataSize, areEndToEnd);
    return reader.records;
  };
}

/** Nothing if `control` only has the name of a catalog. */
export function readControl(control: DiskFile, files: DiskFile[]): DiskRecords | undefined {
  const digits = CONTROL_NAME.exec(control.key)![1];
  const holder = `BACKUP.${digits}`;
  const data = files.find((file) => file.key === holder);
  const contents = control.read();
  const reader = readCatalog(contents, holder);
  const headerBytes = reader.bytesAt(0, HEADER_BYTES);
  const header = headerBytes && decodeHeader(headerBytes);
  const isDamagedControl = reader.records.length > 0 || (control.size >= HEADER_BYTES && !headerBytes);
  if (!header && !(data && isDamagedControl)) return undefined;

  const { records, lostRecords } = reader;
  const recordedBytes = records.reduce((end, { offset, size }) => Math.max(end, offset + size), 0);
  const gaps: string[] = [];
  if (lostRecords > 0) gaps.push(`${control.key} is cut short or damaged, and lacks ${count(lostRecords, 'record')}`);
  if (reader.isDamaged || !header) gaps.push(`${control.key} is damaged`);
  else if (header.number !== Number(digits)) gaps.push(`${control.key} calls itself disk ${header.number}`);
  if (gaps.length === 0 && !reader.hasLongRecords && data && recordedBytes < data.size) {
    gaps.push(`${control.key} has no record for the last ${count(data.size - recordedBytes, 'byte')} of ${holder}`);
  }
  // OS/2 leaves stale records that have data, so only the sum shows that no count is too low.
  const unclaimed = (data?.size ?? 0) - records.reduce((sum, { size }) => sum + size, 0);
  if (gaps.length === 0 && reader instanceof Os2ControlReader && unclaimed > 0) {
    gaps.push(`${control.key} has no record for ${count(unclaimed, 'byte')} of ${holder}`);
  }
  return {
    format: 'DOS 3.3',
    number: Number(digits),
    last: header?.last,
    stamp: control.stamp,
    readRecords: recordReaderOf(contents, holder, data?.size),
    hasBackslashInName: reader.hasBackslashInName,
    gaps,
    otherFiles: files.filter((file) => file !== control && file !== data).map((file) => file.key),
  };
}
