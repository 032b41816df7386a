// Files that a program gives as bytes. They join the tree of a backup, and are read as the host's files are.
import type { Entry, SourceFile } from '../common/entry.js';
import { invalidOption } from '../common/errors.js';
import { MAX_ENTRIES, tooManyEntries } from '../common/limits.js';
import { ancestorsOf } from '../common/paths.js';
import type { ScanOptions, Tree } from './scan.js';

export interface GivenFile {
  path: string;
  data: Buffer;
  /** Whole seconds since 1970. */
  mtime?: number;
}

const FILE_MODE = 0o644;
const FOLDER_MODE = 0o755;

type Limits = Pick<ScanOptions, 'selection' | 'recurse' | 'skipHidden' | 'newerThan'>;

/** Those that a scan would take, if they lay in the folder that is backed up. */
export function chooseGiven(files: GivenFile[], { selection, recurse, skipHidden, newerThan }: Limits): GivenFile[] {
  const seen = files.filter(({ path }) => (recurse || !path.includes('/')) && !(skipHidden && /(^|\/)\./.test(path)));
  const chosen = selection.choose(seen.map((file) => ({ ...file, type: 'file' as const })));
  return chosen.filter(({ mtime = Infinity }) => mtime >= (newerThan ?? -Infinity));
}

/** The tree with the files after its own entries, in their order. A folder that both have is one folder. */
export function withGiven(tree: Tree, files: GivenFile[]): Tree {
  const now = Math.floor(Date.now() / 1000);
  const entries = new Map(tree.entries.map((entry) => [entry.path, entry]));
  const undated = new Set<string>();
  const add = (entry: Omit<Entry, 'mtime'>, mtime?: number): void => {
    const { path, type } = entry;
    const scanned = entries.get(path);
    if (scanned?.type === 'folder' && type === 'folder') return;
    if (scanned) {
      const clash = `${path} is a ${type} in \`contents\`, and a ${scanned.type} among the sources`;
      throw invalidOption(`${clash}. Rename one, or leave it out.`);
    }
    entries.set(path, { ...entry, mtime: mtime ?? now });
    if (mtime === undefined) undated.add(path);
  };
  for (const { path, data, mtime } of files) {
    for (const folder of [...ancestorsOf(path)].reverse()) {
      add({ path: folder, type: 'folder', size: 0, mode: FOLDER_MODE });
    }
    add({ path, type: 'file', size: data.length, mode: FILE_MODE }, mtime);
  }
  if (entries.size > MAX_ENTRIES) throw tooManyEntries();
  const given = new Map(files.map(({ path, data }) => [path, data]));
  return { ...tree, entries: [...entries.values()], given, undated };
}

/** False if `data` ends too soon. */
export function readGiven(data: Buffer, into: Buffer, position: number): boolean {
  return data.subarray(position).copy(into) === into.length;
}

export function openGiven(entry: Entry, data: Buffer): SourceFile {
  let position = 0;
  return {
    entry,
    read(into) {
      into.fill(0, data.subarray(position).copy(into));
      position += into.length;
    },
    isReadableToEnd: () => true,
    close: () => position >= data.length,
  };
}
