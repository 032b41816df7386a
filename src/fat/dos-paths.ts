import type { Entry } from '../common/entry.js';
import { nameOf, parentOf } from '../common/paths.js';
import type { OemText } from './codepage.js';
import { assignShortNames, type NameRules, type ShortName } from './dos-names.js';

/** DOS cannot enter a folder whose path, without drive and first backslash, is longer. */
const MAX_DOS_FOLDER_BYTES = 63;

export interface DosPath {
  /** With `\` between the names. */
  path: OemText;
  tail: number;
  tooDeep: boolean;
}

export function joinDos(folder: OemText, name: OemText): OemText {
  return folder === '' ? name : `${folder}\\${name}`;
}

export function isTooDeep(type: Entry['type'], path: OemText): boolean {
  return (type === 'folder' ? path.length : path.lastIndexOf('\\')) > MAX_DOS_FOLDER_BYTES;
}

/** The files and folders in one folder. DOS has no symlinks. */
type FolderEntries = Pick<Entry, 'path' | 'type'>[];

/** A folder whose contents have their names. */
interface NamedFolder {
  path: OemText;
  contents: FolderEntries;
  names: ShortName[];
  /** Where in `contents` the last search ended. */
  last: number;
}

/** Gives the 8.3 path of a file or folder of a tree. It is quick when they are asked for in the tree's order. */
export type DosPathOf = (entry: Pick<Entry, 'path' | 'type'>) => DosPath | undefined;

function byFolder(entries: Entry[]): Map<string, FolderEntries> {
  const folders = new Map<string, FolderEntries>();
  for (const entry of entries) {
    if (entry.type === 'symlink') continue;
    const parent = parentOf(entry.path);
    const siblings = folders.get(parent);
    if (siblings) siblings.push(entry);
    else folders.set(parent, [entry]);
  }
  return folders;
}

function shortNameIn(folder: NamedFolder, path: string): ShortName | undefined {
  const { contents, names, last } = folder;
  for (let step = 0; step < contents.length; step++) {
    const at = (last + step) % contents.length;
    if (contents[at].path !== path) continue;
    folder.last = at;
    return names[at];
  }
  return undefined;
}

/** Names each folder's contents when one of them is first asked for, so that a backup need not wait for them all. */
export function dosPathsOnDemand(
  entries: Entry[],
  codepage: number,
  earlierTail?: (path: string) => number | undefined,
  rules: NameRules = {},
): DosPathOf {
  const contentsOf = byFolder(entries);
  const named = new Map<string, NamedFolder>();

  function nameContents(parent: string): NamedFolder {
    const path = parent === '' ? '' : (dosPathOf({ path: parent, type: 'folder' })?.path ?? '');
    const contents = contentsOf.get(parent) ?? [];
    const longNames = contents.map((child) => nameOf(child.path));
    const earlierTails = earlierTail && contents.map((child) => earlierTail(child.path));
    const folder = {
      path,
      contents,
      names: assignShortNames(longNames, codepage, { ...rules, earlierTails }),
      last: 0,
    };
    named.set(parent, folder);
    return folder;
  }

  const dosPathOf: DosPathOf = (entry) => {
    if (entry.type === 'symlink') return undefined;
    const parent = parentOf(entry.path);
    const folder = named.get(parent) ?? nameContents(parent);
    const short = shortNameIn(folder, entry.path);
    if (!short) return undefined;
    const path = joinDos(folder.path, short.name);
    return { path, tail: short.tail, tooDeep: isTooDeep('folder', entry.type === 'folder' ? path : folder.path) };
  };
  return dosPathOf;
}

/** The same for all of them at once. */
export function assignDosPaths(entries: Entry[], codepage: number): Map<string, DosPath> {
  const dosPathOf = dosPathsOnDemand(entries, codepage);
  const named = entries.filter((entry) => entry.type !== 'symlink');
  return new Map(named.map((entry) => [entry.path, dosPathOf(entry)!]));
}
