// What each set of a chain added, changed and deleted.
import { localTime } from '../common/display.js';
import { command, option } from '../common/option-names.js';
import type { Selection } from '../files/selection.js';
import type { Gap, ListedEntry } from '../layouts/layout.js';
import { type ChainTree, type TreeEntry, treeOf } from './chain.js';
import { setName, shortId } from './identity.js';
import type { OpenSet } from './open-set.js';
import { isoTime } from './summary.js';

/** A file or a symlink. One that is deleted is described as it last was. */
export interface Version extends ListedEntry {
  change: 'added' | 'changed' | 'deleted';
  /** The index of the set that records the change. */
  set: number;
}

export interface History {
  /** Oldest first. */
  versions: Version[];
  /** As the newest set leaves it. */
  tree: ChainTree;
  /** What hides changes, with the index of the set whose changes it hides. */
  doubts: { set: number; gaps: Gap[] }[];
}

const COMPARED = ['type', 'size', 'mode', 'mtime', 'target', 'attributes', 'hash'] as const;

const isFile = (entry?: TreeEntry): entry is TreeEntry => entry !== undefined && entry.type !== 'folder';

export async function historyOf(sets: OpenSet[], dosPaths: boolean = false): Promise<History> {
  const versions: Version[] = [];
  const doubts: History['doubts'] = [];
  let set = 0;
  const tree = await treeOf(sets, dosPaths, (open, { entries, gaps, deletionsLost }, earlier) => {
    const files = entries.filter(isFile);
    for (const entry of files) {
      if (entry.holder !== open) continue;
      const old = earlier.get(entry.path);
      if (!isFile(old)) versions.push({ ...entry, set, change: 'added' });
      else if (COMPARED.some((key) => old[key] !== entry[key])) versions.push({ ...entry, set, change: 'changed' });
    }
    const present = new Set(files.map(({ path }) => path));
    for (const old of earlier.values()) {
      if (isFile(old) && !present.has(old.path)) versions.push({ ...old, set, change: 'deleted' });
    }
    if (gaps.length > 0 || deletionsLost) doubts.push({ set, gaps });
    set++;
  });
  return { versions, tree, doubts };
}

/** For a selection that matches nothing in the newest state: which earlier set has a match, and how to get it. */
export async function adviceOnDeleted(sets: OpenSet[], selection: Selection): Promise<string | undefined> {
  if (sets.length === 1) return undefined;
  const { versions } = await historyOf(sets);
  const deleted = selection.choose(versions).findLast(({ change }) => change === 'deleted');
  const head = deleted && sets[deleted.set - 1].head;
  if (!head?.setId) return undefined;
  const date = head.created === undefined ? '' : ` of ${localTime(isoTime(head.created))}`;
  return (
    `${deleted!.path} was deleted, but an earlier set has it: ${setName(head)}${date}. ` +
    `To get it, pass ${option('set', shortId(head.setId))}. ${command('list', 'history')} shows every version.`
  );
}
