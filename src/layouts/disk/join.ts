// Pieces that another tool cut: NAME.001, NAME.002… Nothing records how many there were.
import type { Notes } from '../../common/findings/notes.js';
import { option } from '../../common/option-names.js';
import { nameOf } from '../../common/paths.js';
import { ranges, span, threeDigits } from '../../common/words.js';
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
  const whole: Item = { entry: { ...pieces[0][1].entry, path, size: 0, dosPath: undefined }, parts: [] };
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
export function joinPieces(items: Map<string, Item>, disputed: Set<string>, notes: Notes): void {
  const series = findSeries(items);
  if (series.length === 0)
    notes.warnText('There is nothing to join: no two files are named like NAME.001 and NAME.002.');
  for (const [path, pieces] of series) {
    if (items.has(path) || pieces.some(([, item]) => disputed.has(item.entry.path))) {
      const why = items.has(path) ? 'something else has that name' : 'two of them have the same number';
      notes.warnText(`The pieces of ${path} are left as they are, because ${why}.`);
      continue;
    }
    for (const [, item] of pieces) items.delete(item.entry.path);
    items.set(path, joined(path, pieces));
    const [[, previous], [number, last]] = pieces.slice(-2);
    if (last.entry.size < previous.entry.size) continue;
    const next = `${nameOf(path)}.${threeDigits(number + 1)}`;
    notes.warnText(`Check ${path}: its last piece is no smaller than the one before, so there may be a ${next} too.`);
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
  if (!path) return;
  notes.warnText(`${path}.001 and the files numbered like it may be pieces of one file. ${option('join')} joins them.`);
}
