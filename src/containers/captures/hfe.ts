// HFE: a header, a table of cylinders, and the cells of each, in blocks that alternate between its two sides.
import { remark } from '../../common/findings/notes.js';
import { hasText, type ImageFile, refusal, type Work } from '../container.js';
import { decodeCells, type FoundSector, type TrackRead } from '../decoding/track.js';
import type { Capture, CapturedTrack, Foreign } from './capture.js';
import { Tape } from './tape.js';

const BLOCK = 512;
const HALF = BLOCK / 2;
const Header = { cylinders: 9, heads: 10, encoding: 11, table: 18 };
/** As far as the table can point. */
const LONGEST_FILE = 0x10000 * (BLOCK + 1);
const FOREIGN_ENCODINGS: Record<number, Foreign | undefined> = {
  0x01: 'Amiga',
  0x06: 'Apple',
  0x07: 'Apple',
  0x08: 'Apple',
  0x09: 'Apple',
  0x10: 'Apple',
  0x12: 'Commodore',
};

/** Of version 3. */
const Opcode = { Nothing: 0xf0, Index: 0xf1, Rate: 0xf2, Skip: 0xf3, Weak: 0xf4 };
const WEAK = 2;

/** The file has the first cell of each byte in its lowest bit. */
const REVERSED = Uint8Array.from({ length: 256 }, (_, byte) =>
  parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2),
);

/** Shorter than `length` if the file is. */
function sideOf(cylinder: Buffer, head: number, length: number): Uint8Array {
  const side = new Uint8Array(length);
  for (let at = 0; at < length; at++) {
    const from = at + (Math.floor(at / HALF) + head) * HALF;
    if (from >= cylinder.length) return side.subarray(0, at);
    side[at] = REVERSED[cylinder[from]];
  }
  return side;
}

/** Each is 0, 1 or `WEAK`. */
function cellsOf(side: Uint8Array, hasOpcodes: boolean): Uint8Array {
  const cells = new Uint8Array(8 * side.length);
  let [count, skipped] = [0, 0];
  for (let at = 0; at < side.length; at++) {
    const byte = side[at];
    const isOpcode = hasOpcodes && (skipped > 0 ? byte === Opcode.Weak : byte >= Opcode.Nothing);
    if (isOpcode && byte < Opcode.Weak) {
      if (byte === Opcode.Rate) at++;
      if (byte === Opcode.Skip) skipped = side[++at] & 7;
      continue;
    }
    // An opcode that is not known leaves its cells as unknown as weak ones.
    for (let bit = 7 - skipped; bit >= 0; bit--) cells[count++] = isOpcode ? WEAK : (byte >> bit) & 1;
    skipped = 0;
  }
  return cells.subarray(0, count);
}

/** Weak cells read differently each time, so a sector counts only if it does not depend on them. */
function decodeSide(cells: Uint8Array): TrackRead {
  if (!cells.includes(WEAK)) return decodeCells(cells);
  const [low, high] = [0, 1].map((value) => decodeCells(cells.map((cell) => (cell === WEAK ? value : cell))));
  const isSteady = ({ number, data }: FoundSector): boolean =>
    high.sectors.some((other) => other.number === number && data && other.data?.equals(data));
  return { ...low, sectors: low.sectors.map((sector) => (isSteady(sector) ? sector : { ...sector, data: undefined })) };
}

async function contentsOf(file: ImageFile, { spend }: Work): Promise<Buffer> {
  const tape = new Tape(file, (chunk) => spend(chunk.length));
  const bytes = await tape.read(0, file.chunks ? LONGEST_FILE : Math.min(file.size, LONGEST_FILE));
  await tape.finish();
  return bytes;
}

export async function readHfe(file: ImageFile, work: Work): Promise<Capture> {
  const bytes = await contentsOf(file, work);
  const [cylinders, heads] = [bytes[Header.cylinders], bytes[Header.heads]];
  if (bytes.length < BLOCK || cylinders === 0 || heads < 1 || heads > 2) {
    throw refusal(file, 'an HFE image whose header is damaged. Use another copy of it.');
  }
  const table = bytes.subarray(bytes.readUInt16LE(Header.table) * BLOCK).subarray(0, 4 * cylinders);
  const tracks: CapturedTrack[] = [];
  let isCut = table.length < 4 * cylinders;
  for (let cylinder = 0; 4 * cylinder + 4 <= table.length; cylinder++) {
    const blocks = bytes.subarray(table.readUInt16LE(4 * cylinder) * BLOCK);
    const length = table.readUInt16LE(4 * cylinder + 2) >> 1;
    for (let head = 0; head < heads; head++) {
      const side = sideOf(blocks, head, length);
      isCut ||= side.length < length;
      const cells = cellsOf(side, hasText(bytes, 'HXCHFEV3'));
      // The table may give one stretch of the file many times.
      work.spend(cells.length);
      if (cells.length > 0) tracks.push({ cylinder, head, ...decodeSide(cells) });
    }
    await work.checkpoint();
  }
  const remarks = isCut ? [remark('container-cut-short')] : [];
  return { tracks, remarks, foreign: FOREIGN_ENCODINGS[bytes[Header.encoding]] };
}
