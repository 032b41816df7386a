// Unpacks one file and checks it. Only a file that goes through 7-Zip is held in memory whole.
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { crc32, createInflateRaw } from 'node:zlib';
import { SEVEN_ZIP_METHODS, unpackZipMembers } from '../../archives/zip-members.js';
import type { FileSink } from '../../common/entry.js';
import { BackriteError, systemCode } from '../../common/errors.js';
import { MAX_DISKS } from '../../common/limits.js';
import { option } from '../../common/option-names.js';
import { diskList } from '../../common/words.js';
import { absent, type Damage, survivingRuns } from '../../fat/salvage/contents.js';
import type { DiskSource, ReadOptions } from '../layout.js';
import type { InsertDisk } from '../shared/inventory.js';
import type { ZipFile } from './listing.js';
import { pieceOf } from './piece.js';
import { decodeLocal, Flag, isSameName, LOCAL_LENGTH, type LocalHeader } from './records.js';
import { SpannedStream } from './run.js';

/** Why a file is lost, and the disks that may be to blame. */
export interface Failure {
  reason: string;
  disks: number[];
}

export type Write = (bytes: Buffer, position: number) => Promise<void>;

const STORED = 0;
const DEFLATED = 8;
const ZIP64_SIZE = 0xffffffff;
const INFLATED_AT_ONCE = 64 * 1024;
const LARGEST_HELD = 128 * 1024 * 1024;
const METHOD_NAMES: Partial<Record<number, string>> = {
  10: 'DCL Implode',
};

/** Why a file cannot be unpacked however sound it is. */
export function whyUnsupported({ flags, method, size, packedSize }: LocalHeader): string | undefined {
  let cause: string;
  if (flags & Flag.Encrypted) cause = 'it is locked with a password';
  else if (size === ZIP64_SIZE || packedSize === ZIP64_SIZE) cause = 'it has ZIP64 sizes, which backrite does not read';
  else if (method === STORED || method === DEFLATED) return undefined;
  else if (!SEVEN_ZIP_METHODS.includes(method)) {
    cause = `it is packed by ${METHOD_NAMES[method] ?? `method ${method}`}, which backrite does not unpack`;
  } else if (Math.max(size, packedSize) <= LARGEST_HELD) return undefined;
  else cause = `it has over ${LARGEST_HELD / 2 ** 20} MB, which backrite unpacks only from store and deflate`;
  return (
    `${cause}. Restore each disk with ${option('layout', 'disk')}, name the pieces NAME.z01, NAME.z02 and so on ` +
    'with NAME.zip last, and open that with 7-Zip'
  );
}

/** Nothing if it is damaged. Its name is as long as the directory's, or else it is not the same. */
async function readHeader(stream: SpannedStream, { record, start }: ZipFile): Promise<LocalHeader | undefined> {
  const pieces: Buffer[] = [];
  for await (const { contents } of stream.read(start, 0, LOCAL_LENGTH + record.name.length)) {
    if (contents.damage.length > 0) return undefined;
    pieces.push(contents.data);
  }
  return decodeLocal(Buffer.concat(pieces));
}

class Unpacking {
  readonly disks: number[] = [];
  failure?: Failure;
  crc = 0;
  written = 0;

  constructor(
    private readonly stream: SpannedStream,
    private readonly file: ZipFile,
    private readonly headerLength: number,
    private readonly write: Write,
  ) {}

  async copy(): Promise<void> {
    for await (const [position, bytes] of this.packed()) if (!(await this.put(bytes, position))) return;
  }

  async inflate(): Promise<void> {
    const consume = async (output: AsyncIterable<Buffer>): Promise<void> => {
      for await (const bytes of output) if (!(await this.put(bytes, this.written))) return;
    };
    const input = Readable.from(this.unbroken(), { highWaterMark: 1 });
    try {
      await pipeline(input, createInflateRaw({ chunkSize: INFLATED_AT_ONCE }), consume);
    } catch (error) {
      // The size and the CRC show what came of damaged data.
      const isOfTheData = /^(Z_|ERR_STREAM_PREMATURE_CLOSE|ABORT_ERR)/.test(systemCode(error) ?? '');
      if (error instanceof BackriteError || !isOfTheData) throw error;
    }
  }

  async throughSevenZip(): Promise<void> {
    const pieces: Buffer[] = [];
    // The next disk may be read into the same memory.
    for await (const bytes of this.unbroken()) pieces.push(Buffer.from(bytes));
    if (this.failure) return;
    const [{ data, failure }] = await unpackZipMembers([{ ...this.file.record, packed: Buffer.concat(pieces) }]);
    const disks = this.disks.length > 0 ? this.disks : [this.file.start.disk];
    if (data) await this.put(data, 0);
    else this.failure = { reason: `${failure} (${diskList(disks)})`, disks };
  }

  /** False if there is more than the record says. */
  private async put(bytes: Buffer, position: number): Promise<boolean> {
    this.written += bytes.length;
    if (position + bytes.length > this.file.record.size) return false;
    this.crc = crc32(bytes, this.crc);
    await this.write(bytes, position);
    return true;
  }

  private async *packed(): AsyncGenerator<[position: number, bytes: Buffer]> {
    const { start, record } = this.file;
    let position = 0;
    for await (const { disk, contents } of this.stream.read(start, this.headerLength, record.packedSize)) {
      this.disks.push(disk);
      if (contents.damage.length > 0) this.failure ??= { reason: contents.damage[0].reason, disks: [disk] };
      for (const [at, bytes] of survivingRuns(contents)) yield [position + at, bytes];
      position += contents.data.length;
    }
  }

  /** Packed data means nothing after a hole. */
  private async *unbroken(): AsyncGenerator<Buffer> {
    let expected = 0;
    for await (const [position, bytes] of this.packed()) {
      if (position !== expected) return;
      expected += bytes.length;
      yield bytes;
    }
  }
}

/** Writes what is left of a file. Nothing if that is all of it. */
export async function unpack(stream: SpannedStream, file: ZipFile, write: Write): Promise<Failure | undefined> {
  const { record, start } = file;
  const header = await readHeader(stream, file);
  // PKZIP writes no extra field, so the data may be found even without its header.
  const unpacking = new Unpacking(stream, file, header?.length ?? LOCAL_LENGTH + record.name.length, write);
  if (record.method === STORED) await unpacking.copy();
  else if (record.method === DEFLATED) await unpacking.inflate();
  else await unpacking.throughSevenZip();
  const { failure, crc, written } = unpacking;
  const disks = unpacking.disks.length > 0 ? unpacking.disks : [start.disk];
  if (failure) return failure;
  if (written !== record.size || crc !== record.crc) return { reason: `its CRC is wrong (${diskList(disks)})`, disks };
  if (header && !isSameName(header, record)) {
    return { reason: `its two records disagree on its name (disk ${start.disk})`, disks: [start.disk] };
  }
  return undefined;
}

// Where there is a choice of how to read a file, tries each way until the CRC is right.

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
