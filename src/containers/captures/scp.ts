// SuperCard Pro: a header, a table of tracks, and for each track a list of its turns and their flux.
import { remark } from '../../common/findings/notes.js';
import { type ImageFile, refusal, type Work } from '../container.js';
import { type Flux, FluxDecoder, type TrackRead } from '../decoding/track.js';
import type { Capture, CapturedTrack, Foreign } from './capture.js';
import { Tape } from './tape.js';

const Header = { diskType: 4, turns: 5, flags: 8, cellWidth: 9, heads: 10, resolution: 11, checksum: 12, length: 16 };
const Flag = { StartsAtIndex: 0x01, Writable: 0x10, Extended: 0x40 };
const EXTENDED_TABLE_AT = 0x80;
const MOST_TRACKS = 168;
const TURN_LENGTH = 12;
const TICK_NS = 25;
/** About twenty turns of a 1.44M disk. Any more are not read. */
const LONGEST_TRACK = 4 * 1024 * 1024;

type NumberedTrack = TrackRead & { number: number };

/** A program that does not know the type may well leave it 0, which is the C64's. */
function foreignOf(diskType: number): Foreign | undefined {
  if (diskType === 0x04 || diskType === 0x08) return 'Amiga';
  if (diskType >= 0x20 && diskType <= 0x25) return 'Apple';
  return diskType === 0 ? 'Commodore' : undefined;
}

/** In the order of the file. A table may be short, and then ends at the first track. */
async function readOffsets(tape: Tape, tableAt: number): Promise<number[]> {
  const offsets = new Set<number>();
  let end = tableAt + 4 * MOST_TRACKS;
  for (let at = tableAt; at + 4 <= end; at += 4) {
    const entry = await tape.read(at, 4);
    const offset = entry.length === 4 ? entry.readUInt32LE() : 0;
    if (offset <= at) continue;
    offsets.add(offset);
    end = Math.min(end, offset);
  }
  return [...offsets].sort((one, other) => one - other);
}

function fluxOf(track: Buffer, header: Buffer, into: Float32Array): Flux & { isCut: boolean } {
  const width = header[Header.cellWidth] === 8 ? 1 : 2;
  const tick = TICK_NS * (header[Header.resolution] + 1);
  const indexes = header[Header.flags] & Flag.StartsAtIndex ? [0] : [];
  const listEnd = 4 + TURN_LENGTH * header[Header.turns];
  let [count, ticks, readTo, isCut] = [0, 0, 0, listEnd > track.length];
  for (let entry = 4; entry + TURN_LENGTH <= Math.min(listEnd, track.length); entry += TURN_LENGTH) {
    const start = track.readUInt32LE(entry + 8);
    const end = start + width * track.readUInt32LE(entry + 4);
    // Some programs list one turn several times.
    if (end === start || start < readTo) continue;
    readTo = Math.min(end, track.length);
    for (let at = start; at + width <= readTo; at += width) {
      const value = width === 1 ? track[at] : (track[at] << 8) | track[at + 1];
      // Zero stands for a counter that has run over.
      ticks += value || 1 << (8 * width);
      if (value === 0) continue;
      into[count++] = ticks * tick;
      ticks = 0;
    }
    if (end <= track.length) indexes.push(count);
    else isCut = track.length < LONGEST_TRACK;
  }
  return { intervals: into.subarray(0, count), indexes, isCut };
}

/** Old programs number the tracks of a single side one after another, and do not always say so. */
function placed(tracks: NumberedTrack[], heads: number): CapturedTrack[] {
  const ids = tracks.flatMap(({ number, sectors }) =>
    sectors.map(({ cylinder, head }) => ({ number, cylinder, head })),
  );
  const hasOneSide = ids.every(({ head }) => head === ids[0].head);
  const hasOddAndEven = new Set(ids.map(({ number }) => number % 2)).size === 2;
  const idsAgree = ids.filter(({ number, cylinder }) => number === cylinder).length > ids.length / 2;
  const isInARow = hasOneSide && hasOddAndEven && (heads > 0 || idsAgree);
  return tracks.map(({ number, ...read }) =>
    isInARow
      ? { ...read, cylinder: number, head: heads === 2 ? 1 : 0 }
      : { ...read, cylinder: number >> 1, head: number & 1 },
  );
}

function sumOf(bytes: Buffer): number {
  let sum = 0;
  for (let at = 0; at < bytes.length; at++) sum += bytes[at];
  return sum;
}

async function readTracks(
  tape: Tape,
  header: Buffer,
  work: Work,
): Promise<{ tracks: NumberedTrack[]; isCut: boolean }> {
  const offsets = await readOffsets(tape, header[Header.flags] & Flag.Extended ? EXTENDED_TABLE_AT : Header.length);
  const decoder = new FluxDecoder();
  const intervals = new Float32Array(LONGEST_TRACK);
  const tracks: NumberedTrack[] = [];
  let isCut = false;
  for (const [at, offset] of offsets.entries()) {
    const track = await tape.read(offset, Math.min(LONGEST_TRACK, (offsets.at(at + 1) ?? Infinity) - offset));
    const flux = track.length > 4 && track.toString('latin1', 0, 3) === 'TRK' && fluxOf(track, header, intervals);
    isCut ||= !flux || flux.isCut;
    if (flux && flux.intervals.length > 0) tracks.push({ number: track[3], ...decoder.decode(flux) });
    await work.checkpoint();
  }
  return { tracks, isCut };
}

export async function readScp(file: ImageFile, work: Work): Promise<Capture> {
  let sum = 0;
  const tape = new Tape(file, (chunk) => {
    work.spend(chunk.length);
    sum += sumOf(chunk);
  });
  try {
    const header = Buffer.from(await tape.read(0, Header.length));
    if (header.length < Header.length || ![0, 8, 16].includes(header[Header.cellWidth])) {
      throw refusal(file, 'an SCP image whose header is damaged. Use another copy of it.');
    }
    const { tracks, isCut } = await readTracks(tape, header, work);
    await tape.finish();
    const checksum = header[Header.flags] & Flag.Writable ? 0 : header.readUInt32LE(Header.checksum);
    const failsChecksum = checksum !== 0 && checksum !== (sum - sumOf(header)) % 2 ** 32;
    return {
      tracks: placed(tracks, header[Header.heads]),
      remarks: isCut || failsChecksum ? [remark(isCut ? 'container-cut-short' : 'container-fails-crc')] : [],
      foreign: foreignOf(header[Header.diskType]),
    };
  } finally {
    await tape.close();
  }
}
