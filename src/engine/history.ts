// The part of a listing that the option `history` adds.
import type { Selection } from '../files/selection.js';
import type { Job } from '../job/job.js';
import { describeGap } from '../layouts/gaps.js';
import { requireFullSet } from '../sets/chain-order.js';
import type { ChainTree } from '../sets/chain.js';
import { historyOf, type Version } from '../sets/history.js';
import { setName } from '../sets/identity.js';
import { hasName } from '../sets/named-set.js';
import type { OpenSet } from '../sets/open-set.js';
import { isoTime } from '../sets/summary.js';

/** One version of a file or symlink. For one that is deleted, `size` and `mtime` are those that it last had. */
export interface HistoryEntry extends Pick<Version, 'path' | 'type' | 'size' | 'change'> {
  /** ISO 8601. */
  mtime: string;
  /** The index in `sets` of the set that records the change. */
  set: number;
}

interface ChosenHistory {
  tree: ChainTree;
  history: HistoryEntry[];
  /** Whether any version matches, even if it is of another set than the one picked. */
  hasMatch: boolean;
  isComplete: boolean;
}

export async function readHistory(
  sets: OpenSet[],
  selection: Selection,
  { set: picked, dosNames }: { set?: string; dosNames?: boolean },
  job: Job,
): Promise<ChosenHistory> {
  requireFullSet(sets[0].head);
  // A name that several sets share stands for their chain. Anything else picks one night.
  const isOneSet = picked !== undefined && sets.filter(({ head }) => hasName(head, picked)).length < 2;
  const first = isOneSet ? sets.length - 1 : 0;
  const { tree, versions, doubts } = await historyOf(sets, dosNames);
  // A change is told by the set before it, too.
  const relevant = doubts.filter(({ set }) => set >= first - 1);
  for (const { set, gaps } of relevant) {
    const cause = gaps.length > 0 ? describeGap(gaps[0]) : 'its list of deleted files is lost';
    job.problem({
      path: null,
      kind: 'lost',
      reason: `the history of ${setName(sets[set].head)} is not whole: ${cause}`,
    });
  }
  const chosen = selection.choose(versions);
  const history = chosen
    .filter(({ set }) => set >= first)
    .map(({ path, type, size, mtime, change, set }) => ({ path, type, size, mtime: isoTime(mtime), change, set }));
  return { tree, history, hasMatch: chosen.length > 0, isComplete: relevant.length === 0 };
}
