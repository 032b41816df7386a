// Finds the files of a backup, and hands them to a layout with progress.
import type { Entry, Source } from '../common/entry.js';
import { BackriteError, ErrorCode } from '../common/errors.js';
import { chooseGiven, readGiven, withGiven } from '../files/given-files.js';
import { inGivenOrder } from '../files/given-order.js';
import { openInTree, peekAtFile, readUnchangedFile } from '../files/host-file.js';
import { cleanPath } from '../files/mask.js';
import { scanSources, type Tree } from '../files/scan.js';
import { Sources } from '../files/sources.js';
import type { Job } from '../job/job.js';
import { Status } from '../job/status.js';
import type { EmptySetGuard } from '../media/protection.js';
import type { BackupOptions, BackupSettings } from './backup-options.js';
import { checkedContents } from './contents.js';
import { listOf, readSelection } from './options.js';

export function nothingToStore(
  { problems: [skipped] }: Job,
  advice = 'Check the folder and the masks.',
): BackriteError {
  const hint = skipped ? `${skipped.path} was skipped: ${skipped.reason}.` : advice;
  return new BackriteError(ErrorCode.NoFilesMatch, `No files match, so there is nothing to back up. ${hint}`);
}

/** With `contents` alone, the current folder is no source. */
function readsHost({ contents, sources, from, filesFrom }: BackupOptions): boolean {
  return contents === undefined || listOf(sources).length > 0 || (from ?? filesFrom) !== undefined;
}

export async function scan(
  options: BackupOptions,
  settings: Pick<BackupSettings, 'newerThan' | 'fixedTime'> & { followsLinks?: boolean; keepsOrder?: boolean },
  leaveOut: string[],
  job: Job,
): Promise<Tree> {
  const { from = '.', recurse = true, skipHidden = false } = options;
  const { newerThan, fixedTime } = settings;
  const contents = options.contents && checkedContents(options.contents);
  const sources = new Sources(from, listOf(options.sources), job, settings.followsLinks);
  const selection = await readSelection(options, sources);
  const onFolder = (path: string): Promise<void> => {
    job.report(Status.Searching, path);
    return job.checkpoint();
  };
  const limits = { selection, recurse, skipHidden, newerThan, leaveOut };
  // A mask may turn out to be the name of a given file, and the scan must know that.
  if (contents && readsHost(options)) chooseGiven(contents, limits);
  let tree: Tree = readsHost(options)
    ? await scanSources(sources, { ...limits, notes: job, onFolder })
    : { entries: [], unreadable: [], locate: (path) => sources.locate(path) };
  if (contents) tree = withGiven(tree, chooseGiven(contents, limits));
  // An increment may record that everything is gone, but not because of a mask that was mistyped.
  const mayBeEmpty = options.allowEmpty || (options.since !== undefined && selection.isEverything);
  const advice = selection.adviceOnPaths ?? (readsHost(options) ? undefined : 'Check `contents` and the masks.');
  if (tree.entries.length === 0 && !mayBeEmpty) throw nothingToStore(job, advice);
  selection.reportUnmet(job);
  if (settings.keepsOrder) {
    const given = [...sources.named.keys(), ...(options.contents ?? []).map(({ path }) => cleanPath(path))];
    tree.entries = inGivenOrder(tree.entries, given, selection);
  }
  if (fixedTime === undefined) return tree;
  for (const entry of tree.entries) entry.mtime = fixedTime;
  return { ...tree, undated: undefined };
}

type ReadSoFar = Pick<EmptySetGuard, 'hasFile' | 'openFile'>;

export function sourceOf(tree: Tree, keepTimes: boolean, job: Job, reading: ReadSoFar = { hasFile: false }): Source {
  let current: Entry | undefined;
  // A file that is tried in both ways starts only once.
  const start = (entry: Entry): void => {
    if (entry !== current) job.startFile(Status.BackingUp, entry.path);
    current = entry;
  };
  return {
    entries: tree.entries,
    announce(entry) {
      reading.hasFile ||= entry.type === 'symlink';
      if (entry.type !== 'folder') start(entry);
    },
    peek({ path }, into, position) {
      const data = tree.given?.get(path);
      return data ? readGiven(data, into, position) : peekAtFile(tree.locate(path), into, position);
    },
    readUnchanged(entry, into) {
      start(entry);
      const data = tree.given?.get(entry.path);
      const isRead = data ? readGiven(data, into, 0) : readUnchangedFile(entry, tree.locate(entry.path), into);
      if (isRead) job.advance(into.length);
      reading.hasFile ||= isRead;
      return isRead;
    },
    open(entry) {
      start(entry);
      const file = openInTree(entry, tree, job, keepTimes);
      if (!file) {
        job.advance(entry.size);
        return undefined;
      }
      const read = (into: Buffer): void => {
        file.read(into);
        job.advance(into.length);
      };
      const close = (): boolean => {
        reading.openFile = undefined;
        const isWhole = file.close();
        reading.hasFile ||= isWhole;
        return isWhole;
      };
      reading.openFile = file;
      return { entry: file.entry, read, isReadableToEnd: () => file.isReadableToEnd(), close };
    },
  };
}
