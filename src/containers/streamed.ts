// Captures are far larger than their disks. They are read from front to back, and a packed one is never whole in memory.
import { pipeline, Readable, type Transform } from 'node:stream';
import {
  constants,
  crc32,
  createGunzip,
  createInflateRaw,
  gunzipSync,
  inflateRawSync,
  type ZlibOptions,
} from 'node:zlib';
import { BackriteError, causeOf, ErrorCode, orNothing } from '../common/errors.js';
import { START_BYTES } from '../fat/geometry.js';
import { hasText, type ImageFile, LARGEST_UNPACKED, refusal, tooLarge } from './container.js';

/** Five turns of every track of a 2.88M disk take about 350 MB. */
export const LARGEST_CAPTURE = 512 * 1024 * 1024;
const CHUNK = 256 * 1024;
/** Enough for the longest header of gzip, and then a first block. */
const PACKED_STARTS = [2 * 1024, 128 * 1024];

export const isHfe = (start: Buffer): boolean => hasText(start, 'HXCPICFE') || hasText(start, 'HXCHFEV3');
export const isScp = (start: Buffer): boolean => hasText(start, 'SCP');
export const isLargeByNature = (start: Buffer): boolean => isHfe(start) || isScp(start);

export function captureTooLarge(file: ImageFile): BackriteError {
  const what = `a capture of over ${LARGEST_CAPTURE / 2 ** 20} MB. Capture the disk with fewer turns.`;
  return refusal(file, what, ErrorCode.LimitExceeded);
}

/** What is unreadable comes as zeros, and fails a CRC further on. */
export async function* chunksOf(file: ImageFile): AsyncGenerator<Buffer> {
  if (file.chunks) yield* file.chunks();
  else for (let at = 0; at < file.size; at += CHUNK) yield file.read(at, CHUNK).image;
}

interface Method {
  start: (packed: Buffer, options: ZlibOptions) => Buffer;
  stream?: (options: ZlibOptions) => Transform;
}

const METHODS: Record<'stored' | 'deflated' | 'gzip', Method> = {
  stored: { start: (packed) => packed },
  deflated: { start: inflateRawSync, stream: createInflateRaw },
  gzip: { start: gunzipSync, stream: createGunzip },
};

interface Packing {
  method: keyof typeof METHODS;
  /** When it is unpacked. */
  size: number;
  crc?: number;
}

function startOf(packed: ImageFile, { method }: Packing): Buffer | undefined {
  const options = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: LARGEST_UNPACKED };
  for (const length of PACKED_STARTS) {
    const start = orNothing(() => METHODS[method].start(packed.read(0, length).image, options));
    if (start?.length) return Buffer.from(start.subarray(0, START_BYTES));
  }
  return undefined;
}

async function* unpack(file: ImageFile, packed: ImageFile, { method, crc }: Packing): AsyncGenerator<Buffer> {
  const inflater = METHODS[method].stream?.({ chunkSize: CHUNK });
  const source = chunksOf(packed);
  const chunks = inflater ? pipeline(Readable.from(source, { highWaterMark: 1 }), inflater, () => {}) : source;
  let [found, size] = [0, 0];
  try {
    for await (const chunk of chunks as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > LARGEST_CAPTURE) throw captureTooLarge(file);
      if (crc !== undefined) found = crc32(chunk, found);
      yield chunk;
    }
  } catch (error) {
    if (error instanceof BackriteError) throw error;
    throw refusal(file, `damaged, and cannot be unpacked (${causeOf(error)}). Use another copy of it.`);
  }
  if (crc !== undefined && found !== crc) throw refusal(file, 'damaged: its CRC is wrong. Use another copy of it.');
}

/** A packed file that is larger than any floppy. Nothing unless it is a capture. `read` gives only its first bytes. */
export function streamedCapture(location: string, packed: ImageFile, packing: Packing): ImageFile | undefined {
  const start = startOf(packed, packing);
  if (!start || !isLargeByNature(start)) return undefined;
  const file: ImageFile = {
    location,
    size: packing.size,
    chunks: () => unpack(file, packed, packing),
    read(position, length) {
      if (position + length > START_BYTES) throw tooLarge(file);
      return { image: start.subarray(position, position + length), unreadable: [] };
    },
  };
  return file;
}
