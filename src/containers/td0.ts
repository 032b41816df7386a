// Teledisk: a header, perhaps a comment, then tracks of sectors. "td" in place of "TD" means that all after the
// header is compressed. Headers and sectors each have a CRC, of which tracks and sectors keep only the low byte.
import { remark } from '../common/findings/notes.js';
import {
  type Container,
  hasText,
  type ImageFile,
  LARGEST_UNPACKED,
  readBytes,
  refusal,
  tooLarge,
  unpackedFile,
} from './container.js';
import { expandLzHuffman, expandLzw } from '../archives/lzw-lzhuf.js';
import { BrokenRecord, Cursor, type Sector, sectorSizeOf, TrackImage, unlessBroken } from './tracks.js';

const HEADER = { versionAt: 4, steppingAt: 7, crcAt: 10, size: 12 };
const FIRST_HUFFMAN_VERSION = 20;
const HAS_COMMENT = 0x80;
const COMMENT_DATE_BYTES = 6;
const END_OF_TRACKS = 0xff;
const CRC_POLYNOMIAL = 0xa097;
const Flag = { DataError: 0x02, Skipped: 0x10, NoData: 0x20, NoId: 0x40 };
const Encoding = { Raw: 0, Pattern: 1, Runs: 2 };

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8;
  for (let bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ CRC_POLYNOMIAL : crc << 1;
  return crc;
});

export function crcOf(bytes: Uint8Array): number {
  let crc = 0;
  for (const byte of bytes) crc = ((crc << 8) & 0xffff) ^ CRC_TABLE[(crc >> 8) ^ byte];
  return crc;
}

/** The next stretch of a sector, as some bytes and how often they are repeated. */
function readRun(block: Cursor, encoding: number, size: number): [repeats: number, bytes: Buffer] {
  if (encoding === Encoding.Raw) return [1, block.take(size)];
  if (encoding === Encoding.Pattern) return [block.word(), block.take(2)];
  if (encoding !== Encoding.Runs) throw new BrokenRecord();
  const [kind, count] = block.take(2);
  return kind === 0 ? [1, block.take(count)] : [count, block.take(2 ** kind)];
}

function expandSector(block: Cursor, size: number): Buffer {
  const encoding = block.byte();
  const data = Buffer.alloc(size);
  for (let filled = 0; filled < size;) {
    const [repeats, bytes] = readRun(block, encoding, size);
    const end = filled + repeats * bytes.length;
    if (end > size) throw new BrokenRecord();
    if (end > filled) data.fill(bytes, filled, end);
    filled = end;
  }
  return data;
}

class TrackReader {
  /** Whether a CRC has shown that the file itself is damaged, as against the disk that it was made from. */
  isDamaged = false;

  constructor(private readonly cursor: Cursor) {}

  skipComment(): void {
    const crc = this.cursor.word();
    const length = this.cursor.take(2);
    const rest = this.cursor.take(COMMENT_DATE_BYTES + length.readUInt16LE());
    if (crcOf(Buffer.concat([length, rest])) !== crc) this.isDamaged = true;
  }

  readTrack(): Sector[] | 'end' {
    const count = this.cursor.byte();
    if (count === END_OF_TRACKS) return 'end';
    const [cylinder, head, crc] = this.cursor.take(3);
    const sectors = Array.from({ length: count }, () => this.readSector(cylinder, head & 1)).flat();
    if ((crcOf(Uint8Array.of(count, cylinder, head)) & 0xff) === crc) return sectors;
    this.isDamaged = true;
    return [];
  }

  private readSector(trackCylinder: number, trackHead: number): Sector | [] {
    const [cylinder, head, number, sizeCode, flags, crc] = this.cursor.take(6);
    const size = sectorSizeOf(sizeCode);
    if (size === undefined) return [];
    const sector: Sector = { trackCylinder, trackHead, cylinder, head, number, size };
    if (flags & (Flag.Skipped | Flag.NoData)) return { ...sector, isSkipped: flags === Flag.Skipped };

    const block = new Cursor(this.cursor.take(this.cursor.word()));
    if (flags & Flag.NoId) return [];
    if (flags & Flag.DataError) return sector;
    const data = unlessBroken(() => expandSector(block, size));
    if (data && (crcOf(data) & 0xff) === crc) return { ...sector, data };
    this.isDamaged = true;
    return sector;
  }
}

function expandBody(file: ImageFile, header: Buffer, body: Buffer): Buffer {
  const expand = header[HEADER.versionAt] >= FIRST_HUFFMAN_VERSION ? expandLzHuffman : expandLzw;
  const expanded = expand(body, LARGEST_UNPACKED);
  if (expanded.length >= LARGEST_UNPACKED) throw tooLarge(file);
  return expanded;
}

function decode(file: ImageFile): ReturnType<TrackImage['toDisk']> {
  const bytes = readBytes(file);
  const [header, body] = [bytes.subarray(0, HEADER.size), bytes.subarray(HEADER.size)];
  if (body.length === 0 || crcOf(header.subarray(0, HEADER.crcAt)) !== header.readUInt16LE(HEADER.crcAt)) {
    throw refusal(file, 'a Teledisk (TD0) image whose header is damaged. Use another copy of it.');
  }
  const isCompressed = hasText(header, 'td');
  const reader = new TrackReader(new Cursor(isCompressed ? expandBody(file, header, body) : body));
  const image = new TrackImage(file);
  const isWhole = unlessBroken(() => {
    if (header[HEADER.steppingAt] & HAS_COMMENT) reader.skipComment();
    for (let track = reader.readTrack(); track !== 'end'; track = reader.readTrack()) {
      // Damage to compressed data spreads to all that follows, and one byte of CRC would let some of it through.
      if (isCompressed && reader.isDamaged) return false;
      image.add(track);
    }
    return true;
  });
  if (!isWhole) return image.toDisk([remark('container-cut-short')]);
  return image.toDisk(reader.isDamaged ? [remark('container-fails-crc')] : []);
}

export const teledisk: Container = {
  name: 'a Teledisk (TD0) image',
  matches: (start) => hasText(start, 'TD\0') || hasText(start, 'td\0'),
  open: (file) => [unpackedFile(file.location, () => decode(file))],
};
