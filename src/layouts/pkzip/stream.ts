// Reads the bytes of a set from one disk on to the next.
import { SECTOR } from '../../fat/geometry.js';
import { absent, addDamage, type FileData, slice } from '../../fat/salvage/contents.js';
import { areMissing } from '../gaps.js';
import type { LoadedDisk } from '../layout.js';
import type { InsertDisk } from '../shared/inventory.js';
import type { OpenDisk } from '../shared/open-disk.js';
import { findDoubtful, touches } from './marks.js';
import { pieceOf, readPiece } from './piece.js';
import type { Spot } from './records.js';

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
    const all = reads.flatMap((disk) => readPiece(disk, pieceOf((disk.raw as LoadedDisk).identity).name) ?? []);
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
