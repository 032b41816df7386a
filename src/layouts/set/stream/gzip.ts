import { constants, crc32, createDeflateRaw, createGunzip, deflateRawSync, inflateRawSync } from 'node:zlib';
import { availableParallelism } from 'node:os';
import { chunksOf } from '../disks/index-file.js';
import { type Anchor, type Codec, type Frame, isLoss, type Loss, readUpTo, type Stream, type TarRun } from './codec.js';
import { isIncompressible } from './incompressible.js';
import {
  decodeLabel,
  encodeLabel,
  findLabel,
  Kind,
  type Label,
  LABEL_SIZE,
  setLabelOffset,
  TRAILER_SIZE,
} from './label.js';
import { END_OF_TAR } from './tar.js';
import { runOnPool } from './zlib-pool.js';

export const MEMBER_SIZE = 256 * 1024;
/** Deflate's worst case is far below this; a label that claims more is wrong. */
const LONGEST_MEMBER = 2 * MEMBER_SIZE;
const WINDOW_SIZE = 32 * 1024;
const LONGEST_STORED_BLOCK = 0xffff;
const STORED_BLOCK_HEADER = 5;
/** More than deflate adds to a member's worth of data that it cannot shrink. */
const MOST_GROWTH = 1024;
const LEAST_ROOM = 16 * 1024;
const SUBFIELD_HEADER = 4;
/** BusyBox's gunzip cannot skip an extra field that is longer than its buffer, which can be as small as 16 KiB. */
const CATALOG_PART = 12_000;
const EMPTY_DEFLATE = Buffer.from([3, 0]);
const SEARCH_STEP = 64 * 1024;

interface Settings {
  level: number;
  /** For the output. Too little takes more trips to the thread pool, and too much keeps the garbage collector busy. */
  room: number;
}

function storedBlocks(data: Buffer, isLast: boolean): Buffer[] {
  return chunksOf(data, LONGEST_STORED_BLOCK).flatMap((block, at, blocks) => {
    const header = Buffer.allocUnsafe(STORED_BLOCK_HEADER);
    header[0] = isLast && at === blocks.length - 1 ? 1 : 0;
    header.writeUInt16LE(block.length, 1);
    header.writeUInt16LE(block.length ^ 0xffff, 3);
    return [header, block];
  });
}

/** A stretch that is not the last ends on a byte boundary, so that the next can simply follow it. */
function deflated(data: Buffer, start: number, end: number, { level, room }: Settings): Promise<Buffer[]> {
  return runOnPool(createDeflateRaw, data.subarray(start, end), {
    level,
    chunkSize: Math.min(room, end - start + MOST_GROWTH),
    flush: end === data.length ? constants.Z_FINISH : constants.Z_SYNC_FLUSH,
    dictionary: start > 0 ? data.subarray(Math.max(0, start - WINDOW_SIZE), start) : undefined,
  });
}

async function deflateBlocks({ data, longContents }: TarRun, settings: Settings): Promise<Buffer[]> {
  if (settings.level === 0) return storedBlocks(data, true);
  const stretches: Promise<Buffer[]>[] = [];
  let done = 0;
  for (const [start, end] of longContents) {
    if (!isIncompressible(data.subarray(start, end))) continue;
    if (start > done) stretches.push(deflated(data, done, start, settings));
    stretches.push(Promise.resolve(storedBlocks(data.subarray(start, end), end === data.length)));
    done = end;
  }
  if (done < data.length) stretches.push(deflated(data, done, data.length, settings));
  return (await Promise.all(stretches)).flat();
}

function member(label: Omit<Label, 'length' | 'size'>, data: Buffer, blocks: Buffer[], subfield?: Buffer): Buffer {
  const trailer = Buffer.allocUnsafe(TRAILER_SIZE);
  trailer.writeUInt32LE(crc32(data));
  trailer.writeUInt32LE(data.length, 4);
  const rest = [...(subfield ? [subfield] : []), ...blocks, trailer];
  const length = rest.reduce((sum, part) => sum + part.length, LABEL_SIZE);
  return Buffer.concat([encodeLabel({ ...label, length, size: data.length }, subfield?.length), ...rest]);
}

/** Level 0 is `--compress none`. */
export class GzipCodec implements Codec {
  /** Enough to keep every core busy while the main thread reads or writes files. */
  readonly window = 8 * Math.min(availableParallelism(), 4);
  private latestLength = MEMBER_SIZE;

  /** Without a `setTag`, as when every header is lost, the first member found gives it. */
  constructor(private setTag?: number) {}

  async encode(run: TarRun, level: number): Promise<Buffer> {
    const label = { setTag: this.setTag!, kind: Kind.Data, offset: 0 };
    const place = { tarOffset: run.tarOffset, firstEntry: run.firstEntry };
    const room = Math.max(LEAST_ROOM, 2 * this.latestLength);
    const encoded = member({ ...label, ...place }, run.data, await deflateBlocks(run, { level, room }));
    this.latestLength = encoded.length;
    return encoded;
  }

  seal(sealed: Buffer, offset: number): void {
    setLabelOffset(sealed, offset);
  }

  // The catalog rides in gzip headers, ahead of tar's end: no tar sees it, and none stops reading before it.
  encodeTail(catalog: Buffer, { offset, tarOffset }: Anchor): Promise<Buffer> {
    const place = { setTag: this.setTag!, tarOffset };
    const members = chunksOf(catalog, CATALOG_PART).map((part) => {
      const subfield = Buffer.concat([Buffer.from('BK\0\0'), part]);
      subfield.writeUInt16LE(part.length, 2);
      const carrier = member({ ...place, offset, kind: Kind.Catalog }, Buffer.alloc(0), [EMPTY_DEFLATE], subfield);
      offset += carrier.length;
      return carrier;
    });
    const end = member({ ...place, offset, kind: Kind.End }, END_OF_TAR, [deflateRawSync(END_OF_TAR)]);
    return Promise.resolve(Buffer.concat([...members, end]));
  }

  async frameAt(stream: Stream, offset: number): Promise<Frame | undefined> {
    const label = decodeLabel((await readUpTo(stream, offset, LABEL_SIZE))[0]);
    if (label?.offset !== offset) return undefined;
    this.setTag ??= label.setTag;
    if (label.setTag !== this.setTag) return undefined;
    if (label.size > MEMBER_SIZE || label.length > LONGEST_MEMBER) return undefined;
    return { ...label, isTail: label.kind !== Kind.Data };
  }

  async search(stream: Stream, after: number): Promise<number | undefined> {
    let offset: number | undefined = after + 1;
    while (offset !== undefined) {
      const here: Buffer | Loss = await stream.readSome(offset);
      if (isLoss(here)) {
        offset = here.end;
        continue;
      }
      const step = Math.min(here.length, SEARCH_STEP);
      const [bytes] = await readUpTo(stream, offset, step + LABEL_SIZE - 1);
      for (let found = findLabel(bytes, 0, this.setTag); found; found = findLabel(bytes, found.at + 1, this.setTag)) {
        if (found.label.offset === offset + found.at) return found.label.offset;
      }
      offset += step;
    }
    return undefined;
  }

  async decode(bytes: Buffer, size: number): Promise<Buffer | undefined> {
    const limits = { maxOutputLength: Math.max(size, 1), chunkSize: size + constants.Z_MIN_CHUNK };
    const parts = await runOnPool(createGunzip, bytes, limits).catch(() => undefined);
    const data = parts && (parts.length === 1 ? parts[0] : Buffer.concat(parts));
    return data?.length === size ? data : undefined;
  }

  decodeStart(bytes: Buffer): Promise<Buffer> {
    const settings = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: MEMBER_SIZE };
    try {
      return Promise.resolve(inflateRawSync(bytes.subarray(LABEL_SIZE), settings));
    } catch {
      return Promise.resolve(Buffer.alloc(0));
    }
  }

  decodeTail(bytes: Buffer): Promise<Buffer | undefined> {
    const parts: Buffer[] = [];
    for (let label = decodeLabel(bytes); label?.kind === Kind.Catalog; label = decodeLabel(bytes)) {
      parts.push(bytes.subarray(LABEL_SIZE + SUBFIELD_HEADER, label.length - EMPTY_DEFLATE.length - TRAILER_SIZE));
      bytes = bytes.subarray(label.length);
    }
    return Promise.resolve(Buffer.concat(parts));
  }
}
