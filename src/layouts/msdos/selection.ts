// Decides which entries the format can hold, under which names and in which order.
import type { Entry } from '../../common/entry.js';
import { parentOf } from '../../common/paths.js';
import type { OemText } from '../../fat/codepage.js';
import { assignDosPaths } from '../../fat/dos-paths.js';
import type { WriteJob } from '../layout.js';

export interface Selected {
  entry: Entry;
  folder: OemText;
  name: OemText;
}

const PASSED_OVER_IN_THE_ROOT = ['IBMBIO.COM', 'IBMDOS.COM', 'COMMAND.COM', 'CMD.EXE'];

/** The files of each folder together, before those of its subfolders. Reports what is left out. */
export function selectFiles({ source, notes, codepage }: WriteJob): { files: Selected[]; shortenedNames: number } {
  const dosPaths = assignDosPaths(source.entries, codepage);
  const parents = new Set(source.entries.map((entry) => parentOf(entry.path)));
  const byFolder = new Map<string, Selected[]>([['', []]]);
  let shortenedNames = 0;
  for (const entry of source.entries) {
    const skip = (what: string): void =>
      notes.problem({ path: entry.path, kind: 'skipped', reason: `MS-DOS BACKUP cannot hold ${what}` });
    const dos = dosPaths.get(entry.path);
    if (entry.type === 'folder') byFolder.set(entry.path, []);
    if (!dos) skip('a symlink');
    else if (entry.type === 'folder' && !parents.has(entry.path)) skip('an empty folder');
    else if (dos.tooDeep) {
      if (entry.type === 'file') skip('a file in a folder whose DOS path is over 63 bytes');
    } else {
      if (dos.tail > 0) shortenedNames++;
      if (entry.type === 'folder') continue;
      const folder = dosPaths.get(parentOf(entry.path))?.path ?? '';
      const name = dos.path.slice(folder === '' ? 0 : folder.length + 1);
      byFolder.get(parentOf(entry.path))!.push({ entry, folder, name });
      if (PASSED_OVER_IN_THE_ROOT.includes(dos.path)) notes.warn('msdos-name-passed-over', entry.path);
    }
  }
  return { files: [...byFolder.values()].flat(), shortenedNames };
}
