import type { Notes } from '../../common/findings/notes.js';
import { childOf, nameOf, parentOf } from '../../common/paths.js';
import type { Item } from './inventory.js';

/** Items by path, of which none hides another. */
export class DistinctItems extends Map<string, Item> {
  /** For each path that more than one laid claim to: the last number that was given. */
  readonly copies = new Map<string, number>();

  /** Returns the path that it gets: "A (2).TXT" if "A.TXT" is taken. */
  add(item: Item, wanted: string = item.entry.path): string {
    let path = wanted;
    while (this.has(path)) {
      const [, stem, extension = ''] = /^(.+?)(\.[^.]*)?$/s.exec(nameOf(wanted))!;
      const copy = (this.copies.get(wanted) ?? 1) + 1;
      this.copies.set(wanted, copy);
      path = childOf(parentOf(wanted), `${stem} (${copy})${extension}`);
    }
    const pathOnDisk = item.entry.path;
    this.set(path, path === pathOnDisk ? item : { ...item, entry: { ...item.entry, path, pathOnDisk } });
    return path;
  }
}

/** Keeps the first of each folder, and numbers a file whose path is taken. */
export function withDistinctPaths(items: Item[], notes: Notes): Item[] {
  const distinct = new DistinctItems();
  for (const item of items) {
    const { path, type } = item.entry;
    if (type === 'folder' && distinct.has(path)) continue;
    const givenPath = distinct.add(item);
    if (givenPath !== path) notes.warn('namesake-in-backup', path, { givenPath });
  }
  return [...distinct.values()];
}
