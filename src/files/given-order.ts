// The order in which files were named, as against that of their paths.
import type { Entry } from '../common/entry.js';
import { parentOf } from '../common/paths.js';
import type { Selection } from './selection.js';

/** By the list file, then by the `given` paths. A folder comes before the first entry in it. */
export function inGivenOrder(entries: Entry[], given: string[], selection: Selection): Entry[] {
  const places = new Map(given.map((path, at) => [path, at]));
  const ranked = entries.map((entry) => ({
    entry,
    line: selection.placeInList(entry),
    source: places.get(entry.path) ?? places.get(entry.path.split('/', 1)[0]) ?? given.length,
  }));
  ranked.sort((one, other) => one.line - other.line || one.source - other.source);
  const byPath = new Map(entries.map((entry) => [entry.path, entry]));
  const ordered = new Set<Entry>();
  const take = (entry?: Entry): void => {
    if (!entry || ordered.has(entry)) return;
    take(byPath.get(parentOf(entry.path)));
    ordered.add(entry);
  };
  for (const { entry } of ranked) take(entry);
  return [...ordered];
}
