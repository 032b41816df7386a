// Finds the files of a backup, and hands them to a layout with progress.
import type { Entry, Source } from '../common/entry.js';
import { BackriteError, ErrorCode } from '../common/errors.js';
import { openHostFile, peekAtFile, readUnchangedFile } from '../files/host-file.js';
import { scanSources, type Tree } from '../files/scan.js';
import { Sources } from '../files/sources.js';
import type { Job } from '../job/job.js';
import { Status } from '../job/status.js';
import type { EmptySetGuard } from '../media/protection.js';
import type { BackupOptions, BackupSettings } from './backup-options.js';
import { listOf, readSelection } from './options.js';

export function nothingToStore(
  { problems: [skipped] }: Job,
  advice = 'Check the folder and the masks.',
): BackriteError {
  const hint = skipped ? `${skipped.path} was skipped: ${skipped.reason}.` : advice;
  return new BackriteError(ErrorCode.NoFilesMatch, `No files match, so there is nothing to back up. ${hint}`);
}

export async function scan(
  options: BackupOptions,
  settings: Pick<BackupSettings, 'newerThan' | 'fixedTime'> & { followsLinks?: boolean },
  leaveOut: string[],
  job: Job,
): Promise<Tree> {
  const { from = '.', recurse = true, skipHidden = false } = options;
  const { newerThan, fixedTime } = settings;
  const sources = new Sources(from, listOf(options.sources), job, settings.followsLinks);
  const selection = await readSelection(options, sources);
  const onFolder = (path: string): Promise<void> => {
    job.report(Status.Searching, path);
    return job.checkpoint();
  };
  const limits = { selection, recurse, skipHidden, newerThan, leaveOut };
  const tree = await scanSources(sources, { ...limits, notes: job, onFolder });
  // An increment may record that everything is gone, but not because of a mask that was mistyped.
  const mayBeEmpty = options.allowEmpty || (options.since !== undefined && selection.isEverything);
  if (tree.entries.length === 0 && !mayBeEmpty) throw nothingToStore(job, selection.adviceOnPaths);
  selection.reportUnmet(job);
  if (fixedTime !== undefined) for (const entry of tree.entries) entry.mtime = fixedTime;
  return tree;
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
    peek: (entry, into, position) => peekAtFile(tree.locate(entry.path), into, position),
    readUnchanged(entry, into) {
      start(entry);
      const isRead = readUnchangedFile(entry, tree.locate(entry.path), into);
      if (isRead) job.advance(into.length);
      reading.hasFile ||= isRead;
      return isRead;
    },
    open(entry) {
      start(entry);
      const file = openHostFile(entry, tree.locate(entry.path), job, keepTimes);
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
