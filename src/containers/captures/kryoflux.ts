// KryoFlux: a file for each track, of flux in codes of one to three bytes, with blocks of other news among them.
import { remark } from '../../common/findings/notes.js';
import type { ImageFile, Work } from '../container.js';
import { type Flux, FluxDecoder } from '../decoding/track.js';
import type { Capture, CapturedTrack } from './capture.js';
import { placeOfStream, streamBytes } from './streams.js';

const Code = { LastOfTwoBytes: 0x07, SkipThree: 0x0a, Overflow: 0x0b, ThreeBytes: 0x0c, Block: 0x0d };
const Block = { Index: 2, End: 3, Info: 4, EndOfFile: 0x0d };
const BLOCK_HEADER = 4;
const USUAL_CLOCK_HZ = 24_027_428.57;
const [SLOWEST_CLOCK_HZ, FASTEST_CLOCK_HZ] = [1e6, 1e9];
const MOST_INDEXES = 1024;

function lengthOf(code: number): number {
  if (code > Code.Block || code === Code.Overflow) return 1;
  if (code <= Code.LastOfTwoBytes) return 2;
  return code === Code.ThreeBytes ? 3 : code - Code.LastOfTwoBytes;
}

interface News {
  clock: number;
  /** In bytes of the stream, without its blocks. */
  indexes: number[];
  isWhole: boolean;
}

/** An index is told some time after it has passed, so this takes a pass of its own. */
function newsIn(bytes: Buffer): News {
  const news: News = { clock: USUAL_CLOCK_HZ, indexes: [], isWhole: false };
  for (let at = 0; at + 1 < bytes.length;) {
    if (bytes[at] !== Code.Block) {
      at += lengthOf(bytes[at]);
      continue;
    }
    const type = bytes[at + 1];
    news.isWhole ||= type === Block.End || type === Block.EndOfFile;
    if (type === Block.EndOfFile || at + BLOCK_HEADER > bytes.length) break;
    const body = bytes.subarray(at + BLOCK_HEADER, at + BLOCK_HEADER + bytes.readUInt16LE(at + 2));
    at += BLOCK_HEADER + body.length;
    if (type === Block.Index && body.length >= 4 && news.indexes.length < MOST_INDEXES) {
      news.indexes.push(body.readUInt32LE());
    }
    const clock = type === Block.Info ? Number(/sck=([\d.e+]+)/.exec(body.toString('latin1'))?.[1]) : 0;
    if (clock >= SLOWEST_CLOCK_HZ && clock <= FASTEST_CLOCK_HZ) news.clock = clock;
  }
  return news;
}

function fluxOf(bytes: Buffer, news: News, into: Float32Array): Flux {
  const tick = 1e9 / news.clock;
  const indexes: number[] = [];
  let [count, overflow, position] = [0, 0, 0];
  let nextIndex = news.indexes.at(0) ?? Infinity;
  for (let at = 0; at < bytes.length;) {
    if (position >= nextIndex) nextIndex = news.indexes.at(indexes.push(count)) ?? Infinity;
    const code = bytes[at];
    if (code === Code.Block) {
      if (bytes[at + 1] === Block.EndOfFile || at + BLOCK_HEADER > bytes.length) break;
      at += BLOCK_HEADER + bytes.readUInt16LE(at + 2);
      continue;
    }
    const length = lengthOf(code);
    at += length;
    position += length;
    if (at > bytes.length) break;
    if (code === Code.Overflow) overflow += 0x10000;
    if (code > Code.LastOfTwoBytes && code <= Code.Overflow) continue;
    into[count++] = tick * (overflow + (length === 1 ? code : (bytes[at - 2] << 8) | bytes[at - 1]));
    overflow = 0;
  }
  return { intervals: into.subarray(0, count), indexes };
}

export async function readKryoFlux({ streams = [] }: ImageFile, work: Work): Promise<Capture> {
  const decoder = new FluxDecoder();
  const tracks: CapturedTrack[] = [];
  const damaged: string[] = [];
  let intervals = new Float32Array(0);
  for (const stream of streams) {
    const bytes = streamBytes(stream);
    work.spend(bytes.length);
    const news = newsIn(bytes);
    if (!news.isWhole) damaged.push(stream.location);
    if (intervals.length < bytes.length) intervals = new Float32Array(2 * bytes.length);
    const flux = fluxOf(bytes, news, intervals);
    if (flux.intervals.length > 0) tracks.push({ ...placeOfStream(stream.location), ...decoder.decode(flux) });
    await work.checkpoint();
  }
  // Or else the tracks could be of two disks.
  for (const stream of streams) stream.requireUnchanged?.();
  return { tracks, remarks: damaged.length > 0 ? [remark('streams-damaged', { streams: damaged })] : [] };
}
