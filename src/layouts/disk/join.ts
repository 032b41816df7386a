// Pieces that another tool cut: NAME.001, NAME.002… Nothing records how many there were.
import type { Notes } from '../../common/findings/notes.js';
import { nameOf } from '../../common/paths.js';
import { ranges, span, threeDigits } from '../../common/words.js';
import type { DistinctItems } from '../shared/distinct-paths.js';
import type { Item } from '../shared/inventory.js';

type Pieces = [number: number, item: Item][];

/** The pieces in order, by the path that they share. One numbered file alone is no series. */
function findSeries(items: Map<string, Item>): [path: string, pieces: Pieces][] {
  const series = new Map<string, Pieces>();
  for (const [path, item] of items) {
    const [, whole, digits] = /^(.*[^/.])\.(\d{3})$/s.exec(path) ?? [];
    if (whole === undefined || item.entry.type !== 'file') continue;
    if (!series.has(whole)) series.set(whole, []);
    series.get(whole)!.push([Number(digits), item]);
  }
  for (const pieces of series.values()) pieces.sort(([one], [other]) => one - other);
  return [...series].filter(([, pieces]) => pieces.length > 1);
}

function joined(path: string, pieces: Pieces): Item {
  const numbers = pieces.map(([number]) => number);
  const missing = span(1, numbers.at(-1)!).filter((number) => !numbers.includes(number));
  const first = pieces[0][1].entry;
  const pathOnDisk = first.pathOnDisk?.slice(0, -'.001'.length);
  const whole: Item = { entry: { ...first, path, pathOnDisk, size: 0, dosPath: undefined }, parts: [] };
  for (const [number, { entry, parts }] of pieces) {
    // After a missing piece, nobody knows where the bytes belong.
    if (number < (missing[0] ?? Infinity)) whole.parts.push({ ...parts[0], position: whole.entry.size });
    whole.entry.size += entry.size;
  }
  whole.entry.disks = [...new Set(pieces.flatMap(([, item]) => item.entry.disks))].sort((one, other) => one - other);
  if (missing.length > 0) whole.whyLost = `it lacks ${missing.length === 1 ? 'piece' : 'pieces'} ${ranges(missing)}`;
  return whole;
}

/** Replaces each series by the file that it was cut from. */
export function joinPieces(items: DistinctItems, notes: Notes): void {
  const series = findSeries(items);
  if (series.length === 0) notes.warn('nothing-to-join');
  for (const [path, pieces] of series) {
    if (items.has(path) || pieces.some(([, item]) => items.copies.has(item.entry.path))) {
      notes.warn('pieces-not-joined', path, { isNameTaken: items.has(path) });
      continue;
    }
    for (const [, item] of pieces) items.delete(item.entry.path);
    items.set(path, joined(path, pieces));
    const [[, previous], [number, last]] = pieces.slice(-2);
    if (last.entry.size < previous.entry.size) continue;
    notes.warn('piece-may-follow', path, { next: `${nameOf(path)}.${threeDigits(number + 1)}` });
  }
}

/** Pieces are spread over disks, or cut to one size. Numbered chapters and overlays are neither. */
function looksCut(pieces: Pieces): boolean {
  const entries = pieces.map(([, item]) => item.entry);
  const [first, last] = [entries[0], entries.at(-1)!];
  if (entries.some(({ disks }) => disks[0] !== first.disks[0])) return true;
  return last.size <= first.size && entries.slice(0, -1).every(({ size }) => size === first.size);
}

export function mentionPieces(items: Map<string, Item>, notes: Notes): void {
  const startsAtOne = ([[number]]: Pieces): boolean => number <= 1;
  const [path] = findSeries(items).find(([, pieces]) => startsAtOne(pieces) && looksCut(pieces)) ?? [];
  if (path) notes.warn('may-be-pieces', path);
}
