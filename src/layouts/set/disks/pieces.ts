// The joined pieces, read from whichever disks there are.
import { MAX_DISKS } from '../../../common/limits.js';
import { areMissing } from '../../gaps.js';
import type { DiskIdentity } from '../../layout.js';
import { lastAtOrBefore } from '../../../common/lists.js';
import { END_OF_STREAM, type Loss, type Stream } from '../stream/codec.js';
import { setInfoOf } from './identify.js';
import type { DiskStore } from './store.js';

interface Boundary {
  number: number;
  start: number;
}

interface Arrangement {
  /** Of the store, when this was worked out. */
  revision: number;
  boundaries: Boundary[];
  lastNumber: number;
}

export class Pieces implements Stream {
  private catalogLengths?: number[];
  private known?: Arrangement;

  constructor(private readonly store: DiskStore) {}

  /** Places the disks that are not at hand. */
  learnLengths(lengths: number[]): void {
    this.catalogLengths = lengths;
    this.known = undefined;
  }

  diskAt(offset: number): number {
    const { boundaries, lastNumber } = this.layOut();
    return Math.min(lastAtOrBefore(boundaries, offset, ({ start }) => start)!.number, lastNumber);
  }

  disksFor(offset: number, length: number): [number, number] {
    return [this.diskAt(offset), this.diskAt(offset + length - 1)];
  }

  /** Goes back from the last disk until the one that holds `offset`, so that no earlier disk is asked for. */
  async reachBackTo(offset: number, lastNumber: number): Promise<boolean> {
    for (let number = lastNumber; number >= 1; number--) {
      if (!(await this.store.get(number))) return false;
      if ((this.startOf(number) ?? Infinity) <= offset) break;
    }
    return true;
  }

  async readSome(offset: number): Promise<Buffer | Loss> {
    const missing: number[] = [];
    for (let number = this.diskAt(offset); number <= this.layOut().lastNumber; number++) {
      const disk = await this.store.get(number);
      const start = this.startOf(number);
      if (!disk || start === undefined) missing.push(number);
      else if (offset < start) return lossFor(missing, start);
      else if (offset < start + disk.piece.length) return disk.piece.subarray(offset - start);
      else missing.length = 0;
    }
    return lossFor(this.store.closing ? missing : missing.slice(0, 1), undefined);
  }

  async provedLength(offset: number, length: number): Promise<number> {
    let at = offset;
    for (let number = this.diskAt(offset); at < offset + length; number++) {
      const disk = await this.store.get(number);
      const start = this.startOf(number);
      if (!disk?.header || start === undefined || start > at) break;
      const { chunkSize } = disk.header;
      const bad = disk.badChunks.find((chunk) => start + (chunk + 1) * chunkSize > at);
      const proved = Math.min(disk.piece.length, (bad ?? Infinity) * chunkSize);
      at = Math.max(at, start + proved);
      if (proved < disk.piece.length) break;
    }
    return Math.min(length, at - offset);
  }

  private startOf(number: number): number | undefined {
    const boundary = lastAtOrBefore(this.layOut().boundaries, number, (candidate) => candidate.number);
    return boundary?.number === number ? boundary.start : undefined;
  }

  /** Where each piece starts, as far as headers, the catalog and neighbours tell. */
  private layOut(): Arrangement {
    const { revision } = this.store;
    if (this.known?.revision === revision) return this.known;
    const starts: (number | undefined)[] = [undefined, 0];
    const lengths: (number | undefined)[] = [undefined, ...(this.catalogLengths ?? [])];
    const disks = this.store.identities.filter((identity) => !identity.parity);
    // Headers come last, so that they overrule what was inferred.
    const hasHeader = (disk: DiskIdentity): boolean => setInfoOf(disk).header !== undefined;
    for (const disk of [...disks.filter((disk) => !hasHeader(disk)), ...disks.filter(hasHeader)]) {
      const { pieceOffset, pieceLength } = setInfoOf(disk);
      starts[disk.number] = pieceOffset ?? starts[disk.number];
      lengths[disk.number] = pieceLength;
    }
    for (let number = 1; number < lengths.length; number++) {
      const [start, length] = [starts[number], lengths[number]];
      if (start !== undefined && length !== undefined) starts[number + 1] ??= start + length;
    }
    for (let number = lengths.length - 1; number > 1; number--) {
      const [end, length] = [starts[number + 1], lengths[number]];
      if (end !== undefined && length !== undefined) starts[number] ??= end - length;
    }
    const boundaries = starts.flatMap((start, number) => (start === undefined ? [] : [{ number, start }]));
    this.known = { revision, boundaries, lastNumber: this.lastNumberGiven(disks) };
    return this.known;
  }

  /** The highest number that a disk of the set may have. */
  private lastNumberGiven(disks: DiskIdentity[]): number {
    const { closing, diskSource } = this.store;
    if (closing) return closing.dataDisks;
    const highest = Math.max(0, ...disks.map((disk) => disk.number));
    // The catalog ends the stream, so no disk comes after those that it was read from.
    if (this.catalogLengths) return highest;
    return diskSource.mayHaveMore ? MAX_DISKS : highest + 1;
  }
}

function lossFor(missing: number[], end: number | undefined): Loss {
  if (missing.length === 0) return { ...END_OF_STREAM, end };
  return { end, reason: areMissing(missing), missingDisk: missing[0] };
}
