// Which files are the KryoFlux streams of one disk. Only their names say so: PREFIX, the cylinder, the head and ".raw".
import { constants, gunzipSync } from 'node:zlib';
import { orNothing } from '../../common/errors.js';
import { statedGeometry } from '../../fat/boot-sector.js';
import { SECTOR, START_BYTES } from '../../fat/geometry.js';
import { hasText, type ImageFile, LARGEST_UNPACKED } from '../container.js';

const ENDING = /(\d\d)\.([01])\.raw(\.gz)?$/i;
/** The block that tells the position, which a stream has in every 32 KB. */
const POSITION_BLOCK = Buffer.from([0x0d, 0x01, 0x08, 0x00]);

/** The same for all streams of a disk. Nothing for another name. */
export const prefixOfStream = (location: string): string | undefined =>
  ENDING.test(location) ? location.replace(ENDING, '') : undefined;

export function placeOfStream(location: string): { cylinder: number; head: number } {
  const [, cylinder, head] = ENDING.exec(location)!;
  return { cylinder: Number(cylinder), head: Number(head) };
}

/** A path to call the disk by: its folder, unless the prefix tells more than that. */
export function nameOfStreams(location: string): string {
  const [, folder = '', prefix] = /^(.*[/\\])?(.*)$/s.exec(prefixOfStream(location)!)!;
  const name = prefix.replace(/[-_. ]*(track)?[-_. ]*$/i, '');
  const isFolders = name === '' || folder.split(/[/\\]/).at(-2) === name;
  return isFolders ? folder.slice(0, -1) || '.' : folder + name;
}

/** Most streams start with a block in which the board says what it is. */
export function isStream(start: Buffer): boolean {
  if (start[0] !== 0x0d) return false;
  return start.indexOf(POSITION_BLOCK) === 0 || /KryoFlux|sck=/.test(start.toString('latin1', 0, SECTOR));
}

/** None if it cannot be read, which costs only its track. No more than about forty turns are read. */
export function streamBytes(stream: ImageFile, most: number = LARGEST_UNPACKED): Buffer {
  const read = (): Buffer => {
    const { image } = stream.read(0, most);
    const options = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: LARGEST_UNPACKED };
    return hasText(image, '\x1f\x8b\x08') ? gunzipSync(image, options) : image;
  };
  return orNothing(read) ?? Buffer.alloc(0);
}

/** They read as if they were joined, and go by the first one's location. */
function asOneFile(streams: ImageFile[]): ImageFile {
  const read: ImageFile['read'] = (position, length) => {
    const parts: Buffer[] = [];
    let at = 0;
    for (const stream of streams) {
      const [from, to] = [Math.max(0, position - at), Math.min(stream.size, position + length - at)];
      if (from < to) parts.push(stream.read(from, to - from).image);
      at += stream.size;
    }
    return { image: Buffer.concat(parts), unreadable: [] };
  };
  return { location: streams[0].location, size: streams.reduce((sum, { size }) => sum + size, 0), read, streams };
}

/** Of files with one prefix. One that is damaged past knowing is still a track, but a raw image is not. */
function streamsAmong(files: ImageFile[]): ImageFile[] {
  const startOf = (file: ImageFile): Buffer => streamBytes(file, 2 * START_BYTES);
  const isOfStream = (start: Buffer): boolean => isStream(start) || start.includes(POSITION_BLOCK);
  const mayBeImage = ({ location, size }: ImageFile): boolean => size % SECTOR === 0 || /\.gz$/i.test(location);
  const tracks = files.filter((file) => !mayBeImage(file) || !statedGeometry(startOf(file)));
  return tracks.some((file) => isOfStream(startOf(file))) ? tracks : [];
}

/** Puts one file in the place of each disk's streams. */
export function withStreamsJoined(files: ImageFile[]): ImageFile[] {
  const byPrefix = new Map<string, ImageFile[]>();
  for (const file of files) {
    const prefix = prefixOfStream(file.location);
    if (prefix !== undefined) byPrefix.set(prefix, [...(byPrefix.get(prefix) ?? []), file]);
  }
  const inOrder = (one: ImageFile, other: ImageFile): number => (one.location < other.location ? -1 : 1);
  const disks = [...byPrefix.values()].map((group) => streamsAmong(group.sort(inOrder))).filter(({ length }) => length);
  const taken = new Set(disks.flat());
  return [...files.filter((file) => !taken.has(file)), ...disks.map(asOneFile)];
}
