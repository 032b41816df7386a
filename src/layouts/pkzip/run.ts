// Pieces that follow each other with none missing, as one stretch of bytes.
import { runsOf } from '../../common/words.js';
import { SECTOR } from '../../fat/geometry.js';
import { absent, addDamage, type FileData, slice } from '../../fat/salvage/contents.js';
import { areMissing } from '../gaps.js';
import type { LoadedDisk } from '../layout.js';
import type { InsertDisk } from '../shared/inventory.js';
import type { OpenDisk } from '../shared/open-disk.js';
import { findDoubtful, findMarks, type Mark, type Stretch, touches } from './marks.js';
import { type Piece, pieceOf, readPiece } from './piece.js';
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

// Reads the bytes of a set from one disk on to the next.

export interface Chunk {
  disk: number;
  /** Any damage that is `absent` has a reason that names the disk. */
  contents: FileData;
}

/** One read of a piece, with each sector that it lacks, or that looks filled, taken from another read. */
function patched(own: FileData, others: FileData[]): FileData {
  const data = Buffer.from(own.data);
  const result: FileData = { data, damage: [] };
  const [doubtful, ...doubtfulInOthers] = [own, ...others].map(findDoubtful);
  for (let start = 0; start < data.length; start += SECTOR) {
    const end = start + SECTOR;
    if (!touches(doubtful, start, end)) continue;
    const lackIn = ({ damage }: FileData): FileData['damage'][number] | undefined =>
      damage.find((stretch) => stretch.kind === 'absent' && touches([stretch], start, end));
    const lack = lackIn(own);
    const sound = others.find((_, at) => !touches(doubtfulInOthers[at], start, end));
    const donor = sound ?? (lack && others.find((other) => !lackIn(other)));
    if (donor) donor.data.copy(data, start, start, end);
    else if (lack) addDamage(result.damage, { ...lack, start, end });
  }
  return result;
}

const versionsByReads = new WeakMap<OpenDisk[], FileData[]>();

/** A version of the piece for each read of its disk. */
function versionsIn(reads: OpenDisk[]): FileData[] {
  if (!versionsByReads.has(reads)) {
    const all = reads.flatMap((disk) => {
      const { name, stubLength, length } = pieceOf((disk.raw as LoadedDisk).identity);
      const contents = readPiece(disk, name);
      return contents && stubLength ? slice(contents, stubLength, length) : (contents ?? []);
    });
    const peersOf = (own: FileData): FileData[] =>
      all.filter((other) => other !== own && other.data.length === own.data.length);
    versionsByReads.set(reads, all.length === 1 ? all : all.map((own) => patched(own, peersOf(own))));
  }
  return versionsByReads.get(reads)!;
}

export class SpannedStream {
  constructor(
    private readonly insert: InsertDisk,
    private readonly lastDisk: number,
    /** Which read to take of a disk that has several. */
    private readonly version: number,
  ) {}

  /** `length` bytes, from `skip` bytes after `start`. It ends early, with damage, at a disk that is missing. */
  async *read(start: Spot, skip: number, length: number): AsyncGenerator<Chunk> {
    let offset = start.offset + skip;
    let left = length;
    for (let { disk } = start; left > 0; disk++) {
      const versions = disk > this.lastDisk ? [] : versionsIn(await this.insert(disk));
      if (versions.length === 0) {
        const reason = disk > this.lastDisk ? 'its record points past the end of the ZIP' : areMissing([disk]);
        yield { disk, contents: absent(left, reason) };
        return;
      }
      const piece = versions[this.version % versions.length];
      const size = Math.min(left, piece.data.length - offset);
      if (size > 0) {
        const { data, damage } = slice(piece, offset, size);
        const absences = damage.filter(({ kind }) => kind === 'absent');
        const named = absences.map((stretch) => ({ ...stretch, reason: `${stretch.reason} (disk ${disk})` }));
        yield { disk, contents: { data, damage: named } };
        left -= size;
      }
      offset = Math.max(0, offset - piece.data.length);
    }
  }
}
