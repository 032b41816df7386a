// liblzma, through lzma-native's prebuilt binding. It works on the thread pool.
import { createRequire } from 'node:module';
import type { Duplex } from 'node:stream';
import { BackriteError, ErrorCode } from '../../../common/errors.js';

interface Binding extends Record<'CHECK_CRC32' | 'FILTER_LZMA2' | 'MODE_NORMAL' | 'MF_BT4', unknown> {
  createStream(coder: 'streamEncoder' | 'streamDecoder', options: object): Duplex;
}

const OUTPUT_STEP = 1024 * 1024;
const INPUT_STEP = 16 * 1024;
const SMALLEST_DICTIONARY = 4096;
const DECODER_MEMORY = 96 * 1024 * 1024;
/** From here up the dictionary is the whole member, and the level is how long a match is worth searching for. */
const NICE_LENGTHS: Partial<Record<number, number>> = { 6: 32, 7: 48, 8: 64, 9: 128 };

function load(): Binding {
  try {
    return createRequire(import.meta.url)('lzma-native') as Binding;
  } catch (cause) {
    const advice = 'Use --compress gzip, or unpack the joined pieces with `tar xJ`.';
    const message = `The xz codec is not available for ${process.platform} on ${process.arch}. ${advice}`;
    throw new BackriteError(ErrorCode.Unsupported, message, { cause });
  }
}

const lzma = load();

export function compress(data: Buffer, level: number): Promise<Buffer> {
  const niceLen = NICE_LENGTHS[level];
  const dictSize = Math.max(SMALLEST_DICTIONARY, data.length);
  // pb 0 suits text and old programs, which have no four-byte alignment to predict by.
  const options = niceLen ? { dictSize, niceLen, pb: 0, mode: lzma.MODE_NORMAL, mf: lzma.MF_BT4 } : { preset: level };
  const filters = [{ id: lzma.FILTER_LZMA2, options }];
  const encoder = lzma.createStream('streamEncoder', { filters, check: lzma.CHECK_CRC32, bufsize: OUTPUT_STEP });
  return new Promise((resolve, reject) => {
    const parts: Buffer[] = [];
    encoder.on('data', (part: Buffer) => parts.push(part)).on('error', reject);
    encoder.on('end', () => resolve(Buffer.concat(parts))).end(data);
  });
}

/** Nothing if the stream is damaged or larger than `most`. Input goes in small steps so that a bomb is caught early. */
export function decompress(member: Buffer, most: number): Promise<Buffer | undefined> {
  const decoder = lzma.createStream('streamDecoder', { memlimit: DECODER_MEMORY, bufsize: OUTPUT_STEP });
  return new Promise((resolve) => {
    const data = Buffer.allocUnsafeSlow(most);
    let size = 0;
    const feed = (at: number): void => {
      if (size > most) resolve(undefined);
      else if (at >= member.length) decoder.end();
      else decoder.write(member.subarray(at, at + INPUT_STEP), () => feed(at + INPUT_STEP));
    };
    decoder.on('data', (part: Buffer) => {
      if (size < most) part.copy(data, size);
      size += part.length;
    });
    decoder.on('error', () => resolve(undefined));
    decoder.on('end', () => resolve(size <= most ? data.subarray(0, size) : undefined));
    feed(0);
  });
}
