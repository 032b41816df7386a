// The records in the CONTROL.nnn of OS/2's BACKUP. Each starts with its length, and ends with a name of any length.
import { hasControls, type OemText } from '../../fat/codepage.js';
import { joinDos } from '../../fat/dos-paths.js';
import { decodePart, type FolderRecord, HEADER_BYTES, NO_NEXT_FOLDER, type PartRecord } from './records.js';

const FolderAt = { fileCount: 2, next: 4, name: 19 };
const FileAt = { flags: 2, name: 33 };
const LENGTH_BYTES = 2;

/** Nothing where a byte is lacking or cannot be trusted. */
type BytesAt = (start: number, length: number) => Buffer | undefined;

export class Os2ControlReader {
  readonly records: PartRecord[] = [];
  lostRecords = 0;
  isDamaged = false;
  readonly hasLongRecords = false;
  hasBackslashInName = false;

  constructor(
    readonly bytesAt: BytesAt,
    private readonly size: number,
    private readonly holder: string,
  ) {}

  get startsWithFolder(): boolean {
    return this.folderAt(HEADER_BYTES) !== undefined;
  }

  /** Follows the counts and links. A folder without files is followed by a stale record, which neither includes. */
  readFolders(): void {
    for (let at = HEADER_BYTES; at !== NO_NEXT_FOLDER;) {
      const folder = this.folderAt(at);
      if (!folder) {
        this.isDamaged = true;
        at = this.findFolder(at + 1);
        continue;
      }
      const end = this.readFiles(folder, folder.end);
      const skipped = this.findFolder(end);
      this.isDamaged ||= skipped < folder.next;
      at = Math.min(skipped, folder.next);
    }
  }

  /** Its two lengths must agree. */
  private recordAt(at: number, nameAt: number): { bytes: Buffer; name: OemText } | undefined {
    const fixed = this.bytesAt(at, nameAt);
    const length = fixed?.readUInt16LE(0);
    if (!fixed || length !== nameAt + fixed.readUInt16LE(nameAt - LENGTH_BYTES) + 1) return undefined;
    const bytes = this.bytesAt(at, length);
    if (bytes?.at(-1) !== 0) return undefined;
    const name = bytes.toString('latin1', nameAt, length - 1);
    return hasControls(name) ? undefined : { bytes, name };
  }

  private folderAt(at: number): (FolderRecord & { end: number }) | undefined {
    const record = this.recordAt(at, FolderAt.name);
    if (!record) return undefined;
    const { bytes, name: path } = record;
    const [next, end] = [bytes.readUInt32LE(FolderAt.next), at + bytes.length];
    return next >= end ? { path, fileCount: bytes.readUInt16LE(FolderAt.fileCount), next, end } : undefined;
  }

  private findFolder(from: number): number {
    for (let at = from; at < this.size; at++) if (this.folderAt(at)) return at;
    return NO_NEXT_FOLDER;
  }

  /** Returns where the records that could be read end. */
  private readFiles(folder: FolderRecord, start: number): number {
    let at = start;
    let unread = folder.fileCount;
    for (; unread > 0 && at < folder.next; unread--) {
      const record = this.recordAt(at, FileAt.name);
      if (!record) break;
      const part = decodePart(record.bytes.subarray(FileAt.flags));
      if (record.name === '' || part.part === 0) this.lostRecords++;
      else this.records.push({ ...part, path: joinDos(folder.path, record.name), holder: this.holder });
      this.hasBackslashInName ||= record.name.includes('\\');
      at += record.bytes.length;
    }
    this.lostRecords += unread;
    return at;
  }
}
