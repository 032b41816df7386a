import type { EntryType } from '../common/entry.js';
import { BackriteError, ErrorCode } from '../common/errors.js';
import { attributeLetters } from '../fat/directory.js';
import { describeGap } from '../layouts/gaps.js';
import type { Outcome } from '../job/job.js';
import type { DeletedFile } from '../reports/rows.js';
import { chooseFrom } from './extraction.js';
import { runChecked } from './option-keys.js';
import { type AsOfOptions, type ReadOptions, readSelection, type SelectOptions } from './options.js';
import { treeOf } from '../sets/chain.js';
import { adviceOnDeleted } from '../sets/history.js';
import { type HistoryEntry, readHistory } from './history.js';
import { asOfRule, LENIENT, withSets } from './open-sets.js';
import { isoTime, type SetSummary, summarise } from '../sets/summary.js';
import { Status } from '../job/status.js';

export interface ListOptions extends ReadOptions, SelectOptions, AsOfOptions {
  /** Also give each version of the chosen files, as `history`. With `set`, only what that set changed. */
  history?: boolean;
  /** Also give the 8.3 path that a restore inside DOS uses. */
  dosNames?: boolean;
  /** On ordinary disks, join pieces named BIG.001, BIG.002… */
  join?: boolean;
  /** Also give the deleted files of ordinary disks, as `deletedFiles`. */
  deleted?: boolean;
}

export interface ListEntry {
  path: string;
  type: EntryType;
  size: number;
  /** ISO 8601. */
  mtime: string;
  mode: number;
  /** Of a symlink. */
  target?: string;
  /** The index in `sets` of the set that holds it; `null` if that set was not given. */
  set: number | null;
  /** The disks of that set that a restore of it reads. */
  disks: number[];
  /** The images of those disks, as far as they were given. */
  images: string[];
  /** R, H and S for read-only, hidden and system. */
  attributes: string;
  /** With `dosNames`; `null` if DOS cannot restore it. */
  dosPath?: string | null;
}

export interface ListResult extends Outcome {
  sets: SetSummary[];
  entries: ListEntry[];
  /** The paths that the newest set records as deleted. */
  deleted: string[];
  /** With the option `deleted`. None of them is among the `entries`. */
  deletedFiles?: DeletedFile[];
  /** With the option `history`. Oldest first. */
  history?: HistoryEntry[];
  /** False if entries may be missing, because disks are missing or damaged. */
  complete: boolean;
}

/** Lists what a restore would give. Any subset of the disks will do. */
export function list(given: ListOptions): Promise<ListResult> {
  return runChecked('list', given, async (options, job) => {
    const selection = await readSelection(options);
    const rules = { ...LENIENT, ...asOfRule(options), lastFirst: true, anyDisk: true };
    return withSets(options, rules, job, async (opened) => {
      job.report(Status.Searching);
      const past = options.history ? await readHistory(opened, selection, options, job) : undefined;
      const tree = past?.tree ?? (await treeOf(opened, options.dosNames));
      const { chosen, gaps } = chooseFrom(tree, selection, job);
      const guesses = options.deleted && (await (await import('./deleted.js')).Guesses.of(opened[0], selection, job));
      const deletedFiles = guesses ? guesses.rows() : undefined;
      if (chosen.length === 0 && !selection.isEverything && !deletedFiles?.length && !past?.hasMatch) {
        const where = gaps.length > 0 ? ' on the disks that can be read' : '';
        const advice = (await adviceOnDeleted(opened, selection)) ?? 'Leave the masks out to see what there is.';
        throw new BackriteError(ErrorCode.NoFilesMatch, `No files${where} match. ${advice}`);
      }
      selection.reportUnmet(job);
      const sets = await Promise.all(opened.map(summarise));
      // Listing some of the disks is a fair thing to ask. It does not excuse damage to those.
      const isSubset = sets.some((set) => set.missingDisks.length > 0);
      for (const gap of gaps) {
        if (isSubset && gap.isAbsence) job.warn('not-listed', null, { gap: describeGap(gap) });
        else job.problem({ path: null, kind: 'lost', reason: describeGap(gap) });
      }
      if (tree.deletionsLost) job.warn('deletions-lost');
      const indexes = new Map(opened.map((set, index) => [set, index]));
      const entries = chosen.map((listed): ListEntry => {
        const { path, type, size, mtime, mode, target, holder, disks, dosPath } = listed;
        const set = holder ? indexes.get(holder)! : null;
        const images = disks.map((number) => holder?.diskSource.locate(number)).filter((image) => image !== undefined);
        // A copy takes no more memory than it needs.
        const where = { set, disks: disks.slice(), images: images.slice() };
        const attributes = attributeLetters(listed);
        const entry: ListEntry = { path, type, size, mtime: isoTime(mtime), mode, attributes, ...where };
        if (target !== undefined) entry.target = target;
        if (options.dosNames) entry.dosPath = dosPath ?? null;
        return entry;
      });
      return {
        sets,
        entries,
        deleted: tree.deleted,
        ...(past && { history: past.history }),
        complete: past?.isComplete ?? tree.gaps.length === 0,
        ...(deletedFiles && { deletedFiles }),
      };
    });
  });
}
