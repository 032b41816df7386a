// Where there is a choice of how to read a file, tries each way until the CRC is right.
import { MAX_DISKS } from '../../common/limits.js';
import type { FileSink } from '../../common/entry.js';
import { absent, type Damage } from '../../fat/salvage/contents.js';
import type { DiskSource, ReadOptions } from '../layout.js';
import type { InsertDisk } from '../shared/inventory.js';
import type { ZipFile } from './listing.js';
import { pieceOf } from './piece.js';
import { SpannedStream } from './stream.js';
import { type Failure, unpack } from './unpack.js';

/** Every order of four disks. */
const MOST_TRIES = 24;

/** Each way to pick `count` of the disks, in order. */
function* arrangements(disks: number[], count: number): Generator<number[]> {
  if (count === 0) {
    yield [];
    return;
  }
  for (const first of disks) {
    const others = disks.filter((disk) => disk !== first);
    for (const rest of arrangements(others, count - 1)) yield [first, ...rest];
  }
}

export class FileReader {
  constructor(
    private readonly diskSource: DiskSource,
    private readonly options: ReadOptions,
  ) {}

  /** Unpacks it to nowhere. A CRC cannot tell which of a file's disks is to blame, so each of them is named. */
  async check(file: ZipFile, disks: number[], insert: InsertDisk): Promise<Failure | undefined> {
    return unpack(await this.choose(file, disks, insert), file, this.options.checkpoint);
  }

  async send(file: ZipFile, disks: number[], sink: FileSink, insert: InsertDisk): Promise<Damage[]> {
    const failure = await unpack(await this.choose(file, disks, insert), file, (bytes, position) => {
      sink.write(bytes, position);
      return this.options.checkpoint();
    });
    if (!failure) return [];
    const guessed = this.guessedDisks().filter((disk) => disks.includes(disk));
    if (guessed.length > 1) {
      this.options.notes.warn('zip-order-unknown', this.diskSource.locate(guessed[0]) ?? null, { disks: guessed });
    }
    return absent(file.record.size, failure.reason).damage;
  }

  /** Those with neither a label nor a header. */
  private guessedDisks(): number[] {
    const guessed = this.diskSource.identities.filter((disk) => pieceOf(disk).isPlacedByOrder);
    return [...new Set(guessed.map(({ number }) => number))];
  }

  /** The first way with which the file is whole, or else the first of all. */
  private async choose(file: ZipFile, disks: number[], insert: InsertDisk): Promise<SpannedStream> {
    const ways: SpannedStream[] = [];
    for (const way of this.waysToRead(disks, insert)) {
      ways.push(way);
      if (ways.length === MOST_TRIES) break;
    }
    if (ways.length === 1) return ways[0];
    for (const way of ways) if (!(await unpack(way, file, this.options.checkpoint))) return way;
    return ways[0];
  }

  private *waysToRead(disks: number[], insert: InsertDisk): Generator<SpannedStream> {
    const { identities } = this.diskSource;
    const lastDisk = identities.find(({ last }) => last)?.number ?? MAX_DISKS;
    const readsOf = (disk: number): number => identities.filter(({ number }) => number === disk).length;
    const versions = Math.max(1, ...disks.map(readsOf));
    const guessed = this.guessedDisks();
    const own = guessed.filter((disk) => disks.includes(disk));
    for (const order of arrangements([...own, ...guessed.filter((disk) => !own.includes(disk))], own.length)) {
      const reordered: InsertDisk = (disk) => insert(own.includes(disk) ? order[own.indexOf(disk)] : disk);
      for (let version = 0; version < versions; version++) yield new SpannedStream(reordered, lastDisk, version);
    }
  }
}
