// A raw image with a GNU ddrescue mapfile beside it. The map's lines are "position size status".
import { remark } from '../common/findings/notes.js';
import { type ImageFile, LARGEST_UNPACKED, readBytes, refusal, sectorsOf, withUnreadable } from './container.js';

export const MAPPED_IMAGE = 'an image with a ddrescue mapfile';
const ENDINGS = ['.map', '.log', '.mapfile'].flatMap((ending) => [ending, ending.toUpperCase()]);
const NUMBER = '(0x[\\da-f]+|\\d+)';
const PROGRESS_LINE = new RegExp(`^${NUMBER}\\s+[-?*/FG+](\\s+\\d+)?$`, 'i');
const BLOCK_LINE = new RegExp(`^${NUMBER}\\s+${NUMBER}\\s+([-?*/+])$`, 'i');
const HEADING = /^#.*(mapfile|logfile).*ddrescue/im;
export const OPENING_BYTES = 4096;
const RESCUED = '+';

export interface Block {
  start: number;
  end: number;
  isRescued: boolean;
}

export const isMapfileName = (name: string): boolean => ENDINGS.some((ending) => name.endsWith(ending));

/** As in C, a leading zero means octal. */
const numberOf = (text: string): number => (/^0\d/.test(text) ? parseInt(text, 8) : Number(text));

/** The text as an editor may have saved it: with a byte-order mark, a Ctrl-Z, or as UTF-16. */
const textOf = (bytes: Buffer): string => bytes.toString('latin1').replace(/[^ -~\t\r\n]/g, '');

function statementsOf(text: string): string[] {
  return text.split(/[\r\n]+/).flatMap((line) => line.replace(/#.*/, '').trim() || []);
}

/** Other programs write files of these names too. */
export function isMapfile(start: Buffer): boolean {
  const text = textOf(start.subarray(0, OPENING_BYTES));
  const [first = '', second = ''] = statementsOf(text);
  return HEADING.test(text) || BLOCK_LINE.test(PROGRESS_LINE.test(first) ? second : first);
}

export function blocksIn(bytes: Buffer, image: ImageFile, mapfile: string): Block[] {
  const advice = 'Mend it, or move it away to read the image without it.';
  const lines = statementsOf(textOf(bytes));
  if (PROGRESS_LINE.test(lines[0] ?? '')) lines.shift();
  if (lines.length === 0) throw refusal(image, `mapped by ${mapfile}, which lists no sectors. ${advice}`);
  const blocks = lines.map((line): Block => {
    const [, position, size, status] = BLOCK_LINE.exec(line) ?? [];
    if (!status) throw refusal(image, `mapped by ${mapfile}, which has the line "${line.slice(0, 40)}". ${advice}`);
    return { start: numberOf(position), end: numberOf(position) + numberOf(size), isRescued: status === RESCUED };
  });
  return blocks.sort((one, other) => one.start - other.start);
}

/** What the map does not cover was never tried. */
export function unreadStretches(blocks: Block[]): [start: number, end: number][] {
  const stretches: [number, number][] = [];
  let covered = 0;
  for (const { start, end, isRescued } of blocks) {
    if (start > covered) stretches.push([covered, start]);
    if (!isRescued) stretches.push([start, end]);
    covered = Math.max(covered, end);
  }
  stretches.push([covered, Infinity]);
  // Joined where they touch, so that a map of many overlapping lines costs no more than one of few.
  const joined: [number, number][] = [];
  for (const [start, end] of stretches) {
    const last = joined.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else joined.push([start, end]);
  }
  return joined;
}

/** For disk.img or disk.img.gz: disk.img.map, disk.map, and the same with the other endings. */
function mapfileLocations(imageLocation: string): string[] {
  const name = imageLocation.replace(/\.gz$/i, '');
  const stems = new Set([name, name.replace(/\.[^./\\]*$/, '')]);
  const locations = [...stems].flatMap((stem) => ENDINGS.map((ending) => stem + ending));
  return locations.filter((location) => location !== imageLocation);
}

/** For a symlink, also the one beside the file that it leads to. */
export function mapfileBeside({ location, realLocation, neighbour }: ImageFile): ImageFile | undefined {
  const places = realLocation === undefined ? [location] : [location, realLocation];
  for (const candidate of places.flatMap(mapfileLocations)) {
    const mapfile = neighbour?.(candidate);
    if (mapfile && isMapfile(mapfile.read(0, OPENING_BYTES).image)) return mapfile;
  }
  return undefined;
}

/** The file itself if it has no mapfile. */
export function withMapfile(file: ImageFile): ImageFile {
  const mapfile = mapfileBeside(file);
  if (!mapfile) return file;
  const blocks = blocksIn(readBytes(mapfile), file, mapfile.location);
  return mappedBy(file, blocks, mapfile.location, 'mapfile-used');
}

export function mappedBy(
  file: ImageFile,
  blocks: Block[],
  mapfile: string,
  why: 'mapfile-used' | 'mapfile-fits',
): ImageFile {
  const stretches = unreadStretches(blocks);
  // ddrescue writes nothing for the sectors at the end that it cannot read.
  const mapped = blocks.at(-1)!.end;
  const size = mapped <= LARGEST_UNPACKED ? Math.max(mapped, file.size) : file.size;
  return {
    location: file.location,
    size,
    remarks: [...(file.remarks ?? []), remark(why, { mapfile })],
    mapfiles: [...(file.mapfiles ?? []), mapfile],
    read(position, wanted) {
      const length = Math.max(0, Math.min(wanted, size - position));
      const { image, unreadable } = file.read(position, length);
      const unread = [...stretches, [file.size, size]].flatMap(([start, end]) =>
        sectorsOf(start, end, position, length),
      );
      return withUnreadable(Buffer.concat([image], length), unreadable.concat(unread));
    },
  };
}
