// One xz stream from a buffer, and back: the settings of each level, in 7-Zip's words.
import { cannotRun, runSevenZip } from '../../../archives/seven-zip.js';

const USER = 'The xz codec';
const DATA_ERROR = 2;

const QUICK = 'a=0:mf=hc4';
const THOROUGH = 'a=1:mf=bt4';
/** From level 1. `fb` is the length of a match that is good enough, and `mc` how many places are tried for one. */
const LEVELS = [
  { dictionaryMib: 1, search: `${QUICK}:fb=128:mc=8` },
  { dictionaryMib: 2, search: `${QUICK}:fb=273:mc=24` },
  { dictionaryMib: 4, search: `${QUICK}:fb=273:mc=48` },
  { dictionaryMib: 4, search: `${THOROUGH}:fb=16` },
  { dictionaryMib: 8, search: `${THOROUGH}:fb=32` },
  { dictionaryMib: 8, search: `${THOROUGH}:fb=64` },
  { dictionaryMib: 16, search: `${THOROUGH}:fb=64` },
  { dictionaryMib: 32, search: `${THOROUGH}:fb=80:mc=24` },
  { dictionaryMib: 32, search: `${THOROUGH}:fb=273` },
];

export const dictionaryBytesAt = (level: number): number => LEVELS[level - 1].dictionaryMib * 1024 * 1024;

/** What a member is tuned for: any data, x86 code, or the restorer for DOS, which has a window and no filter. */
export type Tuning = 'general' | 'x86' | { windowKib: number };

function methodFor(level: number, tuning: Tuning): string[] {
  const { dictionaryMib, search } = LEVELS[level - 1];
  if (typeof tuning === 'object') return [`-m0=LZMA2:d=${tuning.windowKib}k:${search}:lc=3:lp=0:pb=0`];
  const method = `-m0=LZMA2:d=${dictionaryMib}m:${search}`;
  // Text and old programs have no four-byte alignment to predict by, so `pb` is 0 for them.
  return tuning === 'x86' ? ['-mf=BCJ', method] : [`${method}:lc=4:pb=0`];
}

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** A stream with one block and a CRC-32. Its dictionary is smaller than the level's where the data is. */
export async function compress(input: Buffer, level: number, tuning: Tuning): Promise<Buffer> {
  const words = ['a', '-txz', '-bd', '-mcrc=4', ...methodFor(level, tuning), 'member.xz', 'member'];
  const { exitCode, output } = await runSevenZip(USER, {
    words,
    inputs: new Map([['member', input]]),
    outputName: 'member.xz',
  });
  if (!output) throw cannotRun(USER, `7-Zip ended with code ${exitCode}`);
  return asBuffer(output);
}

/**
 * Nothing if the stream is damaged; or with `keepsPartial` what came out before 7-Zip noticed. It sets no limit, so
 * check the stream's size first.
 */
export async function decompress(input: Buffer, keepsPartial: boolean = false): Promise<Buffer | undefined> {
  const words = ['x', '-txz', '-bd', 'member.xz'];
  const call = { words, inputs: new Map([['member.xz', input]]), outputName: 'member', keepsPartial };
  const { exitCode, output } = await runSevenZip(USER, call);
  if (exitCode !== 0 && exitCode !== DATA_ERROR) throw cannotRun(USER, `7-Zip ended with code ${exitCode}`);
  return output && asBuffer(output);
}
