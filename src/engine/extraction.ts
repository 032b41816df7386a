// Decides what to read from which set, refuses if disks are lacking, and then sends it to a sink with progress.
import { type Sink, totalsOf } from '../common/entry.js';
import { BackriteError, ErrorCode } from '../common/errors.js';
import { command } from '../common/option-names.js';
import type { Selection } from '../files/selection.js';
import type { Job } from '../job/job.js';
import { Status } from '../job/status.js';
import { describeGap } from '../layouts/gaps.js';
import { checkedAgainst } from '../common/content-hash.js';
import type { Gap } from '../layouts/layout.js';
import { type ChainTree, type TreeEntry, treeOf } from '../sets/chain.js';
import { adviceOnDeleted } from '../sets/history.js';
import type { OpenSet } from '../sets/open-set.js';

/** What is to be read of the tree that a set or chain stands for. */
export interface ExtractionPlan {
  all: TreeEntry[];
  chosen: TreeEntry[];
  /** The chosen files that each set holds. */
  parts: { set: OpenSet; files: TreeEntry[] }[];
  /** Why entries may be missing, or be there wrongly. */
  unnamedLosses: string[];
}

export function withProgress(sink: Sink, job: Job, status: Status): Sink {
  return {
    lose: (path, reason) => sink.lose(path, reason),
    open(entry) {
      if (entry.type !== 'folder') job.startFile(status, entry.path);
      const file = sink.open(entry);
      if (!file) {
        job.advance(entry.size);
        return undefined;
      }
      return {
        write(data, position) {
          file.write(data, position);
          job.advance(data.length);
        },
        finish: () => file.finish(),
        fail: (reason) => file.fail(reason),
      };
    },
  };
}

/** All of one set, read from its first disk to its last. */
export async function extractWhole(set: OpenSet, sink: Sink, job: Job, thorough = false): Promise<void> {
  const { archive, diskSource } = set;
  const { totals } = await archive.describe();
  job.expect(totals ?? totalsOf(diskSource.mayHaveMore ? [] : (await archive.list()).entries));
  await archive.extract(sink, { thorough });
}

/** The chosen entries, and the gaps that may hide more of them. Any other gap is only worth a word. */
export function chooseFrom(
  tree: Pick<ChainTree, 'entries' | 'gaps'>,
  selection: Selection,
  job: Job,
): { chosen: TreeEntry[]; gaps: Gap[] } {
  const chosen = selection.choose(tree.entries);
  if (tree.gaps.length === 0) return { chosen, gaps: [] };
  const files = new Set(chosen.filter(({ type }) => type === 'file').map(({ path }) => path));
  const gaps = tree.gaps.filter((gap) => {
    const { after, before, repeatsNoPath = (after ?? before) !== undefined } = gap;
    if (selection.mayLieBetween(after, before, repeatsNoPath ? files : undefined)) return true;
    job.warn('not-listed', null, { gap: describeGap(gap) });
    return false;
  });
  return { chosen, gaps };
}

/** Throws if a disk that is needed is missing, or if nothing matches here nor elsewhere. */
export async function planExtraction(
  sets: OpenSet[],
  selection: Selection,
  job: Job,
  matchesElsewhere = false,
): Promise<ExtractionPlan> {
  job.report(Status.Searching);
  const tree = await treeOf(sets);
  const { chosen, gaps } = chooseFrom(tree, selection, job);
  const held = new Map(sets.map((set) => [set, [] as TreeEntry[]]));
  for (const entry of chosen) if (entry.type === 'file' && entry.holder) held.get(entry.holder)!.push(entry);
  const parts = [...held].map(([set, files]) => ({ set, files }));
  for (const { set, files } of parts) set.require(new Set(files.flatMap((file) => file.disks)));
  if (chosen.length === 0 && !selection.isEverything && !matchesElsewhere) {
    if (gaps.length > 0) for (const set of sets) set.require();
    const where = gaps.length > 0 ? 'on the disks that can be read' : 'in the backup';
    const usual = [selection.adviceOnPaths ?? [], `${command('list')} shows what there is.`].flat().join(' ');
    const advice = (await adviceOnDeleted(sets, selection)) ?? usual;
    throw new BackriteError(ErrorCode.NoFilesMatch, `No files ${where} match. ${advice}`);
  }

  selection.reportUnmet(job);
  const unnamedLosses = gaps.map(describeGap);
  if (tree.deletionsLost) unnamedLosses.push('the list of deleted files is lost, so some of them may be back');
  return { all: tree.entries, chosen, parts, unnamedLosses };
}

/** An entry from an earlier set must be the very file that the newest catalog describes. */
function asInTree(sink: Sink, files: Map<string, TreeEntry>): Sink {
  return {
    lose: (path, reason) => sink.lose(path, reason),
    open(stored) {
      const wanted = files.get(stored.path)!;
      if (!wanted.inherited) return sink.open(stored);
      const file = sink.open(wanted);
      return file && wanted.hash ? checkedAgainst(wanted.hash, file) : file;
    },
  };
}

export async function extractPlanned(plan: ExtractionPlan, sink: Sink, job: Job): Promise<void> {
  const { chosen, parts, unnamedLosses } = plan;
  for (const reason of unnamedLosses) sink.lose(null, reason);
  job.expect(totalsOf(chosen));
  for (const entry of chosen) {
    // A listing has all there is to a folder or a symlink.
    if (entry.type !== 'file') sink.open(entry);
    else if (!entry.holder) sink.lose(entry.path, 'its latest version is in a set that is missing or damaged');
    await job.checkpoint();
  }
  for (const { set, files } of parts) {
    const byPath = new Map(files.map((file) => [file.path, file]));
    if (files.length > 0) await set.archive.extract(asInTree(sink, byPath), { paths: new Set(byPath.keys()) });
    if (parts.length > 1) set.archive.release?.();
  }
}
