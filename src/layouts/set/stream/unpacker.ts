// Turns members back into entries. Members come in order, checked, but any number of them may be missing.
import type { Entry, FileSink } from '../../../common/entry.js';
import { roundUp } from '../../../fat/geometry.js';
import type { Gap } from '../../layout.js';
import type { Anchor, Loss } from './codec.js';
import { BLOCK, isVoid, type ParsedHeader, readHeader } from './tar.js';

const VOID_REASON = 'it shrank or failed while it was being backed up';
const MALFORMED: Loss = { reason: 'the tar is malformed' };

export interface Member extends Anchor {
  length: number;
  data: Buffer;
  /** Why `data` is only the member's first blocks. */
  cutBy?: Loss;
}

export interface Visitor {
  open(entry: Entry, header?: ParsedHeader): FileSink | undefined;
  /** The file whose data lies at a place in the tar, for one whose header was lost. */
  fileAt?(tarOffset: number): { entry: Entry; dataOffset: number } | undefined;
}

interface OpenFile {
  sink: FileSink | undefined;
  size: number;
  dataOffset: number;
  received: number;
  /** Of the first loss within it. */
  reason?: string;
}

export class Unpacker {
  /** Where headers went by unread. */
  readonly gaps: Gap[] = [];
  /** In the tar; not known after a loss that took a header. */
  private nextHeader: number | undefined = 0;
  private file?: OpenFile;
  private lastPath?: string;
  private lastLoss = MALFORMED;

  constructor(private readonly visitor: Visitor) {}

  /** Says why members are missing at this point. */
  skip(loss: Loss): void {
    this.lastLoss = loss;
    if (this.file) this.file.reason ??= loss.reason;
  }

  /** Returns false at tar's end. */
  feed({ data, tarOffset, firstEntry, cutBy }: Member): boolean {
    if (this.nextHeader !== undefined && this.nextHeader < tarOffset) this.loseTrack();
    if (this.nextHeader === undefined) this.findTrack(tarOffset, firstEntry);
    for (;;) {
      this.feedFile(data, tarOffset);
      if (this.nextHeader === undefined || this.nextHeader >= tarOffset + data.length) return true;
      const header = readHeader(data, this.nextHeader - tarOffset);
      if (header === 'end') return false;
      if (header) this.open(header.entry, this.nextHeader + header.length, header);
      else {
        this.skip(cutBy ?? MALFORMED);
        this.loseTrack();
      }
    }
  }

  /** `tarEnd` is where the entries end, if the walk got there. */
  finish(tarEnd: number | undefined): void {
    if (this.nextHeader !== undefined && this.nextHeader !== tarEnd) this.loseTrack();
    this.closeFile();
  }

  private loseTrack(): void {
    this.closeFile();
    this.nextHeader = undefined;
    const { reason, missingDisk } = this.lastLoss;
    this.gaps.push({ reason, isAbsence: missingDisk !== undefined, after: this.lastPath });
  }

  private findTrack(tarOffset: number, firstEntry: number | undefined): void {
    const headless = this.visitor.fileAt?.(tarOffset);
    if (headless) {
      this.open(headless.entry, headless.dataOffset);
      this.skip(this.lastLoss);
    } else if (firstEntry !== undefined) this.nextHeader = tarOffset + firstEntry;
  }

  private open(entry: Entry, dataOffset: number, header?: ParsedHeader): void {
    const gap = this.gaps.at(-1);
    if (gap) gap.before ??= entry.path;
    this.lastPath = entry.path;
    this.nextHeader = dataOffset + roundUp(entry.size, BLOCK);
    this.file = { sink: this.visitor.open(entry, header), size: entry.size, dataOffset, received: 0 };
  }

  private feedFile(data: Buffer, tarOffset: number): void {
    const { file } = this;
    if (!file) return;
    const start = Math.max(file.dataOffset, tarOffset);
    const dataEnd = file.dataOffset + file.size;
    const end = Math.min(dataEnd, tarOffset + data.length);
    if (end > start) {
      file.sink?.write(data.subarray(start - tarOffset, end - tarOffset), start - file.dataOffset);
      file.received += end - start;
      const lastBlock = roundUp(dataEnd, BLOCK) - BLOCK;
      if (end === dataEnd && isVoid(data, lastBlock - tarOffset, lastBlock)) file.reason = VOID_REASON;
    }
    if (end === dataEnd) this.closeFile();
  }

  private closeFile(): void {
    const { file } = this;
    this.file = undefined;
    if (!file?.sink) return;
    const isWhole = file.received === file.size && file.reason === undefined;
    if (isWhole) file.sink.finish();
    else file.sink.fail(file.reason ?? this.lastLoss.reason);
  }
}
