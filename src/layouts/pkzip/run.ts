// Pieces that follow each other with none missing, as one stretch of bytes.
import { runsOf } from '../../common/words.js';
import type { FileData } from '../../fat/salvage/contents.js';
import { findMarks, type Mark, type Stretch } from './marks.js';
import type { Piece } from './piece.js';
import { decodeSizes, type Sizes, SIZES_LENGTH, type Spot } from './records.js';

function joined(one: FileData, other: FileData): FileData {
  const shift = one.data.length;
  const later = other.damage.map((stretch) => ({ ...stretch, start: stretch.start + shift, end: stretch.end + shift }));
  return { data: Buffer.concat([one.data, other.data]), damage: [...one.damage, ...later] };
}

/** Offsets count from the start of its first piece. */
export class Run {
  readonly length: number = 0;
  /** By their offsets, in order. */
  readonly marks: Map<number, Mark>;
  readonly doubtful: Stretch[] = [];
  /** Where each piece starts. */
  private readonly starts: number[] = [];

  constructor(
    readonly firstDisk: number,
    readonly pieces: Piece[],
  ) {
    const found = new Map<number, Mark>();
    const add = (marks: Mark[], shift: number): void => {
      for (const mark of marks) {
        const offset = mark.offset + shift;
        const before = mark.before ?? found.get(offset)?.before;
        found.set(offset, { ...mark, offset, next: mark.next + shift, before });
      }
    };
    let previous: Piece | undefined;
    for (const piece of pieces) {
      const start = this.length;
      add(piece.marks, start);
      if (previous) add(findMarks(joined(previous.tail, piece.head)), start - previous.tail.data.length);
      for (const stretch of piece.doubtful)
        this.doubtful.push({ start: stretch.start + start, end: stretch.end + start });
      this.starts.push(start);
      this.length += piece.length;
      previous = piece;
    }
    this.marks = new Map([...found].sort(([one], [other]) => one - other));
  }

  get lastDisk(): number {
    return this.firstDisk + this.pieces.length - 1;
  }

  /** Its last bytes, read as the sizes after a file's data. */
  get closingSizes(): Sizes | undefined {
    const { data } = this.pieces.at(-1)!.tail;
    return data.length < SIZES_LENGTH ? undefined : decodeSizes(data, data.length - SIZES_LENGTH);
  }

  /** Nothing if the spot is on none of its disks. */
  offsetOf({ disk, offset }: Spot): number | undefined {
    return disk < this.firstDisk || disk > this.lastDisk ? undefined : this.starts[disk - this.firstDisk] + offset;
  }

  spotAt(offset: number): Spot {
    const at = this.starts.findLastIndex((start) => start <= offset);
    return { disk: this.firstDisk + at, offset: offset - this.starts[at] };
  }
}

/** From pieces by their disks, in order. */
export function runsAmong(pieces: Map<number, Piece>): Run[] {
  return runsOf([...pieces.keys()]).map(([first, count]) => {
    const inRun = Array.from({ length: count }, (_, at) => pieces.get(first + at)!);
    return new Run(first, inRun);
  });
}
