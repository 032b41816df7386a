// The tree that a set, or a chain of them, stands for, and which set holds each entry.
import { ancestorsOf, byPath, comesBefore } from '../common/paths.js';
import type { GapOfPaths } from '../layouts/gaps.js';
import type { Gap, ListedEntry, Listing } from '../layouts/layout.js';
import type { OpenSet } from './open-set.js';

export interface TreeEntry extends ListedEntry {
  /** Missing if none of the sets given can supply it. */
  holder?: OpenSet;
  /** Set if this version is known or feared not to be the latest. */
  whyOutdated?: string;
}

export interface ChainTree {
  entries: TreeEntry[];
  gaps: GapOfPaths[];
  /** What the newest set records as deleted. */
  deleted: string[];
  /** An increment has lost its catalog, so files that it deleted are still among the entries. */
  deletionsLost: boolean;
}

const COULD_NOT_BE_READ = 'it could not be read when the last increment was made, so this is an earlier version';
const MAY_BE_IN_A_GAP = 'a later version of it may be in the part of an increment that is lost';

function liesIn({ after, before }: Gap, path: string): boolean {
  return (after === undefined || comesBefore(after, path)) && (before === undefined || comesBefore(path, before));
}

/** An earlier set that has lost its catalog has no hashes. Its file is then checked as it is read. */
function isSameVersion(old: ListedEntry, entry: ListedEntry): boolean {
  if (old.type !== entry.type || old.size !== entry.size) return false;
  return old.hash === undefined || old.hash === entry.hash;
}

function withCatalog(set: OpenSet, listing: Listing, earlier: Map<string, TreeEntry>): TreeEntry[] {
  return listing.entries.map((entry) => {
    // Not a copy, because there can be a million.
    if (!entry.inherited) return Object.assign(entry, { holder: set });
    const old = earlier.get(entry.path);
    let standing: TreeEntry = entry;
    if (old && isSameVersion(old, entry)) standing = Object.assign({ holder: old.holder }, entry, { disks: old.disks });
    if (entry.outdated) standing.whyOutdated = COULD_NOT_BE_READ;
    return standing;
  });
}

/** An earlier file stands unless it was replaced, or might have been: an outdated file is a wrong file. */
function withoutCatalog(set: OpenSet, listing: Listing, earlier: Map<string, TreeEntry>): TreeEntry[] {
  const stored = new Map(listing.entries.map((entry) => [entry.path, { holder: set, ...entry }]));
  const isNoFolderNow = (path: string): boolean => stored.has(path) && stored.get(path)!.type !== 'folder';
  const isReplaced = (path: string): boolean => stored.has(path) || [...ancestorsOf(path)].some(isNoFolderNow);
  const asItStands = (entry: TreeEntry): TreeEntry => {
    if (!listing.gaps.some((gap) => liesIn(gap, entry.path))) return entry;
    return entry.type === 'file' ? { ...entry, holder: undefined } : { ...entry, whyOutdated: MAY_BE_IN_A_GAP };
  };
  const standing = [...earlier.values()].filter((entry) => !isReplaced(entry.path)).map(asItStands);
  return [...standing, ...stored.values()].sort(byPath);
}

/** Is told of each set in turn, with the tree as that set leaves it, and the entries before it by path. */
export type Step = (set: OpenSet, tree: ChainTree, earlier: ReadonlyMap<string, TreeEntry>) => void;

export async function treeOf(sets: OpenSet[], dosPaths: boolean = false, onStep?: Step): Promise<ChainTree> {
  let tree: ChainTree = { entries: [], gaps: [], deleted: [], deletionsLost: false };
  for (const set of sets) {
    const listing = await set.archive.list({ dosPaths });
    const { gaps, deleted = [] } = listing;
    const earlier = new Map(tree.entries.map((entry) => [entry.path, entry]));
    const hasCatalog = listing.deleted !== undefined;
    if (set === sets[0] || hasCatalog) {
      tree = { entries: withCatalog(set, listing, earlier), gaps, deleted, deletionsLost: false };
    } else {
      const entries = withoutCatalog(set, listing, earlier);
      tree = { entries, gaps: [...tree.gaps, ...gaps], deleted, deletionsLost: true };
    }
    onStep?.(set, tree, earlier);
    if (set !== sets.at(-1)) set.archive.release?.();
  }
  return tree;
}
