// The bytes of a file as they were found, and what speaks against them.
import { SECTOR } from '../geometry.js';
import { isMarkedBad, SHORTEST_FILL } from './marks.js';

export interface Damage {
  start: number;
  end: number;
  /**
   * `absent`: there are no such bytes. `untrusted`: they may be wrong, so they go only into a partial copy.
   * `suspect`: they are restored with a warning. `zeros`: many sound files have them, so they need more evidence.
   */
  kind: 'absent' | 'untrusted' | 'suspect' | 'zeros';
  /** Follows the file's name and a colon. */
  reason: string;
}

export interface FileData {
  /** Shorter than the file where its end is missing. */
  data: Buffer;
  /** In order of their starts. */
  damage: Damage[];
}

export const MARKED_BAD = 'an imaging tool marked a sector of it as bad';

const FORMAT_FILL = Buffer.alloc(SECTOR, 0xf6);
const ZEROS = Buffer.alloc(SECTOR);
/** An imaging tool's filler repeats within this many bytes. */
const FILLER_PERIOD = 16;

function isFilledLike(sector: Buffer, fill: Buffer): boolean {
  if (sector[0] !== fill[0] || sector.length < SHORTEST_FILL) return false;
  return fill.compare(sector, 0, sector.length, 0, sector.length) === 0;
}

/** What formatting leaves in a sector: one byte throughout. */
export function isFiller(bytes: Buffer): boolean {
  const last = bytes.length - 1;
  return bytes[0] === bytes[last] && bytes.compare(bytes, 1, last + 1, 0, last) === 0;
}

/** Whether the first sector holds what an imaging tool or a wipe fills sectors with. */
export function startsWithFiller(image: Buffer): boolean {
  const start = image.subarray(0, SECTOR);
  return start.every((byte, at) => byte === start[at % FILLER_PERIOD]) || isMarkedBad(start);
}

export const isText = (bytes: Buffer): boolean => /^[ -~\t\r\n]*$/.test(bytes.toString('latin1'));
export const isFatal = (stretch: Damage): boolean => stretch.kind === 'absent' || stretch.kind === 'untrusted';

/** Adds a stretch of damage, or widens the last one if this continues it. */
export function addDamage(damage: Damage[], stretch: Damage): void {
  const last = damage.at(-1);
  if (last?.end === stretch.start && last.reason === stretch.reason) last.end = stretch.end;
  else damage.push(stretch);
}

/** The sectors of a file that hold what imaging tools write for a sector that they could not read. */
export function findFills(data: Buffer, sectorSize: number = SECTOR): Damage[] {
  const damage: Damage[] = [];
  for (let start = 0; start < data.length; start += sectorSize) {
    const end = Math.min(data.length, start + sectorSize);
    const isFilledWith = (fill: Buffer): boolean =>
      data[start] === fill[0] && data[end - 1] === fill[0] && isFilledLike(data.subarray(start, end), fill);
    if (isMarkedBad(data, start, sectorSize)) addDamage(damage, { start, end, kind: 'absent', reason: MARKED_BAD });
    else if (isFilledWith(ZEROS))
      addDamage(damage, { start, end, kind: 'zeros', reason: 'a sector of it holds only zeros' });
    else if (isFilledWith(FORMAT_FILL)) {
      const reason = 'a sector of it holds only F6 bytes, which is how some imaging tools fill an unreadable one';
      addDamage(damage, { start, end, kind: 'suspect', reason });
    }
  }
  return damage;
}

export function withDamage({ data, damage }: FileData, more: Damage[]): FileData {
  return { data, damage: [...more, ...damage].sort((one, other) => one.start - other.start) };
}

export function untrusted(contents: FileData, reason: string): FileData {
  return withDamage(contents, [{ start: 0, end: contents.data.length, kind: 'untrusted', reason }]);
}

export function absent(size: number, reason: string): FileData {
  return { data: Buffer.alloc(0), damage: [{ start: 0, end: size, kind: 'absent', reason }] };
}

/** `size` bytes from `start` on, with the damage that touches them. */
export function slice(contents: FileData, start: number, size: number): FileData {
  const data = contents.data.subarray(start, start + size);
  const damage = contents.damage
    .filter((stretch) => size > 0 && stretch.start < start + size && stretch.end > start)
    .map((stretch) => ({
      ...stretch,
      start: Math.max(0, stretch.start - start),
      end: Math.min(size, stretch.end - start),
    }));
  if (data.length < size) {
    damage.push({ start: data.length, end: size, kind: 'absent', reason: 'the file that holds it ends too early' });
  }
  return { data, damage };
}

/** The stretches that are not missing, each with its position. */
export function* survivingRuns({ data, damage }: FileData): Generator<[position: number, bytes: Buffer]> {
  let position = 0;
  for (const { start, end, kind } of damage) {
    if (kind !== 'absent') continue;
    if (position < Math.min(start, data.length)) yield [position, data.subarray(position, start)];
    position = Math.max(position, end);
  }
  if (position < data.length) yield [position, data.subarray(position)];
}
