// Magic Shadow Archiver, of the Atari ST: a header, then each track with its length, plain or run-length coded.
import { remark } from '../common/findings/notes.js';
import { span } from '../common/words.js';
import { MOST_CYLINDERS, SECTOR } from '../fat/geometry.js';
import { type Container, hasText, type ImageFile, readBytes, refusal, unpackedFile } from './container.js';
import { BrokenRecord, Cursor, TrackImage, unlessBroken } from './tracks.js';

const HEADER_LENGTH = 10;
const MOST_SECTORS_A_TRACK = 48;
const RUN = 0xe5;

function readTrack(cursor: Cursor, length: number): Buffer {
  const stored = cursor.take(cursor.take(2).readUInt16BE());
  if (stored.length === length) return stored;
  const track = Buffer.alloc(length);
  const codes = new Cursor(stored);
  let at = 0;
  while (!codes.isAtEnd) {
    const code = codes.byte();
    const [value, count] = code === RUN ? [codes.byte(), codes.take(2).readUInt16BE()] : [code, 1];
    if (at + count > length) throw new BrokenRecord();
    for (const end = at + count; at < end; at++) track[at] = value;
  }
  if (at < length) throw new BrokenRecord();
  return track;
}

/** As many as are sound. */
function readTracks(cursor: Cursor, count: number, length: number): Buffer[] {
  const tracks: Buffer[] = [];
  while (tracks.length < count) {
    const track = unlessBroken(() => readTrack(cursor, length));
    // There are no checksums. Bytes lost or gained in one track show only at the start of the next.
    if (!track) return cursor.isAtEnd ? tracks : tracks.slice(0, -1);
    tracks.push(track);
  }
  return tracks;
}

function decode(file: ImageFile): ReturnType<TrackImage['toDisk']> {
  const bytes = readBytes(file);
  const header = Buffer.concat([bytes], HEADER_LENGTH);
  const [perTrack, lastHead, first, last] = [2, 4, 6, 8].map((at) => header.readUInt16BE(at));
  if (perTrack === 0 || perTrack > MOST_SECTORS_A_TRACK || lastHead > 1 || first > last || last >= MOST_CYLINDERS) {
    throw refusal(file, 'an Atari MSA image whose header is damaged. Use another copy of it.');
  }
  const places = span(first, last).flatMap((cylinder) => span(0, lastHead).map((head) => ({ cylinder, head })));
  const tracks = readTracks(new Cursor(bytes, HEADER_LENGTH), places.length, perTrack * SECTOR);
  const image = new TrackImage(file);
  for (const [at, { cylinder, head }] of places.entries()) {
    const place = { trackCylinder: cylinder, trackHead: head, cylinder, head, size: SECTOR };
    const dataOf = (number: number): Buffer | undefined =>
      tracks.at(at)?.subarray((number - 1) * SECTOR, number * SECTOR);
    image.add(span(1, perTrack).map((number) => ({ ...place, number, data: dataOf(number) })));
  }
  return image.toDisk(tracks.length < places.length ? [remark('container-cut-short')] : []);
}

export const msa: Container = {
  name: 'an Atari MSA image',
  matches: (start) => hasText(start, '\x0e\x0f\0'),
  open: (file) => [unpackedFile(file.location, () => decode(file))],
};
