import type { Notes } from '../../common/findings/notes.js';
import { childOf, nameOf, parentOf } from '../../common/paths.js';
import type { Item } from './inventory.js';

/** "A.TXT" as "A (2).TXT". */
export function numbered(path: string, copy: number): string {
  const [, stem, extension = ''] = /^(.+?)(\.[^.]*)?$/s.exec(nameOf(path))!;
  return childOf(parentOf(path), `${stem} (${copy})${extension}`);
}

/** Keeps the first of each folder, and numbers a file whose path is taken, so that none hides another. */
export function withDistinctPaths(items: Item[], notes: Notes): Item[] {
  const distinct = new Map<string, Item>();
  const copies = new Map<string, number>();
  for (const item of items) {
    const wanted = item.entry.path;
    if (item.entry.type === 'folder' && distinct.has(wanted)) continue;
    let path = wanted;
    while (distinct.has(path)) {
      const copy = (copies.get(wanted) ?? 1) + 1;
      copies.set(wanted, copy);
      path = numbered(wanted, copy);
    }
    if (path !== wanted) notes.warnText(`The backup holds another ${wanted}, which goes by the name ${path}.`);
    distinct.set(path, { ...item, entry: { ...item.entry, path } });
  }
  return [...distinct.values()];
}
