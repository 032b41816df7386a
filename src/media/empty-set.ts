// A set with no files never takes the place of one that has some: its source may only be unmounted, or unreadable.
import { BackriteError, ErrorCode } from '../common/errors.js';
import { option } from '../common/option-names.js';
import type { Source, SourceFile } from '../common/source.js';
import type { Job } from '../job/job.js';
import type { DiskIdentity, Increment } from '../layouts/layout.js';

export class EmptySetGuard {
  private hasFile = false;
  /** The file that was opened last, until it is closed. */
  private openFile?: SourceFile;
  private increment?: Increment;

  constructor(
    private readonly isEmptyAllowed: boolean,
    private readonly job: Job,
  ) {}

  /** A drive overwrites its first disk long before the set is complete, so files are watched as they are read. */
  watch(source: Source, increment?: Increment): Source {
    this.increment = increment;
    return {
      entries: source.entries,
      announce: (entry) => {
        if (entry.type === 'symlink') this.hasFile = true;
        source.announce(entry);
      },
      readUnchanged: (entry, into) => {
        const isRead = source.readUnchanged(entry, into);
        if (isRead) this.hasFile = true;
        return isRead;
      },
      open: (entry) => {
        const file = source.open(entry);
        if (!file) return undefined;
        this.openFile = file;
        const close = (): boolean => {
          this.openFile = undefined;
          const isWhole = file.close();
          if (isWhole) this.hasFile = true;
          return isWhole;
        };
        return {
          entry: file.entry,
          read: (into) => file.read(into),
          isReadableToEnd: () => file.isReadableToEnd(),
          close,
        };
      },
    };
  }

  readonly whyKeepOld = (subject: string, held?: DiskIdentity): BackriteError | undefined => {
    if (this.isEmptyAllowed || this.isFullAccount(held)) return undefined;
    // The first file may fill several disks, and fail on the last of them.
    if (!this.hasFile && this.openFile?.isReadableToEnd()) this.hasFile = true;
    if (this.hasFile) return undefined;
    const [skipped] = this.job.problems;
    let hint = 'Check that the source is mounted.';
    if (skipped) hint = `${skipped.path} was skipped: ${skipped.reason}.`;
    if (this.openFile) hint = `${this.openFile.entry.path} cannot be read to its end.`;
    return new BackriteError(
      ErrorCode.NoFilesMatch,
      `${subject} holds files, and the new set has none, so nothing was replaced. ${hint} ` +
        `If that is right, pass ${option('allowEmpty')}.`,
    );
  };

  /** An increment of no files does replace another increment, if it has seen a whole tree with files. */
  private isFullAccount(held?: DiskIdentity): boolean {
    const { increment } = this;
    if (!increment || this.job.problems.length > 0 || held?.parentId === undefined) return false;
    return increment.tree.some((entry) => entry.type !== 'folder');
  }
}
