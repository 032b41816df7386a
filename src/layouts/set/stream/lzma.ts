// liblzma, on the thread pool. lzma-native has it prebuilt for the most platforms, and does all that is needed.
// node-liblzma, where it installs, has a later one that gives the same bytes in two thirds of the time.
import { createRequire } from 'node:module';
import type { Duplex } from 'node:stream';
import { BackriteError, ErrorCode } from '../../../common/errors.js';

interface Binding extends Record<'CHECK_CRC32' | 'FILTER_LZMA2' | 'FILTER_X86' | 'MODE_NORMAL' | 'MF_BT4', unknown> {
  createStream(coder: 'streamEncoder' | 'streamDecoder', options: object): Duplex;
}

interface QuickBinding {
  filter: Record<'X86' | 'LZMA2', unknown>;
  check: Record<'CRC32', unknown>;
  xzAsync(data: Buffer, options: object): Promise<Buffer>;
}

/** Not a literal in `import`, so that the types build where it is not installed. */
const QUICK_PACKAGE = 'node-liblzma';
const OUTPUT_STEP = 1024 * 1024;
const INPUT_STEP = 16 * 1024;
const SMALLEST_DICTIONARY = 4096;
const DECODER_MEMORY = 96 * 1024 * 1024;
const TIGHTEST_LEVEL = 9;
const LONGEST_MATCH = 273;
/** Above this preset only the dictionary changes: it doubles with each. */
const LAST_TUNED_PRESET = { number: 6, dictionary: 8 * 1024 * 1024 };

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
const loadQuick = (): Promise<QuickBinding | undefined> =>
  (import(QUICK_PACKAGE) as Promise<QuickBinding>).catch(() => undefined);

/** A dictionary that is larger than the data only takes time to clear. */
function presetFor(level: number, length: number): number {
  const doublings = Math.max(0, Math.ceil(Math.log2(length / LAST_TUNED_PRESET.dictionary)));
  return Math.min(level, LAST_TUNED_PRESET.number + doublings);
}

function tightestOptions(length: number, isX86: boolean): object {
  const dictSize = Math.max(SMALLEST_DICTIONARY, length);
  // Text and old programs have no four-byte alignment to predict by.
  return { dictSize, niceLen: LONGEST_MATCH, pb: isX86 ? 2 : 0, mode: lzma.MODE_NORMAL, mf: lzma.MF_BT4 };
}

export function compressAnywhere(data: Buffer, level: number, isX86: boolean): Promise<Buffer> {
  const options =
    level === TIGHTEST_LEVEL ? tightestOptions(data.length, isX86) : { preset: presetFor(level, data.length) };
  const filters = [...(isX86 ? [{ id: lzma.FILTER_X86 }] : []), { id: lzma.FILTER_LZMA2, options }];
  const encoder = lzma.createStream('streamEncoder', { filters, check: lzma.CHECK_CRC32, bufsize: OUTPUT_STEP });
  return new Promise((resolve, reject) => {
    const parts: Buffer[] = [];
    encoder.on('data', (part: Buffer) => parts.push(part)).on('error', reject);
    encoder.on('end', () => resolve(Buffer.concat(parts))).end(data);
  });
}

/** Levels 1 to 8 are xz's presets. */
export async function compress(data: Buffer, level: number, isX86: boolean): Promise<Buffer> {
  // It takes presets only.
  const quick = level < TIGHTEST_LEVEL ? await loadQuick() : undefined;
  if (!quick) return compressAnywhere(data, level, isX86);
  return quick.xzAsync(data, {
    preset: presetFor(level, data.length),
    filters: [...(isX86 ? [quick.filter.X86] : []), quick.filter.LZMA2],
    check: quick.check.CRC32,
    chunkSize: OUTPUT_STEP,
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
