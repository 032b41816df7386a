// ImageDisk: a comment up to a Ctrl-Z, then for each track a header, the sectors' IDs and a record for each sector.
import { remark } from '../common/findings/notes.js';
import { type Container, hasText, type ImageFile, readBytes, unpackedFile } from './container.js';
import { BrokenRecord, Cursor, type Sector, sectorSizeOf, TrackImage, unlessBroken } from './tracks.js';

const END_OF_COMMENT = 0x1a;
const LAST_MODE = 9;
const HAS_CYLINDER_MAP = 0x80;
const HAS_HEAD_MAP = 0x40;
const HAS_SIZE_TABLE = 0xff;

// A record's type is 0 for no data, or else one more than a sum of these. Data marked as deleted was read well.
const FILLED = 1;
const DELETED = 2;
const DATA_ERROR = 4;

function readData(cursor: Cursor, size: number): Buffer | undefined {
  const flags = cursor.byte() - 1;
  if (flags < 0) return undefined;
  if (flags > FILLED + DELETED + DATA_ERROR) throw new BrokenRecord();
  const data = flags & FILLED ? Buffer.alloc(size, cursor.byte()) : cursor.take(size);
  return flags & DATA_ERROR ? undefined : data;
}

function readTrack(cursor: Cursor): Sector[] {
  const [mode, trackCylinder, headFlags, count, sizeCode] = cursor.take(5);
  const trackHead = headFlags & ~(HAS_CYLINDER_MAP | HAS_HEAD_MAP);
  if (mode > LAST_MODE || trackHead > 1) throw new BrokenRecord();
  const numbers = cursor.take(count);
  const cylinders = headFlags & HAS_CYLINDER_MAP ? cursor.take(count) : Buffer.alloc(count, trackCylinder);
  const heads = headFlags & HAS_HEAD_MAP ? cursor.take(count) : Buffer.alloc(count, trackHead);
  const sizes = Array.from(numbers, () => (sizeCode === HAS_SIZE_TABLE ? cursor.word() : sectorSizeOf(sizeCode)));
  return sizes.map((size, at) => {
    if (size === undefined) throw new BrokenRecord();
    const id = { cylinder: cylinders[at], head: heads[at], number: numbers[at] };
    return { trackCylinder, trackHead, ...id, size, data: readData(cursor, size) };
  });
}

function decode(file: ImageFile): ReturnType<TrackImage['toDisk']> {
  const bytes = readBytes(file);
  const commentEnd = bytes.indexOf(END_OF_COMMENT);
  const cursor = new Cursor(bytes, commentEnd < 0 ? bytes.length : commentEnd + 1);
  const image = new TrackImage(file);
  while (!cursor.isAtEnd) {
    const track = unlessBroken(() => readTrack(cursor));
    if (track) {
      image.add(track);
      continue;
    }
    // There are no checksums. Bytes lost or gained in one track show only at the start of the next.
    if (!cursor.isAtEnd) image.dropLastTrack();
    return image.toDisk([remark('container-cut-short')]);
  }
  return image.toDisk([]);
}

export const imageDisk: Container = {
  name: 'an ImageDisk (IMD) image',
  matches: (start) => hasText(start, 'IMD '),
  open: (file) => [unpackedFile(file.location, () => decode(file))],
};
